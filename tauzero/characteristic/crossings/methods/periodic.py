"""Crossings when only the lags move: each frequency returns at evenly spaced delays, for ever."""

from __future__ import annotations

import math

from tauzero.characteristic.crossings.branch.factor import Factor
from tauzero.characteristic.crossings.diagram import Crossing, Frequency
from tauzero.characteristic.crossings.methods.frequencies import TURN, Loop, UnitGain
from tauzero.characteristic.crossings.methods.real import fixed_real_crossings
from tauzero.core.errors import InputError
from tauzero.core.limits import MAX_ROOTS
from tauzero.numerics.zeros import NOISE


class Periodic:
    """All crossings of a factor with fixed coefficients, which has `zero_order` permanent zero roots."""

    def __init__(self, factor: Factor, scale: float, zero_order: int, *, sweep: bool = False) -> None:
        self.unit, self.factor = float(factor.unit), factor
        self.gains = Loop(factor, factor.branch.own).unit_gains(sweep=sweep)
        self.real = fixed_real_crossings(factor, scale, zero_order)
        self.frequencies = [self._frequency(gain) for gain in self.gains]

    def crossings(self, upper: float) -> list[Crossing]:
        """Those with tau <= `upper`."""
        counts = [
            max(0, 1 + math.floor((upper * (1 + NOISE) - f.first) / f.period)) for f in self.frequencies
        ]
        check_crossing_count(sum(counts), upper)
        return [crossing for crossing in self.real if crossing.tau <= upper] + [
            self._crossing(gain, frequency, n)
            for gain, frequency, count in zip(self.gains, self.frequencies, counts, strict=True)
            for n in range(count)
        ]

    def _frequency(self, gain: UnitGain) -> Frequency:
        speed = gain.omega * self.unit
        multiplicity = gain.multiplicity * self.factor.block.multiplicity
        return Frequency(gain.omega, gain.angle / speed, TURN / speed, gain.direction, multiplicity)

    def _crossing(self, gain: UnitGain, frequency: Frequency, n: int) -> Crossing:
        tau = frequency.first + n * frequency.period
        # From mu(lambda) exp(-lambda unit tau) = 1, with d log(mu)/dlambda = -i rate.
        lag = -1j * gain.rate - self.unit * tau
        slope = None
        if abs(lag) > math.sqrt(NOISE) * self.unit * tau:
            slope = (1j * gain.omega * self.unit / lag).real if gain.direction else 0.0
        return Crossing(tau, gain.omega, gain.direction, slope, gain.multiplicity, n)


def check_crossing_count(count: float, upper: float) -> None:
    """Refuse a range that holds more crossings than the limit, and name one that would do."""
    if count > MAX_ROOTS:
        raise InputError(
            f"about {count:.3g} crossings lie below {upper:.6g}, and at most {MAX_ROOTS:,} are listed. "
            f"Try --max {0.9 * upper * MAX_ROOTS / count:.2g}, or leave --max out."
        )
