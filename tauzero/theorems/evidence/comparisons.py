"""Comparisons and printed numbers, decided in ball arithmetic so that rounding decides nothing."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal

import sympy as sp
from flint import arb

from tauzero.core.frozen import FrozenMap
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.evaluation.balls import to_ball
from tauzero.symbolic.model.claims import Comparison
from tauzero.theorems.claim.logic import Outcome, Rounds, magnitude
from tauzero.theorems.evidence.case import Case, Effort

BALLS = "ball arithmetic"
_ESTIMATES = "the error bounds of its terms"
_SOLVED = 1e-8  # relative: an equality that the search has solved for in float64 holds to this
_ADMITTED = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (1, 0), "==": (0,), "!=": (-1, 1)}
_SHOWN_DIGITS = 6
_REPORTED = (Effort.PATIENT, Effort.CAREFUL)


def compare(
    case: Case, comparison: Comparison, lenient: bool, known: Mapping[sp.Expr, arb] = FrozenMap()
) -> Outcome:
    """Where the two sides cannot be told apart, exact arithmetic is tried.

    Failing that the outcome is undecided, except that with `lenient` it is taken that they are equal: that
    can satisfy <=, >= or ==, and never makes anything false.
    """
    parts = sides(case, comparison)
    left, right, size = case.balls(parts, known)
    difference, operator = left - right, comparison.operator
    relative = float(difference.mid() / size.mid()) if size.mid() > 0 else 0.0
    sign = 1 if difference > 0 else -1 if difference < 0 else 0 if difference.is_zero() else None
    is_estimate = bool(known) or not case.estimated.isdisjoint(case.terms_of(parts))
    if operator == "==" and not (lenient or case.careful) and abs(relative) < _SOLVED:
        sign = 0
    elif sign is None and not known and (case.careful or not (lenient and 0 in _ADMITTED[operator])):
        exact = case.closed_form(comparison.left - comparison.right)
        sign = 0 if exact is not None and bounded.is_zero(exact) else None
        if exact is not None and exact.is_Rational and not is_estimate:  # a switch that is on its edge
            sign, difference = int(sp.sign(exact)), to_ball(exact)
            left, right = (to_ball(case.closed_form(side)) for side in parts[:2])
    truth = None if sign is None else sign in _ADMITTED[operator]
    if truth is None and lenient and 0 in _ADMITTED[operator]:
        truth = True
    if case.effort in _REPORTED and abs(left) > 0 and abs(right) > 0:
        # The terms of a long formula dwarf its value, and a reader sees the two sides alone.
        relative = float(difference.mid() / (abs(left) + abs(right)).mid())
    margin = {"<": -relative, ">": relative, "=": 1.0 if truth else -abs(relative), "!": abs(relative)}[
        operator[0]
    ]
    relation = {1: ">", -1: "<", 0: "=", None: "~"}[sign]
    first, second = _distinct(float(left), float(right), bool(sign))
    text = f"{comparison.text}: {first} {relation} {second}"
    if case.problem.general is not None and comparison is case.problem.conclusion:
        text = f"the printed formula gives {first}, and the derived one {second}"
    method = _ESTIMATES if is_estimate else BALLS
    return Outcome(truth, margin, text, method, not is_estimate and sign is not None)


def sides(case: Case, comparison: Comparison) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The two sides, and the size of their terms."""
    left, right = comparison.left, comparison.right
    return case.problem.system.cached(
        ("sides", left, right), lambda: (left, right, magnitude(left) + magnitude(right))
    )


def rounds(case: Case, test: Rounds) -> Outcome:
    """Whether a value rounds to the printed digits, or gives them when cut off."""
    value, printed = case.ball(test.quantity), Decimal(test.printed)
    unit = arb(10) ** int(printed.as_tuple().exponent)
    excess = (value - arb(test.printed)) / unit * (-1 if printed < 0 else 1)
    slack = arb(2) ** -100  # a value on the very edge agrees
    is_estimate = bool(case.estimated)
    digits = max(_SHOWN_DIGITS, len(printed.as_tuple().digits) + 2)
    text = f"{test.text} = {float(value):.{digits}g}, printed as {test.printed}"
    truth: bool | None
    if excess > -0.5 - slack and excess < 1 - slack:
        truth, text = True, text + " (cut off, not rounded)" * bool(excess > 0.5 + slack)
    else:
        truth = False if excess < -0.5 or excess > 1 - 2 * slack else None
    margin = max(-1.0, 1 - abs(float(excess) - 0.25) / 0.75)
    return Outcome(truth, margin, text, _ESTIMATES if is_estimate else BALLS, not is_estimate)


def _distinct(left: float, right: float, differ: bool) -> tuple[str, str]:
    """Both numbers, with as many digits as it takes to show that they differ."""
    for digits in range(_SHOWN_DIGITS, 18):
        shown = f"{left:.{digits}g}", f"{right:.{digits}g}"
        if shown[0] != shown[1] or not differ:
            break
    return shown[0].replace("1e+300", "infinity"), shown[1].replace("1e+300", "infinity")
