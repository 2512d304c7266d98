"""From statements to a `System`, checking that each kind of statement holds only what it may."""

from __future__ import annotations

from collections.abc import Iterable, Set

import sympy as sp

from tauzero.core.errors import InputError, UnsupportedModelError, did_you_mean
from tauzero.core.frozen import FrozenMap
from tauzero.language import conditions
from tauzero.language.lowering import Lowering
from tauzero.language.scope import Scope
from tauzero.language.syntax import Statement
from tauzero.symbolic import claims
from tauzero.symbolic.atoms import SPECTRAL, TIME, Lag, Memory, symbol
from tauzero.symbolic.model import Pulse, System

_CLAIM_FUNCTIONS = (claims.MaxT, claims.MinT, claims.LimInf, claims.LimSup)


class Assembly:
    def __init__(self, scope: Scope, abstract: Set[str] = frozenset()) -> None:
        self._scope = scope
        self._abstract = abstract
        self._lowering = Lowering(scope, abstract)
        self._states = tuple(map(symbol, scope.states))

    def values(self) -> dict[str, sp.Expr | None]:
        """Each parameter with its exact value, or None."""
        given = {name: self._expression(statement) for name, statement in self._scope.valued.items()}
        return {**given, **dict.fromkeys(self._scope.valueless)}

    def system(self) -> System:
        scope, lowering = self._scope, self._lowering
        infected = self._listed("infected")
        rates = tuple(self._expression(statement) for statement in self._of("equation"))
        equilibria: dict[str, list[Statement]] = {}
        for statement in self._of("equilibrium"):
            equilibria.setdefault(statement.label, []).append(statement)
        return System(
            states=self._states,
            rates=rates,
            parameters=tuple(map(symbol, (*scope.valued, *scope.valueless))),
            pulses=self._pulses(),
            history=self._given(self._of("history"), in_time=True),
            initial=self._given(self._of("initial")),
            infected=infected,
            new_infections=self._new_infections(bool(infected)),
            nonnegative=self._listed("nonnegative") or (self._states if infected else ()),
            named_equilibria=FrozenMap((name, self._given(group)) for name, group in equilibria.items()),
            characteristic=self._characteristic(),
            definitions=FrozenMap(lowering.definitions),
            kept=FrozenMap((name, lowering.body(name)) for name in sorted(self._abstract)),
            ranges=self._ranges(),
            claims=tuple(conditions.claim(s, scope, lowering) for s in _once(self._of("claim"), "claim")),
            places=FrozenMap(lowering.places | {symbol(s.name): s.at for s in self._of("equation") if s.at}),
        )

    def _of(self, kind: str) -> list[Statement]:
        return [statement for statement in self._scope.statements if statement.kind == kind]

    def _expression(self, statement: Statement, position: int = -1) -> sp.Expr:
        bound = dict.fromkeys(statement.formals, SPECTRAL)
        value = self._lowering.whole(statement.nodes[position], bound)
        if value.is_Number and value.is_infinite:
            raise InputError("infinity can only be a limit of an integral.", statement.at)
        special = [s.name for s in value.free_symbols if s == claims.R0 or claims.component_parts(s)]
        if special or value.has(*_CLAIM_FUNCTIONS):
            what = f"'{min(special).lstrip('_')}'" if special else "max_t, min_t, liminf and limsup"
            raise InputError(f"{what} can only be used in claims. For a product, write *.", statement.at)
        return value

    def _constant(self, statement: Statement, position: int, what: str) -> sp.Expr:
        value = self._expression(statement, position)
        if value.has(TIME) or value.free_symbols & self._lowering.states:
            raise UnsupportedModelError(f"{what} cannot depend on time or on a state.", statement.at)
        return value

    def _state(self, statement: Statement) -> sp.Symbol:
        if statement.name not in self._scope.states:
            hint = did_you_mean(statement.name, self._scope.states)
            hint = hint or f" The states are: {', '.join(self._scope.states) or 'none'}."
            raise InputError(f"'{statement.name}' is not a state.{hint}", statement.at)
        return symbol(statement.name)

    def _listed(self, kind: str) -> tuple[sp.Symbol, ...]:
        statements = self._of(kind)
        if "all" not in self._scope.states and any(statement.name == "all" for statement in statements):
            return self._states
        return tuple(dict.fromkeys(map(self._state, statements)))

    def _given(self, statements: list[Statement], in_time: bool = False) -> FrozenMap[sp.Symbol, sp.Expr]:
        """Values for states. One may use another, as in `S = 1 - I, I = 0.01`."""
        pending = {self._state(s): (s, self._expression(s)) for s in _once(statements, "value for")}
        done: dict[sp.Symbol, sp.Expr] = {}
        while pending:
            ready = [
                state
                for state, (_, value) in pending.items()
                if not value.has(Lag) and value.free_symbols & self._lowering.states <= done.keys()
            ]
            if not ready:
                statement, _ = next(iter(pending.values()))
                raise InputError(
                    f"the value of '{statement.name}' uses a state that has no value here.", statement.at
                )
            for state in ready:
                statement, value = pending.pop(state)
                if not in_time and value.has(TIME):
                    raise InputError(f"this value of '{statement.name}' cannot depend on t.", statement.at)
                done[state] = value.xreplace(done)
        return FrozenMap((state, done[state]) for state in self._states if state in done)

    def _pulses(self) -> tuple[Pulse, ...]:
        """Lines with the same period make one pulse."""
        groups: dict[sp.Expr, list[Statement]] = {}
        for statement in self._of("pulse"):
            period = self._constant(statement, 0, "the period of a pulse")
            groups.setdefault(period, []).append(statement)
            if statement.at:
                self._lowering.places.setdefault(period, statement.at)
        return tuple(
            Pulse(period, FrozenMap((self._state(s), self._expression(s)) for s in _once(group, "pulse for")))
            for period, group in groups.items()
        )

    def _new_infections(self, has_infected: bool) -> tuple[sp.Expr, ...]:
        statements = self._of("new_infections")
        if statements and not has_infected:
            raise InputError("'new_infections' needs an 'infected:' line.", statements[0].at)
        return tuple(map(self._expression, statements))

    def _characteristic(self) -> sp.Expr | None:
        statements = self._of("characteristic")
        if not statements:
            return None
        last = statements[-1]
        if self._states or len(statements) > 1:
            raise InputError("give either differential equations or one characteristic equation.", last.at)
        if "lambda" in self._scope.defined:
            raise InputError(
                "'lambda' is the variable of the characteristic equation. Choose another name.",
                self._scope.defined["lambda"].at,
            )
        value = self._expression(last).xreplace({symbol("lambda"): SPECTRAL})
        if not value.has(SPECTRAL) or value.has(TIME):
            raise InputError("a characteristic equation must hold lambda, and cannot hold t.", last.at)
        return value

    def _ranges(self) -> FrozenMap[str, tuple[sp.Expr, sp.Expr]]:
        parameters = [*self._scope.valued, *self._scope.valueless]
        ranges = {}
        for statement in _once(self._of("range"), "range for"):
            name = statement.name
            if name not in parameters and name not in self._scope.defined:
                raise InputError(
                    f"'{name}' is not a parameter.{did_you_mean(name, parameters)}", statement.at
                )
            if name in self._scope.states:
                raise InputError(f"'{name}' is a state; a range is for a parameter.", statement.at)
            upper, lower = (self._constant(statement, position, "a range") for position in (0, 1))
            if any(end.free_symbols or end.has(Memory) for end in (lower, upper)) or lower > upper:
                raise InputError(f"the range of '{name}' needs two numbers, the smaller first.", statement.at)
            if name in parameters:  # a parameter that has been tied to another follows that one
                ranges[name] = (lower, upper)
        return FrozenMap(ranges)


def _once(statements: Iterable[Statement], what: str) -> list[Statement]:
    seen: dict[str, Statement] = {}
    for statement in statements:
        if seen.setdefault(statement.name, statement) is not statement:
            raise InputError(f"the {what} '{statement.name}' is given twice. Remove one.", statement.at)
    return list(seen.values())
