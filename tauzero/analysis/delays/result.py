"""What `delays` returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from tauzero.analysis.delays.hopf import Bifurcation
from tauzero.analysis.delays.summary import crossing_table, onset, verdict
from tauzero.analysis.shared.phrases import equilibrium_heading, equilibrium_table
from tauzero.characteristic.crossings import Diagram, Frequency, Switch, SwitchingCurve
from tauzero.characteristic.crossings.branch.equilibrium import EquilibriumBranch
from tauzero.characteristic.crossings.curves import abscissa, all_switching_curves
from tauzero.characteristic.crossings.diagram import Enclosure, Interval, Method
from tauzero.characteristic.crossings.search import Search
from tauzero.core.errors import InputError
from tauzero.document.blocks import Block, Paragraph, Table
from tauzero.document.result import FLOAT_DIGITS, PerEquilibrium, Result, json_number
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium

_SHOWN_CROSSINGS = 12
_COLUMNS = ("tau", "omega", "direction", "kind", "slope", "multiplicity", "l1")


@dataclass(frozen=True, repr=False)
class EquilibriumDelays(Result):
    """The crossings and stable intervals of one equilibrium."""

    topic = "delays"
    title = "Critical delays"

    model: Model
    """At the value of the parameter where `equilibrium` holds."""
    equilibrium: Equilibrium
    state: Mapping[str, float]
    diagram: Diagram
    crossings: tuple[Bifurcation, ...]
    certified: bool
    certificate: str
    """What was proved, or why nothing was."""
    digits: int | None = None
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.equilibrium.name

    @property
    def aliases(self) -> tuple[str, ...]:
        return self.equilibrium.aliases

    @property
    def state_at(self) -> float:
        """The delay at which `state` holds: the model's own, if the equilibrium exists there."""
        return float(self.model.values[symbol(self.diagram.parameter)])

    @property
    def tau0(self) -> float | None:
        """Where an equilibrium that is stable for all smaller delays first loses stability."""
        return self.diagram.tau0

    @property
    def stable_intervals(self) -> tuple[Interval, ...]:
        return self.diagram.stable_intervals

    @property
    def frequencies(self) -> tuple[Frequency, ...]:
        return self.diagram.frequencies

    @property
    def switches(self) -> tuple[Switch, ...]:
        """Where the linearisation may jump, so that stability can change without a crossing."""
        return self.diagram.switches

    @property
    def max_delay(self) -> float:
        return self.diagram.max_delay

    @property
    def method(self) -> Method:
        return self.diagram.method

    @property
    def stable_at_every_delay(self) -> bool:
        return self.diagram.stable_at_every_delay

    def abscissa(self, points: int = 120) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Delays across the range, and the real part of the rightmost root at each. Computed on demand."""
        return abscissa(self._search(), self.diagram, points) if self.diagram.segments else ((), ())

    def switching_curves(self) -> tuple[SwitchingCurve, ...]:
        """The functions S_n(tau), whose zeros are the crossings. Computed on demand; none for a kernel."""
        return all_switching_curves(self._search(), self.diagram) if self.diagram.segments else ()

    def data(self) -> dict[str, Any]:
        diagram, number = self.diagram, self._number
        return {
            "name": self.name,
            "state": {name: number(value) for name, value in self.state.items()},
            "state_at": number(self.state_at),
            "tau0": number(self.tau0),
            "certified": self.certified,
            "certificate": self.certificate,
            "max_delay": number(self.max_delay),
            "method": self.method,
            "stable_at_every_delay": self.stable_at_every_delay,
            "unstable_at_every_delay": diagram.unstable_at_every_delay,
            "clear_until": number(diagram.clear_until),
            "stable_intervals": [[number(a), number(b)] for a, b in self.stable_intervals],
            "exists": [[number(a), number(b)] for a, b in diagram.exists],
            "crossings": [self._crossing_data(crossing) for crossing in self.crossings],
            "switches": [{"tau": number(s.tau), "kind": s.kind, "stable": s.stable} for s in self.switches],
            "unsearched": [[number(a), number(b)] for a, b in diagram.unsearched],
            "segments": [
                {
                    "interval": [number(s.lower), number(s.upper)],
                    "unstable_roots": s.unstable_roots,
                    "stable": s.stable,
                }
                for s in diagram.segments
            ],
            "frequencies": [
                {key: number(getattr(f, key)) for key in ("omega", "first", "period")}
                | {"direction": f.direction, "multiplicity": f.multiplicity}
                for f in self.frequencies
            ],
            "structural_zeros": self.equilibrium.structural_zeros,
            "warnings": list(self.warnings),
        }

    def findings(self, most_crossings: int) -> list[Block]:
        """The verdict, the Hopf direction and the first crossings: no heading, certificate or warnings."""
        return [
            *verdict(self.diagram, self.digits),
            *onset(self.diagram, self.crossings),
            *crossing_table(self.diagram, self.crossings[:most_crossings], self.digits),
        ]

    def summary(self) -> list[Block]:
        notes = [note for note in (self.equilibrium.note, self.certificate) if note]
        return [
            equilibrium_heading(self.name, self.state),
            *self.findings(_SHOWN_CROSSINGS),
            *(Paragraph(note, tone="note") for note in notes),
            *(Paragraph(warning, tone="warning") for warning in self.warnings),
        ]

    def table(self) -> Table:
        return equilibrium_table([self], "crossings", _COLUMNS)

    def _search(self) -> Search:
        return Search(EquilibriumBranch(self.model, self.equilibrium, symbol(self.diagram.parameter)))

    def _number(self, value: Any) -> float | str | None:
        """A float keeps its own digits, so that a string never shows more than is known."""
        if isinstance(value, float) and math.isfinite(value) and (self.digits or 0) > FLOAT_DIGITS:
            return repr(value)
        return json_number(value, self.digits)

    def _crossing_data(self, crossing: Bifurcation) -> dict[str, Any]:
        return {
            "tau": self._number(crossing.tau),
            "omega": self._number(crossing.omega),
            "direction": crossing.direction,
            **(crossing.hopf.data() if crossing.hopf else {}),
            "l1": self._number(crossing.l1),
            "kind": crossing.kind,
            "slope": self._number(crossing.slope),
            "multiplicity": crossing.multiplicity,
            "n": crossing.index,
            "tau_enclosure": _outwards(crossing.tau_enclosure, self.digits),
            "omega_enclosure": _outwards(crossing.omega_enclosure, self.digits),
        }


@dataclass(frozen=True, repr=False)
class Delays(PerEquilibrium[EquilibriumDelays]):
    """The critical delays of every equilibrium: `result["endemic"].tau0`."""

    topic = "delays"
    title = "Critical delays"

    model: Model
    parameter: str
    complete: bool
    """Whether it is proved that the model has no other equilibrium at its own delay."""
    warnings: tuple[str, ...] = ()

    def principal(self) -> EquilibriumDelays:
        """The equilibrium of most interest: one with a tau0, else with a Hopf crossing, else stable."""
        if not self.equilibria:
            raise InputError("the model has no equilibrium.")
        return max(
            self.equilibria,
            key=lambda part: (
                part.tau0 is not None,
                any(c.omega for c in part.crossings),
                bool(part.stable_intervals),
            ),
        )

    def data(self) -> dict[str, Any]:
        return {
            "model": self.model.name,
            "delay": self.parameter,
            "equilibria": [part.data() for part in self.equilibria],
            "equilibria_complete": self.complete,
            "warnings": list(self.warnings),
        }

    def summary(self) -> list[Block]:
        blocks = [block for part in self.equilibria for block in part.summary()]
        if not blocks:
            return [Paragraph(" ".join(self.warnings) or "The model has no equilibrium.", tone="conclusion")]
        return blocks + [Paragraph(warning, tone="warning") for warning in self.warnings]

    def table(self) -> Table:
        return equilibrium_table(self.equilibria, "crossings", _COLUMNS)


def _outwards(enclosure: Enclosure | None, digits: int | None) -> list[float] | list[str] | None:
    """An enclosure for JSON, rounded outwards so that it stays true."""
    if enclosure is None:
        return None
    if digits is None or digits <= FLOAT_DIGITS:
        lower, upper = map(float, enclosure)
        return [
            math.nextafter(lower, -math.inf) if lower else lower,
            math.nextafter(upper, math.inf) if upper else upper,
        ]
    return [
        str(Context(prec=digits, rounding=rounding).divide(end.numerator, end.denominator))
        for end, rounding in zip(enclosure, (ROUND_FLOOR, ROUND_CEILING), strict=True)
    ]
