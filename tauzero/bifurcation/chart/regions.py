"""The regions between the traced curves, as a picture, each with a count of its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tauzero.bifurcation.chart.plane import FAILED, Array, Path, Point
from tauzero.bifurcation.chart.survey import Field, reconcile

PIXELS = 500  # along each side

_MAX_REGIONS = 2_000  # the largest ones are counted; smaller ones take after their neighbours
_CLEARANCE = 1.5  # pixels from a curve, beyond which a point is surely on the side that it seems to be
_PASSES = 3


@dataclass(frozen=True)
class Patch:
    count: int
    point: Point
    """As far inside as can be; the count was made there."""
    area: float


def partition(field: Field, nodes: Array, counts: Array) -> tuple[Array, list[Patch]]:
    """The count in each pixel, by x and y, and the regions from the largest down.

    The count within each region is one more check on the curves, and may bring out new ones.
    """
    from scipy import ndimage

    flat = nodes.reshape(-1, 2)
    for _ in range(_PASSES):
        known, free = len(field.atlas.paths), ~_walls(field.atlas.paths)
        labels, _ = ndimage.label(free)
        depths = ndimage.distance_transform_edt(np.pad(free, 1))[1:-1, 1:-1]
        patches = _patches(field, labels, depths)
        for patch in patches.values():
            reconcile(field, flat[np.hypot(*(flat - patch.point).T).argmin()], patch.point)
        if len(field.atlas.paths) == known:
            break
    by_label = np.full(labels.max() + 1, FAILED)
    by_label[list(patches)] = [patch.count for patch in patches.values()]
    picture = by_label[labels]
    clear = ndimage.distance_transform_edt(free) > _CLEARANCE
    _mend(field, picture, np.where(clear, labels, 0), labels, flat, counts.ravel())
    picture = _nearest(picture, np.isin(labels, list(patches)))
    listed = {label: patch for label, patch in patches.items() if clear[labels == label].any()}
    return picture, _with_shares(listed, labels, picture)


def _with_shares(patches: dict[int, Patch], labels: Array, picture: Array) -> list[Patch]:
    """Each pixel, also one under a curve, goes to the nearest region with its count: the shares add up."""
    shared = []
    for count in {patch.count for patch in patches.values()}:
        own = [label for label, patch in patches.items() if patch.count == count]
        owners = _nearest(labels, np.isin(labels, own)) if len(own) > 1 else np.full(labels.shape, own[0])
        areas = np.bincount(owners[picture == count], minlength=max(own) + 1) / PIXELS**2
        shared += [replace(patches[label], area=float(areas[label])) for label in own]
    return sorted(shared, key=lambda patch: -patch.area)


def _nearest(picture: Array, known: Array) -> Array:
    """Each pixel takes the value of the nearest one that is `known`."""
    from scipy import ndimage

    return picture[tuple(ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True))]


def _pixels(points: Array) -> tuple[Array, Array]:
    columns = np.clip((points * PIXELS).astype(int), 0, PIXELS - 1)
    return columns[:, 0], columns[:, 1]


def _walls(paths: Sequence[Path]) -> Array:
    walls = np.zeros((PIXELS, PIXELS), bool)
    for path in paths:
        lengths = np.append(0, np.cumsum(np.hypot(*np.diff(path.points, axis=0).T)))
        marks = np.linspace(0, lengths[-1], int(3 * PIXELS * lengths[-1]) + 2)
        walls[_pixels(np.column_stack([np.interp(marks, lengths, axis) for axis in path.points.T]))] = True
    return walls


def _patches(field: Field, labels: Array, depths: Array) -> dict[int, Patch]:
    areas = np.bincount(labels.ravel())[1:]
    deepest = np.zeros(len(areas) + 1, int)
    by_depth = np.argsort(depths, axis=None)
    deepest[labels.ravel()[by_depth]] = by_depth
    patches = {}
    for label in (1 + np.argsort(-areas, kind="stable")[:_MAX_REGIONS]).tolist():
        point = (np.array(divmod(deepest[label], PIXELS)) + np.array([0.52, 0.49])) / PIXELS
        patches[label] = Patch(field.count(point), point, float(areas[label - 1]) / PIXELS**2)
    return patches


def _mend(field: Field, picture: Array, interior: Array, labels: Array, nodes: Array, counts: Array) -> None:
    """Where the nodes in a region disagree, a curve is missing: each pixel then follows its nearest node."""
    from scipy.spatial import KDTree

    homes = interior[_pixels(nodes)]
    odd = (homes > 0) & (counts != picture[_pixels(nodes)])
    for label in np.unique(homes[odd]):
        inside, members = np.argwhere(labels == label), homes == label
        picture[labels == label] = counts[members][KDTree(nodes[members]).query((inside + 0.5) / PIXELS)[1]]
        if counts[members].min() > FAILED and counts[members].max() >= 0:
            field.failures.append(
                (nodes[odd & members][0], "a boundary is missing, so the shading is coarse.")
            )
