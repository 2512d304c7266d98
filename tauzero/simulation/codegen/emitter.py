"""SymPy expressions as straight-line code in LLVM's language.

The code holds numbers and positions only, never a user's name. Equal parts are computed once, and parts that
hold only parameters are computed once for a whole run.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

import sympy as sp
from llvmlite import ir

from tauzero.core.errors import UnsupportedModelError
from tauzero.core.recursion import deep
from tauzero.simulation.stepper import layout
from tauzero.symbolic.atoms import AGE, SWITCHES, TIME, Lag, Memory
from tauzero.symbolic.evaluation.functions import FUNCTIONS

Value = Any  # of llvmlite.ir


class Expm1(sp.Function):
    """exp(u) - 1, accurate for small u."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.exp(self.args[0])


SIDE, PAST, PAST_SIDE = sp.symbols("_side _past _past_side", real=True)
_CLOCKS = {
    TIME: layout.NOW,
    AGE: layout.AGE_NOW,
    SIDE: layout.SIDE,
    PAST: layout.PAST,
    PAST_SIDE: layout.PAST_SIDE,
}
_SIDES = {TIME: SIDE, PAST: PAST_SIDE}
_STATE = sp.Dummy("state")
_REAL = ir.DoubleType()
_SIGNATURE = ir.FunctionType(ir.VoidType(), [_REAL.as_pointer()] * 3)
_LIBM = {kind: function.libm for kind, function in FUNCTIONS.items() if function.libm} | {Expm1: "expm1"}
_MAX_UNROLLED_POWER = 64


class Slots:
    """Where each quantity lies in x or y. A quantity gets its place when it is first asked for."""

    def __init__(self, states: Sequence[sp.Symbol], parameters: Sequence[sp.Symbol]) -> None:
        self.states = {state: row for row, state in enumerate(states)}
        self.places: dict[Hashable, int] = {p: layout.FIRST_PARAMETER + i for i, p in enumerate(parameters)}
        self.size = layout.FIRST_PARAMETER + len(parameters)
        self.constants: list[sp.Expr] = []
        self.switches: list[sp.Expr] = []
        self._variables: dict[sp.Basic, frozenset[sp.Symbol]] = {}

    def place(self, key: Hashable, width: int = 1) -> int:
        if key not in self.places:
            self.places[key] = self.size
            self.size += width
        return self.places[key]

    def constant(self, expression: sp.Expr) -> int:
        if expression not in self.places:
            self.constants.append(expression)
        return self.place(expression)

    def switch(self, argument: sp.Expr) -> int:
        if ("switch", argument) not in self.places:
            self.switches.append(argument)
        return self.place(("switch", argument))

    def variables(self, expression: sp.Basic) -> frozenset[sp.Symbol]:
        """The clocks that `expression` depends on, and one more symbol if it depends on the solution."""
        if expression not in self._variables:
            if expression in self.states or isinstance(expression, Lag | Memory):
                found = frozenset({_STATE})
            else:
                own = frozenset({expression} & _CLOCKS.keys())
                found = own.union(*map(self.variables, expression.args))
            self._variables[expression] = found
        return self._variables[expression]


