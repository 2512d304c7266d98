"""Integrals of functions on balls, by FLINT's `acb.integral`.

That method bounds the integrand on whole intervals and on ellipses about them, so no peak can hide between
its samples. Only what lies at a singular end or in a heavy tail is estimated, and only on request.
"""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, Protocol

from flint import acb, arb, ctx

from tauzero.core.errors import ComputationError

UNIT_SQUARE = acb(arb(0, 1), arb(0, 1))  # times a bound, this holds any complex number within it

_SLIVER = 2.0**-30  # the width that is set aside at an end where the integrand is singular
_OCTAVES = range(-48, 64)  # the ages 2^k at which an integrand over an infinite range is inspected
_FAR_OCTAVES = range(64, 400)  # and those at which it is, if it has not died out by then
_PEAK = 16  # an enclosure this much above the values at both ends of its octave may hold a peak
_PEAK_HALVINGS = 4  # of that octave, which show whether the enclosure was merely loose
_DOUBLINGS = 20  # of the range of log(s) in an extrapolation: enough for s^(-0.9999)
_PROBE_NODES = 16  # of the Gauss rule that a panel must satisfy; every rule that relies on it is as fine
_PROBE_BITS = 36  # of the mass: what that rule may miss on one panel
_PROBE_GUARD = 16  # further bits of the enclosure that it is compared with
_NARROW = 0.4  # of its age: a narrower panel marks a feature that sampling may step over
_MAX_PROBES = 400
_MAX_PENDING = 4_000  # intervals; a flank whose enclosures are loose needs many


class Integrand(Protocol):
    def __call__(self, age: Any, analytic: bool = False, /) -> Any:
        """A ball that holds the values. With `analytic`, it is not finite where they may not be analytic."""


class DivergentError(ComputationError):
    """An integral does not converge, or too slowly to be computed."""


