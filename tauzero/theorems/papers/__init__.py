"""One module for each paper, named like its bundled model. Each defines `PAPER`; nothing lists them."""

from __future__ import annotations

import pkgutil
from importlib import import_module

from tauzero import language
from tauzero.core.errors import InputError, did_you_mean
from tauzero.symbolic.atoms import symbol
from tauzero.symbolic.model import Model
from tauzero.theorems.claim import Paper


def names() -> list[str]:
    """The papers that have a module and a bundled model."""
    bundled = language.bundled_names()
    return sorted(module.name for module in pkgutil.iter_modules(__path__) if module.name in bundled)


def paper(name: str) -> Paper:
    """The claims of the paper with this name."""
    if name not in names():
        hint = did_you_mean(name, names()) or f" The papers are: {', '.join(names())}."
        raise InputError(f"there is no paper named '{name:.60}'.{hint}")
    return import_module(f"{__name__}.{name}").PAPER


def matching(model: Model) -> str | None:
    """The paper whose equations `model` has, whatever its file is called."""
    likely_first = sorted(names(), key=lambda name: name not in model.name)
    return next((name for name in likely_first if same_equations(model, language.load(name))), None)


def same_equations(model: Model, original: Model) -> bool:
    """Whether `model` is `original` at other values, perhaps with some parameters tied to others."""
    ours, theirs = (m.system.general or m.system for m in (model, original))
    if set(ours.states) != set(theirs.states) or len(ours.pulses) != len(theirs.pulses):
        return False
    ties = {symbol(name): value for name, value in ours.definitions.items() if name in original.parameters}
    rates = dict(zip(ours.states, ours.rates, strict=True))
    return all(
        rates[state] == rate.xreplace(ties) for state, rate in zip(theirs.states, theirs.rates, strict=True)
    ) and all(
        mine.period == pulse.period.xreplace(ties)
        and dict(mine.updates) == {state: jump.xreplace(ties) for state, jump in pulse.updates.items()}
        for mine, pulse in zip(ours.pulses, theirs.pulses, strict=True)
    )
