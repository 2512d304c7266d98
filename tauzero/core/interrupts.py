"""Ctrl-C and the like: handled otherwise for a while, or recovered after passing through compiled code."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any


@contextmanager
def handled_by(handler: Any, signals: Iterable[int]) -> Iterator[None]:
    """Within this, `signals` go to `handler`. Only the main thread is ever stopped by them."""
    with ExitStack() as handlers:
        if threading.current_thread() is threading.main_thread():
            for number in signals:
                if (before := signal.getsignal(number)) is not None:
                    signal.signal(number, handler)
                    handlers.callback(signal.signal, number, before)
        yield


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
