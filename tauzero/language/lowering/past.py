"""References to the past, brought to the forms `Lag` and `Memory`. Other kinds are refused by name."""

from __future__ import annotations

import sympy as sp

from tauzero.core.errors import InputError, Location, UnsupportedModelError
from tauzero.language.syntax.printing import node_text
from tauzero.language.syntax.tree import Call
from tauzero.symbolic.atoms import AGE, TIME, Lag, Memory


class FixedTimeError(InputError):
    """A state is read at a time that does not move with t, as only `history:` and `initial:` may do."""


class FixedWindowError(FixedTimeError, UnsupportedModelError):
    """The same for the window of an integral."""


def lag_of(time: sp.Expr, states: frozenset[sp.Symbol], node: Call, in_past: bool = False) -> sp.Expr:
    """How long before t the `time` in `node` lies. Inside an integral it may hold the variable.

    `in_past` allows a fixed time up to 0, whose lag holds t.
    """
    lag = TIME - time
    shown = f"'{node_text(node):.60}'"
    product = f" For a product, write {node.name}*(...)."
    if lag.free_symbols & states:
        raise UnsupportedModelError(
            f"{shown} has a state-dependent delay, which is not supported.{product}", node.at
        )
    if lag.atoms(sp.Dummy):
        return lag
    if not time.has(TIME):
        if in_past and (time == 0 or _is_negative(time)):
            return lag
        raise FixedTimeError(
            f"{shown} is ambiguous: a delay is written {node.name}(t - tau).{product}", node.at
        )
    if lag.has(TIME):
        raise UnsupportedModelError(
            f"{shown} has a time-dependent delay, which is not supported.{product}", node.at
        )
    if _is_negative(lag):
        raise InputError(
            f"{shown} lies in the future: its delay is negative. A delay is written {node.name}(t - tau).",
            node.at,
        )
    return lag


def memory(
    integrand: sp.Expr,
    variable: sp.Dummy,
    limits: tuple[sp.Expr, sp.Expr],
    states: frozenset[sp.Symbol],
    at: Location | None,
    in_past: bool = False,
) -> sp.Expr:
    """The integral of `integrand` over `variable`, with the age as the new variable.

    `in_past` allows a fixed window before t = 0. Its ages count from 0, so its lags are t + AGE.
    """
    if sp.Tuple(integrand, *limits).has(Memory) or integrand.atoms(sp.Dummy) - {variable}:
        raise UnsupportedModelError("an integral inside an integral is not supported.", at)
    if any(limit.free_symbols & states for limit in limits):
        raise UnsupportedModelError("the limits hold a state: state-dependent delays are not supported.", at)
    age = _age(integrand, variable, limits)
    is_fixed = age.has(TIME) and not any(limit.has(TIME) for limit in limits)
    origin = TIME if in_past and is_fixed else sp.S.Zero
    age -= origin
    slope = age.diff(variable)
    if slope.has(variable, TIME) or slope == 0:
        raise UnsupportedModelError("under an integral, a state must be taken at t - s, t + s or s.", at)
    backwards = slope.could_extract_minus_sign()
    ends = [
        (-limit if backwards else limit)
        if limit.is_infinite
        else sp.expand_mul(age.xreplace({variable: limit}))
        for limit in limits
    ]
    lower, upper = ends[::-1] if backwards else ends
    inverse = (AGE - age.xreplace({variable: sp.S.Zero})) / slope
    lags = {
        lag: Lag(lag.state, sp.expand_mul(lag.lag.xreplace({variable: inverse})))
        for lag in integrand.atoms(Lag)
        if lag.has(variable)
    }
    if any((lag.lag - AGE - origin).has(AGE, TIME) for lag in lags.values()):
        raise UnsupportedModelError("under one integral, the delays may differ only by constants.", at)
    if lower.has(TIME) or upper.has(TIME):
        if in_past:
            raise UnsupportedModelError(
                "both ends of this window must be fixed, as in integral(x(u), u, -h, 0), or move with t.", at
            )
        raise (FixedWindowError if is_fixed else UnsupportedModelError)(
            "the window of this integral grows with t: time-dependent delays (Volterra terms) are not "
            "supported. Write integral(x(t - s), s, 0, h) or integral(x(u), u, t - h, t).",
            at,
        )
    if _is_negative(lower) or lower.is_infinite:
        example = "integral(x(u), u, -h, 0)" if in_past else "integral(x(t - s), s, 0, h)"
        raise InputError(f"this integral reaches into the future. Write {example}.", at)
    if _is_negative(upper - lower):
        raise InputError("the limits of this integral are in the wrong order.", at)
    changed = integrand.xreplace({**lags, variable: inverse})
    return Memory(changed if slope in (1, -1) else changed / (-slope if backwards else slope), lower, upper)


def _age(integrand: sp.Expr, variable: sp.Dummy, limits: tuple[sp.Expr, sp.Expr]) -> sp.Expr:
    """The age in terms of the variable: the shortest of the lags that hold it."""
    lags = [lag.lag for lag in sp.ordered(integrand.atoms(Lag)) if lag.has(variable)]
    if lags:
        return next((a for a in lags if not any(_is_negative(b - a) for b in lags)), lags[0])
    if any(limit.has(TIME) for limit in limits):
        return TIME - variable
    return limits[1] - variable if limits[0].is_infinite else variable - limits[0]


def _is_negative(value: sp.Expr) -> bool:
    """Whether `value` is negative whenever the parameters are positive."""
    positive = {name: sp.Dummy(positive=True) for name in value.free_symbols}
    return bool(value.xreplace(positive).is_extended_negative)
