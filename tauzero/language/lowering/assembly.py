"""From statements to a `System`, checking that each kind of statement holds only what it may."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace

import sympy as sp

from tauzero.core.errors import InputError, UnsupportedModelError, did_you_mean
from tauzero.core.frozen import FrozenMap
from tauzero.language.lowering import conditions
from tauzero.language.lowering.expressions import Lowering
from tauzero.language.syntax.scope import Scope
from tauzero.language.syntax.tree import Statement
from tauzero.symbolic.atoms import SPECTRAL, TIME, Lag, Memory, symbol
from tauzero.symbolic.model import Pulse, System, claims
from tauzero.symbolic.model.past import along, at_zero

_Written = dict[sp.Symbol, tuple[Statement, sp.Expr]]

_CLAIM_FUNCTIONS = (claims.MaxT, claims.MinT, claims.LimInf, claims.LimSup)


class Assembly:
    def __init__(self, scope: Scope, abstract: Set[str] = frozenset()) -> None:
        self._scope = scope
        self._abstract = abstract
        self._lowering = Lowering(scope, abstract)
        self._states = tuple(map(symbol, scope.states))
        self.variable = "lambda"
        """Of a typed characteristic equation, once `system` has read it."""

    def values(self) -> dict[str, sp.Expr | None]:
        """Each parameter with its exact value, or None."""
        given = {name: self._expression(statement) for name, statement in self._scope.valued.items()}
        return {**given, **dict.fromkeys(self._scope.valueless)}

    def system(self) -> System:
        scope, lowering = self._scope, self._lowering
        infected = self._listed("infected")
        rates = tuple(self._expression(statement) for statement in scope.of("equation"))
        equilibria: dict[str, list[Statement]] = {}
        for statement in scope.of("equilibrium"):
            equilibria.setdefault(statement.label, []).append(statement)
        system = System(
            states=self._states,
            rates=rates,
            parameters=tuple(map(symbol, scope.parameters)),
            pulses=self._pulses(),
            infected=infected,
            new_infections=self._new_infections(bool(infected)),
            nonnegative=self._listed("nonnegative") or (self._states if infected else ()),
            named_equilibria=FrozenMap(
                (name, self._equilibrium(group)) for name, group in equilibria.items()
            ),
            characteristic=self._characteristic(),
            definitions=FrozenMap(lowering.definitions),
            kept=FrozenMap((name, lowering.body(name)) for name in sorted(self._abstract)),
            ranges=(ranges := self._ranges()),
            unused_ranges=tuple(s.name for s in scope.of("range") if s.name not in ranges),
            claims=tuple(conditions.claim(s, scope, lowering) for s in _once(scope.of("claim"), "claim")),
        )
        system = self._with_past(system)
        places = lowering.places | {symbol(s.name): s.at for s in scope.of("equation") if s.at}
        return replace(system, places=FrozenMap(places))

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
        statements = self._scope.of(kind)
        if "all" not in self._scope.states and any(statement.name == "all" for statement in statements):
            return self._states
        return tuple(dict.fromkeys(map(self._state, statements)))

    def _with_past(self, system: System) -> System:
        """`system` with its history and its initial values. A state that is never delayed needs no past."""
        with self._lowering.in_past():
            past, start = (self._written(self._scope.of(kind)) for kind in ("history", "initial"))
        history = self._resolved(past)
        for state, (statement, value) in start.items():
            if not value.has(Lag):
                _refuse_time(statement, value)
            start[state] = statement, at_zero(value)
        initial = {state: at_zero(value) for state, value in self._resolved(start, history).items()}
        ties = {state: value for state, (_, value) in (past | start).items() if value.has(Lag)}
        if initial.keys() - history.keys():
            history = {s: value for s, value in initial.items() if s not in system.delayed_states} | history
        return replace(
            system,
            history=self._in_order(history),
            initial=self._in_order(initial),
            ties=self._in_order({s: value for s, value in ties.items() if at_zero(value).has(Lag)}),
        )

    def _equilibrium(self, statements: list[Statement]) -> FrozenMap[sp.Symbol, sp.Expr]:
        written = self._written(statements)
        for statement, value in written.values():
            _refuse_time(statement, TIME if value.has(Lag) else value)
        return self._in_order(self._resolved(written))

    def _written(self, statements: list[Statement]) -> _Written:
        return {self._state(s): (s, self._expression(s)) for s in _once(statements, "value for")}

    def _resolved(
        self, written: _Written, history: Mapping[sp.Symbol, sp.Expr] | None = None
    ) -> dict[sp.Symbol, sp.Expr]:
        """Values for states. One may use another, as in `S = 1 - I, I = 0.01`, or a `history` if given."""
        pending = dict(written)
        done = {state: value for state, value in (history or {}).items() if state not in written}
        past = done if history is None else history

        def lacking(value: sp.Expr) -> set[sp.Symbol]:
            lags = value.atoms(Lag)
            present = value.xreplace({lag: sp.Dummy() for lag in lags}).free_symbols & self._lowering.states
            return (present - done.keys()) | {lag.state for lag in lags if lag.state not in past}

        while pending:
            ready = [state for state, (_, value) in pending.items() if not lacking(value)]
            if not ready:
                raise _unresolved({state: (s, lacking(value)) for state, (s, value) in pending.items()})
            for state in ready:
                statement, value = pending.pop(state)
                done[state] = along(value, past, done)
                if done[state] is None:
                    raise UnsupportedModelError(
                        f"the value of '{state}' integrates a history that is an integral itself. Give that "
                        "state a plain history, and its integral in an 'initial:' line.",
                        statement.at,
                    )
        return {state: done[state] for state in written}

    def _in_order(self, values: Mapping[sp.Symbol, sp.Expr]) -> FrozenMap[sp.Symbol, sp.Expr]:
        return FrozenMap((state, values[state]) for state in self._states if state in values)

    def _pulses(self) -> tuple[Pulse, ...]:
        """Lines with the same period make one pulse."""
        groups: dict[sp.Expr, list[Statement]] = {}
        for statement in self._scope.of("pulse"):
            period = self._constant(statement, 0, "the period of a pulse")
            groups.setdefault(period, []).append(statement)
            self._lowering.place(period, statement.at)
        return tuple(
            Pulse(period, FrozenMap((self._state(s), self._expression(s)) for s in _once(group, "pulse for")))
            for period, group in groups.items()
        )

    def _new_infections(self, has_infected: bool) -> tuple[sp.Expr, ...]:
        statements = self._scope.of("new_infections")
        if statements and not has_infected:
            raise InputError("'new_infections' needs an 'infected:' line.", statements[0].at)
        return tuple(map(self._expression, statements))

    def _characteristic(self) -> sp.Expr | None:
        statements = self._scope.of("characteristic")
        if not statements:
            return None
        last = statements[-1]
        if self._states or len(statements) > 1:
            raise InputError("give either differential equations or one characteristic equation.", last.at)
        value = self._expression(last)
        if not value.has(SPECTRAL, symbol("lambda")):
            others = [n for n in ("s", "z") if n in self._scope.valueless and value.has(symbol(n))]
            if len(others) != 1:
                raise InputError(
                    "a characteristic equation must hold lambda, or else one of s and z without a value.",
                    last.at,
                )
            self.variable = others[0]
        elif "lambda" in self._scope.defined:
            raise InputError(
                "'lambda' is the variable of the characteristic equation. Choose another name.",
                self._scope.defined["lambda"].at,
            )
        if value.has(TIME):
            raise InputError("a characteristic equation cannot hold t.", last.at)
        return value.xreplace({symbol(self.variable): SPECTRAL})

    def _ranges(self) -> FrozenMap[str, tuple[sp.Expr, sp.Expr]]:
        parameters = self._scope.parameters
        ranges = {}
        for statement in _once(self._scope.of("range"), "range for"):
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


def _refuse_time(statement: Statement, value: sp.Expr) -> None:
    if value.has(TIME):
        raise InputError(f"this value of '{statement.name}' cannot depend on t.", statement.at)


def _unresolved(needs: Mapping[sp.Symbol, tuple[Statement, set[sp.Symbol]]]) -> InputError:
    """The error for values that each need some states: one that nothing gives, or else each other."""
    for statement, states in needs.values():
        if absent := sorted(state.name for state in states - needs.keys()):
            return InputError(
                f"the value of '{statement.name}' uses a state that has no value here: {absent[0]}.",
                statement.at,
            )
    statement, states = next(iter(needs.values()))
    remedy = " Give it a plain history, and any integral in an 'initial:' line." * (
        statement.kind != "equilibrium"
    )
    return InputError(
        f"the value of '{statement.name}' uses a state that has no value here: {min(map(str, states))} "
        f"depends on it in turn.{remedy}",
        statement.at,
    )


def _once(statements: Iterable[Statement], what: str) -> list[Statement]:
    seen: dict[str, Statement] = {}
    for statement in statements:
        if seen.setdefault(statement.name, statement) is not statement:
            raise InputError(f"the {what} '{statement.name}' is given twice. Remove one.", statement.at)
    return list(seen.values())
