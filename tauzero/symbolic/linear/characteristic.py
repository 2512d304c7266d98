"""The characteristic function at an equilibrium, factored and simplified as a paper would print it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache

import sympy as sp

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.atoms import SPECTRAL, Memory, is_undefined
from tauzero.symbolic.linear.determinant import determinant, jacobians
from tauzero.symbolic.linear.linearisation import Entries, Linearisation, linearise
from tauzero.symbolic.linear.operator import CharacteristicOperator, SpectralTerm
from tauzero.symbolic.linear.quasipolynomial import QuasiPolynomial
from tauzero.symbolic.linear.relations import Relations
from tauzero.symbolic.model import System
from tauzero.symbolic.model.provisos import Proviso

_MAX_SIMPLIFIED = 150  # nonzero entries; the matrices of a larger model are left as they come


@dataclass(frozen=True)
class Factor:
    """A factor of det Delta, monic in lambda. It comes from the diagonal block of `states`."""

    states: tuple[sp.Symbol, ...]
    polynomial: QuasiPolynomial | None
    """None where the block is too large to expand."""
    multiplicity: int = 1


@dataclass(frozen=True)
class CharacteristicFunction:
    """det Delta(lambda) at an equilibrium, for which the symbols of the states stand.

    The equilibrium relations have been used, so the entries are right at that equilibrium only.
    """

    states: tuple[sp.Symbol, ...]
    jacobians: Linearisation
    factors: tuple[Factor, ...]
    """Empty where the rates have no derivative at the equilibrium."""
    assumed: tuple[Proviso, ...] = ()
    """It is right where these hold. In them too, the states stand for the equilibrium."""

    def matrix(self, states: Iterable[sp.Symbol] | None = None) -> sp.ImmutableMatrix:
        """Delta(lambda), or its diagonal block of `states`."""
        places = [self.states.index(state) for state in states or self.states]
        return CharacteristicOperator.of(self.jacobians).restricted(places).matrix()

    @property
    def expression(self) -> sp.Expr:
        """The product of the factors. A block that is too large stays an unevaluated determinant."""
        return sp.Mul(
            *(
                sp.Determinant(self.matrix(factor.states))
                if factor.polynomial is None
                else factor.polynomial.expression**factor.multiplicity
                for factor in self.factors
            )
        )


def characteristic_function(
    system: System,
    formulas: Mapping[sp.Symbol, sp.Expr] | None = None,
    *,
    present: Iterable[sp.Symbol] = (),
) -> CharacteristicFunction:
    """The characteristic function of an autonomous system with states, at an equilibrium.

    `formulas` give what is known of the equilibrium, and the states in `present` do not vanish there. The
    Jacobians are split into triangular blocks; each block's determinant is expanded if it is small, and
    factored further where it can be, such as by the equation of a total population.
    """
    known, present = FrozenMap(formulas or {}), frozenset(present)
    key = ("characteristic function", known, present)
    return system.cached(key, lambda: _build(system, Relations.at(system, known, present)))


def mapped(linear: Linearisation, change: Callable[[sp.Expr], sp.Expr]) -> Linearisation:
    """The linearisation with `change` applied to each entry; entries and matrices that vanish are dropped."""

    def changed(entries: Entries) -> Entries:
        return FrozenMap((at, new) for at, old in entries.items() if (new := change(old)) != 0)

    discrete = {lag: new for lag, old in linear.discrete.items() if (new := changed(old)) or lag == 0}
    distributed = {kernel: new for kernel, old in linear.distributed.items() if (new := changed(old))}
    return Linearisation(linear.size, FrozenMap(discrete), FrozenMap(distributed))


def split(polynomial: QuasiPolynomial) -> list[QuasiPolynomial]:
    """The monic irreducible factors of a monic quasi-polynomial, each as often as it occurs."""
    if polynomial.degree < 2:
        return [polynomial]
    hidden, shown = _hide_delays(polynomial)
    factors: list[QuasiPolynomial] = []
    for part in sp.Mul.make_args(bounded.factor(hidden)):
        base, power = part.as_base_exp()
        if base.has(SPECTRAL):
            factor = QuasiPolynomial.of(base.xreplace(shown))
            if factor is None or not factor.is_retarded or not power.is_Integer:
                return [polynomial]
            factors += [monic(factor)] * int(power)
    return factors if len(factors) > 1 else [polynomial]


def monic(polynomial: QuasiPolynomial) -> QuasiPolynomial:
    """A retarded quasi-polynomial divided by its leading coefficient."""
    leading = polynomial.coefficient(polynomial.degree)
    return polynomial if leading == 1 else polynomial.map(lambda value: bounded.simplify(value / leading))


def cleared(expression: sp.Expr) -> tuple[sp.Expr, QuasiPolynomial] | None:
    """A polynomial m in SPECTRAL and the monic quasi-polynomial m * `expression`, if there are such."""
    hidden = {term: sp.Dummy() for term in sp.ordered(expression.atoms(sp.exp, Memory)) if term.has(SPECTRAL)}
    numerator, denominator = bounded.fraction(expression.xreplace(hidden))
    polynomial = QuasiPolynomial.of(numerator.xreplace({dummy: term for term, dummy in hidden.items()}))
    if polynomial is None or not polynomial.is_retarded or denominator.has(*hidden.values()):
        return None
    if polynomial.degree == 0 or not denominator.is_polynomial(SPECTRAL):
        return None
    return bounded.factor(denominator / polynomial.coefficient(polynomial.degree)), monic(polynomial)


def _build(system: System, relations: Relations) -> CharacteristicFunction:
    raw = mapped(linearise(system), relations.plain)
    slopes = [entry for part in jacobians(linearise(system)).values() for entry in part.values()]
    assumed = relations.assumed(slopes)
    if any(is_undefined(entry) for part in jacobians(raw).values() for entry in part.values()):
        return CharacteristicFunction(system.states, raw, (), assumed)
    simplify = cache(relations.simplify)
    small = sum(map(len, jacobians(raw).values())) <= _MAX_SIMPLIFIED
    short = mapped(raw, simplify) if small else raw
    factors: list[Factor] = []
    for block in CharacteristicOperator.of(short).blocks:
        states = tuple(system.states[index] for index in block)
        parts = _block_factors(raw, short, block)
        if not parts:
            factors.append(Factor(states, None))
        counts = Counter(part.map(simplify) if small else part for part in parts)
        factors += [Factor(states, part, count) for part, count in counts.items()]
    return CharacteristicFunction(system.states, short, _merged(factors), assumed)


def _block_factors(raw: Linearisation, short: Linearisation, block: tuple[int, ...]) -> list[QuasiPolynomial]:
    """The finer of two factorisations: the relations shorten entries, but can hide that columns add up."""
    versions = (short,) if raw == short or len(block) == 1 else (short, raw)
    expanded = filter(None, (determinant(linear, block) for linear in versions))
    options = [split(found.map(lambda c: sp.S.Zero if bounded.is_zero(c) else c)) for found in expanded]
    return max(options, key=lambda parts: (len(parts), -sum(len(part.delays) for part in parts)), default=[])


def _merged(factors: list[Factor]) -> tuple[Factor, ...]:
    """Equal factors as one, and the simplest first."""
    merged: dict[object, Factor] = {}
    for factor in factors:
        key = factor.polynomial or factor.states
        if (same := merged.get(key)) is not None:
            states = tuple(dict.fromkeys(same.states + factor.states))
            factor = Factor(states, factor.polynomial, same.multiplicity + factor.multiplicity)
        merged[key] = factor

    def difficulty(factor: Factor) -> tuple[int, int]:
        polynomial = factor.polynomial
        return (2, 0) if polynomial is None else (bool(polynomial.delays), polynomial.degree)

    return tuple(sorted(merged.values(), key=difficulty))


def _hide_delays(polynomial: QuasiPolynomial) -> tuple[sp.Expr, dict[sp.Expr, sp.Expr]]:
    """The quasi-polynomial as an ordinary polynomial, and what its new letters stand for."""
    parts = {
        delay: [term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(delay.lag) if term != 0]
        for delay in polynomial.terms
    }
    units: dict[sp.Expr, sp.Expr] = {}
    for multiple, lag in (part for row in parts.values() for part in row):
        units[lag] = sp.gcd(units.get(lag, multiple), multiple)
    lags = {lag: sp.Dummy() for lag in units}
    kernels = {kernel: sp.Dummy() for kernel in polynomial.kernels}

    def letters(delay: SpectralTerm) -> sp.Expr:
        powers = (lags[lag] ** (multiple / units[lag]) for multiple, lag in parts[delay])
        return sp.Mul(*powers, *(kernels[kernel] for kernel in delay.kernels))

    hidden = sp.Add(*(value * SPECTRAL**power * letters(delay) for delay, power, value in polynomial))
    shown = {letter: SpectralTerm(units[lag] * lag).expression for lag, letter in lags.items()}
    return hidden, shown | {letter: SpectralTerm.of(kernel).expression for kernel, letter in kernels.items()}
