"""Errors, warnings and notices, as plain lines on standard error."""

from __future__ import annotations

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tauzero.core.errors import TauzeroWarning
from tauzero.core.progress import notices
from tauzero.document.blocks import printable


def say(message: str) -> None:
    sys.stderr.write(f"{printable(message)}\n")  # in one piece, since progress comes from another thread
    sys.stderr.flush()


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def messages_on_stderr() -> Iterator[None]:
    """Show warnings and notices as plain lines."""
    handler, level = _Notices(), notices.level
    notices.addHandler(handler)
    notices.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", TauzeroWarning)
            # joblib replaces a worker that has grown, and loses no task by it.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs")
            warnings.showwarning = _show_warning
            yield
    finally:
        notices.removeHandler(handler)
        notices.setLevel(level)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say(f"warning: {message}")
