"""Typography: what the characters copied from a PDF or from Word stand for."""

from __future__ import annotations

import unicodedata

from tauzero.document.letters import GREEK_LETTERS

SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ", "0123456789+-n", strict=True))
_SUBSCRIPT_DIGITS = dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True))
SUBSCRIPT_LETTERS = dict(zip("ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ", "aehijklmnoprstuvx", strict=True))

DOTS = "\u0307˙"  # combining, and on its own as a PDF gives it
DOTTED_LETTERS = "ȦȧḂḃĊċḊḋĖėḞḟĠġḢḣİṀṁṄṅȮȯṖṗṘṙṠṡṪṫẆẇẊẋẎẏŻż"

_LOOK_ALIKES = {
    "-": "−–—‐‑‒﹣",
    "*": "·×⋅∙•∗\u2062",
    "/": "÷∕⁄",
    "'": "′’‘ʹʼ´`",
    "^": "ˆ",
    "Δ": "∆",
    "σ": "ς",
}
_PLAIN = {fancy: plain for plain, group in _LOOK_ALIKES.items() for fancy in group}

REMEDIES = {
    "|": "Write abs(...) for an absolute value.",
    "√": "Write sqrt(...).",
    "∫": "Write integral(f, s, a, b).",
    "%": "Write a percentage as a fraction, such as 0.05; a comment starts with #.",
    "\\": "Write names without LaTeX's backslash.",
    "ß": "This is the German sharp s; write beta.",
    "\xad": "This is an invisible soft hyphen; delete it, or write - for a minus.",
    "!": "Write factorial(...), or != in a condition.",
    "&": "Write 'and' in a condition.",
    "″": "Write a second derivative as two first-order equations.",
    '"': "Write a second derivative as two first-order equations.",
    "?": "If it was a Greek letter, save the file as UTF-8 or spell the letter out.",
    "_": "A name starts with a letter.",
}


class _Plain(dict[int, str]):
    """Maps each character to exactly one, so that columns are kept."""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        if character.isspace():
            return " "
        if character in SUPERSCRIPTS or character in SUBSCRIPT_LETTERS or character in _SUBSCRIPT_DIGITS:
            return character
        raised = unicodedata.decomposition(character).startswith(("<super>", "<sub>", "<circle>"))
        folded = character if raised or character in _PLAIN else unicodedata.normalize("NFKC", character)
        return _PLAIN.get(folded, folded) if len(folded) == 1 else character


def plain(line: str) -> str:
    """`line` with plain spaces, operators and primes, and upright letters for mathematical italics."""
    return line.replace("\t", " ") if line.isascii() else line.translate(_Plain())


def spelt(word: str) -> str:
    """A name in ASCII: μ₁ is mu1, βₕ is beta_h, beta_{1} is beta_1."""
    letters: list[str] = []
    lowered = False
    for character in word.replace("{", "").replace("}", ""):
        if character in SUBSCRIPT_LETTERS and not lowered:
            letters.append("_")
            lowered = True
        tables = (GREEK_LETTERS, _SUBSCRIPT_DIGITS, SUBSCRIPT_LETTERS)
        letters.append(next((table[character] for table in tables if character in table), character))
    return "".join(letters)


def undotted(word: str) -> str:
    """`word` without the dot that marks its derivative."""
    return "".join(part for part in unicodedata.normalize("NFD", word) if part not in DOTS).strip()


def describe(character: str) -> str:
    """A character as a message should show it."""
    if character.isascii() and character.isprintable():
        return f"'{character}'"
    shown = f"'{character}' " if character.isprintable() else ""
    return f"{shown}(U+{ord(character):04X} {unicodedata.name(character, 'control character').lower()})"
