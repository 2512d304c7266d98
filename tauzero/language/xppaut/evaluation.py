"""When XPPAUT evaluates a quantity, where that gives another value than the quantity's definition does.

Fixed quantities are evaluated in the order of the file at each step. Derived (`!`) parameters and histories
are evaluated before the run, when the states have their initial values and fixed quantities have none.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from tauzero.core.errors import UnsupportedModelError
from tauzero.language.syntax.tree import Statement, names_used

_PASSES = 3  # that XPPAUT 6.11 makes over the derived parameters before a run


def evaluation_warnings(
    statements: list[Statement], keywords: Mapping[str, str], starts: list[Statement]
) -> Iterator[str]:
    """`keywords` gives the directive of each defined name. A derived parameter that varies is refused."""
    states = {s.name for s in statements if s.kind == "equation"}
    fixed = [s for s in statements if s.kind == "assignment" and not keywords[s.name]]
    derived = [s for s in statements if s.kind == "assignment" and keywords[s.name] == "!"]
    unset = {s.name: s for s in fixed}
    functions = {s.name: s for s in statements if s.kind == "function"}
    later = set(unset)
    for statement in fixed:
        later.discard(statement.name)
        if early := names_used([statement], functions) & later:
            yield (
                f"{statement.at}: '{statement.name}' uses '{min(early)}' before its line. We use its "
                "definition; XPPAUT would use the value from the step before."
            )
    for statement in derived:
        if moving := names_used([statement], functions | unset) & {*states, "t"}:
            raise UnsupportedModelError(
                f"the derived parameter '!{statement.name}' reads {min(moving)}, but XPPAUT evaluates it "
                f"only once, before the run. Remove the '!' to let it vary, or write a number.",
                statement.at,
            )
    uses = {statement.name: names_used([statement], functions) for statement in derived}
    waiting = set(uses)
    for name in [*uses] * _PASSES:
        if waiting.isdisjoint(uses[name]):
            waiting.discard(name)
    for statement in [s for s in derived if s.name in waiting][:1]:
        yield (
            f"{statement.at}: '{statement.name}' rests on derived parameters further down. We use their "
            "definitions; XPPAUT 6.11 would not have their values yet."
        )
    for statement in (*derived, *starts):
        used = names_used([statement], functions)
        if early := used & unset.keys():
            yield (
                f"{statement.at}: we use the definition of '{min(early)}' here. XPPAUT 6.11 has not "
                "evaluated that fixed quantity yet, and takes 0."
            )
        if used & states:
            yield (
                f"{statement.at}: we read '{min(used & states)}' here as its history. XPPAUT 6.11 takes its "
                "initial value at all times."
            )
