"""`orbits`: the branch of periodic orbits that a Hopf point gives off."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from tauzero.analysis.shared.shown import shown_state
from tauzero.analysis.shared.spans import read_number, require_parameter
from tauzero.analysis.shared.times import read_times
from tauzero.bifurcation.normal_forms.hopf import HopfDirection
from tauzero.bifurcation.normal_forms.onset import hopf_point
from tauzero.bifurcation.orbits import Bifurcation, Orbit, follow_orbits
from tauzero.bifurcation.orbits.field import SUPPORTS
from tauzero.characteristic.crossings import choose_parameter
from tauzero.core.errors import InputError
from tauzero.core.progress import Progress
from tauzero.document.blocks import Block, Cell, Heading, Paragraph, Table
from tauzero.document.result import Result
from tauzero.symbolic.equilibria import without_counters
from tauzero.symbolic.model import Model
from tauzero.symbolic.typesetting.notation import math

_ACCURATE = 1e-5  # a larger error of the trivial multiplier earns a warning
_SHOWN_ORBITS = 8
_STABILITY = {True: "stable", False: "unstable", None: "undecided"}


@dataclass(frozen=True, repr=False)
class Orbits(Result):
    """`orbits` holds those at the requested values or, if none was requested, the whole `branch`."""

    topic = "orbits"
    title = "Periodic orbits"

    model: Model
    equilibrium: str
    state: tuple[float, ...]
    """The equilibrium at the Hopf point."""
    hopf: HopfDirection
    orbits: tuple[Orbit, ...]
    branch: tuple[Orbit, ...]
    bifurcations: tuple[Bifurcation, ...]
    reached: bool
    warnings: tuple[str, ...]
    end: float | None = None
    """Where the orbits shrink into another Hopf point, if they do. The branch is then complete."""

    @property
    def parameter(self) -> str:
        return self.hopf.parameter

    def data(self) -> dict[str, Any]:
        return {
            "model": self.model.name,
            "parameter": self.parameter,
            "equilibrium": self.equilibrium,
            "hopf": {"value": self.hopf.value, "omega": self.hopf.omega, **self.hopf.data()},
            "reached": self.reached,
            "end": self.end,
            "orbits": list(map(_orbit_data, self.orbits)),
            "bifurcations": [
                {
                    "kind": b.kind,
                    "value": b.value,
                    "period": b.orbit.period,
                    "multiplier": _complex(b.multiplier),
                }
                for b in self.bifurcations
            ],
            "branch": list(map(_orbit_data, self.branch)),
            "warnings": list(self.warnings),
        }

    def table(self) -> Table:
        bounds = [f"{bound} {name}" for name in self.model.states for bound in ("min", "max")]
        rows = [
            [o.value, o.period, o.stable, _largest(o), o.error]
            + [bound[name] for name in self.model.states for bound in (o.min, o.max)]
            for o in self.branch
        ]
        return Table((self.parameter, "period", "stable", "largest multiplier", "error", *bounds), rows)

    def summary(self) -> list[Block]:
        name, hopf, shown = math(self.parameter), self.hopf, shown_state(self.model)
        blocks: list[Block] = [
            Heading(f"Periodic orbits round {self.equilibrium}"),
            Paragraph(
                f"From a {hopf.criticality} Hopf point at ",
                name,
                " = ",
                hopf.value,
                f", with period {hopf.period:.6g}.",
            ),
            Paragraph(*self._stretches(), tone="conclusion"),
        ]
        if self.end is not None:
            blocks.append(
                Paragraph("The branch ends in another Hopf point, near ", name, f" = {self.end:.6g}.")
            )
        if self.bifurcations:
            rows = [(b.kind.replace("_", " "), b.value, b.orbit.period) for b in self.bifurcations]
            blocks.append(Table(("bifurcation", name, "period"), rows))
        listed = self.orbits if self.orbits is not self.branch else _thinned(self.branch)
        columns = (name, "period", f"min {shown}", f"max {shown}", "|multiplier|", "")
        numbers: list[tuple[Cell, ...]] = [
            (
                f"{o.value:.8g}",
                o.period,
                *(f"{x:.7g}" for x in (o.min[shown], o.max[shown], _largest(o))),
                _STABILITY[o.stable],
            )
            for o in listed
        ]
        blocks += [Table(columns, numbers)] * bool(numbers)
        error = _largest_error(self.branch, self.bifurcations)
        blocks.append(
            Paragraph(f"Numerical: the trivial multiplier is within {error:.1e} of 1.", tone="note")
        )
        return blocks + [Paragraph(warning, tone="warning") for warning in self.warnings]

    def _stretches(self) -> list[Cell]:
        """The stable and unstable stretches, in the order of the branch."""
        marks = [bifurcation.orbit for bifurcation in self.bifurcations]
        decided = [(k, o) for k, o in enumerate(self.branch) if o.stable is not None and o not in marks]
        parts: list[Cell] = []
        for stable, group in groupby(decided, lambda pair: pair[1].stable):
            last = min(list(group)[-1][0] + 1, len(self.branch) - 1)
            word = f", then {_STABILITY[stable]}" if parts else _STABILITY[stable].capitalize()
            parts += [f"{word} as far as ", math(self.parameter), f" = {self.branch[last].value:.8g}"]
        return [*(parts or ["The multipliers do not decide the stability"]), "."]


def orbits(
    model: Model,
    vary: str | None = None,
    to: float | str | None = None,
    *,
    at: str | float | Iterable[float | str] | None = None,
    equilibrium: str | None = None,
    hopf: int | None = None,
    progress: Progress | None = None,
) -> Orbits:
    """`tauzero.orbits` for a model that is loaded."""
    model = without_counters(model)
    model.require(SUPPORTS, "orbits")
    parameter = choose_parameter(model, None).name if vary is None else vary
    require_parameter(model, parameter, "--vary")
    wanted = [] if at is None else read_times(model, at, "--at").tolist()
    if to is None and not wanted:
        raise InputError(f"say how far to follow the orbits: --to X, where X is a value of {parameter}.")
    target = max(wanted) if to is None else read_number(model, to, "--to")
    model.with_parameters({parameter: target}).require_values()
    if model.parameters[parameter] is None:
        model = model.with_parameters({parameter: target})
    there, rest, direction = hopf_point(model, parameter, target, equilibrium, hopf)
    branch = follow_orbits(there, rest, direction, target, wanted, progress)

    warnings = []
    if branch.shortfall and branch.end is not None:
        warnings.append(
            f"The branch is complete without reaching {parameter} = {target:g}: {branch.shortfall}, near "
            f"{parameter} = {branch.end:.6g}."
        )
    elif branch.shortfall:
        last = branch.orbits[-1].value
        warnings.append(f"The branch stops short, at {parameter} = {last:.8g}: {branch.shortfall}.")
    if missed := sorted(set(wanted) - {orbit.value for orbit in branch.orbits}):
        warnings.append(
            f"The branch followed has no orbit at {parameter} = {', '.join(f'{v:g}' for v in missed)}."
        )
    if (error := _largest_error(branch.orbits, branch.bifurcations)) > _ACCURATE:
        warnings.append(f"Some multipliers are uncertain by {error:.1e}; see each orbit's 'error'.")
    if direction.degenerate:
        warnings.append(f"The Hopf point is degenerate: {direction.degenerate}.")
    nonnegative = [state.name for state in model.system.nonnegative]
    if negative := [name for name in nonnegative if any(orbit.min[name] < 0 for orbit in branch.orbits)]:
        warnings.append(f"On some orbits {', '.join(negative)} goes negative, though declared nonnegative.")
    listed = tuple(orbit for orbit in branch.orbits if orbit.value in wanted) if wanted else branch.orbits
    return Orbits(
        model,
        rest.name,
        rest.point,
        direction,
        listed,
        branch.orbits,
        branch.bifurcations,
        not branch.shortfall,
        tuple(warnings),
        branch.end,
    )


def _largest_error(branch: tuple[Orbit, ...], bifurcations: tuple[Bifurcation, ...]) -> float:
    """Where a second multiplier is 1, the trivial one is ill-conditioned and says nothing of the error."""
    double = [found.orbit for found in bifurcations if found.kind in ("fold", "branch_point")]
    return max((orbit.error for orbit in branch if orbit not in double), default=0.0)


def _thinned(branch: tuple[Orbit, ...]) -> list[Orbit]:
    places = {round(k * (len(branch) - 1) / (_SHOWN_ORBITS - 1)) for k in range(_SHOWN_ORBITS)}
    return [branch[place] for place in sorted(places)]


def _largest(orbit: Orbit) -> float:
    return abs(orbit.multipliers[0]) if orbit.multipliers else 0.0


def _complex(number: complex) -> dict[str, float]:
    return {"re": number.real, "im": number.imag}


def _orbit_data(orbit: Orbit) -> dict[str, Any]:
    return {
        "value": orbit.value,
        "period": orbit.period,
        "min": dict(orbit.min),
        "max": dict(orbit.max),
        "stable": orbit.stable,
        "multipliers": list(map(_complex, orbit.multipliers)),
        "error": orbit.error,
    }
