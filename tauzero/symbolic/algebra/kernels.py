"""Kernels of distributed delays, and their transforms where these have a closed form.

The closed forms come from the family c s^p exp(-r s), which holds the uniform, exponential, Gamma and
polynomial kernels and, with complex r, damped oscillations. `sympy.integrate` is never called: it can hang.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from tauzero.symbolic.atoms import AGE, Memory, undelayed

_MAX_DEGREE = 60  # of a polynomial factor that is integrated by parts; higher ones go to quadrature
_MAX_OPERATIONS = 200  # of a density that is worth expanding


@dataclass(frozen=True)
class GammaTerm:
    """weight * s^power * exp(-rate s), where s is the age less the kernel's lower limit."""

    weight: sp.Expr
    power: sp.Expr
    rate: sp.Expr


@dataclass(frozen=True)
class Kernel:
    """A density in AGE on [lower, upper]. It need not have mass 1, and rarely it depends on states."""

    density: sp.Expr
    lower: sp.Expr
    upper: sp.Expr

    @property
    def is_infinite(self) -> bool:
        return self.upper == sp.oo

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        """What it depends on besides the age, in a fixed order."""
        return tuple(sp.ordered(sp.Tuple(self.density, self.lower, self.upper).free_symbols - {AGE}))

    def integral(self, function: sp.Expr = sp.S.One) -> sp.Expr:
        """The integral of density * `function`, unevaluated."""
        return Memory(self.density * function, self.lower, self.upper)

    def gamma_terms(self) -> tuple[GammaTerm, ...] | None:
        """The density as a sum of Gamma terms, or None if it is not one."""
        density = self.density.xreplace({AGE: AGE + self.lower})
        if sp.count_ops(density) > _MAX_OPERATIONS or any(
            power.exp.is_Integer and power.exp > _MAX_DEGREE and power.base.is_Add
            for power in density.atoms(sp.Pow)
        ):
            return None
        waves = {f: f.rewrite(sp.exp) for f in density.atoms(sp.sin, sp.cos) if f.has(AGE)}
        weights: dict[tuple[sp.Expr, sp.Expr], sp.Expr] = {}
        for summand in _summands(density.xreplace(waves)):
            term = _gamma_term(summand)
            if term is None:
                return None
            weights[term.power, term.rate] = weights.get((term.power, term.rate), sp.S.Zero) + term.weight
        terms = tuple(GammaTerm(weight, *shape) for shape, weight in weights.items() if weight != 0)
        # Poles may cancel between terms, as in sin(s)/s; the terms then have no integrals of their own.
        return terms if sum(bool((term.power + 1).is_nonpositive) for term in terms) < 2 else None

    def transform(self, z: sp.Expr) -> sp.Expr | None:
        """The integral of density * exp(-z AGE) in closed form, or None.

        Over a window the formula has removable singularities where z + rate = 0. Over an infinite range it
        holds for Re(z + rate) > 0 and continues the integral beyond.
        """
        terms = self.gamma_terms()
        if terms is None:
            return None
        width = self.upper - self.lower
        total = sp.S.Zero
        for term in terms:
            power, rate = term.power, term.rate + z
            if self.is_infinite:
                total += term.weight * sp.gamma(power + 1) / rate ** (power + 1)
            elif rate == 0:
                total += term.weight * width ** (power + 1) / (power + 1)
            elif power.is_Integer and 0 <= power <= _MAX_DEGREE:
                head = sp.Add(*((rate * width) ** k / sp.factorial(k) for k in range(power + 1)))
                share = 1 - sp.exp(-rate * width) * head  # of the integral to infinity
                total += term.weight * sp.factorial(power) * share / rate ** (power + 1)
            else:
                return None
        return sp.exp(-z * self.lower) * total

    def mass(self, factor: sp.Expr = sp.S.One) -> sp.Expr:
        """`factor` times the density's integral: in closed form where that is real, else with a `Memory`."""
        closed = self.transform(sp.S.Zero)
        if closed is None or closed.has(sp.I, sp.zoo, sp.nan):
            return factor * self.integral()
        return _powers_cancelled(factor * closed)


