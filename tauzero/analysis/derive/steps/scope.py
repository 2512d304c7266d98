"""The named quantities of one equilibrium, and what can be said about their signs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from tauzero.symbolic.algebra.signs import ANY_SIGN, Assumptions
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.linear.operator import ONE, SpectralTerm
from tauzero.symbolic.linear.quasipolynomial import QuasiPolynomial
from tauzero.symbolic.linear.relations import Relations, length
from tauzero.symbolic.model.letters import Letters

_MAX_WRITTEN_OUT = 200  # the length up to which a named quantity is traced back to the parameters
_READABLE = 45  # the length of a formula that fits beside another on one line
_BESIDE = 26  # and of one that is worth giving after a definition by other names
_COEFFICIENT_LETTERS = ("p", "q", "r", "u", "v", "w")


@dataclass(frozen=True)
class Definition:
    """`name` = `expression`, which may hold earlier names."""

    name: sp.Symbol
    expression: sp.Expr
    explicit: sp.Expr | None = None
    """The same in the parameters and the equilibrium, where that is short and says something new."""


@dataclass(frozen=True)
class Inequality:
    """`quantity` > 0, or >= 0 unless `strict`."""

    quantity: sp.Expr
    strict: bool = True
    explicit: sp.Expr | None = None
    """The quantity in the parameters and the equilibrium, where that is short and says something new."""
    signs: frozenset[int] = ANY_SIGN
    """Those that the quantity may have for admissible parameter values."""
    equivalent: sp.Expr | None = None
    """A shorter expression of the same sign."""

    @property
    def sign(self) -> int | None:
        return next(iter(self.signs)) if len(self.signs) == 1 else None

    @property
    def holds(self) -> bool | None:
        """True or false for all admissible values, or None where it depends on them."""
        verdicts = {sign > 0 or (sign == 0 and not self.strict) for sign in self.signs}
        return verdicts.pop() if len(verdicts) == 1 else None


class Scope:
    """Names quantities one after another, and remembers what each stands for."""

    def __init__(
        self,
        letters: Letters,
        relations: Relations,
        assumptions: Assumptions,
        dependence: dict[sp.Symbol, frozenset[sp.Symbol]],
    ) -> None:
        """`dependence` gives the parameters that each state of the equilibrium, and R0, moves with."""
        self.letters = letters
        self.definitions: list[Definition] = []
        self._relations = relations
        self._assumptions = assumptions
        self._dependence = dict(dependence)
        self._meanings: dict[sp.Symbol, sp.Expr] = {}
        self._too_long: set[sp.Symbol] = set()

    def define(self, name: str, expression: sp.Expr, meaning: sp.Expr | None = None) -> Definition:
        """Name `expression`. `meaning` is its form in the parameters, if the caller knows it."""
        if meaning is None and (full := self._written_out(expression)) is not None:
            meaning = expression if full == expression else self._relations.simplify(full)
        new = symbol(name)
        if meaning is None or length(meaning) > _MAX_WRITTEN_OUT:
            self._too_long.add(new)
        else:
            self._meanings[new] = meaning
        self._dependence[new] = self.parameters_of(expression if meaning is None else meaning)
        brief = meaning is not None and length(meaning) <= _BESIDE
        self.definitions.append(
            Definition(new, expression, _if_readable(meaning, expression) if brief else None)
        )
        return self.definitions[-1]

    def name_row(self, row: Sequence[sp.Expr], letter: str) -> tuple[tuple[sp.Expr, ...], list[Definition]]:
        """Ascending coefficients as c_0, c_1, ...; numbers and single letters stay as they are."""
        powers = [power for power in reversed(range(len(row))) if not _is_letter(row[power])]
        names = {power: self.define(f"{letter}_{power}", row[power]) for power in powers}
        named = tuple(names[power].name if power in names else value for power, value in enumerate(row))
        return named, list(names.values())

    def name_coefficients(
        self, function: QuasiPolynomial, meanings: QuasiPolynomial | None = None
    ) -> tuple[QuasiPolynomial, tuple[Definition, ...]]:
        """The quasi-polynomial with a letter for each delay and a subscript for each power."""
        known = {(delay, power): value for delay, power, value in meanings or ()}
        letters: dict[SpectralTerm, str] = {}
        terms, definitions = [], []
        for delay, power, value in function:
            if not (value.is_Number or (function.degree == 1 and _is_letter(value))):
                if delay not in letters:
                    letters[delay] = self.letters.take(*_COEFFICIENT_LETTERS[int(delay != ONE) :])
                definitions.append(self.define(f"{letters[delay]}_{power}", value, known.get((delay, power))))
                value = definitions[-1].name
            terms.append((delay, power, value))
        return QuasiPolynomial.collect(terms), tuple(definitions)

    def simplify(self, expression: sp.Expr) -> sp.Expr:
        """The shortest form of an expression in the parameters and the equilibrium."""
        return self._relations.simplify(expression)

    def explicit(self, expression: sp.Expr) -> sp.Expr | None:
        """An expression in named quantities, in the parameters and the equilibrium if that is short."""
        shortest = min(self._forms(expression), key=length, default=None)
        return shortest if shortest is not None and length(shortest) <= _BESIDE else None

    def square_root(self, expression: sp.Expr) -> sp.Expr | None:
        """The root of the explicit form, with squares of positive factors taken out."""
        square = self.explicit(expression)
        if square is None:
            return None
        factors = [factor.as_base_exp() for factor in sp.Mul.make_args(square)]
        outside = sp.Mul(
            *(base ** (n / 2) for base, n in factors if n.is_even and self._assumptions.sign(base) == 1)
        )
        return outside * sp.Pow(square / outside**2, sp.S.Half, evaluate=(square / outside**2).is_number)

    def signs(self, expression: sp.Expr) -> frozenset[int]:
        """Those that the expression may have for admissible parameter values."""
        plain = self._assumptions.signs(expression)
        return plain if len(plain) == 1 else plain & self._signs(self._forms(expression))

    def sign(self, expression: sp.Expr) -> int | None:
        return Inequality(expression, signs=self._signs(self._forms(expression))).sign

    def inequality(self, quantity: sp.Expr, *, strict: bool = True) -> Inequality:
        forms = self._forms(quantity)
        shortest = min(forms, key=length, default=None)
        signs = self._signs(forms)
        equivalent = None
        if len(signs) > 1 and shortest is not None:
            essentials = dict.fromkeys(map(self._assumptions.essential, forms))
            equivalent = self._relations.tidied(min(essentials, key=length))
            if length(equivalent) >= min(_READABLE, length(shortest)):
                equivalent = None
        return Inequality(quantity, strict, _if_readable(shortest, quantity), signs, equivalent)

    def parameters_of(self, expression: sp.Expr) -> frozenset[sp.Symbol]:
        """The parameters that `expression` moves with, directly or through the equilibrium."""
        return frozenset().union(*(self._dependence.get(name, {name}) for name in expression.free_symbols))

    def _written_out(self, expression: sp.Expr) -> sp.Expr | None:
        if expression.free_symbols & self._too_long or expression.has(sp.Determinant):
            return None
        if length(expression) > _MAX_WRITTEN_OUT:
            return None
        full = expression.xreplace(self._meanings)
        return full if length(full) <= _MAX_WRITTEN_OUT else None

    def _forms(self, expression: sp.Expr) -> list[sp.Expr]:
        full = self._written_out(expression)
        return [] if full is None else list(dict.fromkeys(self._relations.forms(full)))

    def _signs(self, forms: list[sp.Expr]) -> frozenset[int]:
        signs = ANY_SIGN
        for form in sorted(forms, key=length):
            if len(signs := signs & self._assumptions.signs(form)) <= 1:
                break
        return signs


def _is_letter(value: sp.Expr) -> bool:
    return value.is_Atom or (-value).is_Atom


def _if_readable(explicit: sp.Expr | None, named: sp.Expr) -> sp.Expr | None:
    return explicit if explicit is not None and explicit != named and length(explicit) <= _READABLE else None
