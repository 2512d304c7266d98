"""One equilibrium over the whole plane.

A closed form is simply evaluated. Otherwise the branch is continued from node to node, outwards from the
start. Around a cusp it comes back on another sheet; one sheet is then kept at each point, with a seam along a
fold.
"""

from __future__ import annotations

import heapq
from contextlib import suppress
from itertools import product

import numpy as np

from tauzero.bifurcation.chart.plane import Array, Plane, Point
from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.equilibria import find_equilibria, follow
from tauzero.symbolic.equilibria.naming import ENDEMIC
from tauzero.symbolic.model.equilibrium import Equilibrium

Node = tuple[int, int]

_PROBES = 4  # every so many nodes, an endemic equilibrium that could not be reached is sought afresh
_AROUND = 4  # nodes that a point lies between
_SAME_STATE = 1e-6
_START = (-1, -1)


def equilibrium_at(plane: Plane, point: Point, near: Equilibrium) -> Equilibrium | None:
    """The branch of `near` at this point; None where it has ended or the values are not allowed."""
    try:
        return follow(plane.model_at(point), near)
    except (InputError, ComputationError):
        return None


class EquilibriumSurface:
    """The branch that is `start` at the point `anchor`."""

    def __init__(self, plane: Plane, nodes: Array, anchor: Point, start: Equilibrium) -> None:
        self.plane, self._nodes = plane, nodes
        self.seams: list[tuple[Node, Node]] = []
        """Grid edges along which the first node's sheet ends in a fold, and another takes over."""
        self._reached: dict[Node, Equilibrium] = {}
        self._found: dict[tuple[float, ...], Equilibrium | None] = {}
        if start.unknowns or start.pinned:
            self._flood(anchor, start)
            if ENDEMIC in (start.name, *start.aliases):
                self._probe()
            for node in product(range(nodes.shape[0]), range(nodes.shape[1])):
                self._found[tuple(nodes[node].tolist())] = self._reached.get(node)
        ending = {node for node, _ in self.seams}
        self._places = np.array([anchor, *(nodes[node] for node in self._reached)])
        self._known = [(False, start), *((node in ending, found) for node, found in self._reached.items())]

    def at(self, point: Point) -> Equilibrium | None:
        key = tuple(point.tolist())
        if key not in self._found:
            nearest = np.argsort(np.hypot(*(self._places - point).T))[: _AROUND if self.seams else 1]
            # Beside a seam, the sheet that ends there is kept right up to its fold.
            starts = sorted((self._known[index] for index in nearest), key=lambda known: not known[0])
            tries = (equilibrium_at(self.plane, point, start) for _, start in starts)
            self._found[key] = next(filter(None, tries), None)
        return self._found[key]

    def moved(self, point: Point, near: Equilibrium) -> Equilibrium | None:
        """The same as `at`, and faster for knowing the equilibrium at a point nearby."""
        return self.at(point) if self.seams else equilibrium_at(self.plane, point, near)

    def _probe(self) -> None:
        """The endemic equilibrium may exist in regions that do not touch."""
        for node in product(*(range(0, size, _PROBES) for size in self._nodes.shape[:2])):
            if node not in self._reached:
                with suppress(InputError, ComputationError):
                    if found := find_equilibria(self.plane.model_at(self._nodes[node])).named(ENDEMIC):
                        self._flood(self._nodes[node], found)

    def _flood(self, origin: Point, start: Equilibrium) -> None:
        nodes, reached = self._nodes, self._reached
        distances = np.hypot(*np.moveaxis(nodes - origin, -1, 0))
        nearest = np.argsort(distances, axis=None)[:_AROUND].tolist()
        pending = sorted((0.0, divmod(flat, nodes.shape[1]), _START) for flat in nearest)
        blocked = []
        while pending:
            _, node, parent = heapq.heappop(pending)
            if node in reached:
                continue
            found = equilibrium_at(self.plane, nodes[node], reached.get(parent, start))
            if found is None:
                blocked.append((parent, node))
                continue
            reached[node] = found
            for i, j in ((node[0] + di, node[1] + dj) for di, dj in ((1, 0), (-1, 0), (0, 1), (0, -1))):
                if 0 <= i < nodes.shape[0] and 0 <= j < nodes.shape[1]:
                    # Ways that do not turn back come first, so the branch keeps to its own sheet.
                    detour = distances[i, j] < distances[node]
                    heapq.heappush(pending, (distances[i, j] + detour, (i, j), node))
        self.seams += [edge for edge in blocked if self._is_seam(*edge)]

    def _is_seam(self, first: Node, second: Node) -> bool:
        if first not in self._reached or second not in self._reached:
            return False
        back = equilibrium_at(self.plane, self._nodes[first], self._reached[second])
        return back is None or not np.allclose(back.point, self._reached[first].point, _SAME_STATE, 0)
