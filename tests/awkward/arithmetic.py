"""The oracles' arithmetic. A formula is text that is both tauzero's language and, but for ^, Python."""

from functools import cache

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 60

# So extreme that x^p and x differ there for any p that is not 1 to fifteen digits.
TINY, HUGE = mp.ldexp(1, -(2**62)), mp.ldexp(1, 2**62)
EQUAL = 1e-28  # relative: slopes are good to 1e-35, so two numbers this close are the same
BLUR = 1e-9  # relative: nothing this close is decided from values that were rounded to float64
_SATURATED = 1e25  # beyond this argument mpmath's exp takes for ever


class Abstain(Exception):
    """The oracle cannot tell. The argument says why."""


class Undefined(Abstain):
    """A formula has no finite real value."""


class Infinite(Undefined):
    """R0 has no finite value, since a slope has none."""


def _clipped(function):
    return lambda x: function(max(-_SATURATED, min(x, _SATURATED)))


def _real_only(function):
    def real(x):
        value = function(x)
        if not isinstance(value, mp.mpf) or not mp.isfinite(value):
            raise ValueError
        return value

    return real


_PRECISE = {
    "exp": _clipped(mp.exp),
    "tanh": _clipped(mp.tanh),
    "log": _real_only(mp.log),
    "sqrt": _real_only(mp.sqrt),
    "erfc": mp.erfc,
    "acos": _real_only(mp.acos),
    "sign": mp.sign,
    "pi": +mp.pi,
    "ifelse": lambda condition, a, b: a if condition else b,
    "heaviside": lambda x: int(x >= 0),
}
_ON_ARRAYS = {
    "exp": np.exp,
    "tanh": np.tanh,
    "sqrt": np.sqrt,
    "min": np.minimum,
    "max": np.maximum,
    "ifelse": np.where,
    "heaviside": lambda x: np.heaviside(x, 1.0),
}


@cache
def compiled(formula):
    return compile(formula.replace("^", "**"), "<formula>", "eval")


def names_in(formula):
    return compiled(formula).co_names


def precise(formula, values):
    """To 60 digits, with 0^0 = 1. Raises Undefined."""
    try:
        value = mp.mpf(eval(compiled(formula), _PRECISE, values))
    except (ZeroDivisionError, TypeError, ValueError):  # a complex number gives the TypeError
        raise Undefined("a formula is undefined") from None
    if not mp.isfinite(value):
        raise Undefined("a formula is undefined")
    return value


def rough(formula, values):
    """In float64, on arrays; not finite where it is undefined."""
    with np.errstate(all="ignore"):
        return eval(compiled(formula), _ON_ARRAYS, values)


def number(fraction):
    return mp.mpf(fraction.numerator) / fraction.denominator
