"""The frequencies at which roots can cross, with the coefficients held at one value of the parameter.

With z = exp(-lambda unit tau), Delta = M_0(lambda) - sum_k M_k(lambda) z^k. It is singular where 1/z is an
eigenvalue mu(lambda) of a companion matrix, the loop gain. So i omega is a root at some delay exactly when
|mu(i omega)| = 1, and then omega unit tau = arg mu + 2 pi n: the angle carries both its sine and its cosine.
Roots cross to the right where |mu| falls through 1 as omega grows, whatever n is.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from tauzero.characteristic.crossings.branch.factor import Complexes, Factor
from tauzero.core.errors import ComputationError
from tauzero.numerics.effort import spend
from tauzero.numerics.zeros import NOISE, RESOLUTION, Floats, zeros_on_line

TURN = 2 * math.pi
SAME = 1e-7  # relative; two frequencies or delays this near are one, since rounding splits a double one
_MAX_PENCIL = 900  # rows of the eigenvalue problem for all frequencies at once; above it a sweep is cheaper
_MAX_LOOP = 30  # rows of the loop gain in that problem
_CANDIDATE = 1e-3  # how far from the axis, or the unit circle, rounding may have moved a candidate
_STEP = 1e-5  # relative, in omega, for a derivative
_CALL_EFFORT = 120.0  # of evaluating the gains, however few the frequencies
_MAX_SWEEP = 200_000  # frequencies
_WORST_CONDITION = 1e6  # of M_0, whatever the units of the states
_MAX_REFINED = 1_000_000  # the same, once the steps have been halved where they need to be


@dataclass(frozen=True)
class UnitGain:
    """A frequency at which `multiplicity` eigenvalues of the loop gain equal exp(i angle)."""

    omega: float
    angle: float
    """In [0, 2 pi)."""
    direction: int
    rate: complex
    """d log(mu)/d omega."""
    multiplicity: int = 1


class Loop:
    """The loop gain of a factor whose lags are multiples of the parameter, with its coefficients at `tau`."""

    def __init__(self, factor: Factor, tau: float) -> None:
        self.factor, self.tau = factor, np.array([tau])
        matrices, times = factor.coefficients(self.tau)
        self.matrices, self.powers = matrices[0], np.array(factor.powers)
        offsets = times[0, 0] - self.powers * float(factor.unit) * tau
        self.offsets = np.where(np.abs(offsets) > RESOLUTION * np.abs(times[0, 0]), offsets, 0.0)
        self.fixed_reach = float(np.abs(self.offsets + times[0, 1]).max())
        self.columns = sorted({column for k, _, column in factor.block.entries if factor.powers[k]})
        self.size = len(self.columns) * int(self.powers.max())

    @property
    def has_pencil(self) -> bool:
        """Whether one eigenvalue problem gives every frequency: there is no other delay, and it is small."""
        return (
            all(term.is_discrete for term in self.factor.block.terms)
            and not self.offsets.any()
            and self.size <= _MAX_LOOP
            and 2 * self.size * self.factor.size <= _MAX_PENCIL
        )

    def gains(self, omega: Floats) -> Complexes:
        """The eigenvalues mu at each frequency."""
        z, width = 1j * omega, len(self.columns)
        spend(_CALL_EFFORT + len(z) * (self.size**2 + self.factor.size))
        terms, fixed = self._fixed(z)
        delayed = np.zeros((len(z), self.factor.size, self.size), dtype=complex)
        for k in np.flatnonzero(self.powers):
            place = slice((self.powers[k] - 1) * width, self.powers[k] * width)
            delayed[:, :, place] += terms[:, k, None, None] * self.matrices[k][:, self.columns]
        companion = np.tile(np.eye(self.size, k=-width, dtype=complex), (len(z), 1, 1))
        try:
            companion[:, :width] = np.linalg.solve(fixed, delayed)[:, self.columns]
        except np.linalg.LinAlgError:  # on a pole of the gain, or within rounding of a multiple one
            singular = np.linalg.slogdet(fixed)[0] == 0
            sizes = RESOLUTION * (np.abs(fixed).max(axis=(1, 2)) + np.abs(omega))
            fixed += (singular * sizes)[:, None, None] * np.eye(self.factor.size)
            companion[:, :width] = np.linalg.solve(fixed, delayed)[:, self.columns]
        return np.linalg.eigvals(companion)

    def _fixed(self, z: Complexes) -> tuple[Complexes, Complexes]:
        """The terms without their multiples of the parameter, and M_0."""
        terms = self.factor.shapes(z, self.tau) * np.exp(-z[:, None] * self.offsets)
        return terms, np.einsum("pk,kij->pij", -terms * (self.powers == 0), self.matrices)

    def unit_gains(self, *, sweep: bool = False) -> list[UnitGain]:
        """Every frequency with |mu| = 1, by increasing omega. `sweep` adds a second way of finding them."""
        candidates = list(self._pencil()) if self.has_pencil else []
        candidates += self._sweep() if sweep or not self.has_pencil else []
        found: list[UnitGain] = []
        for omega in candidates:
            gains = self.gains(np.array([omega]))[0]
            for mu in gains[np.abs(np.abs(gains) - 1) < _CANDIDATE]:
                if any(_coincide(known, omega, float(np.angle(mu))) for known in found):
                    continue
                unit = self._refined(float(omega), mu)
                if unit is not None and not any(_coincide(known, unit.omega, unit.angle) for known in found):
                    found.append(unit)
        return sorted(found, key=lambda unit: (unit.omega, unit.angle))

    def _pencil(self) -> Floats:
        """Candidates from det(I - mu(lambda) x mu(-lambda)) = 0, with x the Kronecker product.

        For one delayed state this is the polynomial in omega^2, written as an eigenvalue problem.
        """
        width, size, states = len(self.columns), self.size, self.factor.size
        a = self.matrices[:-1][self.powers[:-1] == 0].sum(axis=0)  # lambda, the last term, is the eigenvalue
        powers = range(1, self.powers.max() + 1)
        b = np.hstack([self.matrices[self.powers == k].sum(axis=0)[:, self.columns] for k in powers])
        c = np.zeros((size, states))
        c[range(width), self.columns] = 1
        d, one = np.eye(size, k=-width), np.eye(size)

        def pair(matrix: Floats, sign: int) -> Floats:
            left = np.kron(matrix, one)
            return np.block([[left, np.zeros_like(left)], [np.zeros_like(left), sign * np.kron(one, matrix)]])

        swap = np.roll(np.eye(2 * size**2), size**2, axis=0)
        roots = np.linalg.eigvals(pair(a, -1) + pair(b, -1) @ np.linalg.solve(swap - pair(d, 1), pair(c, 1)))
        return np.sort(roots.imag[np.abs(roots.real) < _CANDIDATE * roots.imag])

    def _sweep(self) -> list[float]:
        """Candidates from the zeros of each log |mu|, ranked by size so that it is continuous in omega."""
        top = 1.5 * self.factor.height(float(self.tau[0]))
        if not top:
            return []
        if not math.isfinite(top):
            raise ComputationError(
                f"the linearisation is not finite at {self.factor.branch.parameter} = {self.tau[0]:.6g}. "
                "Give a smaller --max."
            )
        count = 40 + int(min(4 * top * self.fixed_reach, _MAX_SWEEP))
        if count > _MAX_SWEEP:
            raise ComputationError(
                "the fixed delays are too long beside the model's rates to sweep the frequencies."
            )
        poles = np.linalg.eigvals(self.matrices[0])
        sharp = poles[np.abs(poles.real) < poles.imag / 4]
        marks = [sharp.imag + shift * np.abs(sharp.real) for shift in (-1, 0, 1)]
        grid = np.concatenate([np.geomspace(SAME * top, top, 80), np.linspace(0, top, count)[1:-1], *marks])

        def phase(omega: Floats) -> Floats:
            return np.angle(np.linalg.slogdet(self._fixed(1j * omega)[1])[0])[:, None]

        def ranked(omega: Floats) -> Floats:
            return np.tanh(np.log(np.sort(np.abs(self.gains(omega)), axis=1)))

        def one_ranked(rank: int, omega: float) -> float:
            return ranked(np.array([omega]))[0, rank]

        grid, batch = np.unique(grid), 1 + 10**6 // max(self.size, self.factor.size) ** 2
        floor = self._noisy_below(grid[grid < top / 40])
        if self.fixed_reach:
            grid, _ = _refined_grid(phase, _passes_a_pole, grid, floor, batch)
        # One gain alone is smooth, and `zeros_on_line` finds its dips. Ranked ones have corners.
        floor = floor if self.size > 1 else math.inf
        grid, table = _refined_grid(ranked, _may_hide_zeros, grid, floor, batch)
        found = grid[_meetings(table)].tolist()
        for rank, values in enumerate(table.T):
            # Where |mu(0)| = 1, the first samples differ from 1 by rounding alone.
            start = int(np.argmax(np.abs(values) > NOISE))
            zeros = zeros_on_line(partial(one_ranked, rank), grid[start:], values[start:])
            found += [omega for omega, _ in zeros]
        return found

    def _noisy_below(self, low: Floats) -> float:
        """The frequency, among `low`, below which a pole at 0 leaves mostly rounding errors in the gains."""
        if self.factor.size == 1:
            return 0.0
        for omega in low[::8]:
            fixed = self._fixed(np.array([1j * omega]))[1][0]
            with suppress(np.linalg.LinAlgError):
                if np.trace(np.abs(np.linalg.inv(fixed)) @ np.abs(fixed)) < _WORST_CONDITION:
                    return float(omega)
        return float(low.max(initial=0.0))

    def _logs(self, omega: float, mu: complex, offsets: Floats) -> Complexes:
        """log of the eigenvalue nearest to `mu`, at omega (1 + offsets), on the branch of log(mu)."""
        gains = self.gains(omega * (1 + offsets))
        return np.log(mu) + np.log([_cluster(row, mu).mean() / mu for row in gains])

    def _refined(self, omega: float, mu: complex) -> UnitGain | None:
        """Newton's method on log |mu|. None where it does not vanish, or does so only as omega tends to 0."""
        previous = math.inf
        for _ in range(40):
            logs = self._logs(omega, mu, _STEP * np.arange(-2.0, 3.0))
            mu, level = np.exp(logs[2]), logs[2].real
            slope = (8 * (logs[3] - logs[1]) - (logs[4] - logs[0])) / (12 * _STEP)
            if not abs(level) < 1 or not np.isfinite(slope):  # it has left the candidate's eigenvalue
                return None
            step = level / slope.real if slope.real else 0.0
            if abs(step) <= RESOLUTION or abs(step) > 0.5 or (abs(level) < NOISE and abs(step) >= previous):
                break
            omega, mu, previous = omega * (1 - step), mu * np.exp(-slope * step), abs(step)
        if abs(level) > NOISE * max(1.0, abs(slope)) * 1e3:
            return None
        gains = self.gains(np.array([omega, omega / 2]))
        if abs(slope.real) < SAME and np.abs(np.log(np.abs(gains[1]))).min() < 10 * NOISE:
            return None
        angle = float(np.angle(mu)) % TURN
        angle = 0.0 if min(angle, TURN - angle) < NOISE * max(1.0, abs(slope)) else angle
        multiplicity = len(_cluster(gains[0], mu))
        unit = UnitGain(float(omega), angle, -int(np.sign(slope.real)), complex(slope) / omega, multiplicity)
        return unit if abs(slope.real) > 10 * SAME else self._flat(unit, mu)

    def _flat(self, unit: UnitGain, mu: complex) -> UnitGain:
        """Where the slope of |mu| vanishes too, its values on both sides tell a touch from a crossing."""
        levels = self._logs(unit.omega, mu, _CANDIDATE * np.array([-1.0, 0.0, 1.0])).real
        if levels[0] * levels[2] < 0:
            return replace(unit, direction=int(np.sign(levels[0])))
        curvature = (levels[0] - 2 * levels[1] + levels[2]) / _CANDIDATE**2
        shift = -unit.rate.real * unit.omega / curvature if curvature else 0.0
        angle = (unit.angle + unit.rate.imag * unit.omega * shift) % TURN
        angle = 0.0 if min(angle, TURN - angle) < SAME else angle
        return replace(unit, omega=unit.omega * (1 + shift), angle=angle, direction=0)


