"""Running error analysis: code that bounds the rounding error of an expression.

The gross size of an expression is its rounding error over the machine epsilon, to first order. For a - b it
is |a| + |b|. It lets the stepper ask for relative accuracy without chasing noise where terms cancel.
"""

from __future__ import annotations

from functools import reduce

import sympy as sp

from tauzero.core.recursion import deep
from tauzero.simulation.codegen.emitter import Emitter, Value, with_expm1
from tauzero.symbolic.atoms import AGE, TIME, Lag, Memory


class Gross:
    """Emits gross sizes. With `exact_clocks`, only the solution is taken to carry an error."""

    def __init__(self, emitter: Emitter, *, exact_clocks: bool = False) -> None:
        self._emitter, self._build = emitter, emitter.build
        self._exact = {TIME, AGE} if exact_clocks else set()
        self._sizes: dict[sp.Basic, Value] = {}

    def __call__(self, expression: sp.Expr) -> Value:
        if expression not in self._sizes:
            self._sizes[expression] = self._emit(expression)
        return self._sizes[expression]

    def _size(self, expression: sp.Expr) -> Value:
        return self._emitter.call("llvm.fabs.f64", self._emitter.value(expression))

    def _is_exact(self, expression: sp.Expr) -> bool:
        return self._emitter.slots.variables(expression) <= self._exact

    @deep
    def _emit(self, e: sp.Expr) -> Value:
        build = self._build
        if isinstance(e, Memory):
            return self._emitter.load(self._emitter.slots.places[e] + 1)
        if e.is_Atom or isinstance(e, Lag | sp.Heaviside | sp.sign | sp.gamma) or self._is_exact(e):
            return self._size(e)
        if e.is_Add:
            careful = with_expm1(e)
            return reduce(build.fadd, map(self, e.args)) if careful == e else self(careful)
        if isinstance(e, sp.Abs | sp.Min | sp.Max):
            return self._extremum(e)
        if e.is_Mul:
            return self._product(e)
        if isinstance(e, sp.Piecewise):
            result = self._emitter.number(0)
            for branch, condition in reversed(e.args):
                result = build.select(self._emitter.truth(condition), self(branch), result)
            return result
        if e.is_Pow:
            return self._power(e)
        argument = e.args[0]
        is_near_one = isinstance(e, sp.log) and argument.as_coeff_Add()[0] == 1
        return self._through(e, e.fdiff(), argument - 1 if is_near_one else argument)

    def _through(self, e: sp.Expr, slope: sp.Expr, argument: sp.Expr) -> Value:
        return self._build.fadd(self._size(e), self._build.fmul(self._size(slope), self(argument)))

    def _power(self, e: sp.Pow) -> Value:
        if self._is_exact(e.base):
            return self._through(e, e, e.exp)
        if e.exp.is_Integer and e.exp > 0:
            return self._through(e, e.exp * e.base ** (e.exp - 1), e.base)
        build, size = self._build, self._size(e.base)
        is_zero = build.fcmp_ordered("==", size, self._emitter.number(0))
        cancellation = build.select(is_zero, size, build.fdiv(self(e.base), size))
        return build.fmul(
            self._size(e), build.fadd(self._emitter.number(1), build.fmul(self._size(e.exp), cancellation))
        )

    def _extremum(self, e: sp.Expr) -> Value:
        """That of the argument which is taken."""
        result = self(e.args[0])
        for argument in e.args[1:]:
            is_taken = self._build.fcmp_ordered("==", self._emitter.value(argument), self._emitter.value(e))
            result = self._build.select(is_taken, self(argument), result)
        return result

    def _product(self, e: sp.Mul) -> Value:
        build = self._build
        exact = [factor for factor in e.args if self._is_exact(factor)]
        first, *rest = (factor for factor in e.args if factor not in exact)
        size, gross = self._size(first), self(first)
        for factor in rest:
            gross = build.fadd(build.fmul(gross, self._size(factor)), build.fmul(size, self(factor)))
            size = build.fmul(size, self._size(factor))
        return build.fmul(gross, self._size(sp.Mul(*exact))) if exact else gross
