"""Breaking a display into lines as a typesetter would: between formulas, then terms, and last inside one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from tauzero.document.measure import Item, parse, total, width

LINE = 33.0
"""Ems in a line. The narrowest standard page, a 10 pt article, has 34.5."""

_INDENT = 2.3  # a continuation line starts with a quad, and perhaps a multiplication sign
_OPENING = 0.9  # the width of an enlarged bracket
_TAG = 3.5  # ems kept free for the number of an equation
_GAP = 2.3  # between formulas on one line
_PACKED_GAP = 1.5
_FEW, _SHORT = 4, 13.0  # more formulas than this share lines, if none is wider than this
_LEFT = 11.0  # the widest left side on which a display is aligned


@dataclass(frozen=True)
class _Piece:
    """What stays on one line. `times` says that it continues a product."""

    latex: str
    width: float
    times: bool = False
    opens: bool = False
    """Whether it begins a side, or a term that will itself be broken. It then begins a line too."""


def aligned(
    formulas: Sequence[tuple[str, str]], ending: str, *, numbered: bool, packed: bool
) -> list[tuple[str, str]]:
    """The lines of a display. Each, like each formula, is the parts before and after the alignment."""
    whole = [" ".join(formula).strip() for formula in formulas]
    widths, room = list(map(width, whole)), LINE - _TAG * numbered
    if sum(widths) + _GAP * (len(whole) - 1) <= room:
        return [("", ", \\qquad ".join(whole) + ending)]
    if max(widths) <= (room if packed else _SHORT if len(whole) > _FEW else 0):
        return [("", line) for line in _packed(whole, room, ending)]
    widest = max(width(left) for left, _ in formulas)
    lines = []
    for place, (formula, both) in enumerate(zip(formulas, whole, strict=True), start=1):
        left, right = formula if widest <= _LEFT else ("", both)
        first, *more = break_lines(right, room - widest * (widest <= _LEFT) - 0.5)
        rows = [(left, first), *(("", line if line[0] == "=" else f"\\quad {line}") for line in more)]
        rows[-1] = rows[-1][0], rows[-1][1] + ("," if place < len(whole) else ending)
        lines += rows
    return lines


def _packed(formulas: list[str], room: float, ending: str) -> list[str]:
    rows: list[list[str]] = [[]]
    for formula in formulas:
        if sum(width(other) + _PACKED_GAP for other in rows[-1]) + width(formula) > room:
            rows.append([])
        rows[-1].append(formula)
    return [", \\quad ".join(row) + ("," if row is not rows[-1] else ending) for row in rows]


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
