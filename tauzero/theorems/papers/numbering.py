"""Claims whose id says where they are printed, and what they repair.

"theorem-4.1-ii" is Theorem 4.1(ii), "theorem-9a" is Theorem 9(a), and "figure-2-repaired" repairs "figure-2".
A `source` or `repairs` that is given takes the place of the one implied.
"""

from __future__ import annotations

import re
from typing import Any

from tauzero.theorems.claim import Formula, Theorem


def theorem(id: str, text: str, **details: Any) -> Theorem:
    return Theorem(id, text=text, **_implied(id) | details)


def formula(id: str, **details: Any) -> Formula:
    return Formula(id, **_implied(id) | details)


def _implied(id: str) -> dict[str, Any]:
    implied = {"repairs": id.removesuffix("-repaired")} if id.endswith("-repaired") else {}
    if numbered := re.match(r"([a-z]+)-([\d.]+)(?:([a-z])|-(i+))?\b", id):
        kind, number, letter, numeral = numbered.groups("")
        implied["source"] = f"{kind.capitalize()} {number}" + f"({letter}{numeral})" * bool(letter or numeral)
    return implied
