"""The directives of an `.ode` file: which lines count, and which are refused by name."""

from __future__ import annotations

import re
from collections.abc import Iterator

from tauzero.core.errors import InputError, Location, UnsupportedModelError
from tauzero.language.dde import layout
from tauzero.language.dde.tokens import Token, tokenize
from tauzero.language.syntax import characters

_SIGNS = {"&": "AND", "|": "OR", "!": "DERIVED"}
_KEYWORD = re.compile(r" *([A-Za-z]+) +(?![ =('/])")
_DONE = re.compile(r" *d(?:one?)? *(?:#.*)?$", re.IGNORECASE)
_MARKS = re.compile(r"^[ \t]*(?:(?:par|param|params|init) +\w+ *=|done[ \t\r]*$|@ *\w+=)", re.I | re.M)

# XPPAUT knows a keyword by its first letters.
_READ = {"p": "par", "n": "number", "i": "init", "a": "aux"}
_IGNORED = ("b", "se", "on")  # boundary conditions, named sets and output lists leave the equations alone
_REFUSED = {
    "t": "tables",
    "g": "'global' events (a periodic pulse can be written with 'every' in a .dde file)",
    "w": "Wiener processes",
    "m": "Markov variables",
    "v": "Volterra equations",
    "sp": "'special' array operations",
    "so": "algebraic equations ('solve')",
    "e": "external libraries ('export')",
    "op": "option files",
}
_REFUSED_FORMS = {
    r"\bint *[{\[]": "Volterra terms (a distributed delay can be written with integral() in a .dde file)",
    r"\[": "arrays",
    r"^ *\w+\( *t *\+ *1 *\) *=": "maps (difference equations)",
    r"^ *0 *=": "algebraic equations",
    r"\bsum *\(.*\) *of\b": "sums over arrays",
}

Directive = tuple[str, list[Token]]
"""A keyword (par, number, init, aux, !, or empty for `left = formula`) and the tokens after it."""


def looks_like_xppaut(text: str) -> bool:
    """Whether `text` has a line that only XPPAUT would accept."""
    return _MARKS.search(text) is not None


def directives(lines: list[str], file: str, skipped: int | None, warnings: list[str]) -> Iterator[Directive]:
    """The directives up to `done`, with continued lines joined. It adds to `warnings`."""
    numbered = ((index + 1, line) for index, line in enumerate(lines) if index != skipped)
    for number, line in numbered:
        text = characters.plain(line)
        start, is_comment = len(text) - len(text.lstrip()), text.lstrip().startswith("#")
        at = Location(file, number, start + 1, len(text.split()[0]) if text.strip() else 1, line)
        if _DONE.match(text):
            return
        if text.lstrip().lower().startswith("#include"):
            raise unsupported("included files", at)
        if is_comment and text.rstrip().endswith("\\"):
            warnings.append(
                f"{at}: this comment ends in '\\', so XPPAUT 6.11 takes the next line for a comment too. We "
                "read that line; remove the '\\', or start the line with #."
            )
        pieces = [(number, line)]
        while not is_comment and pieces[-1][1].rstrip().endswith("\\"):
            pieces.append(next(numbered, (number, "")))
        whole = " ".join(characters.plain(piece).rstrip(" \\") for _, piece in pieces).partition("#")[0]
        if whole.lstrip().startswith("@"):
            warnings += _checked_options(whole, at)
        keyword = _keyword(whole, at)
        if keyword is not None:
            tokens = [t for n, piece in pieces for t in tokenize(piece, file, n, _SIGNS) if t.type != "MORE"]
            while tokens and tokens[-1].type in ("COMMA", "SEMICOLON"):
                tokens.pop()
            layout.check_brackets(tokens)
            if tokens[bool(keyword) :]:
                yield keyword, tokens[bool(keyword) :]


def title_line(lines: list[str]) -> int | None:
    index = layout.title_line(lines)
    if index is None or lines[index].lstrip().startswith(('"', "@")):
        return None
    word = lines[index].split()[0].lower()
    return None if word in ("p", "par", "param", "table", "wiener", "markov", "options", "done") else index


def unsupported(what: str, at: Location | None) -> UnsupportedModelError:
    return UnsupportedModelError(f"XPPAUT's {what} are not supported.", at)


def _keyword(text: str, at: Location) -> str | None:
    """What kind of directive `text` is; None if it says nothing about the equations."""
    stripped = text.strip()
    if not stripped or stripped[0] in '"@' or (stripped[0] == "%" and "[" not in stripped):
        return None
    if re.match(r"(?i)a\w* +[^=]*[^\w\s=][^=]*=", stripped):
        return None  # an output column with a label such as P.E., which no formula can use
    match = _KEYWORD.match(text)
    word = match[1].lower() if match else ""
    if word.startswith(_IGNORED):
        return None
    for start, what in _REFUSED.items():
        if word.startswith(start):
            raise unsupported(what, at)
    for pattern, what in _REFUSED_FORMS.items():
        if re.search(pattern, text, re.IGNORECASE):
            raise unsupported(what, at)
    if word and word[0] not in _READ:
        raise InputError(f"unknown XPPAUT directive '{word}'. Start a comment with #.", at)
    return _READ[word[0]] if word else "!" * stripped.startswith("!")


def _checked_options(text: str, at: Location) -> Iterator[str]:
    """Options set up XPPAUT's own numerics and windows. A few change the solution."""
    for name, value in re.findall(r"(\w+) *= *([^\s,]+)", text.lower()):
        if name.startswith("meth") and value.startswith("d"):
            raise unsupported("maps (meth=discrete)", at)
        is_zero = re.fullmatch(r"[-+]?[0.]+(e[-+]?\d+)?", value)
        if name == "t0" and not is_zero:
            raise unsupported("starting times other than t0=0", at)
        if name == "dt" and value.startswith("-"):
            yield (
                f"{at}: with dt={value:.20}, XPPAUT integrates backwards in time. We go forwards; for the "
                "reversed flow, change the sign of each right side."
            )
        if name == "delay" and is_zero:
            yield f"{at}: with delay=0, XPPAUT 6.11 takes delay(x, tau) for x itself. We keep any delays."
