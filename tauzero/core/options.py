"""Advice on options, in the spelling of whoever reads it.

The engine writes an option as its flag: "Give a smaller --max." Errors and results pass their text through
`spelled`, so that a Python caller reads "Give a smaller 'max_delay'."
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_NUMERIC = "at atol digits hopf jobs max points right-of rtol samples seed to transient until"
_TEXTUAL = (
    "claim delay equilibrium history keep out paper phase scheduler solve state states variant vary x y"
)
_MAPPINGS = ("set", "where")
_KEYWORDS = {flag: flag.replace("-", "_") for flag in (*_NUMERIC.split(), *_TEXTUAL.split(), *_MAPPINGS)}
_KEYWORDS |= {"max": "max_delay", "between": "between"}
_SWITCHES = {flag: f"{flag}=True" for flag in ("certify", "simulate", "fragment", "pdf", "log")}
_SWITCHES |= {"no-certify": "certify=False", "no-simulate": "simulate=False", "json": "to_dict()"}

_NUMBER = r"-?(?:\d+(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?(?:/\d+)?(?![\w*:=])"
_PLACEHOLDER = r"[A-Z]+(?:\.[a-z]+)?(?![\w=])"
_VALUE = rf"(?:{_NUMBER}|{_PLACEHOLDER})"
_SETTING = r"\w+=(?:[^\s,;]*[^\s,;.:])"
# A word after a flag is its value only at the end of a clause: "use --delay q." but "--delay must be".
_LAST_WORD = r"(?!(?:out|too|instead|either|alone)\b)[^\s,;]*\w(?=[.,;](?:\s|$)|$)"
_ADVICE = re.compile(
    rf"""(?P<command>\b(?:tauzero|dask)\ [a-z]+\ \S+(?:\ --[a-z-]+(?:\ (?:'[^']*'|(?!--)\S+))?)+)
    | (?<![\w)-])--(?:
        (?P<mapping>{"|".join(_MAPPINGS)})\ (?P<settings>{_SETTING}(?:,{_SETTING})*)
      | between\ (?P<lower>{_VALUE})\ (?P<upper>{_VALUE})
      | (?P<numeric>{_NUMERIC.replace(" ", "|")})\ (?P<number>{_VALUE})
      | (?P<textual>{_TEXTUAL.replace(" ", "|")})\ (?P<text>{_PLACEHOLDER}|{_LAST_WORD})
      | (?P<flag>[a-z]+(?:-[a-z]+)*)(?!\w)
    )""",
    re.VERBOSE,
)

_AS_FLAGS: ContextVar[bool] = ContextVar("as_flags", default=False)


@contextmanager
def as_flags(wanted: bool = True) -> Iterator[None]:
    """In here the reader is at the command line."""
    token = _AS_FLAGS.set(wanted)
    try:
        yield
    finally:
        _AS_FLAGS.reset(token)


def reads_flags() -> bool:
    return _AS_FLAGS.get()


def spelled(text: str) -> str:
    """`text` for its reader. A whole command, which is there to be copied, stays as it is."""
    return text if "--" not in text or reads_flags() else _ADVICE.sub(_keyword, text)


def _keyword(found: re.Match[str]) -> str:
    if found["mapping"]:
        pairs = (setting.split("=", 1) for setting in found["settings"].split(","))
        items = (f'"{name}": {_literal(value)}' for name, value in pairs)
        return f"{found['mapping']}={{{', '.join(items)}}}"
    if found["lower"]:
        return f"between=({found['lower']}, {found['upper']})"
    if found["numeric"]:
        return f"{_KEYWORDS[found['numeric']]}={found['number']}"
    if found["textual"]:
        return f'{_KEYWORDS[found["textual"]]}="{found["text"]}"'
    if found["flag"] in _KEYWORDS:
        return f"'{_KEYWORDS[found['flag']]}'"
    return _SWITCHES.get(found["flag"], found[0])


def _literal(value: str) -> str:
    return value if re.fullmatch(f"{_NUMBER}|VALUE", value) and "/" not in value else f'"{value}"'