def _refined_grid(
    function: Callable[[Floats], Floats],
    is_coarse: Callable[[Floats, Floats], Any],
    grid: Floats,
    floor: float,
    batch: int,
) -> tuple[Floats, Floats]:
    """`grid` with its steps halved above `floor` while `is_coarse` marks them, and `function` on it."""

    def rows(points: Floats) -> Floats:
        return np.vstack([function(points[i : i + batch]) for i in range(0, len(points), batch)])

    table = rows(grid)
    while True:
        divisible = (np.diff(grid) > SAME * grid[1:]) & (grid[1:] > floor)
        steps = np.flatnonzero(is_coarse(grid, table) & divisible)
        if not steps.size:
            return grid, table
        if len(grid) + len(steps) > _MAX_REFINED:
            raise ComputationError("there are too many crossing frequencies to tell them apart.")
        middles = (grid[steps] + grid[steps + 1]) / 2
        grid, table = np.insert(grid, steps + 1, middles), np.insert(table, steps + 1, rows(middles), axis=0)


def _passes_a_pole(_: Floats, phases: Floats) -> Any:
    """A root of det M_0 near the axis turns its phase by pi, and gives the gain a peak as narrow."""
    return np.cos(np.diff(phases[:, 0])) < 0


def _may_hide_zeros(grid: Floats, levels: Floats) -> Any:
    """The steps in which a level could reach 0 and return, at twice the slope that it or a neighbour has."""
    steps = np.diff(grid)[:, None]
    slopes = np.pad(np.abs(np.diff(levels, axis=0)) / steps, 1)
    slopes = np.maximum.reduce([slopes[:-2], slopes[1:-1], slopes[2:]])
    reach = 2 * steps * np.maximum.reduce([slopes[:, :-2], slopes[:, 1:-1], slopes[:, 2:]])
    return ((np.abs(levels[:-1]) + np.abs(levels[1:]) < reach) & (reach > _CANDIDATE)).any(axis=1)