class Emitter:
    """Writes one function f(x, y, out).

    With `holds`, switches keep one value throughout a step: those in time are read at a time inside it, and
    those in the states from x. Without `hoists`, expressions in the parameters are computed in place.
    """

    def __init__(self, module: ir.Module, slots: Slots, *, holds: bool = False, hoists: bool = True) -> None:
        count = sum(not function.is_declaration for function in module.functions)
        function = ir.Function(module, _SIGNATURE, f"f{count}")
        function.attributes.add("nounwind")
        self.build = ir.IRBuilder(function.append_basic_block())
        self.slots = slots
        self._module, self._holds, self._hoists = module, holds, hoists
        self._x, self._y, self._out = function.args
        self._values: dict[sp.Basic, Value] = {}

    def finish(self, outputs: Mapping[int, Value] | Iterable[Value]) -> None:
        for index, value in outputs.items() if isinstance(outputs, Mapping) else enumerate(outputs):
            self.build.store(value, self._item(self._out, index))
        self.build.ret_void()

    def load(self, slot: int) -> Value:
        return self.build.load(self._item(self._x, slot))

    def call(self, name: str, *arguments: Value) -> Value:
        kind = ir.FunctionType(_REAL, [_REAL] * len(arguments))
        function = self._module.globals.get(name) or ir.Function(self._module, kind, name)
        return self.build.call(function, arguments)

    def number(self, value: float) -> Value:
        return ir.Constant(_REAL, value)

    def value(self, expression: sp.Basic) -> Value:
        if expression not in self._values:
            self._values[expression] = self._emit(expression)
        return self._values[expression]

    def truth(self, condition: sp.Basic) -> Value:
        build = self.build
        if condition in (sp.true, sp.false):
            return ir.Constant(ir.IntType(1), int(bool(condition)))
        if condition.is_Relational:
            above, below = condition.lhs - condition.rhs, condition.rhs - condition.lhs
            sides = {">=": [above], "<": [above], "<=": [below], ">": [below]}.get(
                condition.rel_op, [above, below]
            )
            holds = reduce(build.and_, map(self._is_nonnegative, sides))
            return build.not_(holds) if condition.rel_op in ("<", ">", "!=") else holds
        parts = [self.truth(part) for part in condition.args]
        if isinstance(condition, sp.ITE):
            return build.select(*parts)
        if isinstance(condition, sp.Not):
            return build.not_(*parts)
        return reduce(build.and_ if isinstance(condition, sp.And) else build.or_, parts)

    def _item(self, pointer: Value, index: int) -> Value:
        return self.build.gep(pointer, [ir.Constant(ir.IntType(64), index)])

    @deep
    def _emit(self, e: sp.Basic) -> Value:
        slots = self.slots
        if e.is_Number or e.is_NumberSymbol:
            return self.number(float(e))
        if e in slots.states:
            return self.build.load(self._item(self._y, slots.states[e]))
        if e in _CLOCKS:
            return self.load(_CLOCKS[e])
        if e.is_Symbol or isinstance(e, Lag | Memory):
            return self.load(slots.places[e])
        if self._hoists and not slots.variables(e):
            return self.load(slots.constant(e))
        if e.is_Add:
            return self._sum(e)
        if e.is_Mul:
            return self._product(e)
        if e.is_Pow:
            return self._power(*e.args)
        if isinstance(e, SWITCHES):
            return self._switched(e)
        if isinstance(e, sp.log) and e.args[0].as_coeff_Add()[0] == 1:
            return self.call("log1p", self.value(e.args[0] - 1))
        if e.func in _LIBM:
            return self.call(_LIBM[e.func], self.value(e.args[0]))
        if isinstance(e, sp.cot):
            return self.build.fdiv(self.number(1), self.call("tan", self.value(e.args[0])))
        if e in (sp.I, sp.zoo):
            return self.number(math.nan)
        raise UnsupportedModelError(f"a model with the function '{e.func}' cannot be simulated.")

    def _grouped(self, e: sp.Expr) -> list[sp.Expr]:
        """The arguments of a sum or product, with those that hold only parameters as one."""
        fixed = [part for part in e.args if not self.slots.variables(part)]
        if not self._hoists or len(fixed) < 2:
            return list(e.args)
        return [e.func(*fixed), *(part for part in e.args if self.slots.variables(part))]

    def _sum(self, e: sp.Add) -> Value:
        if (careful := with_expm1(e)) != e:
            return self.value(careful)
        return reduce(self.build.fadd, map(self.value, self._grouped(e)))

    def _product(self, e: sp.Mul) -> Value:
        factors = self._grouped(e)
        below = [f for f in factors if f.is_Pow and f.exp.is_Number and f.exp < 0 and self.slots.variables(f)]
        above = [self.value(f) for f in factors if f not in below] or [self.number(1)]
        # Dividing first keeps S I/N from underflowing when all three are tiny.
        quotient = reduce(self.build.fdiv, (self.value(f.base**-f.exp) for f in below), above.pop())
        return reduce(self.build.fmul, above, quotient)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Value:
        value = self.value(base)
        if not (exponent.is_Rational and exponent.q <= 2 and abs(exponent.p) <= _MAX_UNROLLED_POWER):
            return self.call("pow", value, self.value(exponent))
        result = root = self.call("llvm.sqrt.f64", value) if exponent.q == 2 else value
        for digit in f"{abs(exponent.p):b}"[1:]:
            result = self.build.fmul(result, result)
            result = self.build.fmul(result, root) if digit == "1" else result
        return self.build.fdiv(self.number(1), result) if exponent < 0 else result

    def _switched(self, e: sp.Expr) -> Value:
        if isinstance(e, sp.Piecewise):
            result = self.number(math.nan)
            for branch, condition in reversed(e.args):
                result = self.build.select(self.truth(condition), self.value(branch), result)
            return result
        first = e.args[0]
        if isinstance(e, sp.Heaviside):
            if e.args[1] != 1:  # as in the derivative of a maximum, which takes 1/2 at zero
                return self._choose(-first, e.args[1] * sp.Heaviside(first, 1), sp.S.One)
            return self._choose(first, sp.S.One, sp.S.Zero)
        if isinstance(e, sp.sign):
            return self.build.fsub(*(self._choose(side, sp.S.One, sp.S.Zero) for side in (first, -first)))
        if isinstance(e, sp.Abs):
            return self._choose(first, first, -first)
        other = others(e)
        return self._choose(first - other, *((first, other) if isinstance(e, sp.Max) else (other, first)))

    def _choose(self, argument: sp.Expr, yes: sp.Expr, no: sp.Expr) -> Value:
        """`yes` where `argument` >= 0, else `no`; and NaN where `argument` is."""
        chosen = self.build.select(self._is_nonnegative(argument), self.value(yes), self.value(no))
        value = self.value(argument)
        return self.build.select(self.build.fcmp_unordered("uno", value, value), value, chosen)

    def _is_nonnegative(self, argument: sp.Expr) -> Value:
        variables = self.slots.variables(argument) if self._holds else frozenset()
        if variables and variables <= _SIDES.keys():
            argument = argument.xreplace(_SIDES)
        truth = self.build.fcmp_ordered(">=", self.value(argument), self.number(0))
        if _STATE not in variables:
            return truth
        is_free, held = (
            self.build.fcmp_ordered(">", self.load(slot), self.number(0))
            for slot in (layout.FREE, self.slots.switch(argument))
        )
        return self.build.select(is_free, truth, held)


def others(extremum: sp.Expr) -> sp.Expr:
    """The minimum or maximum of all arguments but the first."""
    rest = extremum.args[1:]
    return rest[0] if len(rest) == 1 else extremum.func(*rest, evaluate=False)


def with_expm1(total: sp.Add) -> sp.Expr:
    """`total` with each c exp(u) - c as c Expm1(u). As written, 1 - exp(-I) is 0 for all I below 1e-16."""
    terms = list(total.args)
    for term in total.args:
        for factor in sp.Mul.make_args(term):
            if isinstance(factor, sp.exp) and term in terms and -term / factor in terms:
                terms = [other for other in terms if other not in (term, -term / factor)]
                terms.append(term / factor * Expm1(factor.args[0]))
    return total if len(terms) == len(total.args) else sp.Add(*terms)
