"""From a syntax tree to SymPy, with definitions and functions expanded."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set
from contextlib import contextmanager
from functools import reduce

import sympy as sp

from tauzero.core.errors import InputError, Location
from tauzero.core.limits import MAX_NESTING, check_expansion
from tauzero.core.recursion import deep
from tauzero.language.dde.products import constant_at_time
from tauzero.language.lowering import arithmetic, past
from tauzero.language.lowering.steps import with_steps
from tauzero.language.syntax import tree as syntax
from tauzero.language.syntax.builtins import CONSTANTS, EXTREMA, FUNCTIONS, UNARY
from tauzero.language.syntax.printing import node_text
from tauzero.language.syntax.scope import Scope
from tauzero.language.syntax.tree import Node
from tauzero.symbolic.algebra.abstract import abstract_function
from tauzero.symbolic.atoms import TIME, Lag, Memory, delayed, symbol
from tauzero.symbolic.model import claims

Bound = Mapping[str, sp.Expr]
"""The values of a function's arguments and of variables of integration."""

_MAX_DEPTH = 4 * MAX_NESTING + 4  # one bracket can hold a sum, a product, a power and a call
_SIMPLIFIED_DEPTH = 200  # SymPy's search for simplifications in a deeper expression would exhaust the stack


class Lowering:
    """Turns the nodes of one model into expressions. Functions in `abstract` are left undefined."""

    def __init__(self, scope: Scope, abstract: Set[str] = frozenset()) -> None:
        self._scope = scope
        self._abstract = abstract
        self._depths: dict[sp.Basic, int] = {}
        self._calls: dict[syntax.Call, sp.Expr] = {}
        self._merged_terms = 0
        self.states = frozenset(map(symbol, scope.states))
        self.places: dict[sp.Expr, Location] = {}
        self.definitions: dict[str, sp.Expr] = {}
        self._in_past = False
        self._of_past: dict[str, tuple[sp.Expr, InputError]] = {}
        """Definitions that only `history:` and `initial:` can use, each with the reason."""
        for statement in scope.order:
            if statement.formals in ((), ("t",)) and statement.name not in abstract:
                try:
                    self.definitions[statement.name] = self.whole(statement.nodes[0])
                except past.FixedTimeError as error:
                    with self.in_past():
                        self._of_past[statement.name] = self.whole(statement.nodes[0]), error

    @contextmanager
    def in_past(self) -> Iterator[None]:
        """Within this, states may be read at fixed times up to 0."""
        self._in_past = True
        try:
            yield
        finally:
            self._in_past = False

    def whole(self, node: Node, bound: Bound | None = None) -> sp.Expr:
        """The expression of a statement's right side."""
        value = self.lower(node, bound or {})
        if self._depth(value) > _MAX_DEPTH:
            raise InputError(f"the definitions are nested too deeply: the limit is {MAX_NESTING}.", node.at)
        return value

    @deep
    def lower(self, node: Node, bound: Bound) -> sp.Expr:
        match node:
            case syntax.Number():
                return arithmetic.number(node.text, node.at)
            case syntax.Name():
                return self._name(node, bound)
            case syntax.Call() if not (bound or self._in_past) and node.name in self._scope.defined:
                if node not in self._calls:  # a large model reads the same x(t - tau) in every equation
                    self._calls[node] = self._call(node, bound)
                return self._calls[node]
            case syntax.Call():
                return self._call(node, bound)
            case syntax.Compare() | syntax.Logic():
                raise InputError("a condition is not a number. Write ifelse(condition, a, b).", node.at)
        parts = [self._finite(part, bound) for part in node.children]
        if max(map(self._depth, parts)) > _SIMPLIFIED_DEPTH:
            return _as_written(node, parts)
        match node:
            case syntax.Negative():
                return -parts[0]
            case syntax.Power():
                return arithmetic.power(parts[0], parts[1], node.at)
        assert isinstance(node, syntax.Chain)
        operands = [
            -part if operator == "-" else 1 / part if operator == "/" else part
            for operator, part in zip(("+", *node.operators), parts, strict=True)
        ]
        value = (arithmetic.add if isinstance(node, syntax.Sum) else arithmetic.multiply)(operands, node.at)
        self._merged_terms += max(0, len(value.args) - len(parts))
        check_expansion(self._merged_terms, node.at)
        return value

    def _finite(self, node: Node, bound: Bound) -> sp.Expr:
        value = self.lower(node, bound)
        if value in (sp.oo, -sp.oo):
            raise InputError("infinity can only be a limit of an integral.", node.at)
        return value

    def _limit(self, node: Node, bound: Bound) -> sp.Expr:
        if isinstance(node, syntax.Negative):
            return -self._limit(node.parts[0], bound)
        return self.lower(node, bound)

    def _depth(self, value: sp.Basic) -> int:
        if value not in self._depths:
            self._depths[value] = 1 + max(map(self._depth, value.args), default=0)
        return self._depths[value]

    def _name(self, node: syntax.Name, bound: Bound) -> sp.Expr:
        name, scope = node.name, self._scope
        if name in bound:
            return bound[name]
        if name in self.definitions:
            return self.definitions[name]
        if name in self._of_past:
            value, error = self._of_past[name]
            if not self._in_past:
                raise error
            return value
        if name in scope.defined and (formals := scope.defined[name].formals):
            if formals == ("t",):
                return abstract_function(name)(TIME)
            raise InputError(f"'{name}' is a function: write {name}({', '.join(formals)}).", node.at)
        if name in scope.defined or name in scope.valueless:
            self.place(symbol(name), node.at)
            return symbol(name)
        if name == "t":
            return TIME
        if name in CONSTANTS:
            return CONSTANTS[name]
        equilibrium, dot, state = name.partition(".")
        if dot and state in scope.states:
            return claims.component(equilibrium, state)
        if dot:
            raise InputError(f"'{state}' is not a state. Write * for a product.{scope.hint(state)}", node.at)
        if name == "R0":
            if scope.of("infected"):
                return claims.R0
            raise InputError("R0 needs an 'infected:' line, or a definition of its own.", node.at)
        raise InputError(f"unknown name '{name}'.{scope.hint(name)}", node.at)

    def place(self, value: sp.Expr, at: Location | None) -> None:
        if at is not None:
            self.places.setdefault(value, at)

    def _call(self, node: syntax.Call, bound: Bound) -> sp.Expr:
        statement = self._scope.defined.get(node.name)
        if statement is None:
            return self._builtin(node, bound)
        shape = statement.formals or ("t - tau",)
        _check_arity(node, len(shape), f"{node.name}({', '.join(shape)})")
        arguments = [self._finite(part, bound) for part in node.parts]
        if node.name in self._abstract:
            body = self.body(node.name)
            vanishes_at_zero = len(body.variables) == 1 and body(sp.S.Zero) == 0
            return abstract_function(node.name, vanishes_at_zero)(*arguments)
        if statement.formals not in ((), ("t",)):
            given = dict(zip(statement.formals, arguments, strict=True))
            return self.lower(statement.nodes[0], given)
        if node.name in self._of_past:
            raise self._of_past[node.name][1]
        value = self.definitions.get(node.name, symbol(node.name))
        if value.free_symbols & self.states:
            lag = past.lag_of(arguments[0], self.states, node, self._in_past)
            self.place(lag, node.at)
            return delayed(value, self.states, lag)
        if not value.has(TIME) and statement.kind != "function":
            if arguments[0].has(TIME):
                raise InputError(constant_at_time(node.name), node.at)
            return arithmetic.multiply([value, arguments[0]], node.at)
        return arithmetic.real(value.xreplace({TIME: arguments[0]}), node.at)

    def body(self, name: str) -> sp.Lambda:
        """The function `name` as it is defined."""
        statement = self._scope.defined[name]
        formals = {formal: sp.Dummy(formal, real=True) for formal in statement.formals}
        return sp.Lambda(tuple(formals.values()), self.lower(statement.nodes[0], formals))

    def _builtin(self, node: syntax.Call, bound: Bound) -> sp.Expr:
        name = node.name
        if name not in FUNCTIONS:
            remedy = (
                " It is true or false, not a number." if name in claims.PREDICATES else self._scope.hint(name)
            )
            raise InputError(f"'{name}' is not a function.{remedy}", node.at)
        if name == "integral":
            return self._integral(node, bound)
        if name == "ifelse":
            _check_arity(node, 3, "ifelse(condition, a, b)")
            yes, no = (self._finite(part, bound) for part in node.parts[1:])
            return sp.Piecewise((yes, self._truth(node.parts[0], bound)), (no, True))
        arguments = [self._finite(part, bound) for part in node.parts]
        if name in EXTREMA:
            _check_arity(node, max(len(arguments), 2), f"{name}(a, b)")
            # Left unevaluated where symbols are present: SymPy compares every pair, which is slow.
            return EXTREMA[name](*arguments, evaluate=all(argument.is_number for argument in arguments))
        _check_arity(node, 1, f"{name}(x)")
        if name == "Gamma" and arguments[0].free_symbols & self.states:
            raise InputError("Gamma(...) is the Gamma function. For a product, write Gamma*(...).", node.at)
        if self._depth(arguments[0]) > _SIMPLIFIED_DEPTH:
            with sp.evaluate(False):
                return UNARY[name](arguments[0])
        arithmetic.check_argument(name, arguments[0], node.at)
        return arithmetic.real(UNARY[name](arguments[0]), node.at)

    def _integral(self, node: syntax.Call, bound: Bound) -> sp.Expr:
        _check_arity(node, 4, "integral(f, s, a, b)")
        name = syntax.integration_variable(node)
        if name is None or name == "t" or name in self._scope.states:
            raise InputError(
                "the second argument of integral(f, s, a, b) must be a name other than t or a state.", node.at
            )
        variable = sp.Dummy(name, real=True)
        integrand = self._finite(node.parts[0], {**bound, name: variable})
        lower, upper = (self._limit(part, bound) for part in node.parts[2:])
        value = past.memory(integrand, variable, (lower, upper), self.states, node.at, self._in_past)
        for part in value.atoms(Memory, Lag):
            self.place(part if isinstance(part, Memory) else part.lag, node.at)
        return value

    @deep
    def _truth(self, node: Node, bound: Bound) -> sp.Basic:
        if isinstance(node, syntax.Logic):
            parts = [self._truth(part, bound) for part in node.parts]
            return {"and": sp.And, "or": sp.Or, "not": sp.Not}[node.word](*parts)
        if not isinstance(node, syntax.Compare):
            raise InputError(f"'{node_text(node):.60}' is not a condition, such as x > 0.", node.at)
        sides = [with_steps(self._finite(part, bound)) for part in node.parts]
        return reduce(sp.And, map(sp.Rel, sides, sides[1:], node.operators))


def _as_written(node: Node, parts: list[sp.Expr]) -> sp.Expr:
    """The operation `node` on `parts`, with no simplification."""
    if isinstance(node, syntax.Power):
        arithmetic.check_exponent(parts[1].as_coeff_Add()[0], node.at)
        return sp.Pow(*parts, evaluate=False)
    operators = ("+", *node.operators) if isinstance(node, syntax.Chain) else ("-",)
    terms = [
        part if operator in "+*" else (sp.Pow if operator == "/" else sp.Mul)(part, -1, evaluate=False)
        for operator, part in zip(operators, parts, strict=True)
    ]
    return (sp.Mul if isinstance(node, syntax.Product) else sp.Add)(*terms, evaluate=False)


def _check_arity(node: syntax.Call, expected: int, shape: str) -> None:
    if len(node.parts) != expected:
        numbers = len(node.parts) > expected and any(node_text(part)[0].isdigit() for part in node.parts[1:])
        raise InputError(
            f"'{node.name}' has the wrong number of arguments: write {shape}."
            + " For a decimal comma, write a point, as in 0.5." * numbers,
            node.at,
        )
