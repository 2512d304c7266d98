"""Characters beyond ASCII: the Greek letters by name, and the rest for pdflatex with its standard fonts."""

from __future__ import annotations

import unicodedata

GREEK = (
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu",
    "nu", "xi", "pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega", "varepsilon", "varphi",
    "Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega",
)  # fmt: skip
GREEK_LETTERS = {
    unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}"): name
    for name in GREEK
    if not name.startswith("var")
    for case in ["CAPITAL" if name[0].isupper() else "SMALL"]
}

_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0328\u0331",
        "`'^~=u.\"rHvdckb", strict=True)
)  # fmt: skip
_TEXT = {
    "ł": r"\l{}", "Ł": r"\L{}", "đ": r"\dj{}", "Đ": r"\DJ{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ı": r"\i{}",
    "ŋ": r"\ng{}", "Ŋ": r"\NG{}", "ħ": r"$\hbar$", "§": r"\S{}", "¶": r"\P{}", "©": r"\copyright{}",
    "£": r"\pounds{}", "€": r"\texteuro{}", "°": r"$^\circ$", "«": r"\guillemotleft{}", "‐": "-", "⁄": "/",
    "»": r"\guillemotright{}", "„": r"\quotedblbase{}", "¿": r"\textquestiondown{}", "†": r"\dag{}",
    "¡": r"\textexclamdown{}", "•": r"\textbullet{}", "‰": r"\textperthousand{}", "\u00ad": r"\-",
}  # fmt: skip
_TEXT |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))  # TeX has no command for these
_MATH = {
    "ς": "varsigma", "ϑ": "vartheta", "ϕ": "phi", "→": "to", "←": "leftarrow", "↔": "leftrightarrow",
    "⇒": "Rightarrow", "⇔": "Leftrightarrow", "≈": "approx", "≠": "ne", "≡": "equiv", "∼": "sim", "·": "cdot",
    "⋅": "cdot", "÷": "div", "∂": "partial", "∫": "int", "∑": "sum", "∏": "prod", "√": "surd", "∈": "in",
    "∇": "nabla", "∝": "propto", "′": "prime", "∗": "ast", "≪": "ll", "≫": "gg", "ℓ": "ell", "∆": "Delta",
} | GREEK_LETTERS  # fmt: skip
_SOUNDS = (
    "a b v g d e \\v{z} z i j k l m n o p r s t u f h c \\v{c} \\v{s} \\^{s} '' y ' \\`{e} \\^{u} \\^{a}"
)
_CYRILLIC = dict(zip("абвгдежзийклмнопрстуфхцчшщъыьэюя", _SOUNDS.split(), strict=True))  # ISO 9
_CYRILLIC |= {"і": r"\`{i}", "є": r"\^{e}", "ґ": "g", "ј": "j", "љ": "lj", "њ": "nj", "ћ": r"\'{c}"}
_CYRILLIC |= {"ђ": r"\dj{}", "џ": r"d\v{z}"}


def is_native(character: str) -> bool:
    """Whether LaTeX reads it without being told how."""
    return character.isascii() or ("À" <= character <= "ÿ" and character.isalpha())


def stand_in(character: str) -> str:
    """LaTeX for the character, or for its transliteration, or else for its number in Unicode."""
    return _known(character) or rf"\texttt{{[U+{ord(character):04X}]}}"


def _known(character: str) -> str | None:
    if character.isascii():
        return character if character.isalnum() or character in " !()*+,-./:;=?" else None
    if character in _TEXT:
        return _TEXT[character]
    if character in _MATH:
        return rf"\ensuremath{{\{_MATH[character]}}}"
    if sound := _CYRILLIC.get(character.lower()):
        return rf"\MakeUppercase{{{sound}}}" if character.isupper() else sound
    parts = unicodedata.normalize("NFKD", character)
    if parts == character:
        return None
    text = ""
    for part in parts:
        if part in _ACCENTS:
            text = rf"\{_ACCENTS[part]}{{{text}}}"
        elif not unicodedata.combining(part):
            if (known := _known(part)) is None:
                return None
            text += known
    kind = unicodedata.decomposition(character).partition(" ")[0]
    return {"<sub>": rf"\textsubscript{{{text}}}", "<super>": rf"\textsuperscript{{{text}}}"}.get(kind, text)
