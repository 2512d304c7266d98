"""From the options to the result: follows each equilibrium, searches along it, and certifies."""

from __future__ import annotations

import math
from dataclasses import replace

from tauzero.analysis.delays.hopf import bifurcations
from tauzero.analysis.delays.result import Delays, EquilibriumDelays
from tauzero.analysis.delays.summary import ONLY_NONNEGATIVE, cautions
from tauzero.analysis.shared.spans import read_number
from tauzero.characteristic.crossings import Diagram, choose_parameter
from tauzero.characteristic.crossings.branch.equilibrium import EquilibriumBranch
from tauzero.characteristic.crossings.branch.regime import Regime
from tauzero.characteristic.crossings.census import (
    beside_junctions,
    equilibria_move,
    other_branches,
    spread_over,
)
from tauzero.characteristic.crossings.search import SUPPORTS, Search
from tauzero.characteristic.matrix.floats import NotDifferentiableError, characteristic_matrix
from tauzero.characteristic.spectrum import CERTIFIED_STATES
from tauzero.core.errors import ComputationError, InputError
from tauzero.core.frozen import FrozenMap
from tauzero.core.limits import check_digits
from tauzero.core.progress import Progress
from tauzero.document.result import FLOAT_DIGITS
from tauzero.symbolic.algebra.bounded import is_zero
from tauzero.symbolic.equilibria import find_equilibria, polish, without_counters
from tauzero.symbolic.model import Model

_LONGEST = 1e100  # leaves room in float64 for products of delays and rates
_MOST_BRANCHES = 100  # with so many, no others are sought: a sine can give them without end
_SEARCH_SHARE = 0.5  # of the progress on one equilibrium; the rest is the proof
_UNPOLISHED_DIGITS = 10  # what float64 alone can be trusted for


def delays(
    model: Model,
    *,
    delay: str | None = None,
    max_delay: float | str | None = None,
    digits: int | None = None,
    certify: bool | None = None,
    progress: Progress | None = None,
) -> Delays:
    """`tauzero.delays` for a model that is loaded."""
    check_digits(digits)
    max_delay = None if max_delay is None else _read_range(model, max_delay)
    model.require(SUPPORTS, "delays")
    model = without_counters(model)
    parameter = choose_parameter(model, delay)
    if model.parameters[parameter.name] is None and not equilibria_move(model, parameter):
        model = model.with_parameters({parameter.name: 1})
    if certify is None:
        certify = len(model.states) <= CERTIFIED_STATES
    found = find_equilibria(model)
    branches = [EquilibriumBranch(model, equilibrium, parameter) for equilibrium in found.equilibria]
    has_positive = any(min(equilibrium.point, default=0) >= 0 for equilibrium in found.equilibria)
    parts: list[EquilibriumDelays] = []
    failures: list[str] = []
    finished, may_find_more = 0, equilibria_move(model, parameter)

    def report(share: float) -> None:
        """Where the equilibria move, more may be found, and each takes half of what is left."""
        done, known = finished + share, len(found.equilibria)
        if progress is not None:
            progress((min(done, known) + 1 - 0.5 ** max(done - known, 0)) / (known + may_find_more))

    def add(branch: EquilibriumBranch, *remarks: str) -> None:
        """An equilibrium with a negative state is seldom the one meant: it must not take the rest with it."""
        nonlocal finished
        name = branch.equilibrium.name
        try:
            part = _analysed(branch, max_delay, digits, certify, report)
        except ComputationError as error:
            if has_positive and min(branch.equilibrium.point, default=0) < 0:
                failures.append(
                    f"The equilibrium {name}, which has a negative state, is left out: {error} "
                    f"{ONLY_NONNEGATIVE}"
                )
            elif remarks and parts and max_delay is None:
                failures.append(f"The equilibrium {name}, found at another {parameter}, is left out: {error}")
            else:
                raise
        else:
            if part.diagram.exists or not remarks:  # a sample on a fold finds a point that is no branch
                parts.append(replace(part, warnings=(*remarks, *part.warnings)))
        report(1.0)
        finished += 1

    for branch in branches:
        add(branch)
    own = abs(float(model.values[parameter]))
    upper = float(max_delay or max([2 * own or 1.0, *(part.max_delay for part in parts)]))
    reach = math.inf if max_delay else min((part.max_delay for part in parts), default=upper)
    tried: set[float] = set()
    samples = spread_over(upper, beyond=max_delay is None)
    while samples and len(branches) < _MOST_BRANCHES:
        tried.update(samples)
        for branch in other_branches(model, parameter, branches, samples, reach):
            branches.append(branch)
            there = float(branch.origin[0].values[parameter])
            add(
                branch,
                f"This equilibrium does not exist at the model's own {parameter}; its state is at "
                f"{parameter} = {there:g}.",
            )
        samples = [tau for tau in beside_junctions([part.diagram for part in parts]) if tau not in tried]
    if progress is not None and may_find_more:
        progress(1.0)
    incomplete = () if found.complete else ("The list of equilibria may be incomplete.",)
    warnings = (*(found.notes or incomplete), *failures)
    return Delays(tuple(parts), model, parameter.name, found.complete and not failures, warnings)


