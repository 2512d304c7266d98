"""Exact arithmetic within the stated limits: each bound is checked before SymPy does the work."""

from __future__ import annotations

import math
from collections.abc import Sequence

import sympy as sp

from tauzero.core.errors import InputError, Location
from tauzero.core.limits import MAX_EXPONENT, MAX_NUMBER_DIGITS
from tauzero.symbolic.atoms import is_multiple, multiple

_MAX_BITS = int(MAX_NUMBER_DIGITS * math.log2(10))
_MAX_RADICAND_BITS = 400  # SymPy tries to factor what stands under a root
_GROWING = ("exp", "sinh", "cosh", "factorial", "Gamma")


def number(text: str, at: Location | None) -> sp.Rational:
    digits, _, exponent = text.lower().partition("e")
    if len(text) > MAX_NUMBER_DIGITS:
        raise _too_long(at)
    if exponent and abs(int(exponent)) > MAX_EXPONENT:
        raise _exponent_too_large(at)
    whole, _, decimals = digits.partition(".")
    shift = int(exponent or 0) - len(decimals)
    return sp.Rational(int(whole + decimals) * 10 ** max(shift, 0), 10 ** max(-shift, 0))


def add(terms: Sequence[sp.Expr], at: Location | None) -> sp.Expr:
    denominators = {term.as_coeff_Mul()[0].q for term in terms if term.as_coeff_Mul()[0].is_Rational}
    common = 1
    for denominator in denominators:
        common = math.lcm(common, denominator)
        if common.bit_length() > _MAX_BITS:
            raise _too_long(at)
    return _defined(sp.Add(*terms), at)


def multiply(factors: Sequence[sp.Expr], at: Location | None) -> sp.Expr:
    if sum(map(_coefficient_bits, factors)) > _MAX_BITS:
        raise _too_long(at)
    if len(factors) == 2 and is_multiple(*factors):
        return multiple(*factors)
    return _defined(sp.Mul(*factors), at)


def check_exponent(constant: sp.Expr, at: Location | None) -> sp.Expr:
    """The size of an exponent's constant part, unless that is too large."""
    size = abs(constant if constant.is_Rational else constant.evalf(5))
    if not size <= MAX_EXPONENT:
        raise _exponent_too_large(at)
    return size


def power(base: sp.Expr, exponent: sp.Expr, at: Location | None) -> sp.Expr:
    size = check_exponent(exponent if exponent.is_number else exponent.as_coeff_Add()[0], at)
    bits = max((_bits(value) for value in base.atoms(sp.Rational)), default=0)
    fractional = exponent.is_Rational and not exponent.is_Integer
    if bits * size > _MAX_BITS or (fractional and bits > _MAX_RADICAND_BITS):
        raise _too_long(at)
    coefficient, rest = base.as_coeff_Mul()
    if fractional and exponent.q > MAX_EXPONENT and coefficient != 1 and coefficient > 0:
        # SymPy would raise the coefficient's prime factors to the numerator.
        return sp.exp(sp.Mul(exponent, sp.log(coefficient), evaluate=False), evaluate=False) * rest**exponent
    result = _defined(base**exponent, at)
    for factor in sp.Mul.make_args(result):
        if factor.is_Pow and factor.exp.is_Rational and abs(factor.exp) > MAX_EXPONENT:
            raise _exponent_too_large(at)
    return real(result, at)


def check_argument(function: str, argument: sp.Expr, at: Location | None) -> None:
    """Refuse a constant argument at which a fast-growing function is beyond all use."""
    if function == "sqrt":
        power(argument, sp.S.Half, at)
    if function in _GROWING and argument.is_number and not abs(argument.evalf(5)) <= MAX_EXPONENT:
        raise InputError(f"the argument of {function} is too large: the limit is {MAX_EXPONENT}.", at)
    if function == "exp":  # SymPy turns exp(n*log(x)) into x^n
        for term in sp.Add.make_args(argument):
            factor, rest = term.as_coeff_Mul()
            if isinstance(rest, sp.log):
                power(rest.args[0], factor, at)


def real(value: sp.Expr, at: Location | None) -> sp.Expr:
    """`value`, unless it is undefined or a complex constant."""
    if _defined(value, at).has(sp.I) or (value.is_number and value.is_extended_real is False):
        raise InputError("this is not a real number.", at)
    return value


def _defined(value: sp.Expr, at: Location | None) -> sp.Expr:
    if any(part is sp.nan or part is sp.zoo for part in (value, *value.args[:1])):
        raise InputError("this is undefined: it divides by zero.", at)
    return value


def _bits(value: sp.Rational) -> int:
    return max(int(value.p).bit_length(), int(value.q).bit_length()) - 1


def _coefficient_bits(factor: sp.Expr) -> int:
    coefficients = (term.as_coeff_Mul()[0] for term in sp.Add.make_args(factor))
    return max(_bits(value) if value.is_Rational else 0 for value in coefficients)


def _too_long(at: Location | None) -> InputError:
    return InputError(f"this number is too large or too long: the limit is {MAX_NUMBER_DIGITS} digits.", at)


def _exponent_too_large(at: Location | None) -> InputError:
    return InputError(f"this exponent is too large: the limit is {MAX_EXPONENT}.", at)
