"""What a search for crossings returns."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

Method = Literal["frequencies", "moving", "general"]
"""From the most special to the most general."""
Interval = tuple[float, float]
Enclosure = tuple[Fraction, Fraction]

GENERIC = (0.382, 0.707)  # places in an interval where nothing special is likely to happen


@dataclass(frozen=True)
class Crossing:
    """The roots +-i omega lie on the imaginary axis at this value tau of the varied parameter."""

    tau: float
    omega: float
    direction: int
    """+1 into the right half-plane, -1 out of it, 0 where the roots touch the axis and turn back."""
    slope: float | None
    """dRe(lambda)/dtau, or None where the root has no derivative."""
    multiplicity: int = 1
    index: int | None = None
    """The n of tau_n = (theta + 2 pi n)/omega, where the lags are multiples of the parameter."""
    tau_enclosure: Enclosure | None = None
    omega_enclosure: Enclosure | None = None

    @property
    def kind(self) -> Literal["hopf", "zero_root"]:
        return "hopf" if self.omega else "zero_root"

    @property
    def change(self) -> int:
        """The change in the number of unstable roots."""
        return self.direction * self.multiplicity * (2 if self.omega else 1)

    def is_at(self, omega: float, tau: float, within: float) -> bool:
        """Whether it is at this point, to a relative tolerance."""
        return math.isclose(self.omega, omega, rel_tol=within) and math.isclose(self.tau, tau, rel_tol=within)

    def joined(self, other: Crossing) -> Crossing:
        """This crossing and the same one of another factor, as one."""

        def hull(a: Enclosure | None, b: Enclosure | None) -> Enclosure | None:
            return None if a is None or b is None else (min(a[0], b[0]), max(a[1], b[1]))

        return replace(
            self,
            multiplicity=self.multiplicity + other.multiplicity,
            tau_enclosure=hull(self.tau_enclosure, other.tau_enclosure),
            omega_enclosure=hull(self.omega_enclosure, other.omega_enclosure),
        )


@dataclass(frozen=True)
class Frequency:
    """With fixed coefficients, +-i omega are roots at tau = first + n period, for n = 0, 1, ..."""

    omega: float
    first: float
    period: float
    direction: int
    multiplicity: int = 1

    @property
    def theta(self) -> float:
        return self.omega * self.first


@dataclass(frozen=True)
class Segment:
    """A stretch with no crossing or switch inside it. `stable` is None where the roots do not decide."""

    lower: float
    upper: float
    unstable_roots: int
    stable: bool | None


@dataclass(frozen=True)
class Switch:
    """The linearisation may jump at this value, so that roots change sides without crossing the axis."""

    tau: float
    kind: Literal["switch", "pole"] = "switch"
    stable: bool = False
    """Whether the equilibrium is stable on both sides and at the value itself."""


@dataclass(frozen=True)
class SwitchingCurve:
    """Samples of S_n(tau) = tau - (theta(tau) + 2 pi n)/omega(tau) along one branch of frequencies."""

    branch: int
    n: int
    tau: tuple[float, ...]
    value: tuple[float, ...]


@dataclass(frozen=True)
class Diagram:
    """The stability of one equilibrium as one parameter runs from 0 to `max_delay`."""

    parameter: str
    max_delay: float
    method: Method
    exists: tuple[Interval, ...]
    crossings: tuple[Crossing, ...]
    segments: tuple[Segment, ...]
    tau0: float | None
    """Where stability from 0 first ends, at a crossing or a switch.

    With fixed coefficients it may exceed `max_delay`.
    """
    frequencies: tuple[Frequency, ...] = ()
    every_delay: bool = False
    """Whether there is no crossing at any delay at which the equilibrium exists, in the range or beyond."""
    clear_until: float | None = None
    """How far beyond `max_delay` a numerical scan found no further crossing, where one was made."""
    pole: float | None = None
    """Where the equilibrium makes a denominator vanish, if `max_delay` stops short of that."""
    later_junction: Interval | None = None
    """Where beyond `max_delay` a numerical scan saw the next of the `junctions`."""
    switches: tuple[Switch, ...] = ()
    unsearched: tuple[Interval, ...] = ()
    """Where the equilibrium exists but has no linearisation, or crossings accumulate at a pole."""
    unstable_at_every_delay: bool = False
    """Whether it is unstable wherever it exists, in the range or beyond."""
    cut_short: bool = False
    """Whether the scan for a default range ran out of its budget."""

    @property
    def junctions(self) -> tuple[float, ...]:
        """Where the equilibrium ends, or has a zero root or a switch. Only there can another one meet it."""
        ends = [float(end) for interval in self.exists for end in interval if 0 < end < self.max_delay]
        ends += [switch.tau for switch in self.switches]
        return tuple(sorted([*ends, *(float(c.tau) for c in self.crossings if c.tau and not c.omega)]))

    @property
    def stable_intervals(self) -> tuple[Interval, ...]:
        passed = {switch.tau for switch in self.switches if switch.stable}
        intervals: list[Interval] = []
        for segment in (segment for segment in self.segments if segment.stable):
            goes_on = intervals and intervals[-1][1] == segment.lower and segment.lower in passed
            intervals.append((intervals.pop()[0] if goes_on else segment.lower, segment.upper))
        return tuple(intervals)

    @property
    def stable_at_every_delay(self) -> bool:
        return self.every_delay and self.stable_intervals == ((0.0, self.max_delay),)


def union(spans: Iterable[Interval]) -> list[Interval]:
    """The spans in order, joined where they meet."""
    joined: list[Interval] = []
    for lower, upper in sorted(spans):
        if joined and lower <= joined[-1][1]:
            lower, upper = joined[-1][0], max(joined.pop()[1], upper)
        joined.append((lower, upper))
    return joined