def _meetings(levels: Floats) -> Any:
    """The samples beside which one |mu| may rise through 1 as another falls, leaving the ranks unchanged."""
    below, above = levels[:, :-1], levels[:, 1:]
    gaps = np.where((below < NOISE) & (above > -NOISE), above - below, np.inf)
    is_least = (gaps[1:-1] < gaps[:-2] - NOISE) & (gaps[1:-1] <= gaps[2:]) & (gaps[1:-1] < 2 * _CANDIDATE)
    return 1 + np.flatnonzero(is_least.any(axis=1))


def _coincide(unit: UnitGain, omega: float, angle: float) -> bool:
    turn = math.remainder(unit.angle - angle, TURN)
    return abs(unit.omega - omega) < SAME * omega and abs(turn) < 1e2 * SAME


def _cluster(gains: Complexes, mu: complex) -> Complexes:
    """The eigenvalue nearest to `mu`, with any that are the same one split by rounding.

    A defective eigenvalue splits by a root of the rounding error, but the power sums about its mean stay as
    small as that error, and the mean itself is accurate.
    """
    nearest = gains[np.abs(gains - mu).argmin()]
    near = gains[np.abs(gains - nearest) < _CANDIDATE * abs(nearest)]
    near = near[np.abs(near - nearest).argsort()]
    for count in range(len(near), 1, -1):
        spread = near[:count] - near[:count].mean()
        if all(abs((spread**power).sum()) < NOISE for power in range(2, count + 1)):
            return near[:count]
    return np.array([nearest])