def separated(integrand: sp.Expr, states: frozenset[sp.Symbol]) -> list[tuple[sp.Expr, sp.Expr]]:
    """`integrand` as a sum of factor * density, where no factor holds AGE.

    Each density is free of `states` where that can be arranged, and keeps its normalising constants.
    """
    pairs: dict[sp.Expr, sp.Expr] = {}
    pending = [integrand]
    while pending:
        factors = sp.Mul.make_args(pending.pop())
        mixed = next((f for f in factors if f.is_Add and f.has(AGE) and f.free_symbols & states), None)
        if mixed is not None:
            rest = sp.Mul(*(f for f in factors if f is not mixed))
            pending += [rest * summand for summand in mixed.args]
            continue
        outside = [f for f in factors if not f.has(AGE) and (f.free_symbols & states or f == -1)]
        density = sp.Mul(*(f for f in factors if f not in outside))
        pairs[density] = pairs.get(density, sp.S.Zero) + sp.Mul(*outside)
    return [(factor, density) for density, factor in pairs.items()]


def at_rest(expression: sp.Expr) -> sp.Expr:
    """`expression` along a constant solution. An integral with no closed form stays a `Memory`."""

    def integral(memory: Memory) -> sp.Expr:
        factor, density = memory.integrand.as_independent(AGE, as_Add=False)
        return Kernel(density, memory.lower, memory.upper).mass(factor)

    if expression.is_Number:
        return expression
    constant = undelayed(expression)
    return constant.xreplace({memory: integral(memory) for memory in constant.atoms(Memory)})


def _powers_cancelled(product: sp.Expr) -> sp.Expr:
    """`product` with its symbolic powers gathered by base, so that a Gamma density's mass comes out as 1.

    A base with a symbolic exponent is positive, or else the exponent is whole. So (a b)^p is a^p b^p wherever
    all factors but one are such bases themselves.
    """
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(product)]
    positive = {base for base, exponent in powers if not exponent.is_Integer}
    if not positive:
        return product
    exponents: dict[sp.Expr, sp.Expr] = {}
    for base, exponent in powers:
        parts = [factor.as_base_exp() for factor in sp.Mul.make_args(base)]
        doubtful = [power for part, power in parts if not (part in positive or part.is_positive)]
        if len(doubtful) > 1 or any(abs(power) != 1 for power in doubtful):
            parts = [(base, sp.S.One)]
        for part, power in parts:
            exponents[part] = exponents.get(part, sp.S.Zero) + power * exponent
    gathered = sp.Mul(*(base**exponent for base, exponent in exponents.items()))
    return min(product, gathered, key=sp.count_ops)


def _summands(expression: sp.Expr) -> Iterator[sp.Expr]:
    """Multiply out the sums that hold AGE, and only those."""
    hidden: dict[sp.Expr, sp.Dummy] = {}

    def hide(part: sp.Expr) -> sp.Expr:
        if part == AGE or part.is_Number:
            return part
        if part.has(AGE) and (part.is_Add or part.is_Mul):
            return part.func(*map(hide, part.args))
        if part.has(AGE) and part.is_Pow and part.exp.is_Integer and part.exp > 0:
            return hide(part.base) ** part.exp
        return hidden.setdefault(part, sp.Dummy())

    expanded = sp.expand(hide(expression))
    shown = {dummy: part for part, dummy in hidden.items()}
    return (summand.xreplace(shown) for summand in sp.Add.make_args(expanded))


def _gamma_term(product: sp.Expr) -> GammaTerm | None:
    weight, power, rate = sp.S.One, sp.S.Zero, sp.S.Zero
    for factor in sp.Mul.make_args(product):
        base, exponent = factor.as_base_exp()
        if not factor.has(AGE):
            weight *= factor
        elif not base.has(AGE):
            slope = exponent.diff(AGE)
            if slope.has(AGE):
                return None
            weight *= base ** exponent.xreplace({AGE: sp.S.Zero})
            rate -= slope * sp.log(base)
        elif not exponent.has(AGE) and not (base / AGE).has(AGE):
            weight *= (base / AGE) ** exponent
            power += exponent
        else:
            return None
    return GammaTerm(weight, power, rate)
