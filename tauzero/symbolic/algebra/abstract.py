"""Functions that are left abstract, such as a general incidence f, and their derivatives f', f''."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef


@lru_cache(maxsize=256)
def abstract_function(name: str, vanishes_at_zero: bool = False) -> Any:
    """The undefined function `name`.

    A derivative is a function in its own right, so f'(I) survives setting I = 0, which SymPy's
    `Derivative` does not. It is named f' for one argument, and f_1, f_12, ... for several.
    """
    return _function(name, name, vanishes_at_zero, ())


def _function(shown: str, name: str, vanishes_at_zero: bool, slots: tuple[int, ...]) -> Any:
    def evaluate(cls: Any, *arguments: sp.Expr) -> sp.Expr | None:
        return sp.S.Zero if vanishes_at_zero and arguments == (0,) else None

    def fdiff(self: Any, argindex: int = 1) -> sp.Expr:
        return _derivative(name, tuple(sorted((*slots, argindex))), len(self.args))(*self.args)

    # The keywords are part of SymPy's identity of the function, and so of its caches.
    members = {"eval": classmethod(evaluate), "fdiff": fdiff}
    return sp.Function(
        shown, real=True, origin=name, slots=slots, vanishes=vanishes_at_zero, __dict__=members
    )


@lru_cache(maxsize=256)
def _derivative(name: str, slots: tuple[int, ...], arity: int) -> Any:
    shown = name + "'" * len(slots) if arity == 1 else f"{name}_{''.join(map(str, slots))}"
    return _function(shown, name, False, slots)


def made_concrete(expression: sp.Expr, kept: Mapping[str, sp.Lambda]) -> sp.Expr:
    """`expression` with the definitions in `kept` put in for abstract functions and their derivatives."""

    def concrete(call: Any) -> sp.Expr:
        definition = kept[call.origin]
        body = definition.expr
        for slot in call.slots:
            body = body.diff(definition.variables[slot - 1])
        return made_concrete(body.xreplace(dict(zip(definition.variables, call.args, strict=True))), kept)

    return expression.replace(
        lambda part: isinstance(part, AppliedUndef) and getattr(part, "origin", "") in kept, concrete
    )
