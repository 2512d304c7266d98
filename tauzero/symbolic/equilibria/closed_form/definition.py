"""A case of the elimination, written out: formulas where there are some, and equations for the rest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.polynomials import Fraction, Poly, Ring, TooLarge, degrees, size
from tauzero.symbolic.equilibria.closed_form.cases import Case, Link

_MAX_TERMS = 150  # of the equations that are left; beyond that, the model's own read better
_MAX_SIZE = 4_000  # of a formula; nested substitution can double it with every state


@dataclass(frozen=True)
class Definition:
    """`formulas` hold parameters, `unknowns` and free states; `steps` also the states before them."""

    formulas: Mapping[sp.Symbol, sp.Expr]
    steps: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    unknowns: tuple[sp.Symbol, ...] = ()
    equations: tuple[sp.Expr, ...] = ()


def define(ring: Ring, case: Case, chosen: Mapping[sp.Symbol, sp.Expr]) -> Definition:
    """The definition of a case whose free states have the `chosen` values. Raises TooLarge."""
    degree = {link.state: degrees(link.poly)[ring.index(link.state)] for link in case.links}
    implicit = [link.poly for link in case.links if degree[link.state] > 1]
    implicit += [factor.poly for equation in case.equations for factor in equation]
    if not chosen and sum(map(len, implicit)) > _MAX_TERMS:
        raise TooLarge
    writer = _Writer(ring, chosen)
    unknowns = [unknown for unknown in case.unknowns if unknown not in chosen]
    equations = [writer.equation([factor.poly for factor in equation]) for equation in case.equations]
    for link in reversed(case.links):
        if degree[link.state] == 1:
            writer.solve(link)
        else:
            unknowns.append(link.state)
            equations.append(writer.equation([link.poly]))
    return Definition(writer.formulas, tuple(writer.steps), tuple(unknowns), tuple(equations))


class _Writer:
    """Substitutes back, link by link."""

    def __init__(self, ring: Ring, chosen: Mapping[sp.Symbol, sp.Expr]) -> None:
        self._ring = ring
        self.formulas = {state: value for state, value in chosen.items() if value != state}
        self.steps = list(self.formulas.items())
        self._fractions = {ring.index(state): ring.fraction(value) for state, value in self.formulas.items()}

    def solve(self, link: Link) -> None:
        ring = self._ring.renewed(bounded.ALLOWANCE)
        constant, slope = ring.coefficients(link.poly, ring.index(link.state))
        step = bounded.compact(ring, (-constant, slope))
        forms = [step.xreplace(self.formulas)]
        fraction = self._substituted(ring, (-constant, slope))
        if fraction is not None and forms[0] != step and (form := self._compact(ring, fraction)) is not None:
            forms.append(form)
        formula = min(reversed(forms), key=lambda form: size(form, _MAX_SIZE))
        if size(formula, _MAX_SIZE) > _MAX_SIZE:
            raise TooLarge
        if fraction is not None:
            self._fractions[ring.index(link.state)] = fraction
        self.formulas[link.state] = formula
        self.steps.append((link.state, min(formula, step, key=size)))

    def equation(self, polys: Sequence[Poly]) -> sp.Expr:
        ring = self._ring.renewed(bounded.ALLOWANCE)
        factors = [self._compact(ring, (poly, ring.one)) or ring.expression(poly) for poly in polys]
        return sp.Mul(*factors).xreplace(self.formulas)

    def _substituted(self, ring: Ring, fraction: Fraction) -> Fraction | None:
        """The fraction with the states solved so far put in, except inside functions."""
        try:
            for index, value in self._fractions.items():
                if any(index in degrees(part) for part in fraction):
                    (a, b), (c, d) = (ring.substituted(part, index, value) for part in fraction)
                    if c.is_zero():
                        return None
                    fraction = ring.reduced(ring.product(a, d), ring.product(b, c))
        except TooLarge:
            return None
        return fraction

    def _compact(self, ring: Ring, fraction: Fraction) -> sp.Expr | None:
        try:
            return bounded.compact(ring, fraction).xreplace(self.formulas)
        except TooLarge:
            return None
