"""The errors that users see. Each carries the exit status of the command line."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field

from tauzero.core.options import spelled

_SHOWN_COLUMNS = 100  # a longer line is cut to this much around the fault


@dataclass(frozen=True)
class Location:
    """A stretch of one line of input. Lines and columns count from 1."""

    file: str
    line: int
    column: int
    width: int = 1
    text: str = field(default="", repr=False)

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    @property
    def written(self) -> str:
        return self.text[self.column - 1 : self.column - 1 + self.width]

    def excerpt(self) -> str:
        """The line with carets under the stretch."""
        start = max(0, self.column - 1 - _SHOWN_COLUMNS // 2) if len(self.text) > _SHOWN_COLUMNS else 0
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : start + _SHOWN_COLUMNS])
        offset = self.column - 1 - start
        carets = "^" * max(1, min(self.width, len(shown) - offset))
        return f"    {shown.rstrip()}\n    {' ' * offset}{carets}"


class TauzeroError(Exception):
    """The base of every error that tauzero raises on purpose."""

    exit_status = 3
    _message: str | None = None

    @property
    def message(self) -> str:
        """The cause without its place, with options spelled for the reader."""
        return spelled(super().__str__() if self._message is None else self._message)

    @message.setter
    def message(self, text: str) -> None:
        self._message = text

    def __str__(self) -> str:
        return self.message


class InputError(TauzeroError, ValueError):
    """The model or an option is wrong. The message names the cause, and the place where there is one."""

    exit_status = 2

    def __init__(self, message: str, location: Location | None = None) -> None:
        super().__init__(message, location)
        self.message = message
        self.location = location

    def __str__(self) -> str:
        if self.location is None:
            return self.message
        head = f"{spelled(str(self.location))}: {self.message}"
        return f"{head}\n{self.location.excerpt()}" if self.location.text.strip() else head


class UnsupportedModelError(InputError):
    """The model is of a kind that this command cannot handle. The message names the kind."""


class ComputationError(TauzeroError, RuntimeError):
    """The input is valid, but no trustworthy answer could be computed."""


class InternalError(TauzeroError, RuntimeError):
    """A fault of tauzero itself, such as two of its methods that disagree. The input is not to blame."""


class TauzeroWarning(UserWarning):
    """Something that the user should know before relying on a result."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """`` Did you mean 'beta'?`` for the nearest known name, or nothing where none is near."""
    names = list(known)
    near = [other for other in names if other.lower() == name.lower()]
    near = near or difflib.get_close_matches(name, names, n=1, cutoff=0.6)
    return f" Did you mean '{near[0]}'?" if near else ""
