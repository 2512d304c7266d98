"""Wording that the summaries of several commands share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from tauzero.document.blocks import Heading, Table, cell_text
from tauzero.document.result import FLOAT_DIGITS, Result, json_number

_SHOWN_STATES = 8


def equilibrium_heading(name: str, state: Mapping[str, Any]) -> Heading:
    """The name and the state. A characteristic equation that was typed has neither."""
    values = [f"{key} = {float(value) + 0.0:.6g}" for key, value in list(state.items())[:_SHOWN_STATES]]
    values += ["..."] * (len(state) > _SHOWN_STATES)
    return Heading(f"{name}: {', '.join(values)}" if values else "Characteristic equation")


def equilibrium_table(parts: Iterable[Result], listing: str, keys: tuple[str, ...]) -> Table:
    """A row for each entry of the list `listing` in the JSON of each equilibrium."""
    equilibria = (part.data() for part in parts)
    rows = [(data["name"], *map(entry.get, keys)) for data in equilibria for entry in data[listing]]
    return Table(("equilibrium", *keys), rows)


def counted(number: int, noun: str) -> str:
    """1 root, 2 roots."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def to_digits(value: Any, digits: int | None) -> str:
    """A real number as the option `digits` asks for it."""
    if digits is None:
        return cell_text(float(value))
    return f"{float(value):.{digits}g}" if digits <= FLOAT_DIGITS else str(json_number(value, digits))


def attributed(remarks: Iterable[tuple[str, str]]) -> list[str]:
    """Each remark once, after the names of all the equilibria that it is about."""
    names: dict[str, dict[str, None]] = {}
    for name, remark in remarks:
        names.setdefault(remark, {})[name] = None
    return [f"{', '.join(about)}: {remark}" for remark, about in names.items()]
