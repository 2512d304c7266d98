"""All characteristic roots right of a line, their number in the right half-plane, and the rightmost one."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from tauzero.characteristic.matrix.floats import NotDifferentiableError
from tauzero.characteristic.spectrum.lines import Search, TooManyRootsError
from tauzero.characteristic.spectrum.resolve import Resolver
from tauzero.characteristic.spectrum.root import Root, Spectrum
from tauzero.characteristic.spectrum.winding import RootOnPath, count_on
from tauzero.core.errors import ComputationError
from tauzero.core.progress import Progress, notices
from tauzero.symbolic.evaluation.balls import EnclosureError
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium

CERTIFIED_STATES = 10  # certificates are made unasked up to this size

_SLOW_STATES = 60  # a certificate's cost grows faster than the cube of a block's size
_ON_LINE = 1e-15  # relative distance within which a root is on a line that was given as a float


def count_unstable(model: Model, equilibrium: Equilibrium | None) -> int:
    """The number of roots with positive real part, with multiplicity, by the argument principle in float64.

    Where a root is too near the imaginary axis for that, the roots are located and it is refined.
    """
    resolver = Resolver(model, equilibrium)
    counts = _counts_on_axis(resolver.search)
    return sum(counts) if counts is not None else _with_sign(resolver.roots(0.0), 1)


def rightmost(model: Model, equilibrium: Equilibrium | None) -> complex | None:
    """The root with the largest real part and Im >= 0, leaving out structural zeros; None if there is none.

    A count confirms that no root lies further right. On the imaginary axis the real part is exactly 0.
    """
    root = _leading(Resolver(model, equilibrium))[1]
    return None if root is None else root.value


def find_roots(
    model: Model,
    equilibrium: Equilibrium | None,
    right_of: float | None = None,
    digits: int | None = None,
    certify: bool | None = None,
    progress: Progress | None = None,
) -> Spectrum:
    """Every characteristic root on or right of the line Re = `right_of`, with its multiplicity.

    The located roots always equal a count by the argument principle; otherwise ComputationError is raised.
    The default line shows the rightmost roots and, unless there are more than a thousand, all unstable ones.
    With `certify`, which is the default up to ten states, the count and an enclosure of each root are proved
    in ball arithmetic; where that fails the spectrum says why. With `digits`, that many are right in each
    part of each root.
    """
    resolver = Resolver(model, equilibrium)
    search = resolver.search
    line, warnings = _line(resolver, right_of)
    certify = search.size <= CERTIFIED_STATES if certify is None else certify
    counts = _counts_on_axis(search) if line > 0 else None
    reach = line if counts is not None else min(line, 0.0)
    search.refuse_too_many(reach)
    reason = "" if certify else "no certificate was asked for"
    if certify:
        if max(block.size for block in search.blocks) > _SLOW_STATES:
            notices.info("A certificate for so many coupled states takes from minutes to an hour.")
        try:
            roots = resolver.certified_roots(reach, digits, counts, progress)
        except EnclosureError as error:
            reason = str(error).rstrip(".")
            warnings.append(f"The roots are numerical only: {reason}.")
    if reason:
        roots = resolver.roots(reach, digits, progress)
    structural = sum(root.structural for root in roots)
    shown = tuple(root for root in roots if root.re >= line or _is_on(root, line))
    warnings += _remarks(shown, line, search.convergence)
    unstable = sum(counts) if counts is not None else _with_sign(roots, 1)
    on_axis = _with_sign(roots, 0) - structural
    return Spectrum(shown, line, unstable, on_axis, structural, not reason, reason, tuple(warnings), digits)


def refuse_too_many(model: Model, equilibria: Iterable[Equilibrium], right_of: float) -> None:
    """Raise TooManyRootsError before any roots are sought, with a line that works for all the equilibria."""
    refusals = []
    for equilibrium in equilibria:
        try:
            search = Resolver(model, equilibrium).search
            search.refuse_too_many(max(right_of, search.floor))
        except TooManyRootsError as refusal:
            refusals.append(refusal)
        except NotDifferentiableError:
            continue
    if refusals:
        raise max(refusals, key=lambda refusal: refusal.workable)


@dataclass(frozen=True)
class Certificate:
    certified: bool
    reason: str = ""

    def __bool__(self) -> bool:
        return self.certified


def certify_roots(
    model: Model,
    equilibrium: Equilibrium | None,
    roots: Iterable[complex],
    right_of: float,
    tolerance: float = 1e-9,
) -> Certificate:
    """Prove or refuse that `roots` are all the roots right of a line, each to a relative `tolerance`.

    List both members of a conjugate pair, and a multiple root as often as it counts. The certified spectrum
    is computed, and each of its enclosures must lie within the tolerance of its own entries of the list.
    """
    spectrum = find_roots(model, equilibrium, right_of, certify=True)
    if not spectrum.certified:
        return Certificate(False, spectrum.reason)
    unmatched = [complex(root) for root in roots for _ in range(getattr(root, "multiplicity", 1))]
    if len(unmatched) != spectrum.count:
        reason = f"{spectrum.count} roots lie right of {right_of:g}, but {len(unmatched)} are listed"
        return Certificate(False, reason)
    scale = max((abs(root.value) for root in spectrum.roots), default=0) or 1
    for root in spectrum.roots:
        for _ in range(root.multiplicity):
            nearest = min(unmatched, key=lambda listed: abs(listed - root.value))
            if not abs(nearest - root.value) + root.radius <= tolerance * (abs(root.value) or scale):
                reason = f"the root {root.value:.12g} is not listed; the nearest is {nearest:.12g}"
                return Certificate(False, reason)
            unmatched.remove(nearest)
    return Certificate(True)


def _with_sign(roots: Iterable[Root], sign: int) -> int:
    return sum(root.multiplicity for root in roots if (root.re > 0) - (root.re < 0) == sign)


def _counts_on_axis(search: Search) -> list[int] | None:
    """Each block's number of unstable roots, or None if a root or a pole is in the way."""
    if any(pole.real >= 0 for block in search.blocks for pole, _, _ in block.poles):
        return None
    try:
        return [count_on(block, 0.0).total for block in search.blocks]
    except RootOnPath:
        return None


