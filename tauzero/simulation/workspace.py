"""A `Solver` together with the arrays that it points to."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from tauzero.simulation.stepper.layout import Solver

_LINE = 64  # bytes
_LEAST_ROOM = 131_072  # rows of polynomials; refilling this many costs far more than making room


@functools.cache
def row_type(structure: type) -> np.dtype:
    return np.dtype(structure)


class Workspace:
    """Assigning an array to a name of the solver points that field at it, and keeps it alive."""

    def __init__(self) -> None:
        self.solver = Solver()
        self._arrays: dict[str, np.ndarray] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        return self._arrays[name]

    def __setitem__(self, name: str, array: np.ndarray) -> None:
        array = self._arrays[name] = np.ascontiguousarray(array)
        setattr(self.solver, name, array.ctypes.data)

    def align(self, name: str, count: int) -> None:
        """Point `name` at room for `count` numbers, where no vector straddles two lines of the cache."""
        room = np.empty(count + _LINE // 8)
        self[name] = room[-room.ctypes.data % _LINE // 8 :][:count]

    def fill(self, name: str, structure: type, rows: Iterable[Any]) -> int:
        """Point `name` at structures made from tuples of their fields, and return their number."""
        self[name] = np.array(list(rows), dtype=row_type(structure))
        return len(self[name])

    def __getstate__(self) -> tuple[bytes, dict[str, np.ndarray]]:
        """A copy of what the future depends on: no output, and no unused room."""
        used = dict.fromkeys(("times", "values", "peaks", "panels", "sums"), 0)
        used |= dict.fromkeys(("pieces", "coefficients"), self.solver.now + 1)
        return bytes(self.solver), {
            name: array[: used.get(name)].copy() for name, array in self._arrays.items()
        }

    def __setstate__(self, state: tuple[bytes, dict[str, np.ndarray]]) -> None:
        self.solver, self._arrays = Solver.from_buffer_copy(state[0]), {}
        for name, array in state[1].items():
            self[name] = array
        self.solver.piece_room = self.solver.now + 1

    def forget(self, reach: float) -> None:
        """Drop the pieces that lie more than `reach` in the past."""
        s = self.solver
        starts = self["pieces"]["start"][: s.now + 1]
        dropped = int(np.searchsorted(starts, s.t - reach)) - 2 if reach < math.inf else 0
        dropped = min(dropped, int(self["carriers"]["piece"].min(initial=s.now)))
        if dropped > 0:
            for name in ("pieces", "coefficients"):
                self[name][: s.now + 1 - dropped] = self[name][dropped : s.now + 1]
            for name in ("lookups", "carriers"):
                self[name]["piece"] = np.maximum(self[name]["piece"] - dropped, 0)
            s.now -= dropped

    def make_room(self) -> None:
        """See that at least half of the room for pieces is free."""
        s = self.solver
        if 2 * (s.now + 1) <= s.piece_room:
            return
        s.piece_room = max(3 * (s.now + 1), _LEAST_ROOM // (s.size + 32))
        for name in ("pieces", "coefficients"):
            old = self[name]
            self[name] = np.empty((s.piece_room, *old.shape[1:]), dtype=old.dtype)
            self[name][: s.now + 1] = old[: s.now + 1]