def _read_range(model: Model, given: float | str) -> float:
    end = read_number(model, given, "--max")
    if not 1 / _LONGEST <= end <= _LONGEST:
        raise InputError(
            f"--max must be a positive number from {1 / _LONGEST:g} to {_LONGEST:g}, not {end:g}."
        )
    return end


def _analysed(
    branch: EquilibriumBranch, max_delay: float | None, digits: int | None, certify: bool, progress: Progress
) -> EquilibriumDelays:
    """Search along one branch, then certify and polish."""
    model, equilibrium = branch.origin
    state = equilibrium.state
    if digits is not None and digits > FLOAT_DIGITS and model.states:
        state = FrozenMap((name.name, value) for name, value in polish(model, equilibrium, digits).items())
    try:
        if not Regime.of(branch).guards:  # else there may be a linearisation beside the model's own value
            characteristic_matrix(model, equilibrium)
        search = Search(branch)
        diagram = search.run(max_delay)
    except NotDifferentiableError as error:
        upper = float(max_delay or abs(branch.own) or 1)
        blank = Diagram(branch.parameter.name, upper, "general", ((0.0, upper),), (), (), None)
        reason = f"Not analysed: {error}"
        return EquilibriumDelays(model, equilibrium, state, blank, (), False, reason, digits)
    progress(_SEARCH_SHARE)
    certified, certificate = False, "Numerical: checked against root counts, not proved."
    if certify:
        from tauzero.characteristic.crossings.proof.certificate import certify_crossings

        verdict = certify_crossings(
            search, diagram, digits, lambda done: progress(_SEARCH_SHARE + (1 - _SEARCH_SHARE) * done)
        )
        diagram, certified, certificate = verdict.diagram, verdict.certified, verdict.statement
    if certified and max_delay is not None and diagram.pole is not None:
        certified, certificate = False, f"{certificate} The rest of the range was not searched."
    if digits is not None and digits > _UNPOLISHED_DIGITS:
        from tauzero.characteristic.crossings.methods.precise import polished

        diagram = polished(branch, diagram, digits)
    crossings = bifurcations(branch, diagram)
    absent = {s.name for s in model.system.nonnegative if not equilibrium.state[s.name]}
    warnings = (*cautions(diagram, crossings, absent), *_moving_totals(branch))
    return EquilibriumDelays(
        model, equilibrium, state, diagram, crossings, certified, certificate, digits, warnings
    )


def _moving_totals(branch: EquilibriumBranch) -> list[str]:
    """A warning if a conserved total changes along the branch, since papers hold the population fixed."""
    name, totals = branch.parameter, branch.equilibrium.totals
    if all(name not in total.free_symbols or is_zero(total.diff(name)) for total in totals):
        return []
    return [
        f"A conserved total changes with {name}, because the history gives it and it counts what is in "
        f"transit. To hold it fixed, write the history in terms of {name}."
    ]
