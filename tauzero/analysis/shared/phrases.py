"""Wording that the summaries of several commands share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from tauzero.document.blocks import Heading

_SHOWN_STATES = 8


def equilibrium_heading(name: str, state: Mapping[str, Any]) -> Heading:
    """The name and the state. A characteristic equation that was typed has neither."""
    values = [f"{key} = {float(value) + 0.0:.6g}" for key, value in list(state.items())[:_SHOWN_STATES]]
    values += ["..."] * (len(state) > _SHOWN_STATES)
    return Heading(f"{name}: {', '.join(values)}" if values else "Characteristic equation")


def counted(number: int, noun: str) -> str:
    """1 root, 2 roots."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def attributed(remarks: Iterable[tuple[str, str]]) -> list[str]:
    """Each remark once, after the names of all the equilibria that it is about."""
    names: dict[str, dict[str, None]] = {}
    for name, remark in remarks:
        names.setdefault(remark, {})[name] = None
    return [f"{', '.join(about)}: {remark}" for remark, about in names.items()]
