"""Proofs for all admissible values."""

from __future__ import annotations

from collections.abc import Sequence

from tauzero.symbolic import bounded
from tauzero.theorems.problem import Problem


def proof(problems: Sequence[Problem]) -> str:
    """How the claim is proved on every variant; empty if it is not."""
    sides = [problem.general for problem in problems]
    return (
        "The two sides are identical" if all(s and bounded.is_zero(s.left - s.right) for s in sides) else ""
    )
