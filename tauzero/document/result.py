"""The base of every result, and how numbers enter JSON."""

from __future__ import annotations

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, TypeVar

from tauzero.core.errors import did_you_mean
from tauzero.core.options import spelled
from tauzero.document.blocks import Block, Paragraph, Table, plain_text
from tauzero.document.html import html
from tauzero.document.markdown import markdown

SCHEMA = 1
FLOAT_DIGITS = 17  # above this many digits a number no longer fits a float64, and JSON gets a string
_REMARKS = frozenset(("warnings", "notes", "note", "omissions", "reason"))
_DESCRIPTIONS = frozenset(("summary", "overview"))


class Result(ABC):
    """What a command returns. Subclasses are frozen dataclasses, declared with `repr=False`.

    Their remarks and summaries name options as flags, which are spelled for the reader on the way out.
    """

    topic: ClassVar[str]
    """The name of its command."""
    title: ClassVar[str]
    """Of its documents, before the model's name. By default it is the topic, capitalised."""
    folder_stem: ClassVar[str] = ""
    """For a result that can be saved as a folder: the name of the LaTeX file there, without its ending."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "topic" in vars(cls) and "title" not in vars(cls):
            cls.title = cls.topic.capitalize()

    if not TYPE_CHECKING:  # a type checker would take every misspelt attribute for valid

        def __getattribute__(self, name: str) -> Any:
            value = object.__getattribute__(self, name)
            if name in _REMARKS:
                return _spelled(value)
            if name in _DESCRIPTIONS:
                return functools.wraps(value)(lambda *given, **named: _spelled(value(*given, **named)))
            return value

    @abstractmethod
    def data(self) -> dict[str, Any]:
        """The content as plain JSON values."""

    @abstractmethod
    def summary(self) -> list[Block]:
        """What a reader should see, conclusion first."""

    def overview(self) -> list[Block]:
        """The summary for a screen, where that has to be shorter than for a document."""
        return self.summary()

    def table(self) -> Table | None:
        """The full numbers for a CSV file, where the result is tabular."""
        return None

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {"schema": SCHEMA, **self.data()}

    def __repr__(self) -> str:
        return plain_text(self.overview())

    def _repr_html_(self) -> str:
        return html(self.overview())

    def _repr_markdown_(self) -> str:
        return markdown(self.overview())

    def _ipython_display_(self) -> None:
        """Show Markdown alone: viewers would prefer stored HTML, from which code hosts strip the MathML."""
        from IPython.display import display

        display({"text/plain": repr(self), "text/markdown": self._repr_markdown_()}, raw=True)


class ModelFile(Result):
    """A result that is the text of a `.dde` file."""

    @property
    @abstractmethod
    def text(self) -> str: ...


def _spelled(value: Any) -> Any:
    if isinstance(value, str):
        return spelled(value)
    if isinstance(value, Paragraph):
        return Paragraph(*_spelled(value.parts), tone=value.tone)
    return type(value)(map(_spelled, value)) if type(value) in (tuple, list) else value


class Named(Protocol):
    @property
    def name(self) -> str: ...


Item = TypeVar("Item", bound=Named)


def is_named(item: Named, name: object) -> bool:
    """An equilibrium that the file calls E0 also answers to its alias disease_free."""
    return name in (item.name, *getattr(item, "aliases", ()))


def pick(items: Sequence[Item], key: str | int, kind: str) -> Item:
    """The item with this name or position; `kind` says what the items are."""
    if not isinstance(key, str):
        return items[key]
    for item in items:
        if is_named(item, key):
            return item
    names = [item.name for item in items]
    raise KeyError(f"no {kind} is named '{key}'; there are: {', '.join(names)}.{did_you_mean(key, names)}")


@dataclass(frozen=True, repr=False)
class PerEquilibrium(Result, Generic[Item]):
    """A result with one part for each equilibrium: `result["endemic"]`, `result[0]`, or iterate."""

    equilibria: tuple[Item, ...]

    def __getitem__(self, key: str | int) -> Item:
        return pick(self.equilibria, key, "equilibrium")

    def __iter__(self) -> Iterator[Item]:
        return iter(self.equilibria)

    def __len__(self) -> int:
        return len(self.equilibria)

    def __contains__(self, name: object) -> bool:
        return any(is_named(item, name) for item in self.equilibria)


def json_number(value: Any, digits: int | None = None) -> float | str | None:
    """A real number for JSON: a float, a decimal string above 17 digits, or null if it is not finite."""
    if value is None:
        return None
    if digits is None or digits <= FLOAT_DIGITS:
        return float(value) + 0.0 if math.isfinite(value) else None
    import mpmath

    with mpmath.workdps(digits + 5):
        number = mpmath.mpf(value)
        return str(mpmath.nstr(number, digits, strip_zeros=False)) if mpmath.isfinite(number) else None
