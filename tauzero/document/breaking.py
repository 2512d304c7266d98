"""Breaking a formula into lines as a typesetter would: between terms first, inside them only if need be."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from tauzero.document.measure import Item, parse, total, width

LINE = 33.0
"""Ems in a line. The narrowest standard page, a 10 pt article, has 34.5."""

_INDENT = 2.3  # a continuation line starts with a quad, and perhaps a multiplication sign
_OPENING = 0.9  # the width of an enlarged bracket


@dataclass(frozen=True)
class _Piece:
    """What stays on one line. `times` says that it continues a product."""

    latex: str
    width: float
    times: bool = False
    opens: bool = False
    """Whether it begins a side, or a term that will itself be broken. It then begins a line too."""


def break_lines(latex: str, room: float = LINE) -> list[str]:
    """Lines of at most `room` ems, the first to be set flush and the others indented by a quad."""
    items = parse(latex)
    if total(items) <= room:
        return [latex]
    lines: list[str] = []
    used = 0.0
    for piece in _sides(items, room - _INDENT):
        if lines and used + piece.width <= room and not (piece.opens and used > room / 4):
            lines[-1] += f" {piece.latex}"
            used += piece.width
        else:
            lines.append("\\times " * piece.times + piece.latex)
            used = piece.width + _INDENT * (len(lines) > 1)
    return lines


def _sides(items: Sequence[Item], room: float) -> Iterator[_Piece]:
    """A closing `= 0` or `> 0` stays on the line of the last term or factor."""
    sides = _split(items, "relation")
    closing = sides.pop() if len(sides) > 1 and _source(sides[-1][1:]).strip() == "0" else []
    for side in sides:
        tail = closing if side is sides[-1] else []
        left = room - total(tail)
        pieces = [_whole(side)] if total(side) <= left else list(_terms(side, left))
        pieces[0] = replace(pieces[0], opens=pieces[0].latex.startswith("="))
        last = pieces[-1]
        yield from pieces[:-1]
        yield replace(last, latex=f"{last.latex} {_source(tail)}".strip(), width=last.width + total(tail))


def _terms(items: Sequence[Item], room: float) -> Iterator[_Piece]:
    for term in _split(items, "operator"):
        first, *rest = [_whole(term)] if total(term) <= room else _factors(term, room)
        yield from (replace(first, opens=bool(rest)), *rest)


def _factors(term: Sequence[Item], room: float) -> Iterator[_Piece]:
    """The factors one by one. A sign, or the name of a function, stays with what follows it."""
    held: list[Item] = []
    first = True
    for place, item in enumerate(term):
        following = term[place + 1] if place + 1 < len(term) else None
        if following is not None and _clings(item, following) and total(held) < room / 2:
            held.append(item)
            continue
        head, *rest = _opened(item, room - total(held))
        yield _Piece(_source(held) + head.latex, total(held) + head.width, not first and not _is_joint(held))
        yield from rest
        held, first = [], False


def _clings(item: Item, following: Item) -> bool:
    source = item.source
    if item.kind in ("operator", "relation") or source.strip() in ("-", r"\,", r"\cdot", r"\times", "d", "/"):
        return True
    digits = source[-1:].isdigit() or source[-1:] == "."
    call = following.kind == "bracket" or following.source.startswith("'")
    return source.startswith(r"\int") or (not source.endswith(" ") and (digits or call or source == ","))


def _is_joint(held: Sequence[Item]) -> bool:
    """Whether a piece begins with its own multiplication sign, or is the differential of an integral."""
    starts = [item.source.strip() for item in held[:2]]
    return starts[:1] in ([r"\cdot"], [r"\times"]) or starts == [r"\,", "d"]


def _opened(item: Item, room: float) -> list[_Piece]:
    """One factor, written so that it can be broken if it is too wide."""
    if item.width <= room:
        return [_whole([item])]
    if item.kind == "bracket":
        return _enclosed(item.parts[0], room, item.brackets, item.scripts)
    if item.kind == "root":
        return _enclosed(item.parts[0], room, ("[", "]"), "^{1/2}")
    if item.kind == "fraction":
        above, below = item.parts
        if total(below) < room / 2:
            head, *rest = _enclosed(above, room - total(below), ("[", "]"), "")
            return [_Piece(f"\\frac{{1}}{{{_source(below)}}} {head.latex}", total(below) + head.width), *rest]
        head, *rest = _enclosed(below, room, ("[", "]"), "^{-1}")
        return [*_enclosed(above, room, ("[", "]"), ""), replace(head, times=True), *rest]
    if item.source.startswith(("e^", r"\mathrm{e}^")):
        head, *rest = _enclosed(item.exponent, room - 2, ("(", ")"), "")
        return [_Piece(f"\\exp{head.latex}", head.width + 2), *rest]
    return [_whole([item])]


def _enclosed(content: Sequence[Item], room: float, brackets: tuple[str, str], scripts: str) -> list[_Piece]:
    """Brackets of a fixed size, unlike \\left and \\right, may stand on different lines."""
    size = "bigg" if any(mark in _source(content) for mark in (r"\frac", r"\int")) else "big"
    closing = _OPENING + width(f"{{}}{scripts}")
    inner = room - _OPENING - closing
    pieces = [_whole(content)] if total(content) <= inner else list(_terms(content, inner))
    pieces[0] = _Piece(f"\\{size}l{brackets[0]} {pieces[0].latex}", pieces[0].width + _OPENING)
    last = pieces[-1]
    pieces[-1] = replace(
        last, latex=f"{last.latex} \\{size}r{brackets[1]}{scripts}", width=last.width + closing
    )
    return pieces


def _split(items: Sequence[Item], kind: str) -> list[list[Item]]:
    """Runs that each begin with an item of this kind."""
    runs: list[list[Item]] = [[]]
    for item in items:
        if item.kind == kind and runs[-1]:
            runs.append([])
        runs[-1].append(item)
    return runs


def _whole(items: Sequence[Item]) -> _Piece:
    return _Piece(_source(items).strip(), total(items))


def _source(items: Sequence[Item]) -> str:
    return "".join(item.source for item in items)
