"""The working precision of ball arithmetic. Nothing else may set it."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_PRECISION_LOCK = threading.RLock()  # FLINT's precision is one setting for the whole process


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work with this many bits inside the block. Other threads wait for their turn."""
    with _PRECISION_LOCK, ctx.workprec(bits):
        yield
