"""What the `chart` command returns."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from tauzero.analysis.shared.phrases import counted
from tauzero.analysis.shared.spans import Span
from tauzero.bifurcation.chart.plane import ABSENT, FAILED, UNDEFINED, Array, Kind
from tauzero.core.errors import InputError
from tauzero.document.blocks import Block, Cell, Heading, Paragraph, Table
from tauzero.document.result import Result
from tauzero.symbolic.model import Model
from tauzero.symbolic.typesetting.notation import math

KIND_NAMES: dict[Kind, str] = {
    "hopf": "Hopf",
    "fold": "fold",
    "transcritical": "transcritical",
    "zero_root": "zero root",
    "existence": "end of existence",
    "switch": "switch",
    "threshold": "R0 = 1",
}
_NO_COUNT = {ABSENT: "does not exist", UNDEFINED: "values not allowed", FAILED: "not computed"}
_STATUS = {ABSENT: "absent", UNDEFINED: "undefined", FAILED: "failed"}
_SHOWN_ROWS = 12


@dataclass(frozen=True, eq=False)
class Boundary:
    """A curve, as the values of the two parameters at points along it."""

    kind: Kind
    x: Array
    y: Array
    omega: Array | None
    """On a Hopf curve, the roots at each point are +-i omega."""
    closed: bool


@dataclass(frozen=True)
class Region:
    count: int
    """The number of unstable roots, or 1 where R0 > 1; negative where there is no count."""
    is_neutral: bool
    """Whether roots lie on the imaginary axis throughout."""
    point: tuple[float, float]
    area: float
    """Its share of the chart."""

    @property
    def stable(self) -> bool | None:
        return None if self.count < 0 or self.is_neutral else self.count == 0


@dataclass(frozen=True, eq=False, repr=False)
class Chart(Result):
    """Stability in the plane of two parameters."""

    topic = "chart"
    title = "Stability chart"

    model: Model
    x: Span
    y: Span
    kind: Literal["stability", "threshold"]
    equilibrium: str
    curves: tuple[Boundary, ...]
    regions: tuple[Region, ...]
    """From the largest down. Those too thin to see are left out."""
    nodes: Array
    """The grid, by x index, y index and parameter."""
    counts: Array
    """At each node, as in `Region.count`."""
    picture: Array
    """The same for each pixel of a fine picture of the regions."""
    other_equilibria: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def count_at(self, x: float, y: float) -> int | None:
        """The count of the region that holds this point, read off the picture; None where it has none."""
        shares = [(value - s.lower) / (s.upper - s.lower) for value, s in ((x, self.x), (y, self.y))]
        if not 0 <= min(shares) <= max(shares) <= 1:
            raise InputError(f"the point ({x:g}, {y:g}) lies outside the chart.")
        size = len(self.picture)
        count = int(self.picture[tuple(min(int(share * size), size - 1) for share in shares)])
        return count if count >= 0 else None

    def meaning(self, count: int) -> str:
        """A count in words."""
        if count < 0:
            return _NO_COUNT[count]
        if self.kind == "threshold":
            return "R0 > 1" if count else "R0 < 1"
        if count:
            return counted(count, "unstable root")
        return "no unstable root" if any(region.is_neutral for region in self.regions) else "stable"

    def data(self) -> dict[str, Any]:
        key = "unstable_roots" if self.kind == "stability" else "invades"

        def counted(count: int) -> int | bool | None:
            return None if count < 0 else count if self.kind == "stability" else bool(count)

        return {
            "model": self.model.name,
            "kind": self.kind,
            "equilibrium": self.equilibrium,
            **{
                axis: {"name": s.name, "min": s.lower, "max": s.upper}
                for axis, s in (("x", self.x), ("y", self.y))
            },
            "curves": [
                {
                    "kind": curve.kind,
                    "closed": curve.closed,
                    "x": curve.x.tolist(),
                    "y": curve.y.tolist(),
                    "omega": None if curve.omega is None else curve.omega.tolist(),
                }
                for curve in self.curves
            ],
            "regions": [
                {
                    "status": _STATUS.get(region.count, "counted"),
                    "stable": region.stable,
                    key: counted(region.count),
                    "point": dict(zip((self.x.name, self.y.name), region.point, strict=True)),
                    "area": region.area,
                }
                for region in self.regions
            ],
            "grid": {
                "x": self.nodes[:, 0, 0].tolist(),
                "y": self.nodes[0, :, 1].tolist(),
                key: [[counted(count) for count in row] for row in self.counts.T.tolist()],
            },
            "other_equilibria": list(self.other_equilibria),
            "certified": False,
            "warnings": list(self.warnings),
        }

    def summary(self) -> list[Block]:
        names: list[Cell] = [math(self.x.name), math(self.y.name)]
        regions: list[list[Cell]] = [
            [self.meaning(region.count), _percent(region.area), *(f"{value:.5g}" for value in region.point)]
            for region in self.regions
        ]
        blocks: list[Block] = [self._conclusion(), Heading("Regions, each with a point inside")]
        blocks += _shortened(["region", "share", *names], regions)
        if self.curves:
            hopf = any(curve.omega is not None for curve in self.curves)
            rows: list[list[Cell]] = [
                [KIND_NAMES[c.kind] + " (closed)" * c.closed, *map(_extent, (c.x, c.y, c.omega)[: 2 + hopf])]
                for c in self.curves
            ]
            blocks += [Heading("Boundaries"), *_shortened(["kind", *names, *[math("omega")] * hopf], rows)]
        if self.other_equilibria:
            others = ", ".join(self.other_equilibria[:_SHOWN_ROWS])
            blocks.append(Paragraph(f"Other equilibria, for --equilibrium: {others}.", tone="note"))
        nodes = " by ".join(map(str, self.counts.shape))
        blocks.append(
            Paragraph(f"Numerical, not certified; checked on a grid of {nodes} nodes.", tone="note")
        )
        return blocks + [Paragraph(warning, tone="warning") for warning in self.warnings]

    def _conclusion(self) -> Paragraph:
        share = float(np.mean(self.picture == 0))
        where = {0.0: "nowhere in the chart", 1.0: "throughout the chart"}.get(
            share, f"in {_percent(share)} of the chart"
        )
        if share == 1 and self.curves:
            where = "in all of the chart but for strips too thin to see"
        tally = Counter(KIND_NAMES[curve.kind] for curve in self.curves)
        curves = ", ".join(counted(number, f"{name} curve") for name, number in tally.items())
        if self.kind == "threshold":
            return Paragraph(math("R0"), f" < 1 {where}.", tone="conclusion")
        subject = f"The equilibrium '{self.equilibrium}'" if self.model.states else "The equation"
        verdict = "is stable" if self.meaning(0) == "stable" else "has no unstable root"
        return Paragraph(f"{subject} {verdict} {where}; {curves or 'no boundary'}.", tone="conclusion")

    def table(self) -> Table:
        """One row for each point of each curve."""
        rows: list[list[Cell]] = [
            [number, curve.kind, x, y, None if curve.omega is None else float(curve.omega[index])]
            for number, curve in enumerate(self.curves, 1)
            for index, (x, y) in enumerate(zip(curve.x.tolist(), curve.y.tolist(), strict=True))
        ]
        frequency = "frequency" if "omega" in (self.x.name, self.y.name) else "omega"
        return Table(["curve", "kind", self.x.name, self.y.name, frequency], rows)


def _percent(share: float) -> str:
    """With more digits where it would round to nothing or to everything."""
    return f"{100 * share:.{4 if 0.999 < share < 1 else 1 if share >= 0.001 else 3}f}%"


def _extent(values: Array | None) -> str | None:
    ends = () if values is None else (values.min(), values.max())
    return " to ".join(dict.fromkeys(f"{v + 0.0:.5g}" for v in ends)) or None


def _shortened(columns: list[Cell], rows: list[list[Cell]]) -> list[Block]:
    more = len(rows) - _SHOWN_ROWS
    rest = [Paragraph(f"There are {more} more in the JSON.", tone="note")] * (more > 0)
    return [Table(columns, rows[:_SHOWN_ROWS]), *rest]
