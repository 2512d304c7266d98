"""Claims as data, in the model language. None holds a verdict."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

from tauzero.theorems.claim.quantities import Derived, Quantity


@dataclass(frozen=True)
class Variant:
    """One form of the model: `statements` add to it, replace parts, or are all of it (`standalone`)."""

    name: str
    statements: str = ""
    standalone: bool = False


@dataclass(frozen=True)
class Entry:
    """What every kind of claim has. `source` says where it is printed, such as "Theorem 9(a)"."""

    id: str
    source: str
    _: KW_ONLY
    statement: str = ""
    """The claim in words."""
    repairs: str | None = None
    """The id of the claim that this one corrects."""
    note: str = ""
    copy: str = ""
    """How our copy may differ from the print. A refutation then says "differs in our copy"."""
    variants: tuple[Variant, ...] | None = None
    """None for the paper's; empty for the model as it is."""
    assume: str = ""
    """A condition that is required besides the paper's standing assumptions."""
    ranges: Mapping[str, tuple[float | str, float | str]] = field(default_factory=dict)
    at: Mapping[str, float | str] | None = None
    """Makes an example: the bundled values with these changes. Only the claim's own ranges are searched."""
    history: str = ""
    """The only history to run, such as "S = 28, I = 3, R = 7"."""


@dataclass(frozen=True)
class Theorem(Entry):
    """`text` reads `if HYPOTHESIS then CONCLUSION`, or is a conclusion alone."""

    text: str


@dataclass(frozen=True)
class Formula(Entry):
    """The `printed` formula equals the `derived` one wherever the condition `given` holds.

    States, t and the spectral variable are free, unless `equilibrium` says where the states are read.
    """

    printed: str
    derived: str | Derived
    given: str = ""
    equilibrium: str | None = None


@dataclass(frozen=True)
class Number(Entry):
    """In the example `at`, `quantity` rounds or truncates to the digits `printed`."""

    quantity: str
    printed: str
    at: Mapping[str, float | str] | None = field(default_factory=dict, kw_only=True)


@dataclass(frozen=True)
class Unchecked(Entry):
    """A claim that no computation can decide. It is listed as undecided, with the reason."""

    text: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class Paper:
    """A paper's claims about the bundled model of its module's name."""

    citation: str
    claims: tuple[Entry, ...]
    definitions: str = ""
    """Statements that are added to the model for every claim: the paper's notation, and the ranges."""
    assume: str = ""
    """The standing assumptions. A comparison of bare states is about the history."""
    variants: tuple[Variant, ...] = ()
    """The samples of each claim are shared out among these."""
    abstract: Mapping[str, str] = field(default_factory=dict)
    """Functions that stay abstract in formulas, each with the name of the function that is its derivative."""
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
