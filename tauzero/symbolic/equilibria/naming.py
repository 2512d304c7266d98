"""Names for equilibria: those that the file gives, and those that follow from the states."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp

from tauzero.symbolic.equilibria.numerical.search import damped_newton
from tauzero.symbolic.equilibria.points import Point
from tauzero.symbolic.equilibria.solving import Solution, Solutions, is_equilibrium
from tauzero.symbolic.model.values import Values, to_float

DISEASE_FREE, ENDEMIC, TRIVIAL = "disease_free", "endemic", "trivial"

_ORIGIN = (TRIVIAL, "origin")
_NEAR = 0.05  # relative distance at which a guess plainly means a known equilibrium
_NEUTRAL = 1e-9  # relative size of a real part that is taken as zero


def numbered(name: str, index: int) -> str:
    """endemic, endemic_2, ..."""
    return f"{name}_{index + 1}" if index else name


def automatic_names(found: Sequence[Solution], values: Values) -> list[tuple[Solution, tuple[str, ...]]]:
    """The solutions in the order in which they are shown, each with its name and aliases."""
    infected = values.model.system.infected
    origin = [solution for solution in found if not any(solution.floats)]
    others = sorted((s for s in found if s not in origin), key=lambda s: s.floats, reverse=True)
    if not infected:
        return [(s, _ORIGIN) for s in origin] + [(s, (f"E{i + 1}",)) for i, s in enumerate(others)]
    healthy = [solution for solution in (*others, *origin) if solution.zeros.issuperset(infected)]
    endemic = [solution for solution in others if solution not in healthy]
    if len(healthy) > 1:
        healthy.sort(key=lambda solution: (_repelling_directions(solution, values), -sum(solution.floats)))
    endemic.sort(key=lambda s: (len(s.zeros), -sum(to_float(s.point[state]) for state in infected)))
    named: list[tuple[Solution, tuple[str, ...]]] = [(s, (DISEASE_FREE,)) for s in healthy[:1]]
    named += [(solution, (numbered(ENDEMIC, index),)) for index, solution in enumerate(endemic)]
    lesser = [solution for solution in healthy[1:] if solution not in origin]
    named += [(solution, (numbered(DISEASE_FREE, index + 1),)) for index, solution in enumerate(lesser)]
    return named + [(solution, _ORIGIN) for solution in healthy[1:] if solution in origin]


def meant_by(given: Mapping[sp.Symbol, sp.Expr], solutions: Solutions, values: Values) -> Solution | None:
    """The equilibrium that a line of the file names, exactly or as a guess. A new one joins `solutions`."""
    problem = solutions.problem
    stated = {state: values(value) for state, value in given.items()}
    exact = [solution for solution in solutions.found if solution.is_at(stated)]
    if exact:
        return max(exact, key=lambda solution: (len(solution.floats) - len(solution.zeros), solution.floats))
    distances = [_distance(solution, stated) for solution in solutions.found]
    nearest = solutions.found[int(np.argmin(distances))] if distances else None
    rest = nearest.point if nearest else {state: values(value) for state, value in problem.start.items()}
    guess = rest | stated
    if not is_equilibrium(problem, values, guess):
        if sum(distance < _NEAR for distance in distances) == 1:
            return nearest
        equations = problem.equations
        start = np.array([[float(guess[state]) for state in problem.states]])
        limits = damped_newton(equations, start, equations.constants(values))
        root = equations.refine(values, limits[0]) if len(limits) else None
        if root is None:
            return None
        guess = dict(zip(problem.states, root, strict=True))
    solutions.add(values, [guess])
    return next((solution for solution in solutions.found if solution.is_at(guess)), None)


def _distance(solution: Solution, stated: Point) -> float:
    ours, theirs = np.array([[to_float(point[s]) for s in stated] for point in (solution.point, stated)])
    sizes = np.maximum(np.abs(ours), np.abs(theirs))
    return float(np.max(np.abs(ours - theirs) / (sizes + _NEAR * sizes.max())))


def _repelling_directions(solution: Solution, values: Values) -> int:
    """Without infection and without delays, how many eigenvalues have a positive real part."""
    problem = solution.problem
    kept = [index for index, state in enumerate(problem.states) if state not in problem.system.infected]
    jacobian = solution.jacobian(values)[np.ix_(kept, kept)]
    if not np.isfinite(jacobian).all():
        return len(problem.states)
    return int(np.sum(np.linalg.eigvals(jacobian).real > _NEUTRAL * np.abs(jacobian).max(initial=0)))
