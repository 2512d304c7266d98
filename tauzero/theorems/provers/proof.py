"""What a prover is, and the two answers that it can give."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from tauzero.document.blocks import Block, Paragraph
from tauzero.symbolic.features import Feature
from tauzero.theorems.provers.hypotheses import Hypotheses


@dataclass(frozen=True)
class Proof:
    """A prover gives the `summary`, and any `argument` and `assumptions` of its own; `prove` the rest."""

    summary: str
    """What was shown, in words."""
    argument: tuple[Block, ...] = field(default=(), compare=False)
    """The steps that lead there, where the summary does not say it all."""
    assumptions: tuple[str, ...] = ()
    """All that it may rest on, in any variant: the premises, and the range or value of each parameter."""
    method: str = ""
    used: tuple[str, ...] = ()
    """The facts and bounds that the sign prover drew on, in one case or another."""

    @property
    def blocks(self) -> tuple[Block, ...]:
        """The proof as a document."""
        return (*self.argument, Paragraph(f"{self.summary}."))


@dataclass(frozen=True)
class Declined:
    """No proof was found, which says nothing against the claim."""

    reason: str


@dataclass(frozen=True)
class Prover:
    method: str
    goals: tuple[str, ...]
    """The predicates, such as "stable", and the operators of the comparisons that it is asked about."""
    supports: tuple[Feature, ...]
    """It is not asked about a model that has any other feature."""
    attempt: Callable[[Hypotheses, Any], Proof | Declined]
    """A proof of one `Predicate` or `Comparison`, for all the values that meet the hypotheses."""
