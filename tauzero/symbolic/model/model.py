"""The model: a structure of equations, and values for its parameters."""

from __future__ import annotations

import math
import numbers
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, Protocol

import sympy as sp

from tauzero.core.errors import InputError, UnsupportedModelError
from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.atoms import TIME, symbol
from tauzero.symbolic.features import CHARACTERISTIC_EQUATION, FORCING, PULSES, Feature, refusal
from tauzero.symbolic.model import admissible
from tauzero.symbolic.model.display import Written, displayed
from tauzero.symbolic.model.system import System
from tauzero.symbolic.typesetting.notation import to_text

_SHOWN_LENGTH = 60  # of a formula in a message


class Source(Protocol):
    """The statements that a model was built from. The language layer provides it."""

    def revise(self, model: Model, changes: Mapping[str, Any]) -> Model:
        """The model with values that need reading or change its structure, such as `omega="tau"`."""

    def with_history(self, model: Model, history: str | Mapping[str, Any]) -> Model:
        """The model with another past for some of its states."""

    def text(self, model: Model) -> str:
        """The model in the `.dde` language, with its present values."""

    def written(self) -> tuple[Written, ...]:
        """The statements as typeset mathematics."""

    def keeping(self, model: Model, functions: Iterable[str]) -> Model:
        """The model with these functions left as undefined SymPy functions."""

    def without(self, model: Model, states: Iterable[str]) -> Model | None:
        """The model less these states, which no equation reads; None if the rest mentions them."""


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A delay model. It is immutable: `with_parameters` gives another."""

    name: str
    title: str
    system: System
    parameters: Mapping[str, sp.Expr | None]
    """The exact value of each parameter, or None where it has none."""
    source: Source
    warnings: tuple[str, ...] = ()
    first_parameters: Mapping[str, sp.Expr | None] = field(default_factory=FrozenMap)
    """The values that it was read with, before any `with_parameters`."""
    named_at: Mapping[str, sp.Expr | None] | None = None
    """The values whose names the equilibria keep: see `keeping_names`."""

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(state.name for state in self.system.states)

    @property
    def is_autonomous(self) -> bool:
        return not (self.system.varies_in_time or self.system.pulses)

    @cached_property
    def values(self) -> Mapping[sp.Symbol, sp.Expr]:
        """The exact values by symbol, ready for `xreplace`."""
        return FrozenMap(
            (symbol(name), value) for name, value in self.parameters.items() if value is not None
        )

    @cached_property
    def floats(self) -> tuple[float, ...]:
        """The values in the order of `system.parameters`; NaN where there is none."""
        return tuple(float(self.values.get(parameter, math.nan)) for parameter in self.system.parameters)

    def with_parameters(self, changes: Mapping[str, Any] | None = None, /, **named: Any) -> Model:
        """The model with other values: numbers, or text such as `"1/365"` or `"tau"` (a tie).

        A float is read as its shortest decimal, so 0.1 is 1/10. Pass a mapping for a name that Python
        reserves: `with_parameters({"lambda": 0.5})`. Changing numbers shares all symbolic and compiled work.
        """
        changes = {**(changes or {}), **named}
        exact = {name: exact_number(value, name) for name, value in changes.items()}
        if all(name in self.parameters and value is not None for name, value in exact.items()):
            parameters = FrozenMap({**self.parameters, **exact})
            system, first = self.system.settled(parameters), self.first_parameters or parameters
            return replace(self, system=system, parameters=parameters, first_parameters=first)
        return self.passed_on(self.source.revise(self, changes))

    def keeping_names(self) -> Model:
        """The model whose equilibria keep their present names under `with_parameters`.

        A name then stays with the equilibrium that has the same states at 0, and goes unused where there is
        none. Without this, the equilibria are named afresh at each set of values.
        """
        return replace(self, named_at=self.parameters)

    def passed_on(self, rebuilt: Model) -> Model:
        """`rebuilt`, a model that was made from this one's statements, with this one's memory of values."""
        return replace(rebuilt, first_parameters=self.first_parameters, named_at=self.named_at)

    def with_history(self, history: str | Mapping[str, Any]) -> Model:
        """The model with another past: `"S = 28, I = 3 + t"` or `{"S": 28, "I": "3 + t"}`.

        The states that are not named keep theirs, and an `initial:` line still sets the value at t = 0.
        """
        return self.passed_on(self.source.with_history(self, history))

    def keeping(self, functions: Iterable[str]) -> Model:
        """The model with these functions left abstract, for symbolic work."""
        return self.passed_on(self.source.keeping(self, functions))

    def require_values(self, *extra: sp.Expr) -> None:
        """Refuse numerical work on the dynamics (and on `extra`) if a value is missing or inadmissible."""
        if doubt := self.imaginary_doubt:
            raise UnsupportedModelError(doubt, self.system.places.get(symbol(self._imaginary_units[0])))
        admissible.check_given(self.system, self.floats, extra)
        self.require_delays()
        admissible.check_constants(self.system, self.floats, extra)

    def require_delays(self) -> None:
        """Refuse inadmissible delays, periods, exponents and kernels, as far as they have values."""
        self.require(admissible.SUPPORTS, "check")
        admissible.check_rules(self.system, self.floats)

    @cached_property
    def _imaginary_units(self) -> list[str]:
        names = ("i", "j", "I") if self.system.characteristic is not None else ("i", "j")
        lacking = [name for name in names if name in self.valueless]
        return [name for name in lacking if symbol(name) in self.system.dynamic_parameters]

    @property
    def imaginary_doubt(self) -> str:
        """What to say of a name without a value that may be meant as the imaginary unit; or nothing."""
        if not self._imaginary_units:
            return ""
        name = self._imaginary_units[0]
        remedy = (
            "write equations for the real and imaginary parts of the states"
            if self.system.states
            else "multiply the equation by its conjugate, which adds the mirror image of each root"
        )
        return (
            f"no value for '{name}'. If it is the imaginary unit, complex coefficients are not supported: "
            f"{remedy}. If it is a real parameter, give it its value."
        )

    def coefficient_text(self, expression: sp.Expr) -> str:
        """A coefficient that varies in time, for a message: by its name, such as b(t), where it has one."""
        states, core = set(self.system.states), expression.as_independent(TIME, as_Add=False)[1]
        named = {
            name: value.as_independent(TIME, as_Add=False)[1]
            for name, value in self.system.definitions.items()
            if value.has(TIME) and not value.free_symbols & states
        }
        for fits in (core.__eq__, lambda value: value.has(core), core.has):
            if names := [name for name, value in named.items() if fits(value)]:
                return f"{names[0]}(t)"
        text = to_text(expression)
        return text if len(text) <= _SHOWN_LENGTH else f"{text[:_SHOWN_LENGTH]}..."

    def require_history(self) -> None:
        """Refuse a simulation of a model whose past is not fully given."""
        system = self.system
        missing = [state.name for state in system.states if state not in system.history]
        if missing:
            example = ", ".join(f"{name} = 1" for name in missing[:4])
            started = [state.name for state in system.initial if state.name in missing]
            why = f" {started[0]} is delayed, so its value at t = 0 is not enough." if started else ""
            raise InputError(
                f"{self.name}: no history for {', '.join(missing)}.{why} Give the past for t <= 0 with a "
                f"line such as 'history: {example}'.",
                system.places.get(symbol(missing[0])),
            )
        self.require_values(*system.history.values(), *system.initial.values())
        admissible.check_ties(system, self.values)

    def has_only(self, supported: Collection[Feature]) -> bool:
        return all(feature in supported for feature in self.system.features)

    def require(self, supported: Collection[Feature], command: str) -> None:
        """Refuse, by name, each feature that the engine behind `command` does not list."""
        if lacking := [feature for feature in self.system.features if feature not in supported]:
            raise UnsupportedModelError(refusal(command, self.name, lacking))

    def require_states(self, command: str) -> None:
        """Refuse a typed characteristic equation, and nothing else. An engine calls `require`."""
        self.require(set(self.system.features) - {CHARACTERISTIC_EQUATION}, command)

    def require_autonomous(self, command: str) -> None:
        """Refuse pulses and forcing, and nothing else. An engine calls `require`."""
        self.require(set(self.system.features) - {PULSES, FORCING}, command)

    @property
    def valueless(self) -> tuple[str, ...]:
        """The parameters that have no value."""
        return tuple(name for name, value in self.parameters.items() if value is None)

    def __repr__(self) -> str:
        return self.source.text(self)

    def latex_lines(self) -> list[tuple[str, str]]:
        """Each statement and each row of values, as the parts before and after the point of alignment."""
        periods = {pulse.period for pulse in self.system.pulses}
        return displayed(self.source.written(), periods, self.parameters)

    def _repr_latex_(self) -> str:
        lines = [f"{left} &{right}" for left, right in self.latex_lines()]
        return "$$\\begin{aligned}" + " \\\\ ".join(lines) + "\\end{aligned}$$"


def exact_number(value: Any, name: str) -> sp.Expr | None:
    """`value` as an exact real number, or None if it is text or a formula that still has to be read."""
    if isinstance(value, str) or (isinstance(value, sp.Expr) and value.free_symbols):
        return None
    try:
        if isinstance(value, bool) or not math.isfinite(value) or (float(value) == 0 and abs(value) > 0):
            raise TypeError
    except (TypeError, OverflowError):
        raise InputError(
            f"the value of '{name}' must be a real number within 1e-308 to 1e308 in size, not {value!r:.60}."
        ) from None
    if isinstance(value, sp.Expr) and not isinstance(value, sp.Float):
        return value
    if isinstance(value, numbers.Rational):
        return sp.Rational(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpf_") and float(value) != value:  # more digits than a float holds: keep them all
        sign, mantissa, exponent, _ = value._mpf_
        return (-1) ** sign * sp.Integer(int(mantissa)) * sp.Integer(2) ** int(exponent)
    return sp.Rational(Fraction(value if isinstance(value, Decimal) else repr(float(value))))
