"""The SymPy objects that right sides are made of.

States and parameters are real symbols; a state's symbol is its value now. Our own symbols start with an
underscore, which no user's name can, so they never collide with a model's `s` or `lambda`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import Application
from sympy.logic.boolalg import Boolean

from tauzero.core.errors import InternalError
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


class Multiplier(NamedTuple):
    """A reading of `state` takes exp(lambda t) to gain * exp(lambda (t - lag)), with lambda = SPECTRAL."""

    state: sp.Symbol
    lag: sp.Expr = sp.S.Zero
    gain: sp.Expr = sp.S.One


class PastTerm(sp.Expr):
    """A term that reads the past of the states. `args[0]` is what it reads, and the others say when."""

    is_commutative = True
    is_real = True
    is_number = False

    def feature(self, moving: frozenset[sp.Symbol]) -> Feature:
        """What an engine must list to be given this term. `moving` holds the states and the time."""
        raise NotImplementedError

    def at_rest(self) -> sp.Expr:
        """The value along a constant solution."""
        raise NotImplementedError

    def variation(self, vary: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        """The change to first order, where `vary` gives that of any expression.

        This is the rule for a term that is linear in what it reads, at times that the states do not move.
        """
        read, *times = self.args
        if any(vary(time) != 0 for time in times):
            raise InternalError(
                f"there is no chain rule for a {self.func.__name__} that moves with the states."
            )
        return self.func(vary(read), *times)

    def multiplier(self) -> Multiplier:
        """The action on exp(lambda t) of a term that reads one state at one time."""
        raise NotImplementedError

    def _moves(self, moving: frozenset[sp.Symbol]) -> bool:
        return any(time.free_symbols & moving for time in self.args[1:])


class Lag(PastTerm):
    """`Lag(x, tau)` is x(t - tau). The lag holds parameters only or, inside a `Memory`, AGE + parameters.

    Replace whole `Lag` atoms with `xreplace` before substituting for a state or differentiating.
    """

    def __new__(cls, state: sp.Expr, lag: Any) -> Any:
        lag = sp.sympify(lag, strict=True)
        return state if lag == 0 else super().__new__(cls, state, lag)

    @property
    def state(self) -> sp.Symbol:
        return self.args[0]

    @property
    def lag(self) -> sp.Expr:
        return self.args[1]

    def feature(self, moving: frozenset[sp.Symbol]) -> Feature:
        if self._moves(moving):
            return VARIABLE_DELAYS
        return DISTRIBUTED_DELAYS if self.has(AGE) else DISCRETE_DELAYS

    def at_rest(self) -> sp.Expr:
        return self.state

    def multiplier(self) -> Multiplier:
        return Multiplier(*self.args)


class Memory(PastTerm):
    """`Memory(f, a, b)` is the integral of f over AGE from a to b: a distributed delay.

    The limits hold parameters only, and b may be infinite. The integrand may hold anything but another
    `Memory`: `Lag(x, AGE)`, present states, discrete lags, and time. Unlike `sympy.Integral`, it is never
    evaluated behind our back.
    """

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

    @property
    def starts(self) -> set[sp.Expr]:
        """The least delay of each reading that moves with the age."""
        return {lag.lag.xreplace({AGE: self.lower}) for lag in self.atoms(Lag) if lag.has(AGE)}

    def feature(self, moving: frozenset[sp.Symbol]) -> Feature:
        return VARIABLE_DELAYS if self._moves(moving) else DISTRIBUTED_DELAYS

    def at_rest(self) -> sp.Expr:
        return Memory(undelayed(self.integrand), self.lower, self.upper)

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        """Leibniz's rule."""
        total = Memory(self.integrand.diff(variable), self.lower, self.upper)
        for limit, sign in ((self.upper, 1), (self.lower, -1)):
            if limit.has(variable):
                total += sign * limit.diff(variable) * self.integrand.xreplace({AGE: limit})
        return total


def feature_of(node: sp.Basic, moving: frozenset[sp.Symbol]) -> Feature | None:
    """The feature that this node of a right side is, or None for a function of its arguments' present values.

    `moving` holds the states and the time. A class that states no feature of its own, and is not a plain
    function, is refused under its name.
    """
    kind = type(node)
    if isinstance(node, PastTerm) and "feature" in vars(kind):
        return node.feature(moving)
    if isinstance(node, _PLAIN) and (str(kind.__module__).startswith("sympy.") or hasattr(kind, "origin")):
        return None
    return Feature(f"a term of the kind {kind.__name__}")


def multiplier(reading: sp.Expr) -> Multiplier:
    """That of a past term, or of a state's present value."""
    return reading.multiplier() if isinstance(reading, PastTerm) else Multiplier(reading)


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
    return bool(factor.is_Rational and (rest.is_Symbol or type(rest) is Lag))


def multiple(factor: sp.Rational, rest: sp.Expr) -> sp.Expr:
    """factor * rest where `is_multiple`, without SymPy's search for simplifications."""
    return factor * rest if factor.q == 1 else sp.Mul(factor, rest, evaluate=False)


def undelayed(expression: sp.Expr) -> sp.Expr:
    """`expression` along a constant solution: every x(t - tau) becomes x."""
    if expression.is_Add:
        return sp.Add(*map(undelayed, expression.args))
    if expression.is_Mul and is_multiple(*(term := expression.as_coeff_Mul())):
        return multiple(term[0], term[1].at_rest()) if isinstance(term[1], Lag) else expression
    return expression.xreplace({term: term.at_rest() for term in expression.atoms(PastTerm)})


def delayed(expression: sp.Expr, states: frozenset[sp.Symbol], lag: sp.Expr) -> sp.Expr:
    """`expression` at time t - lag."""
    shifts: dict[sp.Expr, sp.Expr] = {TIME: TIME - lag}
    shifts |= {state: Lag(state, lag) for state in expression.free_symbols & states}
    shifts |= {old: old.func(old.state, old.lag + lag, *old.args[2:]) for old in expression.atoms(Lag)}
    return expression.xreplace(shifts)
