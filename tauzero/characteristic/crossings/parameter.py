"""Which parameter is varied."""

from __future__ import annotations

import sympy as sp

from tauzero.core.errors import InputError, did_you_mean
from tauzero.symbolic.atoms import AGE, SPECTRAL, Lag, symbol
from tauzero.symbolic.model import Model, System


def choose_parameter(model: Model, name: str | None = None) -> sp.Symbol:
    """The parameter called `name`; without a name, the only delay parameter, or else `tau`."""
    used = [parameter.name for parameter in model.system.dynamic_parameters]
    candidates = [parameter.name for parameter in delay_parameters(model.system)]
    if name is None and (len(candidates) == 1 or "tau" in candidates):
        return symbol("tau" if "tau" in candidates else candidates[0])
    if name is not None and name in used:
        return symbol(name)
    advice = _advice(model, candidates)
    if name is None:
        problem = "several delay parameters" if candidates else "no delay parameter"
        raise InputError(f"{model.name} has {problem}.{advice}")
    if name in model.parameters:
        raise InputError(f"{model.name}: the equations do not depend on '{name}'.{advice}")
    raise InputError(f"{model.name} has no parameter '{name}'.{did_you_mean(name, used) or advice}")


def delay_parameters(system: System) -> tuple[sp.Symbol, ...]:
    """The parameters that set a lag, the width of a window, or the shape of an infinite kernel."""

    def build() -> tuple[sp.Symbol, ...]:
        parts = list(_lags(system))
        for memory in system.memories:
            parts += [memory.lower, memory.upper]
            if not (memory.lower.free_symbols or memory.upper.free_symbols):
                factors = sp.Mul.make_args(memory.integrand)
                parts += [factor for factor in factors if factor.has(AGE) and not factor.has(Lag)]
        used = set().union(*(part.free_symbols for part in parts))
        return tuple(parameter for parameter in system.parameters if parameter in used)

    return system.cached("delay parameters", build)


def _lags(system: System) -> set[sp.Expr]:
    if system.characteristic is None:
        return {lag.lag for rate in system.rates for lag in rate.atoms(Lag)}
    return {-power.exp.diff(SPECTRAL) for power in system.characteristic.atoms(sp.exp) if power.has(SPECTRAL)}


def _advice(model: Model, candidates: list[str]) -> str:
    if candidates:
        return f" Choose the delay to vary with --delay: {', '.join(candidates)}."
    numbers = sorted((lag for lag in _lags(model.system) if lag.is_number), key=float)
    if numbers:
        return (
            f" The delay is written as the number {numbers[0]}. Write tau in its place, and add the line "
            f"'tau = {numbers[0]}'."
        )
    return " Write a delay as in x(t - tau), or vary another parameter with --delay NAME."
