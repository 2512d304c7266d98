"""The SymPy objects that right sides are made of.

States and parameters are real symbols; a state's symbol is its value now. Our own symbols start with an
underscore, which no user's name can, so they never collide with a model's `s` or `lambda`.
"""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy.core.function import Application
from sympy.logic.boolalg import Boolean

from tauzero.symbolic.features import DISCRETE_DELAYS, DISTRIBUTED_DELAYS, VARIABLE_DELAYS, Feature

TIME = sp.Symbol("t", real=True)
AGE = sp.Symbol("_age", nonnegative=True)
"""How long ago: the variable of integration of every `Memory`."""
SPECTRAL = sp.Symbol("_lambda")
"""The variable of the characteristic function."""
FREQUENCY = sp.Symbol("_omega", positive=True)
"""The omega of a root lambda = i omega."""
SWITCHES = (sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max, sp.Piecewise)
"""The functions that have a corner or a jump."""
_PLAIN = (sp.Atom, sp.Add, sp.Mul, sp.Pow, sp.Tuple, Application, Boolean)


def symbol(name: str) -> sp.Symbol:
    """The symbol of the state or parameter with this name."""
    return sp.Symbol(name, real=True)


class Lag(sp.Expr):
    """`Lag(x, tau)` is x(t - tau). The lag holds parameters only or, inside a `Memory`, AGE + parameters.

    Replace whole `Lag` atoms with `xreplace` before substituting for a state or differentiating.
    """

    is_commutative = True
    is_real = True
    is_number = False

    def __new__(cls, state: sp.Expr, lag: Any) -> Any:
        lag = sp.sympify(lag, strict=True)
        return state if lag == 0 else super().__new__(cls, state, lag)

    @property
    def state(self) -> sp.Symbol:
        return self.args[0]

    @property
    def lag(self) -> sp.Expr:
        return self.args[1]


class Memory(sp.Expr):
    """`Memory(f, a, b)` is the integral of f over AGE from a to b: a distributed delay.

    The limits hold parameters only, and b may be infinite. The integrand may hold anything but another
    `Memory`: `Lag(x, AGE)`, present states, discrete lags, and time. Unlike `sympy.Integral`, it is never
    evaluated behind our back.
    """

    is_commutative = True
    is_real = True
    is_number = False

    def __new__(cls, integrand: Any, lower: Any, upper: Any) -> Any:
        arguments = [sp.sympify(argument, strict=True) for argument in (integrand, lower, upper)]
        return sp.S.Zero if arguments[0] == 0 else super().__new__(cls, *arguments)

    @property
    def integrand(self) -> sp.Expr:
        return self.args[0]

    @property
    def lower(self) -> sp.Expr:
        return self.args[1]

    @property
    def upper(self) -> sp.Expr:
        return self.args[2]

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set().union(*(argument.free_symbols for argument in self.args)) - {AGE}

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        """Leibniz's rule."""
        total = Memory(self.integrand.diff(variable), self.lower, self.upper)
        for limit, sign in ((self.upper, 1), (self.lower, -1)):
            if limit.has(variable):
                total += sign * limit.diff(variable) * self.integrand.xreplace({AGE: limit})
        return total


def feature_of(node: sp.Basic, moving: frozenset[sp.Symbol]) -> Feature | None:
    """The feature that this node of a right side is, or None for a function of its arguments' present values.

    `moving` holds the states and the time. A class that is not named here is a feature of its own.
    """
    kind = type(node)
    if kind is Lag or kind is Memory:
        if any(limit.free_symbols & moving for limit in node.args[1:]):
            return VARIABLE_DELAYS
        return DISTRIBUTED_DELAYS if node.has(AGE) or kind is Memory else DISCRETE_DELAYS
    if isinstance(node, _PLAIN) and (str(kind.__module__).startswith("sympy.") or hasattr(kind, "origin")):
        return None
    return Feature(f"a term of the kind {kind.__name__}")


def edge_of(switch: sp.Basic) -> sp.Expr:
    """What is 0 where a comparison, a step, a sign or an absolute value changes its branch."""
    return switch.lhs - switch.rhs if switch.is_Relational else switch.args[0]


def is_undefined(expression: sp.Expr) -> bool:
    """Whether `expression` holds NaN or an infinity, other than as the upper limit of an integral."""
    if not expression.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        return False
    parts = expression.args[:2] if isinstance(expression, Memory) else expression.args
    return not parts or any(map(is_undefined, parts))


def is_multiple(factor: sp.Expr, rest: sp.Expr) -> bool:
    """Whether factor * rest is a number times a symbol or a `Lag`, as most terms of a large model are."""
    return bool(factor.is_Rational and (rest.is_Symbol or isinstance(rest, Lag)))


def multiple(factor: sp.Rational, rest: sp.Expr) -> sp.Expr:
    """factor * rest where `is_multiple`, without SymPy's search for simplifications."""
    return factor * rest if factor.q == 1 else sp.Mul(factor, rest, evaluate=False)


def undelayed(expression: sp.Expr) -> sp.Expr:
    """`expression` along a constant solution: every x(t - tau) becomes x."""
    if expression.is_Add:
        return sp.Add(*map(undelayed, expression.args))
    if expression.is_Mul and is_multiple(*(term := expression.as_coeff_Mul())):
        return multiple(term[0], term[1].state) if isinstance(term[1], Lag) else expression
    return expression.xreplace({lag: lag.state for lag in expression.atoms(Lag)})


def delayed(expression: sp.Expr, states: frozenset[sp.Symbol], lag: sp.Expr) -> sp.Expr:
    """`expression` at time t - lag."""
    shifts: dict[sp.Expr, sp.Expr] = {TIME: TIME - lag}
    shifts |= {state: Lag(state, lag) for state in expression.free_symbols & states}
    shifts |= {old: Lag(old.state, old.lag + lag) for old in expression.atoms(Lag)}
    return expression.xreplace(shifts)
