"""Claims that the linearisation decides: exists, stable, unstable and hopf."""

from __future__ import annotations

import math

from tauzero.characteristic.certificate import certified_count
from tauzero.core.errors import ComputationError
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.equilibria import follow
from tauzero.symbolic.equilibrium import Equilibrium
from tauzero.theorems.case import Case
from tauzero.theorems.facts import CERTIFICATE
from tauzero.theorems.logic import Outcome, Undecided

_ALL_CASES = "a complete list of the equilibria, in ball arithmetic"
_BESIDE = 1e-4  # relative distance from a crossing at which the roots are counted


def absent(name: str) -> Outcome:
    return Outcome(False, -1.0, f"{name} does not exist", _ALL_CASES, rigorous=True)


def exists(case: Case, name: str) -> Outcome:
    if case.is_periodic_solution(name):
        from tauzero.bifurcation.threshold import disease_free_solution

        return Outcome(True, 1.0, f"{name} has the period {disease_free_solution(case.model).period:.6g}")
    found = case.equilibrium(name)
    if found is None:
        return absent(name)
    state = ", ".join(f"{value:.6g}" for value in found.point)
    # An equilibrium stops existing by leaving the orthant or by meeting another.
    sizes = [abs(value) / scale for value, scale in zip(found.point, case.facts.scales, strict=True) if value]
    return Outcome(
        True, min(sizes, default=1.0), f"{name} = ({state})", "an enclosure in ball arithmetic", True
    )


def stability(case: Case, name: str, wanted: int) -> Outcome:
    """`wanted` is -1 for stable and 1 for unstable. A root on the axis leaves both undecided."""
    growth = case.growth(name)
    if growth is None:
        return absent(name)
    root = growth.root
    number = f"{root.real:.10g}" + f" +- {root.imag:.10g}i" * bool(root.imag)
    text = f"the {'rightmost root' if case.model.is_autonomous else 'growth rate'} at {name} is {number}"
    if not growth.sign:
        return Outcome(None, 0.0, f"the linearisation at {name} is neutral, and does not decide")
    return Outcome(
        growth.sign == wanted, -wanted * growth.margin, text, growth.method, growth.method == CERTIFICATE
    )


def hopf(case: Case, name: str, parameter: str) -> Outcome:
    """Whether a pair of roots crosses the axis as `parameter` varies.

    It is false only where that is shown for every value, or else for the whole of the parameter's range.
    """
    from tauzero.characteristic.crossings import find_crossings

    case.model.require_autonomous("hopf")
    found = case.equilibrium(name)
    if found is None:
        if not _moves_equilibria(case, parameter):
            return absent(name)
        raise Undecided(f"{name} does not exist at this value of {parameter}")
    span = case.problem.ranges.get(symbol(parameter))
    is_delay = not _moves_equilibria(case, parameter)
    reach = float(span.upper) if span and span.upper > 0 else None
    diagram = find_crossings(case.model, found, parameter, reach)
    crossings = [(c.tau, c.omega) for c in diagram.crossings if c.kind == "hopf" and c.direction]
    crossings += [(wave.first or wave.period, wave.omega) for wave in diagram.frequencies if wave.direction]
    if crossings:
        value, omega = min(crossings)
        text = f"the roots +-{omega:.10g}i cross at {parameter} = {value:.10g}"
        if (
            case.careful
            and _counts(case, found, parameter, [value * (1 - _BESIDE), value * (1 + _BESIDE)]) == 1
        ):
            raise Undecided("the counts of the roots do not confirm the crossing")
        return Outcome(True, 1 / (1 + math.log1p(value * omega)), text, "counts of the roots on either side")
    is_shown = diagram.every_delay or diagram.method == "frequencies"
    if not is_shown and (reach is None or is_delay):
        raise Undecided(f"no roots cross up to {parameter} = {diagram.max_delay:.6g}, but they may beyond")
    values = [diagram.max_delay * share for share in (0.01, 0.1, 0.5, 1.0)]
    if case.careful and is_delay and _counts(case, found, parameter, values) > 1:
        raise Undecided("the counts of the roots suggest a crossing that was not found")
    extent = f"at any value of {parameter}" if is_shown else f"up to {parameter} = {diagram.max_delay:.6g}"
    return Outcome(
        False, -1.0, f"no pair of roots at {name} crosses the axis {extent}", "counts of the roots"
    )


def _moves_equilibria(case: Case, parameter: str) -> bool:
    from tauzero.symbolic.linearisation import rest_equations

    return any(rate.has(symbol(parameter)) for rate in rest_equations(case.problem.system))


def _counts(case: Case, equilibrium: Equilibrium, parameter: str, values: list[float]) -> int:
    """How many different numbers of unstable roots there are at `values`."""
    from tauzero.characteristic.spectrum import count_unstable

    counts = set()
    for value in values:
        model = case.model.with_parameters({parameter: value})
        moved = follow(model, equilibrium) if model.states else None
        if model.states and moved is None:
            raise Undecided(f"{equilibrium.name} does not exist at {parameter} = {value:.6g}")
        try:
            counts.add(certified_count(model, moved))
        except ComputationError:
            counts.add(count_unstable(model, moved))
    return len(counts)
