"""Choosing the Hopf point from which a branch of orbits starts."""

from __future__ import annotations

from tauzero.bifurcation.normal_forms.hopf import HopfDirection, hopf_direction
from tauzero.characteristic.crossings import Crossing, Diagram
from tauzero.characteristic.crossings.branch.equilibrium import EquilibriumBranch
from tauzero.characteristic.crossings.census import other_branches, spread_over
from tauzero.characteristic.crossings.search import Search
from tauzero.core.errors import ComputationError, InputError, did_you_mean
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.equilibria import find_equilibria
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium


def hopf_point(
    model: Model, parameter: str, target: float, name: str | None = None, number: int | None = None
) -> tuple[Model, Equilibrium, HopfDirection]:
    """The model at a Hopf point, the equilibrium there, and the normal form.

    `name` picks the equilibrium, and `number` counts its Hopf points from 1 as the parameter grows from 0.
    By default it is the first at which an equilibrium changes stability, or else the first of all.
    """
    if number is not None and (isinstance(number, bool) or not isinstance(number, int) or number < 1):
        raise InputError(f"--hopf counts the Hopf points from 1, so it cannot be {number}.")
    upper = 2 * max(abs(target), abs(float(model.values[symbol(parameter)]))) or 1.0
    branches = _branches(model, parameter, upper, name)
    for limit in (upper, None):  # None lets the search choose how far to look
        diagrams = [(branch, Search(branch).run(limit)) for branch in branches]
        candidates = [
            (branch, diagram, crossing)
            for branch, diagram in diagrams
            for crossing in [c for c in diagram.crossings if c.omega][(number or 1) - 1 : number]
        ]
        if not candidates:
            continue
        branch, _, crossing = max(candidates, key=lambda found: _interest(*found))
        there, equilibrium = branch.at(crossing.tau)
        hopf = hopf_direction(there, equilibrium, crossing.omega, parameter)
        if crossing.multiplicity > 1 or not any(hopf.contributions):
            reason = hopf.degenerate or "several pairs of roots cross at once"
            raise ComputationError(f"no single branch starts at {parameter} = {crossing.tau:.8g}: {reason}.")
        return there, equilibrium, hopf
    reach = max((diagram.max_delay for _, diagram in diagrams), default=upper)
    raise ComputationError(
        f"{name or model.name} has no Hopf point{f' number {number}' if number else ''} for {parameter} "
        f"from 0 to {max(reach, upper):g}, so there is no branch to follow. 'sweep' shows what solutions do."
    )


def _branches(model: Model, parameter: str, upper: float, name: str | None) -> list[EquilibriumBranch]:
    found = find_equilibria(model)
    branches = [EquilibriumBranch(model, equilibrium, symbol(parameter)) for equilibrium in found.equilibria]
    branches += other_branches(model, symbol(parameter), branches[:], spread_over(upper, beyond=False))
    names = [branch.equilibrium.name for branch in branches]
    chosen = [b for b in branches if name is None or name in (b.equilibrium.name, *b.equilibrium.aliases)]
    if name is not None and not chosen:
        raise InputError(
            f"no equilibrium is named '{name}'; there are: {', '.join(names)}.{did_you_mean(name, names)}"
        )
    return chosen


def _interest(branch: EquilibriumBranch, diagram: Diagram, crossing: Crossing) -> tuple[bool, bool, float]:
    beside = [segment for segment in diagram.segments if crossing.tau in (segment.lower, segment.upper)]
    return any(segment.stable for segment in beside), min(branch.equilibrium.point) >= 0, -crossing.tau
