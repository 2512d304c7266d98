"""From starting points to clusters of roots, in float64.

Newton's iteration runs until F is lost in its own rounding error, so no tolerance depends on the time scale.
Each limit is then surrounded by the smallest circle on which F stands clear of that error, and the argument
principle on the circle gives the multiplicity. A multiple root, and roots too close for float64, come out as
one cluster.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from tauzero.characteristic.matrix.floats import EPSILON, Block
from tauzero.characteristic.matrix.terms import Array
from tauzero.characteristic.spectrum.winding import Cell

_STEPS = 40
_CONVERGED = 0.02  # relative rounding error of F at which one more step reaches the limit of float64
_CLEARANCE = 64.0  # radius of the circle about a simple root, in estimated errors
_CIRCLE = np.exp(2j * np.pi * (np.arange(12) + 0.25) / 12)
_QUIET = 2e-3  # relative rounding error of F that is allowed on the circle about a cluster
_GROWTH = 3.0
_GROWTHS = 40


class Cluster(NamedTuple):
    """`multiplicity` roots within `radius` of `centre`. One above the real axis stands for its mirror too."""

    centre: complex
    multiplicity: int
    radius: float

    @property
    def total(self) -> int:
        """How many roots it stands for."""
        return self.multiplicity * (2 if self.centre.imag else 1)


def converge(
    block: Block, seeds: Array, cell: Cell, known: Sequence[Cluster] = ()
) -> Iterator[tuple[Array, Array]]:
    """The limits of Newton's iteration from `seeds` that stay near `cell`, each with its estimated error.

    They come in lots, since the stragglers are seldom needed. The `known` roots are divided out of F, so
    that the iteration is not drawn to them again.
    """
    poles = np.array([c.centre for c in known] + [c.centre.conjugate() for c in known if c.centre.imag])
    orders = np.array([c.multiplicity for c in known] + [c.multiplicity for c in known if c.centre.imag])
    longest = 2 / block.reach if block.reach else np.inf  # an exponential is not linear for longer
    left = max(cell.left - min(longest, cell.right - cell.left), block.floor)
    z, last_step, last_ratio = seeds, np.zeros_like(seeds), seeds
    stragglers = len(seeds) // 8
    limits, errors = [], []
    for iteration in range(_STEPS):
        with np.errstate(all="ignore"):
            _, slope, noise = block.sample(z, log=False)
            step = ratio = 1 / (slope - (orders / (z[:, None] - poles)).sum(axis=1) if known else slope)
            length = np.abs(ratio)
            # Under quadratic convergence the step after this one would be below the error.
            done = (noise >= _CONVERGED) | (2 * length < np.sqrt(noise) * np.abs(last_step))
            if done.any():
                limits.append(np.where(noise < 1, z - ratio, z)[done])
                errors.append((noise * length)[done])
            if iteration > 3:
                step = ratio * _order(last_step / (last_ratio - ratio))
            step = step * np.minimum(1, longest / length)
            z = z - step
            going = ~done & (z.real > left) & (np.abs(z.imag) < 2 * cell.top)
        z, last_step, last_ratio = z[going], step[going], ratio[going]
        if limits and (len(z) <= stragglers or iteration == _STEPS - 1):
            found = np.concatenate(limits)
            yield found.real + 1j * np.abs(found.imag), np.concatenate(errors)
            limits, errors, stragglers = [], [], len(z) // 4
        if not len(z):
            return


def _order(secant: Array) -> Array:
    """F/F' has slope 1/m at a root of multiplicity m. Where two iterates show that, the step is m-fold."""
    nearest = np.rint(secant.real)
    return np.where((nearest >= 2) & (np.abs(secant - nearest) < 0.1), nearest, 1)


def gather(block: Block, points: Array, errors: Array, known: Sequence[Cluster]) -> list[Cluster]:
    """The `known` clusters together with those at `points`, each once."""
    smallest = 4 * EPSILON * (np.abs(points) + EPSILON * block.unit)
    radii = _CLEARANCE * np.fmax(np.where(np.isfinite(errors), errors, 0), smallest / 4)
    points = np.where(points.imag <= radii, points.real, points)
    old, candidates = set(known), map(Cluster, points.tolist(), [0] * len(points), radii.tolist())
    fresh = [cluster for cluster in distinct([*known, *candidates]) if cluster not in old]
    if not fresh:
        return list(known)
    centres, radii = np.array([c.centre for c in fresh]), np.array([c.radius for c in fresh])
    _, slope, noise = block.sample(centres + radii, log=False)
    with np.errstate(all="ignore"):
        simple = (np.abs(radii * slope - 1) < 0.1) & (noise < 0.1)
    found = [Cluster(c.centre, 1, c.radius) for c in compress(fresh, simple.tolist())]
    crowded: list[Cluster] = []
    for centre in centres[~simple].tolist():
        if all(abs(centre - other.centre) > other.radius for other in crowded):
            crowded += filter(None, [surround(block, centre)])
    return distinct([*known, *found, *crowded]) if known or crowded else found


def surround(block: Block, centre: complex) -> Cluster | None:
    """The roots that float64 cannot tell from `centre`, or None if there are none."""
    radius = _CLEARANCE * EPSILON * (abs(centre) + EPSILON * block.unit)
    for _ in range(2 * _GROWTHS):
        if centre.real - radius < block.floor:
            break
        if abs(centre.imag) <= radius:
            centre = complex(centre.real)
        if block.sample(np.array([centre + radius * _CIRCLE[0]]), log=False).noise[0] <= _QUIET:
            offsets = radius * _CIRCLE
            _, slope, noise = block.sample(centre + offsets, log=False)
            turns = offsets * slope
            count = round(turns.mean().real) if noise.max() <= _QUIET else -1
            # On a circle that is well clear of all roots, inside and out, the phase turns evenly.
            is_even = np.abs(turns - count).max() < 0.5 * max(count, 1)
            if count >= 0 and abs(turns.mean() - count) < 0.05 and is_even:
                shift = complex((offsets * turns).mean()) / max(count, 1)
                centre += shift if centre.imag else shift.real
                return Cluster(centre, count, radius) if count else None
        radius *= _GROWTH
    return None


def distinct(clusters: Sequence[Cluster]) -> list[Cluster]:
    """The clusters without repeats. Of two that overlap, the one with more roots stays, or else the smaller.

    Multiplicity 0 marks a point that is still to be examined; it gives way only if it is inside the other.
    """
    window = 3 * max((cluster.radius for cluster in clusters), default=0)
    kept: list[Cluster] = []
    for cluster in sorted(clusters, key=_projection):
        rivals = []
        for place in reversed(range(len(kept))):
            if _projection(cluster) - _projection(kept[place]) > window:
                break
            if _repeats(cluster, kept[place]):
                rivals.append(place)
        rank = cluster.multiplicity, -cluster.radius
        if all(rank > (kept[place].multiplicity, -kept[place].radius) for place in rivals):
            for place in rivals:
                del kept[place]
            kept.append(cluster)
    return kept


def _projection(cluster: Cluster) -> float:
    return cluster.centre.imag + 0.4142 * cluster.centre.real  # slanted, since roots line up along both axes


def _repeats(one: Cluster, other: Cluster) -> bool:
    examined = [cluster.radius for cluster in (one, other) if cluster.multiplicity]
    return abs(one.centre - other.centre) <= max(examined, default=min(one.radius, other.radius))
