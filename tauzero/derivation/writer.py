"""Collects the blocks of an outline, numbers its displays, and spells expressions."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import sympy as sp

from tauzero.analysis.derive.result import Derivation
from tauzero.analysis.derive.steps.scope import Inequality
from tauzero.derivation.notation import Formulas, Notation
from tauzero.document.blocks import (
    Block,
    Cell,
    Display,
    Formula,
    Heading,
    Math,
    Paragraph,
    Reference,
    Statements,
    Table,
)
from tauzero.document.measure import width
from tauzero.symbolic.atoms import Lag
from tauzero.symbolic.typesetting.notation import to_latex
from tauzero.symbolic.typesetting.printing import bracketed, number_latex

INLINE = 11.0
"""The widest formula, in ems, that may stand within a sentence."""

_MARKUP = re.compile(r"\$([^$]+)\$|@\{(\w+)\}")


@dataclass(frozen=True)
class Spelled:
    """A quantity that is shown by its conventional name, such as |P(i omega)|^2, and what it stands for."""

    latex: str
    value: sp.Basic | None = None


Side: TypeAlias = sp.Basic | Spelled


@dataclass(frozen=True)
class Subject:
    """What a formula is about, so that it can be evaluated."""

    case: str | None = None
    """The name of the equilibrium that the states stand for."""
    factor: sp.Expr | None = None
    """The factor whose imaginary roots are meant."""
    vanishing: sp.Expr | None = None
    """A lag that is zero meanwhile."""


@dataclass(frozen=True, kw_only=True)
class Identity(Formula):
    """It says that `sides` are equal for `subject`: always, or at each root lambda = i omega."""

    sides: tuple[sp.Basic, ...]
    subject: Subject
    validity: Literal["always", "crossing"] = "always"


@dataclass(frozen=True)
class Hypothesis:
    """Inequalities that must all hold, under one number."""

    reference: Reference
    inequalities: tuple[Inequality, ...]
    alternative: Inequality | None = None
    """It may stand in for all of `inequalities` but the first."""
    at_start: bool = False
    """Whether it is about the case where the varied delay is zero."""

    def holds(self, values: Mapping[sp.Expr, float]) -> bool:
        """At these values of the quantities."""

        def met(inequality: Inequality) -> bool:
            value = values[inequality.quantity]
            return value > 0 or (value == 0 and not inequality.strict)

        first, *others = map(met, self.inequalities)
        return first and (all(others) or (self.alternative is not None and met(self.alternative)))


Status = Hypothesis | bool
"""A hypothesis, or the verdict where it is the same for all admissible values."""


class Writer:
    """In a sentence, $...$ is mathematics and a formatted `Reference` is a number; the rest is text."""

    def __init__(self, derivation: Derivation) -> None:
        self.derivation, self.model = derivation, derivation.model
        system = self.model.system
        self.notation = Notation.of(derivation)
        self.blocks: list[Block] = []
        self.spellings = dict(self.notation.spellings)
        self.always = self._always = " for all admissible parameter values" * bool(system.dynamic_parameters)
        self.under = ""
        """What the theorems on the present equilibrium rest on, as words to follow them."""
        self.hypotheses: list[Hypothesis] = []
        """Those of the present equilibrium."""
        self.subject = Subject()
        self._order = system.states, system.parameters
        self._meanings: dict[sp.Basic, sp.Basic] = {}
        self._counts = {"": 0, "H": 0, "A": 0}

    def enter(self, case: str | None = None, formulas: Formulas | None = None) -> None:
        """From here on the states stand for this equilibrium, if there is one, and are spelled so."""
        self.subject = Subject(case)
        self.spellings = dict(self.notation.spellings)
        if case is not None:
            self.spellings |= self.notation.components(case, self.model.system, formulas)
        self.hypotheses = []
        self.always, self.under = self._always, ""

    def presume(self, formulas: Iterable[Formula]) -> Reference:
        """Display what everything on the present equilibrium rests on, numbered A1, A2, ..."""
        reference = self.number(formulas, prefix="A")
        self.always, self.under = f"{self._always} that satisfy {reference}", f", given {reference}"
        return reference

    def assume(
        self,
        formulas: Iterable[Formula],
        inequalities: Iterable[Inequality],
        alternative: Inequality | None = None,
    ) -> Hypothesis:
        """Display the formulas as the next hypothesis of the present equilibrium."""
        reference, at_start = self.number(formulas, prefix="H"), self.subject.vanishing is not None
        self.hypotheses.append(Hypothesis(reference, tuple(inequalities), alternative, at_start))
        return self.hypotheses[-1]

    def plain(self, expression: sp.Expr) -> str:
        """With the states as themselves."""
        return to_latex(expression, self.notation.spellings, *self._order)

    def unnamed(self, expression: sp.Expr) -> str:
        """Written out, although it has a name."""
        others = {atom: latex for atom, latex in self.spellings.items() if atom != expression}
        return to_latex(expression, others, *self._order)

    def factor(self, expression: sp.Expr) -> str:
        """As it is written beside another factor."""
        return bracketed(self.tex(expression)) if expression.is_Add else self.tex(expression)

    def in_time(self, names: Mapping[sp.Symbol, str], expressions: Iterable[sp.Expr]) -> dict[sp.Basic, str]:
        """The spellings x(t) and x(t - tau) for the states with these names, as `expressions` use them."""
        lags = set().union(*(expression.atoms(Lag) for expression in expressions))
        past = {lag: f"{names[lag.state]}(t - {self.factor(lag.lag)})" for lag in lags}
        return {**past, **{state: f"{name}(t)" for state, name in names.items()}}

    def tex(self, side: Side) -> str:
        return side.latex if isinstance(side, Spelled) else to_latex(side, self.spellings, *self._order)

    def each(self, sides: Iterable[Side]) -> list[str]:
        """As formulas within a sentence."""
        return [f"${self.tex(side)}$" for side in sides]

    def point(self, name: str) -> str:
        """The symbol of an equilibrium within a sentence."""
        return f"${self.notation.points[name]}$"

    def fits_inline(self, side: Side) -> bool:
        return width(self.tex(side)) <= INLINE

    def letter(self, latex: str, value: sp.Expr) -> sp.Symbol:
        """A symbol that prints as `latex` and stands for `value`, to be used within expressions."""
        placeholder = sp.Symbol(f"_{len(self._meanings):05}", real=True)
        self.spellings[placeholder] = latex
        self._meanings[placeholder] = value.xreplace(self._meanings)
        return placeholder

    def formula(self, *sides: Side, then: str = "") -> Identity:
        """The chain side = side = ... without repeats, followed by `then`, such as `= 0` or `> 0`."""
        texts = list(dict.fromkeys(map(self.tex, sides)))
        values = (side.value if isinstance(side, Spelled) else side for side in sides)
        meanings = tuple(value.xreplace(self._meanings) for value in values if value is not None)
        right = " ".join([*(f"= {text}" for text in texts[1:]), then]).strip()
        return Identity(texts[0], right, sides=meanings, subject=self.subject)

    def on_axis(self, *sides: Side) -> Identity:
        """A chain that holds only at a root lambda = i omega."""
        return replace(self.formula(*sides), validity="crossing")

    def heading(self, title: str, level: int = 1) -> None:
        self.blocks.append(Heading(parts(title), level))

    def paragraph(self, sentence: str) -> None:
        self.blocks.append(Paragraph(*parts(sentence), tone="prose"))

    def say(self, sentence: str) -> None:
        """Continue the paragraph."""
        self.blocks.append(Paragraph(*parts(sentence), tone="continued"))

    def quote(self, *texts: str, opens: bool = False) -> None:
        """Texts that hold no markup, such as notes from a computation."""
        self.blocks += [Paragraph(text, tone="prose" if opens else "continued") for text in texts]

    def table(self, columns: Sequence[Cell], rows: Sequence[Sequence[Cell]]) -> None:
        self.blocks.append(Table(columns, rows, small=True))

    def statements(self, items: Iterable[str]) -> None:
        self.blocks.append(Statements(tuple(map(parts, items))))

    def show(self, formulas: Iterable[Formula], ending: str = ".", *, packed: bool = False) -> None:
        """A display without a number."""
        self.blocks.append(Display(tuple(formulas), None, ending, packed))

    def number(self, formulas: Iterable[Formula], ending: str = ".", *, prefix: str = "") -> Reference:
        """A numbered display. Each `prefix` has its own count."""
        self._counts[prefix] += 1
        reference = Reference(f"{prefix}{self._counts[prefix]}")
        self.blocks.append(Display(tuple(formulas), reference, ending))
        return reference


def parts(sentence: str) -> tuple[str | Math | Reference, ...]:
    found: list[str | Math | Reference] = []
    position = 0
    for match in _MARKUP.finditer(sentence):
        found += [sentence[position : match.start()], inline(match[1]) if match[1] else Reference(match[2])]
        position = match.end()
    return tuple(part for part in (*found, sentence[position:]) if part != "")


def inline(latex: str) -> Math:
    return Math(latex, latex)


def number(value: float, digits: int = 7) -> str:
    return number_latex(float(value), digits)


def exact(w: Writer, value: sp.Expr) -> str:
    """A value as it was given: a decimal if it is one."""
    short = value.is_Rational and sp.Rational(f"{float(value):.15g}") == value
    return number(value, 15) if short or not w.fits_inline(value) else w.tex(value)


def listed(items: Iterable[object], word: str = "and") -> str:
    """a, b and c."""
    *others, last = map(str, items)
    return f"{', '.join(others)} {word} {last}" if others else last


def agreeing(items: Iterable[object], one: str, several: str) -> str:
    """The items as the subject of a verb: a is, or a and b are."""
    subjects = list(items)
    return f"{listed(subjects)} {plural(len(subjects), one, several)}"


def capital(sentence: str) -> str:
    return sentence[0].upper() + sentence[1:]


def plural(count: int, one: str, several: str = "") -> str:
    return one if count == 1 else several or f"{one}s"
