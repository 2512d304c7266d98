"""A crossing to any number of digits, by Newton's method on the determinant in mpmath."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import mpmath
from flint import acb

from tauzero.characteristic.crossings.branch.equilibrium import EquilibriumBranch
from tauzero.characteristic.crossings.diagram import Crossing, Diagram, Frequency
from tauzero.characteristic.crossings.methods.frequencies import SAME
from tauzero.characteristic.matrix.balls import ball_matrix
from tauzero.core.errors import ComputationError
from tauzero.document.result import FLOAT_DIGITS
from tauzero.symbolic.evaluation.balls import WORKING_BITS, precision, to_mpmath

_GUARD = 10  # digits


def polished(branch: EquilibriumBranch, diagram: Diagram, digits: int) -> Diagram:
    """`diagram` with every crossing, and all that is read from the crossings, good to `digits`.

    Above 17 digits they are mpf. The end of a branch is polished where it is a simple zero root, and
    otherwise stays a float.
    """
    crossings = [polish_crossing(branch, crossing, digits) for crossing in diagram.crossings]
    exact = {old.tau: new.tau for old, new in zip(diagram.crossings, crossings, strict=True)}
    for end in {end for interval in diagram.exists for end in interval} - {0.0, diagram.max_delay}:
        with suppress(ComputationError):
            exact[end] = polish_crossing(branch, Crossing(end, 0.0, 1, None), digits).tau
    frequencies = [_polish_frequency(branch, frequency, digits) for frequency in diagram.frequencies]
    exact = {old.first: new.first for old, new in zip(diagram.frequencies, frequencies, strict=True)} | exact
    return replace(
        diagram,
        crossings=tuple(crossings),
        frequencies=tuple(frequencies),
        exists=tuple((exact.get(a, a), exact.get(b, b)) for a, b in diagram.exists),
        segments=tuple(
            replace(s, lower=exact.get(s.lower, s.lower), upper=exact.get(s.upper, s.upper))
            for s in diagram.segments
        ),
        tau0=None if diagram.tau0 is None else exact.get(diagram.tau0, diagram.tau0),
    )


def polish_crossing(branch: EquilibriumBranch, crossing: Crossing, digits: int) -> Crossing:
    """The crossing with tau, omega and the slope to `digits`, or ComputationError if the iteration leaves it.

    For F = f^m, Newton's step on f solves m F + F_omega d_omega + F_tau d_tau = 0. The derivatives are
    differences at twice the precision, which also lets the iteration converge, linearly, to a tangency.
    """
    with mpmath.workdps(2 * digits + 6 * _GUARD):
        tau, omega = mpmath.mpf(crossing.tau), mpmath.mpf(crossing.omega)
        goal, span = mpmath.mpf(10) ** -(digits + _GUARD // 2), tau or 1 / omega
        fineness = goal * mpmath.mpf(10) ** -(2 * _GUARD)
        determinant = _Determinant(branch, crossing.tau, fineness * span, fineness * (omega or 1 / span))
        for _ in range(4 * digits + 4 * _GUARD):
            step_omega, step_tau = determinant.step(omega, tau, crossing.multiplicity)
            omega, tau = omega + step_omega, tau + step_tau
            if abs(tau - crossing.tau) > 1e2 * SAME * span:
                break
            if abs(step_tau) <= goal * span and abs(step_omega) <= goal * omega:
                slope = determinant.slope(omega, tau + goal * span) if crossing.slope else crossing.slope
                tau = tau if abs(tau) > goal * span else mpmath.mpf(0)
                if digits <= FLOAT_DIGITS:
                    tau, omega, slope = float(tau), float(omega), slope and float(slope)
                return replace(crossing, tau=tau, omega=omega, slope=slope)
    raise ComputationError(
        f"the crossing at {branch.parameter} = {crossing.tau:.10g} is degenerate, and could not be "
        f"refined to {digits} digits. Leave --digits out."
    )


class _Determinant:
    """det Delta and its differences near one crossing, with the steps `along` tau and `across` in lambda."""

    def __init__(self, branch: EquilibriumBranch, near: float, along: Any, across: Any) -> None:
        self.branch, self.equilibrium = branch, branch.at(near)[1]
        self.along, self.across = along, across

    def step(self, omega: Any, tau: Any, multiplicity: int) -> tuple[Any, Any]:
        value, by_lambda, by_tau = self._differences(omega, tau)
        if not omega:
            return 0, -multiplicity * mpmath.re(value / by_tau) if by_tau else mpmath.inf
        area = mpmath.re(mpmath.conj(by_lambda) * by_tau)
        if not area:
            return 0, mpmath.inf if value else 0
        value *= multiplicity
        return -(by_tau.conjugate() * value).imag / area, -(by_lambda.conjugate() * value).real / area

    def slope(self, omega: Any, tau: Any) -> Any:
        value, by_lambda, by_tau = self._differences(omega, tau)
        if not omega:  # permanent zero roots are divided out: F = lambda^s f
            order = mpmath.nint(mpmath.log(abs(1 + by_lambda * self.across / value), 2))
            by_lambda = ((value + by_lambda * self.across) / 2**order - value) / self.across
        return -mpmath.re(by_tau / by_lambda)

    def _differences(self, omega: Any, tau: Any) -> tuple[Any, Any, Any]:
        """A real root is sought a little off 0, where permanent zero roots do not make F vanish."""
        z = mpmath.mpc(0 if omega else self.across, omega)
        value, moved = self._at(tau, z, z + self.across)
        (beside,) = self._at(tau + self.along, z)
        return value, (moved - value) / self.across, (beside - value) / self.along

    def _at(self, tau: Any, *points: Any) -> list[Any]:
        """det Delta at each point: computed in balls with spare bits, then rounded to mpmath's precision."""
        exact = Fraction(*map(int, mpmath.libmp.to_rational(tau._mpf_)))
        model = self.branch.model.with_parameters({self.branch.parameter.name: exact})
        with precision(mpmath.mp.prec + WORKING_BITS):
            blocks = ball_matrix(model, self.equilibrium, estimate=True).blocks
            return [mpmath.fprod(+to_mpmath(block.determinant(acb(z))) for block in blocks) for z in points]


def _polish_frequency(branch: EquilibriumBranch, frequency: Frequency, digits: int) -> Frequency:
    start = Crossing(frequency.first, frequency.omega, frequency.direction, None, frequency.multiplicity)
    first = polish_crossing(branch, start, digits)
    second = polish_crossing(branch, replace(start, tau=start.tau + frequency.period), digits)
    with mpmath.workdps(digits + _GUARD):
        return replace(frequency, omega=first.omega, first=first.tau, period=second.tau - first.tau)
