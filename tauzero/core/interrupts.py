"""Ctrl-C, after it has passed through compiled code."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def plain_interrupts() -> Iterator[None]:
    """Raise KeyboardInterrupt in place of an error that it caused.

    FLINT goes on calling an integrand that was interrupted, and each call adds a SystemError to the chain.
    """
    try:
        yield
    except (SystemError, ImportError, RuntimeError) as error:
        cause: BaseException | None = error
        seen = set()
        while cause is not None and id(cause) not in seen:
            if isinstance(cause, KeyboardInterrupt):
                raise KeyboardInterrupt from None
            seen.add(id(cause))
            cause = cause.__cause__ or cause.__context__
        raise
