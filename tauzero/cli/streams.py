"""Standard output and error, safe from a closed pipe, a full disk, a narrow encoding and each other."""

from __future__ import annotations

import codecs
import contextlib
import errno
import os
import sys
import threading
import unicodedata
from collections.abc import Callable, Iterator
from typing import Any, TextIO

_SPELLED_OUT = "tauzero.spelled_out"
_SIGNS = {"±": "+/-", "−": "-", "–": "-", "—": "-", "─": "-", "≤": "<=", "≥": ">=", "×": "*", "…": "..."}


class Screen:
    """The line that shows progress on a terminal. It gives way to everything else that is written."""

    def __init__(self, stream: TextIO) -> None:
        self.lock = threading.RLock()
        self.is_in_line = False
        self._stream = stream
        self._width = 0

    def show(self, line: str) -> None:
        """Replace the line; an empty one clears it."""
        with self.lock, contextlib.suppress(OSError):
            if self._width or (line and not self.is_in_line):
                self._stream.write(f"\r{line.ljust(self._width)}\r")
                self._stream.flush()
                self._width = len(line)


class Guarded:
    """A stream that notes its first failure and drops the rest, so that the work and its files survive."""

    def __init__(self, stream: TextIO, screen: Screen) -> None:
        self.failure: OSError | None = None
        self.screen = screen
        self._stream = stream
        self._is_terminal = stream.isatty()

    def __getattr__(self, name: str) -> Any:
        if name == "buffer":  # Click would write round us
            raise AttributeError(name)
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self.screen.lock:
            if self._is_terminal and isinstance(text, str) and text:
                self.screen.show("")
                self.screen.is_in_line = not text.endswith("\n")
            self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        with self.screen.lock:
            self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        if self.failure is not None:
            return
        try:
            action(*arguments)
        except OSError as error:
            is_closed_pipe = sys.platform == "win32" and error.errno == errno.EINVAL
            self.failure = BrokenPipeError() if is_closed_pipe else error
            # Python flushes once more as it exits, and would complain.
            with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextlib.contextmanager
def guarded_streams() -> Iterator[None]:
    """Output that goes to a file or a pipe is UTF-8. Elsewhere a missing character is spelled out."""
    codecs.register_error(_SPELLED_OUT, _spelled_out)
    before = sys.stdout, sys.stderr
    with contextlib.ExitStack() as opened:
        out, err = (stream or opened.enter_context(open(os.devnull, "w")) for stream in before)
        for stream, encoding in ((out, None if out.isatty() else "utf-8"), (err, None)):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(encoding=encoding, errors=_SPELLED_OUT)
        screen = Screen(err)
        sys.stdout, sys.stderr = Guarded(out, screen), Guarded(err, screen)
        try:
            yield
        finally:
            sys.stdout, sys.stderr = before


def output_failure() -> OSError | None:
    """Why standard output takes no more, if it does not."""
    return getattr(sys.stdout, "failure", None)


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    match unicodedata.name(character, "").replace("LAMDA", "LAMBDA").split():
        case ["GREEK", case, "LETTER", name]:
            return name.lower() if case == "SMALL" else name.title()
    return _SIGNS.get(character) or character.encode("ascii", "backslashreplace").decode()
