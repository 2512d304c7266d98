"""Progress on standard error. A thread shows it, so that work which reports nothing shows the time."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass

from tauzero.cli.messages import say
from tauzero.cli.streams import Screen
from tauzero.core.progress import Progress
from tauzero.document.blocks import printable

QUIET_SECONDS = 1.5  # shorter work shows nothing; with the start of Python, that is under 2 s
_REDRAW_SECONDS = 0.2
_LINE_SECONDS = (5.0, 60.0)  # between the lines of a log: a tenth of the time so far, within these limits
_BAR = 24


@dataclass
class _Stage:
    label: str = "Starting"
    fraction: float | None = None

    def line(self, seconds: float, bar: bool) -> str:
        if self.fraction is None:
            return f"{self.label} ({seconds:.0f} s)"
        filled = f"[{'#' * round(_BAR * self.fraction):-<{_BAR}}] " * bar
        return f"{self.label}: {filled}{self.fraction:.0%} ({seconds:.0f} s)"


_STAGE: ContextVar[_Stage] = ContextVar("stage")


def stage(label: str) -> Progress:
    """Name the work that begins now. Its fraction done, where that is known, goes to the callback."""
    current = _STAGE.get(_Stage())
    current.label, current.fraction = printable(label), None

    def report(fraction: float) -> None:
        current.fraction = min(fraction, 1.0) if fraction >= 0 else None

    return report


@contextmanager
def shown_progress() -> Iterator[None]:
    """A bar on a terminal, and an occasional line elsewhere. TAUZERO_PROGRESS=0 turns both off."""
    if os.environ.get("TAUZERO_PROGRESS") == "0":
        yield
        return
    is_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    screen = getattr(sys.stderr, "screen", None) if is_terminal else None
    current, done = _Stage(), threading.Event()
    token = _STAGE.set(current)
    thread = threading.Thread(target=_show, args=(current, screen, done), daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        _STAGE.reset(token)


def _show(current: _Stage, screen: Screen | None, done: threading.Event) -> None:
    start, pause = time.monotonic(), QUIET_SECONDS
    while not done.wait(pause):
        seconds = time.monotonic() - start
        if screen is None:
            say(current.line(seconds, bar=False))
            pause = min(max(seconds / 10, _LINE_SECONDS[0]), _LINE_SECONDS[1])
        else:
            screen.show(current.line(seconds, bar=True)[: _columns() - 1])
            pause = _REDRAW_SECONDS
    if screen is not None:
        screen.show("")


def _columns() -> int:
    with suppress(OSError, ValueError):
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    return 80