def integrate(
    function: Integrand, lower: arb, upper: arb, estimate: bool = False, tolerance: arb | None = None
) -> acb:
    """An enclosure of an integral, aiming at the working precision or at an absolute `tolerance`.

    Where the integrand has no finite ball at an end there is no enclosure. With `estimate`, a sliver at that
    end is extrapolated instead.
    """
    width, total = upper - lower, acb(0)
    if width.contains(0):
        whole = acb(width * on_line(function, lower.union(upper)))
        is_rounding = width.rad() <= abs(upper).max(arb(_SLIVER)) * arb(2) ** (-ctx.prec // 2)
        return total if width.is_zero() or (estimate and is_rounding and not whole.is_finite()) else whole
    ends = [lower, upper]
    for side, inward in enumerate((width, -width)):
        end = ends[side]
        length = (abs(width).min(arb(1)) * _SLIVER).max(abs(end) * arb(2) ** (-ctx.prec // 4))
        sliver = length.min(abs(width) / 4).mid() * (1 if inward.mid() > 0 else -1)
        if not on_line(function, end.union(end + sliver)).is_finite():
            if not estimate:
                return acb(arb.nan())
            total += _extrapolated(function, end, sliver, -1) * (1 if width.mid() > 0 else -1)
            ends[side] = end + sliver
    samples = [abs(function(lower + width * (2 * k + 1) / 17)) for k in range(8)]
    if not all(sample.is_finite() for sample in samples):
        return acb(arb.nan())
    if tolerance is None:
        size = sorted(sample.abs_upper() for sample in samples)[-2]  # the largest may lie on a narrow peak
        tolerance = size * width * arb(2) ** -ctx.prec
    return total + _flint_integral(function, ends[0], ends[1], tolerance.abs_upper())


def integrate_onwards(function: Integrand, lower: arb, centres: Sequence[arb]) -> acb:
    """An estimate of the integral to infinity: enclosed as far as the integrand matters, or up to 2^64."""
    width = _last_width(function, lower, ctx.prec, centres, _OCTAVES)
    if width is not None:
        return integrate(function, lower, lower + width, True)
    width = arb(2) ** _OCTAVES.stop
    return _extrapolated(function, lower, width, 1) + integrate(function, lower, lower + width, True)


def reach_of_tail(function: Integrand, start: arb, bits: float, centres: Sequence[arb] = ()) -> arb:
    """An age beyond which the integral of `function` appears to be 2^-bits of the whole. This is no proof.

    Besides values, it looks at enclosures over whole octaves and at the `centres`, where peaks may lie.
    """
    for octaves in (_OCTAVES, range(_OCTAVES.start, _FAR_OCTAVES.stop)):
        if (width := _last_width(function, start, bits, centres, octaves)) is not None:
            return start + width
    raise DivergentError("an integral to infinity converges too slowly, or not at all.")


def narrow_edges(function: Integrand, lower: arb, upper: arb) -> list[float]:
    """The ends of panels about each narrow feature of `function`; none if it has no such feature.

    Panels are halved until a Gauss rule agrees with the enclosure of their integral, so a rule that starts
    from these edges sees all of the mass. A function with hundreds of features gets those of the first ones.
    """
    whole = integrate(function, lower, upper, True)
    shortest = (upper - lower).min(arb(1)) * _SLIVER
    mass, edges = abs(whole).abs_lower(), set()
    pending = [(lower, upper, whole)]
    for _ in range(_MAX_PROBES):
        if not pending:
            break
        start, stop, exact = pending.pop()
        value, gross = _gauss(function, start, stop, _PROBE_NODES)
        allowed = mass.max(gross.abs_lower()) * arb(2) ** -_PROBE_BITS
        if not (stop - start > shortest and exact.rad() < allowed and not abs(value - exact) <= allowed):
            if stop - start < _NARROW * (stop - lower):
                edges |= {float(start), float(stop)}
            continue
        middle = ((start + stop) / 2).mid()
        # The half that is further from the ends is the cheaper one, and the other is what remains.
        inner = (middle, stop) if start is lower else (start, middle)
        part = integrate(function, *inner, True, allowed * arb(2) ** -_PROBE_GUARD)
        left, right = (exact - part, part) if start is lower else (part, exact - part)
        pending += [(middle, stop, right), (start, middle, left)]
    return sorted(edges)


def on_line(function: Integrand, ages: arb) -> Any:
    """`function` on real ages. Real balls are quicker and tighter, but have no root of one that holds 0."""
    value = function(ages)
    return value if value.is_finite() else function(acb(ages))


def _flint_integral(function: Integrand, lower: arb, upper: arb, tolerance: arb) -> acb:
    """`acb.integral`. It cannot pass on an exception from its integrand, so that is held until it returns."""
    failures: list[BaseException] = []

    def guarded(age: acb, analytic: bool) -> acb:
        try:
            if not failures:
                is_real = not analytic and age.imag.is_zero()
                return acb(on_line(function, age.real) if is_real else function(age, analytic))
        except BaseException as failure:
            failures.append(failure)
        return acb(0)  # which ends the integration at once

    with _interrupts_into(failures):
        total = acb.integral(
            guarded, lower, upper, abs_tol=tolerance, depth_limit=_MAX_PENDING, use_heap=True
        )
    if failures:
        raise failures[0]
    return total


@contextmanager
def _interrupts_into(failures: list[BaseException]) -> Iterator[None]:
    """Collect what Ctrl-C raises. It may arrive as a callback starts or ends, outside any `try`."""
    previous = signal.getsignal(signal.SIGINT)
    if not callable(previous) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def handler(number: int, frame: Any) -> None:
        try:
            previous(number, frame)
        except BaseException as failure:
            failures.append(failure)

    try:
        signal.signal(signal.SIGINT, handler)
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _last_width(
    function: Integrand, start: arb, bits: float, centres: Sequence[arb], octaves: range
) -> arb | None:
    """The distance from `start` after the last octave that matters; None if that is the last of all."""

    def weight(ages: arb, width: arb) -> arb:
        value = function(ages) * width
        return value.abs_upper() if value.is_finite() else arb(0)

    widths = [arb(2) ** octave for octave in octaves]
    weights = [weight(start + width, width) for width in widths]
    marked = [(centre - start, weight(centre, centre - start)) for centre in centres if centre > start]
    negligible = max([*weights, *(size for _, size in marked)]) * arb(2) ** -bits
    last = max((index for index, size in enumerate(weights) if size > negligible), default=0)
    if last + 1 == len(widths):
        return None

    def exceeds(lower: arb, upper: arb, height: arb, halvings: int) -> bool:
        if not weight(lower.union(upper), arb(1)) > height:
            return False
        middle = (lower + upper) / 2
        return not halvings or any(
            exceeds(*half, height, halvings - 1) for half in ((lower, middle), (middle, upper))
        )

    peaks = [
        k
        for k in range(last, len(widths) - 1)
        if exceeds(
            start + widths[k],
            start + widths[k + 1],
            max(negligible, _PEAK * max(weights[k : k + 2])) / widths[k],
            _PEAK_HALVINGS,
        )
    ]
    if peaks and peaks[-1] + 2 < len(widths):  # enclosures that never become small are merely loose
        last = peaks[-1]
    furthest = max([widths[last + 1], *((2 * at).abs_upper() for at, size in marked if size > negligible)])
    return next((width for width in widths if width >= furthest), None)


def _extrapolated(function: Integrand, origin: arb, distance: arb, outward: int) -> acb:
    """The integral from `origin + distance` on to infinity (`outward` = 1) or back to `origin` (-1).

    In u = |log(x/distance)|, a power of x = s - origin decays exponentially. Ranges of u that double are
    summed, and the rest is taken as such a power. The radius is the change from one range to the next.
    """

    def decaying(u: arb) -> acb:
        offset = distance * (outward * u).exp()
        return acb(function(origin + offset) * abs(offset))

    def rest(u: arb) -> acb:
        here, later = decaying(u), decaying(u + 1)
        if here.contains(0) or later.is_zero():
            return abs(here) * UNIT_SQUARE
        rate = (here / later).log()
        return here / rate if rate.real > 0 else acb(arb.nan())

    nodes, goal = ctx.prec // 5 + 8, arb(2) ** -ctx.prec
    total, u, previous, best = acb(0), arb(0), rest(arb(0)), None
    for _ in range(_DOUBLINGS):
        fine, coarse = (_gauss(decaying, u, 2 * u + 1, count)[0] for count in (nodes + 4, nodes))
        total, u = total + fine + abs(fine - coarse) * UNIT_SQUARE, 2 * u + 1
        guess = total + rest(u)
        found = guess + abs(guess - previous) * UNIT_SQUARE
        if found.is_finite() and (best is None or found.rad() < best.rad()):
            best = found
        if best is not None and not best.rad() > 16 * max(total.rad(), (goal * abs(best)).abs_upper()):
            break
        if not total.is_finite():
            break
        previous = guess
    if best is None:
        where = "to infinity" if outward > 0 else f"at the age {float(origin):.6g}"
        raise DivergentError(f"an integral {where} converges too slowly, or not at all.")
    return best


def _gauss(function: Callable[[arb], Any], lower: arb, upper: arb, count: int) -> tuple[Any, arb]:
    """The Gauss sums of `function` and of its modulus."""
    centre, half = (lower + upper) / 2, (upper - lower) / 2
    terms = [weight * function(centre + half * node) for node, weight in gauss_rule(count, ctx.prec)]
    return half * sum(terms), abs(half) * sum(map(abs, terms))


@lru_cache(maxsize=32)
def gauss_rule(count: int, bits: int) -> list[tuple[arb, arb]]:
    """The nodes and weights on [-1, 1]. `bits` is the working precision, by which they are remembered."""
    return [arb.legendre_p_root(count, k, weight=True) for k in range(count)]
