"""All zeros of a surface G(omega, t) with omega >= 0, by branch and prune.

A box holds no zero if one term of G outweighs all the others on it, or if the mean value form keeps G on
one side of a line through 0. It holds no zero but a known one if the Jacobian is regular on a box that holds
both. Each zero is proved to exist by Krawczyk's test. Any other box is halved, until the effort is spent.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass

from flint import arb

from tauzero.characteristic.crossings.diagram import Interval
from tauzero.characteristic.crossings.proof.surface import Jet, Surface
from tauzero.numerics.krawczyk import krawczyk
from tauzero.symbolic.evaluation.balls import EnclosureError, interval

Box = tuple[float, float, float, float]
"""t from, t to, omega from, omega to. An infinite omega stands for a bound that is yet to be found."""

MAX_BOXES = 20_000  # some seconds
_FINEST = 1e-11  # relative width of a box that is given up as degenerate
_FINEST_SINGULAR = 1e-4  # of the range; the same where the coefficients cannot be enclosed, as at a fold
_NEARBY = 2.0  # half-widths from the centre within which a zero is worth looking for


@dataclass(frozen=True)
class Zero:
    """A box with exactly one zero, which is simple. `omega` is exactly 0 for a real root."""

    omega: arb
    t: arb
    direction: int


def enclose_zero(surface: Surface, omega: float, t: float) -> Zero:
    """The zero near a point, or EnclosureError."""

    def values(point: list[arb]) -> list[arb]:
        value = surface.jet(*point).value
        return [value.real, value.imag]

    def slopes(point: list[arb]) -> list[arb]:
        jet = surface.jet(*point)
        return [jet.by_omega.real, jet.by_t.real, jet.by_omega.imag, jet.by_t.imag]

    frequency, place = krawczyk(values, slopes, [arb(omega), arb(t)])
    # With (omega, tau), (-omega, tau) is a zero too. Where G is one to one on a box with both, omega is 0.
    real = frequency.contains(0)
    area = surface.jet(frequency.union(-frequency) if real else frequency, place).area
    if not (area > 0 or area < 0) or (real and surface.torus):
        raise EnclosureError("a crossing is degenerate.")
    return Zero(arb(0) if real else frequency, place, 1 if area > 0 else -1)


class Pruning:
    """The zeros with t in `span`, and perhaps a few just outside. `undecided` is where others may hide.

    With `zero_root`, G(0, t) is known to vanish for all t, and is shown to do so simply.
    """

    def __init__(
        self, surface: Surface, span: Interval, *, zero_root: bool = False, effort: int = MAX_BOXES
    ) -> None:
        self.surface, self.span, self.zero_root = surface, span, zero_root
        self._least, self._top = _FINEST_SINGULAR * (span[1] - span[0]), 0.0
        self.zeros: list[Zero] = []
        self.undecided: list[Interval] = []
        pending: list[Box] = [(*span, 0.0, math.inf)]
        for _ in range(effort):
            if not pending:
                return
            box = heapq.heappop(pending)
            for part in self._parts(box):
                heapq.heappush(pending, part)
        self.undecided += [(pending[0][0], span[1])] if pending else []

    def _parts(self, box: Box) -> list[Box]:
        """What is left to do of `box`."""
        t0, t1, _, w1 = box
        if any(a <= t0 and t1 <= b for a, b in self.undecided):
            return []
        try:
            return self._bounded(box) if w1 == math.inf else self._tested(box)
        except EnclosureError:
            if t1 - t0 > self._least:
                return _halves(box, along_omega=False)
        self.undecided.append((t0, t1))
        return []

    def _bounded(self, box: Box) -> list[Box]:
        """`box` cut off above every zero. A wide interval can make the bound far too high, and is halved."""
        t0, t1 = box[:2]
        height = self.surface.height(interval(t0, t1))
        if not math.isfinite(height):
            raise EnclosureError("the frequencies have no bound.")
        if height > 4 * self.surface.height(interval(t0, t1).mid()) and t1 - t0 > self._least:
            return _halves(box, along_omega=False)
        self._top = max(self._top, height)
        return [(t0, t1, 0.0, height)]

    def _tested(self, box: Box) -> list[Box]:
        t0, t1, w0, w1 = box
        omega, t = interval(w0, w1), interval(t0, t1)
        if _has_sign(self.surface.modulus_gap(omega, t)):
            return []
        whole, centre = self.surface.jet(omega, t), self.surface.jet(omega.mid(), t.mid())
        across, along = omega - omega.mid(), t - t.mid()
        if not (whole.by_omega.is_finite() and whole.by_t.is_finite()):
            raise EnclosureError("the characteristic function is not smooth there.")
        if self.zero_root and not w0:
            # Im G is monotonic in omega and 0 at omega = 0, so G has no other zero.
            if _has_sign(whole.by_omega.imag):
                return []
            along_omega = not _has_sign(self.surface.jet(omega, t.mid()).by_omega.imag, margin=2)
        elif (
            _is_outweighed(centre, whole, across, along)
            or _is_one_sided(centre, whole, across, along)
            or (_has_sign(whole.area) and self._holds_only_known(omega, t, centre))
        ):
            return []
        else:
            by_omega, by_t = float(whole.by_omega.abs_upper()), float(whole.by_t.abs_upper())
            along_omega = by_omega * (w1 - w0) >= by_t * (t1 - t0)
        lower, upper, least = (w0, w1, _FINEST * self._top) if along_omega else (t0, t1, self._least)
        if upper - lower <= _FINEST * max(upper, least):
            self.undecided.append((t0, t1))
            return []
        return _halves(box, along_omega)

    def _holds_only_known(self, omega: arb, t: arb, centre: Jet) -> bool:
        """Whether G is one to one on a box around this one and a listed zero, which may be new."""
        omegas, ts = (arb(ball.mid(), _NEARBY * ball.rad()) for ball in (omega, t))

        def nearby() -> Zero | None:
            return next((z for z in self.zeros if omegas.contains(z.omega) and ts.contains(z.t)), None)

        guess_omega = omega.mid() + (centre.by_t.conjugate() * centre.value).imag / centre.area
        guess_t = t.mid() - (centre.by_omega.conjugate() * centre.value).imag / centre.area
        try:
            if nearby() is None and omegas.contains(guess_omega) and ts.contains(guess_t):
                new = enclose_zero(self.surface, float(guess_omega), float(guess_t))
                if not any(new.omega.overlaps(z.omega) and new.t.overlaps(z.t) for z in self.zeros):
                    self.zeros.append(new)
            if (zero := nearby()) is None:
                return False
            return _has_sign(self.surface.jet(omega.union(zero.omega), t.union(zero.t)).area)
        except EnclosureError:
            return False


def _has_sign(ball: arb, margin: float = 1) -> bool:
    return bool(ball.is_finite() and abs(ball.mid()) > margin * ball.rad())


def _is_outweighed(centre: Jet, whole: Jet, across: arb, along: arb) -> bool:
    """Whether one term exceeds the sum of the others, in which case their phases do not matter."""
    sizes = []
    for exponents, (_, by_z, by_t, modulus) in whole.parts.items():
        at_centre = abs(centre.parts[exponents][0]) if exponents in centre.parts else 0
        sizes.append((at_centre + abs(by_z) * across + abs(by_t) * along) * modulus)
    sizes.sort(key=lambda size: size.mid())
    return bool(sizes[-1] > sum(size.abs_upper() for size in sizes[:-1]))


def _is_one_sided(centre: Jet, whole: Jet, across: arb, along: arb) -> bool:
    for normal in (centre.value, centre.by_omega * 1j, centre.by_t * 1j):
        turn = normal.mid().conjugate()
        value, by_omega, by_t = turn * centre.value, turn * whole.by_omega, turn * whole.by_t
        if _has_sign(value.real + by_omega.real * across + by_t.real * along):
            return True
    return False


def _halves(box: Box, along_omega: bool) -> list[Box]:
    t0, t1, w0, w1 = box
    if along_omega:
        return [(t0, t1, w0, (w0 + w1) / 2), (t0, t1, (w0 + w1) / 2, w1)]
    return [(t0, (t0 + t1) / 2, w0, w1), ((t0 + t1) / 2, t1, w0, w1)]
