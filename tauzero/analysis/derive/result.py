"""What `derive` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy as sp

from tauzero.analysis.delays import Delays
from tauzero.analysis.derive.export import case_data, case_summary
from tauzero.analysis.derive.numbers import Evaluation
from tauzero.analysis.derive.periodic import PeriodicStudy
from tauzero.analysis.derive.steps.cases import Case
from tauzero.analysis.roots import Roots
from tauzero.bifurcation.normal_forms.hopf import HopfDirection
from tauzero.core.frozen import FrozenMap
from tauzero.document.blocks import Block, Paragraph
from tauzero.document.result import Result, json_number, pick
from tauzero.symbolic.algebra.kernels import Kernel
from tauzero.symbolic.algebra.signs import Assumptions
from tauzero.symbolic.atoms import AGE, FREQUENCY, SPECTRAL
from tauzero.symbolic.equilibria import SymbolicEquilibria
from tauzero.symbolic.linear.linearisation import Linearisation
from tauzero.symbolic.model import Model
from tauzero.symbolic.reproduction import ReproductionNumber
from tauzero.symbolic.typesetting.notation import math, to_text

if TYPE_CHECKING:
    from tauzero.analysis.threshold import Threshold


@dataclass(frozen=True, repr=False)
class Derivation(Result):
    """The steps of the analysis as SymPy objects. `derivation["endemic"]` is the part on one equilibrium."""

    topic = "derive"
    title = "Stability analysis"

    model: Model
    kept: tuple[str, ...]
    """The functions that were left abstract."""
    assumptions: Assumptions
    roles: Mapping[str, str]
    """The letters for the spectral variable, the frequency and so on."""
    letters: frozenset[str]
    """The stems that are in use throughout."""
    parameter: sp.Symbol | None = None
    """The delay that is varied."""
    equilibria: SymbolicEquilibria | None = None
    reproduction: ReproductionNumber | None = None
    linearisation: Linearisation | None = None
    """At any equilibrium, unsimplified."""
    cases: tuple[Case, ...] = ()
    evaluations: Mapping[str, tuple[Evaluation, ...]] = field(default_factory=FrozenMap)
    """By the name of the case: its instances at the model's values."""
    roots: Roots | None = None
    delays: Delays | None = None
    nonlinear: Mapping[str, Mapping[sp.Symbol, sp.Expr] | None] = field(default_factory=FrozenMap)
    """For each case that may have a Hopf point: its terms of second and third order, if they are short."""
    onsets: Mapping[str, HopfDirection] = field(default_factory=FrozenMap)
    """By equilibrium: the normal form where it first gains or loses stability, without rounding noise."""
    periodic: PeriodicStudy | None = None
    """In place of the equilibria, for a model with pulses or coefficients that vary in time."""
    threshold: Threshold | None = None
    fixed: Mapping[sp.Symbol, sp.Expr] = field(default_factory=FrozenMap)
    """The parameters whose values were put in first, since the general formulas do not hold at them."""
    negative: frozenset[sp.Symbol] = frozenset()
    """The parameters that were taken to be negative in solving for the equilibria."""
    omissions: tuple[str, ...] = ()
    """A sentence for each part that had to be left out."""

    def __getitem__(self, key: str | int) -> Case:
        return pick(self.cases, key, "equilibrium")

    @property
    def derivation(self) -> Derivation:
        """Itself, as for every result whose document is a derivation."""
        return self

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.omissions

    @property
    def missing(self) -> tuple[str, ...]:
        """The parameters that the numbers would need, but that have no value."""
        return tuple(
            name.name for name in self.model.system.dynamic_parameters if name not in self.model.values
        )

    @property
    def vanishing(self) -> tuple[str, ...]:
        """The abstract functions for which f(0) = 0 was used."""
        kept = self.model.keeping(self.kept).system.kept if self.kept else {}
        bodies = {name: body.xreplace(self.fixed) for name, body in kept.items()}
        return tuple(
            name for name, body in bodies.items() if len(body.variables) == 1 and body(sp.S.Zero) == 0
        )

    @property
    def kernels(self) -> tuple[Kernel, ...]:
        if self.linearisation is not None:
            return tuple(self.linearisation.distributed)
        functions = [factor.function for case in self.cases for factor in case.factors if factor.function]
        return tuple(dict.fromkeys(kernel for function in functions for kernel in function.kernels))

    @cached_property
    def switching(self) -> frozenset[str]:
        """The equilibria for which the functions S_n are derived, and exist at the model's values."""
        moving = (
            evaluation.name
            for case in self.cases
            if any(
                f.crossings and f.crossings.moving and f.crossings.parameter == self.parameter
                for f in case.factors
            )
            for evaluation in self.evaluations.get(case.name, ())
        )
        delays = self.delays
        return frozenset(
            name for name in moving if delays and name in delays and delays[name].switching_curves()
        )

    def data(self) -> dict[str, Any]:
        reproduction = self.reproduction
        formula = reproduction and reproduction.formula
        return {
            "model": self.model.name,
            "kept": list(self.kept),
            "fixed": {name.name: float(value) for name, value in self.fixed.items()},
            "delay": None if self.parameter is None else self.parameter.name,
            "spectral_variable": self.roles["spectral"],
            "frequency": self.roles["frequency"],
            "R0": json_number(self.threshold.R0 if self.threshold else reproduction and reproduction.value),
            "R0_formula": None if formula is None else to_text(formula),
            "equilibria": [
                case_data(case, self._names, self.evaluations.get(case.name, ())) for case in self.cases
            ],
            "warnings": list(self.warnings),
        }

    def summary(self) -> list[Block]:
        blocks: list[Block] = [Paragraph(f"Derivation for {self.model.name}.", tone="conclusion")]
        if self.fixed:
            values = ", ".join(f"{name} = {to_text(value)}" for name, value in self.fixed.items())
            blocks.append(Paragraph(f"For the special case {values}."))
        if self.reproduction is not None and self.reproduction.formula is not None:
            blocks.append(Paragraph(math("R0"), " = ", math(self.reproduction.formula)))
        for case in self.cases:
            blocks += case_summary(case, self._names)
        blocks += [Paragraph(sentence, tone="warning") for sentence in self.omissions]
        return [*blocks, Paragraph("tauzero.latex(result) gives the whole derivation.", tone="note")]

    @property
    def _names(self) -> dict[sp.Symbol, str]:
        return {SPECTRAL: self.roles["spectral"], FREQUENCY: self.roles["frequency"], AGE: self.roles["age"]}
