"""The direction of the Hopf bifurcation at each crossing."""

from __future__ import annotations

from dataclasses import dataclass

from tauzero.bifurcation.normal_forms.hopf import HopfDirection, hopf_direction
from tauzero.characteristic.crossings import Crossing, Diagram
from tauzero.characteristic.crossings.branch.counts import events
from tauzero.characteristic.crossings.branch.equilibrium import EquilibriumBranch

MAX_DIRECTIONS = 500  # crossings that get one, besides all where stability changes; each takes milliseconds


@dataclass(frozen=True)
class Bifurcation(Crossing):
    """A crossing with its normal form. There is none for a real root or a typed characteristic equation."""

    hopf: HopfDirection | None = None

    @property
    def l1(self) -> float | None:
        """The first Lyapunov coefficient, in float64: negative where the bifurcation is supercritical."""
        return None if self.hopf is None else self.hopf.l1


def bifurcations(branch: EquilibriumBranch, diagram: Diagram) -> tuple[Bifurcation, ...]:
    """The crossings of `diagram`, in order, each with its Hopf direction where it has one."""
    switches = {end for interval in diagram.stable_intervals for end in interval}
    shared = {crossing for event in events(list(diagram.crossings)) if len(event) > 1 for crossing in event}

    def direction(index: int, crossing: Crossing) -> HopfDirection | None:
        is_wanted = index < MAX_DIRECTIONS or crossing.tau in switches
        if not (crossing.omega and branch.model.states and is_wanted):
            return None
        name, tau, omega = diagram.parameter, float(crossing.tau), float(crossing.omega)
        if crossing.multiplicity > 1 or crossing in shared:
            return HopfDirection(name, tau, omega, degenerate="several pairs of roots cross together")
        return hopf_direction(*branch.at(tau), omega, name)

    return tuple(Bifurcation(**vars(c), hopf=direction(i, c)) for i, c in enumerate(diagram.crossings))
