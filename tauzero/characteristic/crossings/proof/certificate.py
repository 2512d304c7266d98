"""The certificate of a diagram.

It proves, from the exact parameters and an enclosure of the equilibrium: that each listed enclosure holds a
crossing with that direction and multiplicity; that no other crossing lies in the range; and the number of
unstable roots at one delay. The counts in all segments, and so the stable intervals, follow. Where the model
has switches, it proves that none is missing, and all the above for the smooth model between each two. The
ends of the stretch where an equilibrium exists are not certified, nor are the very values of the switches.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
from flint import arb

from tauzero.characteristic.crossings.branch.counts import SIMULTANEOUS
from tauzero.characteristic.crossings.branch.equilibrium import NEARLY_ZERO
from tauzero.characteristic.crossings.branch.factor import Factor
from tauzero.characteristic.crossings.branch.motion import Motion
from tauzero.characteristic.crossings.diagram import (
    GENERIC,
    Crossing,
    Diagram,
    Enclosure,
    Frequency,
    Interval,
    union,
)
from tauzero.characteristic.crossings.methods.frequencies import SAME, TURN
from tauzero.characteristic.crossings.proof.boxes import MAX_BOXES, Pruning, Zero, enclose_zero
from tauzero.characteristic.crossings.proof.expansion import Expansion
from tauzero.characteristic.crossings.proof.factoring import irreducible_pieces
from tauzero.characteristic.crossings.proof.modulus import has_one_delay, modulus_zeros
from tauzero.characteristic.crossings.proof.piece import Form, Piece
from tauzero.characteristic.crossings.proof.surface import Surface
from tauzero.characteristic.crossings.ranges.layout import joined
from tauzero.characteristic.crossings.ranges.smooth import SmoothSearch
from tauzero.characteristic.crossings.search import Search
from tauzero.characteristic.spectrum import find_roots
from tauzero.core.errors import ComputationError
from tauzero.core.progress import Progress
from tauzero.symbolic.evaluation.balls import WORKING_BITS, EnclosureError, precision, to_ball

_OUTWARDS = 1e-5  # relative; a span widened by this still holds the true one when printed to six digits
_MAX_SINGLY = 200  # crossings that are enclosed one by one when the whole list cannot be proved


@dataclass(frozen=True)
class Verdict:
    diagram: Diagram
    """With the enclosures that were found; if certified, wholly rebuilt from them."""
    certified: bool
    statement: str


@dataclass(frozen=True)
class _Shown:
    """What the proof of one smooth piece came to. It holds if there is no `flaw` and no `undecided`."""

    diagram: Diagram
    flaw: str = ""
    undecided: tuple[Interval, ...] = ()
    every_delay: bool = False


def certify_crossings(
    search: Search, diagram: Diagram, digits: int | None = None, progress: Progress | None = None
) -> Verdict:
    """Prove `diagram`, or say exactly how much of it was shown."""
    name, layout = diagram.parameter, search.layout(diagram.max_delay)
    if not diagram.exists:
        return Verdict(diagram, False, "Not certified: where an equilibrium exists is found numerically.")
    if layout.is_whole:
        parts = [_proved(search, diagram, digits)]
        diagram = parts[0].diagram
    else:
        parts = []
        for piece in layout.pieces:
            if progress is not None:
                progress(len(parts) / len(layout.pieces))
            parts.append(_proved(piece.search, _part_of(diagram, piece.spans), digits))
        diagram = joined(layout, diagram, [part.diagram for part in parts])
    if flaw := next((part.flaw for part in parts if part.flaw), ""):
        return Verdict(diagram, False, f"Not certified: {flaw}")
    undecided = [*layout.doubtful, *layout.unsearched, *(span for part in parts for span in part.undecided)]
    undecided += [(switch.tau, switch.tau) for switch in layout.switches if switch.kind == "pole"]
    if undecided:
        count = sum(crossing.tau_enclosure is not None for crossing in diagram.crossings)
        enclosed = f" {count} of {len(diagram.crossings)} crossings are enclosed." * bool(diagram.crossings)
        missing = "crossing" if layout.is_whole else "crossing or switch"
        where = f"{name} in {_union(undecided)}"
        return Verdict(
            diagram, False, f"Not certified: a missing {missing} is ruled out except for {where}.{enclosed}"
        )
    if diagram.every_delay and parts[0].every_delay:
        return Verdict(diagram, True, f"Certified: there is no crossing at any {name}.")
    claim = "each crossing is enclosed, and none is missing" if diagram.crossings else "there is no crossing"
    statement = f"Certified: {claim} for {name} up to {diagram.max_delay:g}."
    if diagram.switches:
        statement += " No switch is missing, and the roots are counted on both sides of each."
    return Verdict(diagram, True, statement)


def _part_of(diagram: Diagram, spans: tuple[Interval, ...]) -> Diagram:
    lower, upper = spans[0][0], spans[-1][1]
    return replace(
        diagram,
        exists=spans,
        crossings=tuple(crossing for crossing in diagram.crossings if lower <= crossing.tau <= upper),
        segments=tuple(segment for segment in diagram.segments if lower <= segment.lower < upper),
    )


def _proved(search: SmoothSearch, diagram: Diagram, digits: int | None) -> _Shown:
    with precision(max(WORKING_BITS, 4 * (digits or 0) + 64)), np.errstate(all="ignore"):
        proof = _Proof(search, diagram)
        try:
            for factor in search.varying:
                proof.cover(factor)
        except EnclosureError as error:
            return _Shown(diagram, f"{error} The result is checked against root counts only.")
        if proof.undecided:
            return _Shown(proof.enclosed_singly(), undecided=tuple(proof.undecided))
        frequencies = proof.frequencies if proof.every_delay else None
        diagram = replace(
            search.assembled(diagram.max_delay, diagram.exists, proof.crossings, frequencies),
            clear_until=diagram.clear_until,
            pole=diagram.pole,
            later_junction=diagram.later_junction,
            cut_short=diagram.cut_short,
        )
    reason = _unproved_count(search, diagram, proof.zero_roots)
    flaw = reason and f"the crossings are enclosed and none is missing, but {reason}"
    return _Shown(diagram, flaw, every_delay=proof.every_delay)


@dataclass
class _Proof:
    """What has been shown so far, piece by piece."""

    search: SmoothSearch
    diagram: Diagram
    crossings: list[Crossing] = field(default_factory=list)
    frequencies: list[Frequency] = field(default_factory=list)
    undecided: list[Interval] = field(default_factory=list)
    surfaces: list[Surface] = field(default_factory=list)
    zero_roots: int = 0
    """How many roots were taken to stay at 0."""
    every_delay: bool = True
    """Whether `frequencies` is complete."""

    def __post_init__(self) -> None:
        self.motion = Motion(self.search.branch)

    def cover(self, factor: Factor) -> None:
        for piece in self._pieces(factor):
            if piece.exact is not None and not any(map(any, piece.exact)):
                continue  # a polynomial with fixed coefficients: its roots stay where they are
            self.surfaces.append(Surface(piece, self.motion))
            if not (factor.method == "frequencies" and self._cover_every_delay(piece)):
                self.every_delay = False
                for span in self.diagram.exists:
                    self._cover_range(piece, span)

    def enclosed_singly(self) -> Diagram:
        """The numerical diagram, with an enclosure for each crossing that has one."""
        crossings = list(self.diagram.crossings)
        for index, crossing in enumerate(crossings[:_MAX_SINGLY]):
            for surface in self.surfaces:
                try:
                    zero = enclose_zero(surface, crossing.omega, crossing.tau)
                except EnclosureError:
                    continue
                if crossing.is_at(float(zero.omega), float(zero.t), SAME):
                    crossings[index] = _enclosed(crossing, zero)
        return replace(self.diagram, crossings=tuple(crossings))

    def _pieces(self, factor: Factor) -> list[Piece]:
        """Exact factors where they are cheap or needed; otherwise the determinant whole."""
        form, count = Form.of(factor), factor.block.multiplicity
        repeated = any(crossing.multiplicity > count for crossing in self.diagram.crossings)
        is_rational = all(entry.is_Rational for *_, entry in form.entries)
        wanted = is_rational or repeated or self.search.branch.equilibrium.structural_zeros
        pieces = irreducible_pieces(form, self.motion, count) if wanted else None
        return pieces or [Piece(form, Expansion(form, self.motion).polynomials, count)]

    def _cover_every_delay(self, piece: Piece) -> bool:
        """By frequencies. This fails if 0 may be a root, since a real root could then cross."""
        if self.surfaces[-1].jet(arb(0), arb(self.search.branch.own)).value.contains(0):
            return False
        try:
            zeros = modulus_zeros(piece) if has_one_delay(piece) else self._on_torus(piece)
        except EnclosureError:
            return False
        for zero in zeros:
            speed = zero.omega * to_ball(piece.form.unit)
            first, period = (zero.t + 2 * arb.pi() * (zero.t < 0)) / speed, 2 * arb.pi() / speed
            self.frequencies.append(
                Frequency(float(zero.omega), _value(first), float(period), zero.direction, piece.multiplicity)
            )
            n = 0
            while not first + n * period > self.diagram.exists[-1][1]:
                self._record(piece, Zero(zero.omega, first + n * period, zero.direction), n)
                n += 1
        return True

    def _on_torus(self, piece: Piece) -> list[Zero]:
        turn = math.nextafter(TURN, math.inf)
        pruning = Pruning(Surface(piece, self.motion, torus=True), (0.0, turn), effort=MAX_BOXES // 2)
        if pruning.undecided:
            raise EnclosureError("the frequencies could not be separated.")
        return [zero for zero in pruning.zeros if zero.omega > 0 and not zero.t < 0 and zero.t < 2 * arb.pi()]

    def _cover_range(self, piece: Piece, span: Interval) -> None:
        surface = self.surfaces[-1]
        inside = [arb(span[0] + part * (span[1] - span[0])) for part in GENERIC]
        zero_root = all(surface.jet(arb(0), tau).value.contains(0) for tau in inside)
        pruning = Pruning(surface, span, zero_root=zero_root)
        self.zero_roots += zero_root * piece.multiplicity * (span == self.diagram.exists[0])
        self.undecided += pruning.undecided
        ends = {*span} - {self.diagram.max_delay}
        switches = {switch.tau for switch in self.diagram.switches}
        for zero in pruning.zeros:
            at_end = zero.omega == 0 and any(
                math.isclose(_value(zero.t), end, rel_tol=SIMULTANEOUS if end in switches else NEARLY_ZERO)
                for end in ends
            )
            if not (zero.omega < 0 or zero.t < span[0] or zero.t > span[1] or at_end):
                turns = float(zero.omega * zero.t * to_ball(piece.form.unit)) / TURN
                index = math.floor(turns + SAME) if any(piece.form.powers) and zero.omega > 0 else None
                self._record(piece, zero, index)

    def _record(self, piece: Piece, zero: Zero, index: int | None) -> None:
        jet = self.surfaces[-1].jet(zero.omega, zero.t)
        ratio = (jet.by_t / jet.by_omega).imag
        slope = _value(ratio) if ratio.is_finite() else None
        found = Crossing(_value(zero.t), float(zero.omega), zero.direction, slope, piece.multiplicity, index)
        self.crossings.append(_enclosed(found, zero))


def _unproved_count(search: SmoothSearch, diagram: Diagram, zero_roots: int) -> str:
    """Why the number of unstable roots is not proved, or nothing if it is."""
    if zero_roots > search.branch.equilibrium.structural_zeros:
        return "it is not proved that a root which seems to stay at 0 does so."
    for lower, upper in diagram.exists:
        segments = [s for s in diagram.segments if lower <= s.lower and s.upper <= upper]
        segment = next((s for s in segments if s.upper - s.lower > 0.01 * s.upper), segments[0])
        tau = min((segment.lower + segment.upper) / 2, max(search.scale, 1.5 * segment.lower))
        try:
            spectrum = find_roots(*search.branch.at(tau), certify=True)
        except ComputationError as error:
            return f"the unstable roots could not be counted: {error}"
        agrees = spectrum.certified and spectrum.unstable_roots == segment.unstable_roots
        if not agrees or segment.stable is None:
            return f"the number of unstable roots is not proved. {spectrum.reason}".strip()
    return ""


def _value(ball: arb) -> float:
    return 0.0 if ball.contains(0) else float(ball)


def _enclosed(crossing: Crossing, zero: Zero) -> Crossing:
    return replace(crossing, tau_enclosure=_bounds(zero.t), omega_enclosure=_bounds(zero.omega))


def _bounds(ball: arb) -> Enclosure:
    middle, radius = (
        Fraction(int(m)) * Fraction(2) ** int(e) for m, e in (ball.mid().man_exp(), ball.rad().man_exp())
    )
    return middle - radius, middle + radius


def _union(spans: list[Interval]) -> str:
    """The spans as text, joined where they nearly meet and rounded outwards."""
    wider = union((a * (1 - _OUTWARDS), b * (1 + _OUTWARDS)) for a, b in spans)
    if len(wider) > 3:
        wider[2:] = [(wider[2][0], wider[-1][1])]
    return " and ".join(f"[{lower:.6g}, {upper:.6g}]" for lower, upper in wider)