def _leading(resolver: Resolver) -> tuple[float, Root | None]:
    """A line with few roots to its right, and the rightmost of them that is not structural."""
    search, line = resolver.search, 0.0
    finite = all(block.reach == 0 for block in search.blocks)
    most = search.size + sum(order for block in search.blocks for _, order, _ in block.poles)
    for line in search.descending():
        for root in resolver.roots(line):
            if root.multiplicity > root.structural and root.re + root.radius >= line:
                return line, root
        if finite and search.number(line, most) >= most:
            break
    return line, None


def _line(resolver: Resolver, right_of: float | None) -> tuple[float, list[str]]:
    """The line to use, and a warning if a kernel keeps it from going as far left as it should."""
    search = resolver.search
    if right_of is None:
        try:
            leading, root = _leading(resolver)
        except ComputationError:  # as where a million roots share a real part to fifteen digits
            if search.number(0.0, 0):
                raise
            return 0.0, ["The rightmost roots are too crowded to list; none has a positive real part."]
        line = search.default_line(leading, 0.0 if root is None else float(root.re))
        if root is not None or search.floor == -math.inf:
            return line, []
    elif right_of >= search.floor:
        return float(right_of), []
    return search.floor, [
        f"Roots are sought right of {search.floor:.6g} only: a little further left the transform of a kernel "
        "diverges or can no longer be computed."
    ]


def _is_on(root: Root, line: float) -> bool:
    """Whether a root cannot be told from the line. For the axis, each root's side is already settled."""
    return line != 0 and abs(root.re - line) <= root.radius + _ON_LINE * abs(line)


def _remarks(roots: tuple[Root, ...], line: float, edge: float) -> list[str]:
    remarks = []
    if any(_is_on(root, line) for root in roots):
        remarks.append(f"A root lies on the line Re = {line:g}; it is listed.")
    if any(root.re < edge for root in roots):
        remarks.append(
            f"Left of Re = {edge:.6g} the integral of a kernel diverges. The roots listed there belong to "
            "its continuation, which is the equivalent chain of ordinary differential equations."
        )
    return remarks
