"""Quasi-positivity: no rate or pulse points out of the nonnegative orthant (Smith 1995).

A state cannot pass through 0 if its rate there is not negative, and the rate comes to that value at least
linearly. The second part is what -r I/(k + I) lacks at k = 0, and so it is shown for each term.
"""

from __future__ import annotations

import sympy as sp

from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.signs import NONNEGATIVE, POSITIVE, REAL, Domain
from tauzero.symbolic.atoms import AGE, TIME, Lag, Memory
from tauzero.symbolic.model.claims import Predicate
from tauzero.symbolic.model.provisos import Proviso, delay_provisos, provisos
from tauzero.theorems.provers.proof import Declined, Proof
from tauzero.theorems.provers.setting import Setting

_JUMPS = (sp.Heaviside, sp.sign, sp.Piecewise)


def quasi_positivity(setting: Setting, test: Predicate) -> Proof | Declined:
    system = setting.system if setting.is_steady else setting.problem.system
    states = system.nonnegative or system.states
    orthant = _Orthant(setting, system.states, states)
    rates = [pair for pair in zip(system.rates, system.states, strict=True) if pair[1] in states]
    jumps = [jump for pulse in system.pulses for state, jump in pulse.updates.items() if state in states]
    constants = [p for p in provisos(system.dynamics) if p.expression.free_symbols.isdisjoint(system.states)]
    if (
        setting.discharges((*constants, *delay_provisos(system)))
        and all(orthant.points_inward(rate, state) for rate, state in rates)
        and all(orthant.is_nonnegative(orthant.flat(jump)) for jump in jumps)
    ):
        return Proof("no rate or pulse points out of the nonnegative orthant")
    return Declined("a rate or a pulse is not shown to point into the nonnegative orthant")


class _Orthant:
    """The states, and as further variables whatever else varies: delayed states, integrals and jumps."""

    def __init__(
        self, setting: Setting, states: tuple[sp.Symbol, ...], signed: tuple[sp.Symbol, ...]
    ) -> None:
        self._setting = setting
        self._spans = {state: NONNEGATIVE if state in signed else REAL for state in states}
        self._spans |= {TIME: NONNEGATIVE, AGE: POSITIVE}
        self._variables: dict[sp.Expr, sp.Symbol] = {}

    def flat(self, expression: sp.Expr) -> sp.Expr:
        parts = sp.ordered(expression.atoms(Lag, Memory, *_JUMPS))
        return expression.xreplace({part: self._variable(part) for part in parts})

    def _variable(self, part: sp.Expr) -> sp.Symbol:
        if part not in self._variables:
            if isinstance(part, Lag):
                span = self._spans[part.state]
            else:
                values = [part.integrand] if isinstance(part, Memory) else [sp.S.One]
                values = [value for value, _ in part.args] if isinstance(part, sp.Piecewise) else values
                is_signed = not isinstance(part, sp.sign) and all(
                    self.is_nonnegative(self.flat(v)) for v in values
                )
                span = NONNEGATIVE if is_signed else REAL
            self._variables[part] = sp.Dummy(real=True)
            self._spans[self._variables[part]] = span
        return self._variables[part]

    def is_nonnegative(self, expression: sp.Expr) -> bool:
        """Wherever it has a value."""
        return self._setting.holds(expression, False, self._spans_of(expression))

    def _spans_of(self, expression: sp.Expr) -> Domain:
        return {name: span for name, span in self._spans.items() if expression.has(name)}

    def points_inward(self, rate: sp.Expr, state: sp.Symbol) -> bool:
        # A jump or an integral stands for any value, which is safe only if it is bounded near the face.
        hidden = rate.atoms(Memory, sp.Piecewise)
        inside = [p for p in provisos(hidden) if p.expression.xreplace(self._lags(p.expression)).has(state)]
        terms = sp.Add.make_args(self.flat(rate))
        regular = [term for term in terms if self._is_regular(term, state)]
        doubtful = [term for term in terms if term not in regular]
        return (
            all(self._shows(proviso, state) for proviso in inside)
            and all(self._is_harmless(term, state) for term in doubtful)
            and self.is_nonnegative(sp.Add(*regular).xreplace({state: sp.S.Zero}))
        )

    def _lags(self, expression: sp.Expr) -> dict[sp.Expr, sp.Expr]:
        return {lag: self._variable(lag) for lag in sp.ordered(expression.atoms(Lag))}

    def _shows(self, proviso: Proviso, state: sp.Symbol) -> bool:
        flat = proviso.at(self._lags(proviso.expression)).at({state: sp.S.Zero})
        return self._setting.shows(flat, self._spans)

    def _is_regular(self, term: sp.Expr, state: sp.Symbol) -> bool:
        """Whether the term is continuous where `state` is 0, and cannot carry a solution past there."""
        # x^p has no value below 0, but along x' = -|x|^p with p < 1 a solution may go on.
        folded = [
            p for p in term.atoms(sp.Pow) if not p.exp.is_Integer and p.base.has(state) and p.base != state
        ]
        steep = (Proviso(p.base, ">", (Proviso(p.exp - 1, ">="),)) for p in sp.ordered(folded))
        return all(self._shows(proviso, state) for proviso in (*provisos([term]), *steep))

    def _is_harmless(self, term: sp.Expr, state: sp.Symbol) -> bool:
        """Whether a term that may have no value on the face is a gain, or `state` times a bounded factor."""
        if self.is_nonnegative(term) or self._is_bounded(term / state):
            return True
        factors = sp.Mul.make_args(term)
        parts = next((factor for factor in factors if factor.is_Add), None)
        if parts is not None:
            others = sp.Mul(*(factor for factor in factors if factor is not parts))
            return all(self._is_harmless(others * part, state) for part in parts.args)
        return False

    def _is_bounded(self, ratio: sp.Expr) -> bool:
        """On bounded sets: each product above the bar is a multiple of one below, where none cancels."""
        variables = [name for name in self._spans if name != TIME and ratio.has(name)]
        numerator, denominator = bounded.fraction(self._setting.plain(ratio))
        if not variables or not (
            numerator.is_polynomial(*variables) and denominator.is_polynomial(*variables)
        ):
            return False
        above, below = (sp.Poly(part, *variables).as_dict(native=False) for part in (numerator, denominator))
        if any(self._spans[name] is REAL for name in variables if denominator.has(name)):
            return False
        sign = next((s for s in (1, -1) if all(self.is_nonnegative(s * c) for c in below.values())), 0)
        firm = [p for p, c in below.items() if self._setting.holds(sign * c, True, self._spans_of(c))]
        return all(any(all(m <= n for m, n in zip(p, powers, strict=True)) for p in firm) for powers in above)
