"""Errors, warnings, notices and progress: everything that goes to standard error."""

from __future__ import annotations

import logging
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tauzero.core.errors import TauzeroWarning
from tauzero.core.progress import Progress, notices
from tauzero.core.summary import printable

_QUIET_SECONDS = 1.0  # shorter work gets no progress bar
_LINE_SECONDS = 5.0  # between progress lines, where standard error is not a terminal


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def messages_on_stderr() -> Iterator[None]:
    """Show warnings and notices as plain lines, and survive a terminal that lacks a character."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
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


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    """A progress callback: a bar on a terminal, and an occasional line elsewhere."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    bar = progress.Progress(console=console, transient=True, redirect_stdout=False)
    task = bar.add_task(description, total=1.0)
    due = time.monotonic() + (_QUIET_SECONDS if console.is_terminal else _LINE_SECONDS)

    def report(fraction: float) -> None:
        nonlocal due
        bar.update(task, completed=fraction)
        if time.monotonic() < due:
            return
        if console.is_terminal:
            bar.start()
        else:
            say(f"{description}: {fraction:.0%}")
            due = time.monotonic() + _LINE_SECONDS

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()
