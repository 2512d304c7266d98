"""Checks that a model's values make sense, before any numerical work relies on them.

The checks run in float64 on functions compiled once for each structure, so that a search can afford them.
`floats` are the values of `system.parameters`, with NaN where there is none.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

import sympy as sp
from flint import arb

from tauzero.core.errors import ComputationError, InputError, Location, did_you_mean
from tauzero.core.limits import MAX_EXPONENT
from tauzero.symbolic.algebra.kernels import Kernel, separated
from tauzero.symbolic.atoms import AGE, SPECTRAL, TIME, Lag, Memory, undelayed
from tauzero.symbolic.evaluation.integrals import quadrature_of
from tauzero.symbolic.features import CHARACTERISTIC_EQUATION, CONSTANT_DELAYS, FORCING, PULSES
from tauzero.symbolic.model.system import System
from tauzero.symbolic.typesetting.notation import to_text

SUPPORTS = (*CONSTANT_DELAYS, PULSES, FORCING, CHARACTERISTIC_EQUATION)

_ROUNDING = 1e-14  # a delay such as 0.3 - 0.1 - 0.2 is zero, though not in float64
_MASS_BITS = 20  # enough to tell that a kernel has a mass


Floats = Sequence[float]


def check_given(system: System, floats: Floats, extra: Sequence[sp.Expr]) -> None:
    """Raise InputError if a value that the dynamics or `extra` need is missing."""
    lacking = [p for p, value in zip(system.parameters, floats, strict=True) if math.isnan(value)]
    needed = set(system.dynamic_parameters).union(*(e.free_symbols for e in extra)) if lacking else ()
    if missing := [p for p in lacking if p in needed]:
        names, first = ", ".join(f"'{p.name}'" for p in missing), missing[0].name
        unused = [p.name for p in system.parameters if p not in needed]
        raise InputError(
            f"no value for {names}.{did_you_mean(first, unused)} Add a line such as '{first} = 1', or use "
            f"--set {first}=1.",
            system.places.get(missing[0]),
        )


def check_constants(system: System, floats: Floats, extra: Sequence[sp.Expr]) -> None:
    """Raise InputError if a function of the parameters in the dynamics or in `extra` has no value."""
    constants = system.cached(("constants", tuple(extra)), lambda: _constants(system, extra))
    for constant, value in zip(constants, system.numbers(constants, floats), strict=True):
        if not math.isfinite(value):
            raise InputError(
                f"{to_text(constant):.80} is not a finite real number{_at(system, floats, constant)}.",
                _place(system, constant),
            )


def check_rules(system: System, floats: Floats) -> None:
    """Raise InputError for a negative delay, a bad period, a huge exponent or a divergent kernel.

    What depends on a parameter that has no value is passed over.
    """
    rules = system.cached("rules", lambda: list(_rules(system)))
    values = system.numbers([quantity for quantity, *_ in rules], floats)
    for (quantity, holds, message, subject), value in zip(rules, values, strict=True):
        if not math.isnan(value) and not holds(value):
            raise InputError(message.replace("@", _at(system, floats, quantity)), _place(system, subject))
    for memory, kernel in system.cached("kernels by quadrature", lambda: list(_irregular_kernels(system))):
        needed = kernel.density.free_symbols | memory.free_symbols - set(system.states)
        if needed <= {*_known(system, floats), AGE} and not _has_mass(system, floats, kernel):
            message = _divergent(kernel, _at(system, floats, kernel.density))
            raise InputError(message, system.places.get(memory))


def check_ties(system: System, values: Mapping[sp.Symbol, sp.Expr]) -> None:
    """Raise InputError where these exact values make a starting value read the time after 0."""
    for state, tie in system.ties.items():
        start = tie.xreplace({TIME: sp.S.Zero})
        ages = [lag.lag for lag in start.atoms(Lag) if not lag.has(AGE)]
        for memory in start.atoms(Memory):
            ages += [*memory.starts, *[memory.upper - memory.lower] * (memory.upper != sp.oo)]
        for age in sp.ordered(ages):
            if (value := age.xreplace(values)).is_number and value.is_negative:
                raise InputError(
                    f"the value of '{state}' reaches into the future: its delay {to_text(age)} is "
                    f"{float(value):g}. A delay must be 0 or more.",
                    system.places.get(state),
                )


Rule = tuple[sp.Expr, Callable[[float], bool], str, sp.Expr]
"""A quantity, what it must satisfy, the message (with @ for the values) and what to point at."""


def _rules(system: System) -> Iterator[Rule]:
    def nonnegative(value: float) -> bool:
        return value >= -_ROUNDING

    def positive(value: float) -> bool:
        return value > 0

    parameters = set(system.parameters)
    for power in sp.ordered(node for node in system.nodes if node.is_Pow):
        if power.exp.free_symbols and power.exp.free_symbols <= parameters:
            message = f"the exponent {to_text(power.exp):.80} is too large@: the limit is {MAX_EXPONENT}."
            yield power.exp, lambda value: abs(value) <= MAX_EXPONENT, message, power.exp
    for lag in (*system.lags, *_typed_delays(system)):
        yield lag, nonnegative, f"the delay {to_text(lag)} is negative@. A delay must be 0 or more.", lag
    for pulse in system.pulses:
        message = f"the period {to_text(pulse.period)} of a pulse must be positive@."
        yield pulse.period, positive, message, pulse.period
    for memory in system.memories:
        for start in sp.ordered({memory.lower, *memory.starts}):
            message = "this integral has a negative delay@: it reaches into the future."
            yield start, nonnegative, message, memory
        if memory.upper != sp.oo:
            message = "the window of this integral has a negative width@. A delay must be 0 or more."
            yield memory.upper - memory.lower, nonnegative, message, memory
        for kernel in _kernels(system, memory):
            for term in kernel.gamma_terms() or ():
                message = _divergent(kernel, "@: it is too singular at the lower limit")
                yield term.power + 1, positive, message, memory
                if kernel.is_infinite and not term.rate.has(SPECTRAL):
                    rate = term.rate.xreplace({sp.I: sp.S.Zero})
                    yield rate, positive, _divergent(kernel, "@: it does not decay"), memory


def _typed_delays(system: System) -> list[sp.Expr]:
    """The tau in each exp(-lambda tau) of a typed characteristic equation, where it is one parameter."""
    exponentials = () if system.characteristic is None else sp.ordered(system.characteristic.atoms(sp.exp))
    slopes = (-term.args[0].diff(SPECTRAL) for term in exponentials)
    return [slope for slope in slopes if slope in system.parameters]


def _divergent(kernel: Kernel, reason: str) -> str:
    return (
        f"the kernel {to_text(kernel.density):.80} cannot be integrated from {to_text(kernel.lower)} to "
        f"{to_text(kernel.upper)}{reason}. Use a kernel of finite mass, or a finite window."
    )


def _kernels(system: System, memory: Memory) -> list[Kernel]:
    """The kernels of `memory` that hold parameters alone."""
    pairs = separated(undelayed(memory.integrand), frozenset(system.states))
    allowed = {*system.parameters, AGE}
    densities = [sp.Mul(*(f for f in sp.Mul.make_args(d) if f.has(AGE) or not f.has(TIME))) for _, d in pairs]
    return [Kernel(d, memory.lower, memory.upper) for d in densities if d.free_symbols <= allowed]


def _irregular_kernels(system: System) -> Iterator[tuple[Memory, Kernel]]:
    for memory in system.memories:
        yield from ((memory, kernel) for kernel in _kernels(system, memory) if kernel.gamma_terms() is None)


def _has_mass(system: System, floats: Floats, kernel: Kernel) -> bool:
    # Waves that die out slowly defeat quadrature, yet they have a mass if their envelope has.
    waves = sp.ordered(wave for wave in kernel.density.atoms(sp.sin, sp.cos) if wave.has(AGE))
    envelope = kernel.density.xreplace({wave: sp.Rational(1, k + 2) for k, wave in enumerate(waves)})
    for density in dict.fromkeys((envelope, kernel.density) if kernel.is_infinite else (kernel.density,)):
        if density == 0:
            return True
        quadrature = quadrature_of(Memory(density, kernel.lower, kernel.upper))
        arguments = [arb(value) for value in system.numbers(quadrature.arguments, floats)]
        with suppress(ComputationError):
            if quadrature(arguments, _MASS_BITS).is_finite():
                return True
    return False


def _constants(system: System, extra: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The powers and functions of parameters alone, outside any branch that may not be taken."""
    parameters = set(system.parameters)
    found: set[sp.Expr] = set()
    pending, seen = [*system.dynamics, *extra], set()
    while pending:
        part = pending.pop()
        if part.is_Atom or part in seen or isinstance(part, sp.Piecewise):
            continue
        seen.add(part)
        if (part.is_Pow or part.is_Function) and part.free_symbols and part.free_symbols <= parameters:
            found.add(part)
        else:
            pending += part.args
    return [part for part in sp.ordered(found) if not part.atoms(sp.core.function.AppliedUndef)]


def _known(system: System, floats: Floats) -> dict[sp.Symbol, float]:
    return {p: value for p, value in zip(system.parameters, floats, strict=True) if not math.isnan(value)}


def _at(system: System, floats: Floats, expression: sp.Expr) -> str:
    used = [f"{p.name} = {value:g}" for p, value in _known(system, floats).items() if expression.has(p)]
    return " at " * bool(used) + ", ".join(used)


def _place(system: System, subject: sp.Expr) -> Location | None:
    candidates = (subject, *sp.ordered(subject.free_symbols))
    return next((system.places[candidate] for candidate in candidates if candidate in system.places), None)
