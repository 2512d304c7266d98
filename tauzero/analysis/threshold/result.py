"""What the `threshold` command returns."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import sympy as sp

from tauzero.bifurcation.threshold import PeriodicSolution
from tauzero.bifurcation.threshold.critical import Critical
from tauzero.bifurcation.threshold.simulated import SimulatedGrowth
from tauzero.document.blocks import Block, Cell, Heading, Paragraph, Table
from tauzero.document.result import Result, json_number
from tauzero.symbolic.infection.pulsed import PulsedSolution
from tauzero.symbolic.model import Model
from tauzero.symbolic.typesetting.notation import math as formula_cell
from tauzero.symbolic.typesetting.notation import to_text

_AT_ZERO = 1e-13  # a root of an autonomous model this near 0 is 0 but for the rounding of the equilibrium
_TABLE_POINTS = 200
_LONGEST_FORMULA = 300  # characters; a longer one is left to the JSON
_LARGEST_LOG = 700.0  # of a multiplier that fits a float
_FATES = {
    True: "a small infection grows",
    False: "a small infection dies out",
    None: "the infection is at its threshold, within the error",
}


@dataclass(frozen=True, repr=False)
class Threshold(Result):
    """R0 and the growth rate of a small infection. The errors are estimates, not bounds."""

    topic = "threshold"

    model: Model
    kind: Literal["autonomous", "periodic", "simulated"]
    exponent: complex
    """The rightmost root, or the dominant Floquet exponent with its imaginary part in [0, pi/period]."""
    exponents: Mapping[tuple[str, ...], complex]
    """The same for each group of infected states that feed each other."""
    R0: float | None = None
    R0_error: float | None = None
    growth_rate_error: float | None = None
    formula: sp.Expr | None = None
    """R0 of an autonomous model, where it has a closed form."""
    period: float | None = None
    disease_free: Mapping[str, float] | PeriodicSolution | None = None
    closed_form: PulsedSolution | None = None
    run: SimulatedGrowth | None = None
    solved: Critical | None = None
    warnings: tuple[str, ...] = ()

    @property
    def growth_rate(self) -> float:
        return self.exponent.real

    @property
    def multiplier(self) -> float | None:
        """The modulus of the dominant Floquet multiplier: the factor of growth in one period."""
        if self.period is None:
            return None
        power = self.growth_rate * self.period
        return math.exp(power) if power < _LARGEST_LOG else math.inf

    @property
    def invades(self) -> bool | None:
        """Whether a small infection grows; None where the growth rate is 0 within its error."""
        return None if abs(self.growth_rate) <= (self.growth_rate_error or _AT_ZERO) else self.growth_rate > 0

    @property
    def critical_values(self) -> tuple[float, ...]:
        return self.solved.values if self.solved else ()

    @property
    def critical(self) -> dict[str, float]:
        """The critical value that is nearest to the model's own, under the parameter's name."""
        if self.solved is None:
            return {}
        own = float(self.model.parameters[self.solved.name] or 0)
        return {self.solved.name: min(self.solved.values, key=lambda value: abs(value - own))}

    def data(self) -> dict[str, Any]:
        return {
            "model": self.model.name,
            "kind": self.kind,
            "R0": json_number(self.R0),
            "R0_error": json_number(self.R0_error),
            "R0_formula": None if self.formula is None else to_text(self.formula),
            "growth_rate": json_number(self.growth_rate),
            "growth_rate_error": json_number(self.growth_rate_error),
            "invades": self.invades,
            "period": json_number(self.period),
            "multiplier": json_number(self.multiplier),
            "exponents": [
                {"states": list(states), "re": json_number(value.real), "im": json_number(value.imag)}
                for states, value in self.exponents.items()
            ],
            "disease_free": self._disease_free_data(),
            "closed_form": self._closed_form_data(),
            "simulated_until": self.run.until if self.run else None,
            "critical": self.critical,
            "critical_values": list(self._critical_data()),
            "certified": False,
            "warnings": list(self.warnings),
        }

    def _disease_free_data(self) -> dict[str, Any] | None:
        found = self.disease_free
        if isinstance(found, PeriodicSolution):
            keys = ("min", "max", "mean")
            return {name: dict(zip(keys, row, strict=True)) for name, row in found.bounds().items()}
        return None if found is None else dict(found)

    def _closed_form_data(self) -> dict[str, Any] | None:
        closed = self.closed_form
        if closed is None:
            return None
        names = [state.name for state in closed.states]
        parts = {
            part: dict(zip(names, map(to_text, getattr(closed, part)), strict=True))
            for part in ("solution", "stroboscopic", "fixed_point", "mean")
        }
        return {**parts, "totals": {name.name: to_text(total) for name, total in closed.totals.items()}}

    def _critical_data(self) -> Iterator[dict[str, Any]]:
        if (solved := self.solved) is not None:
            for value, error, rising in zip(solved.values, solved.errors, solved.rising, strict=True):
                yield {"value": value, "error": json_number(error), "invades": "above" if rising else "below"}

    def summary(self) -> list[Block]:
        blocks: list[Block] = [self._conclusion(), *self._critical_blocks(), self._numbers()]
        if self.formula is not None and len(to_text(self.formula)) <= _LONGEST_FORMULA:
            blocks.append(Paragraph(formula_cell("R0"), " = ", formula_cell(self.formula)))
        if len(self.exponents) > 1:
            rates = "; ".join(f"{', '.join(group)}: {z.real:.7g}" for group, z in self.exponents.items())
            note = f"Growth rates of the infected states on their own: {rates}."
            blocks.append(Paragraph(note, tone="note"))
        blocks += self._disease_free_blocks()
        return blocks + [Paragraph(warning, tone="warning") for warning in self.warnings]

    def _conclusion(self) -> Paragraph:
        verdict = _FATES[self.invades]
        if self.R0 is not None:
            return Paragraph(formula_cell("R0"), " = ", self.R0, f": {verdict}.", tone="conclusion")
        source = "simulated growth rate" if self.kind == "simulated" else "growth rate"
        return Paragraph(f"The {source} is {self.growth_rate:.6g}: {verdict}.", tone="conclusion")

    def _critical_blocks(self) -> Iterator[Block]:
        for root in self._critical_data():
            assert self.solved is not None
            name = formula_cell(self.solved.name)
            side = f" (error {root['error'] or 0:.0e}): it invades {root['invades']} this value."
            yield Paragraph("Critical ", name, " = ", root["value"], side, tone="conclusion")

    def _numbers(self) -> Table:
        methods = {
            "autonomous": ("next-generation matrix", "rightmost characteristic root"),
            "periodic": ("periodic threshold", "dominant Floquet exponent"),
            "simulated": ("", "simulated"),
        }[self.kind]
        rows: list[list[Cell]] = [
            [name, value, None if error is None else f"{error:.0e}", method]
            for name, value, error, method in (
                (formula_cell("R0"), self.R0, self.R0_error, methods[0]),
                ("growth rate", self.growth_rate, self.growth_rate_error, methods[1]),
                ("multiplier", self.multiplier, None, f"over the period {self.period or 0:.10g}"),
            )
            if value is not None
        ]
        if self.growth_rate_error is None:
            return Table(["quantity", "value", "from"], [[*row[:2], row[3]] for row in rows])
        return Table(["quantity", "value", "error", "from"], rows)

    def _disease_free_blocks(self) -> Iterator[Block]:
        found, infected = self.disease_free, {state.name for state in self.model.system.infected}
        if isinstance(found, PeriodicSolution):
            bounds = found.bounds()
            if rows := [(formula_cell(name), *bounds[name]) for name in bounds if name not in infected]:
                yield Heading(f"Disease-free solution of period {found.period:.10g}")
                yield Table(["state", "min", "max", "mean"], rows)
        elif found is not None and (names := [name for name in found if name not in infected]):
            yield Heading("Disease-free equilibrium")
            yield Table(["state", "value"], [[formula_cell(name), found[name]] for name in names])
        closed = self.closed_form
        if closed is not None and all(len(to_text(value)) <= _LONGEST_FORMULA for value in closed.solution):
            yield Paragraph("In closed form, at the time t after a pulse:")
            for name, value in (*zip(closed.states, closed.solution, strict=True), *closed.totals.items()):
                yield Paragraph(formula_cell(name.name), " = ", formula_cell(value))

    def table(self) -> Table:
        """What the plot shows: the scan of `solve`, the disease-free period or the run; else one row."""
        if self.solved is not None:
            quantity = "growth_rate" if self.solved.simulated else "R0"
            return Table([self.solved.name, quantity], self.solved.samples)
        if isinstance(self.disease_free, PeriodicSolution):
            times = np.linspace(0, self.disease_free.period, _TABLE_POINTS + 1)[1:]
            values = np.column_stack([times, self.disease_free(times)])
            return Table(["t", *self.disease_free.states], values.tolist())
        if self.run is not None:
            return Table(["t", "log_infection"], np.column_stack([self.run.times, self.run.logs]).tolist())
        return Table(["R0", "growth_rate"], [[self.R0, self.growth_rate]])
