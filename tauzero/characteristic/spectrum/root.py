"""Characteristic roots, and the list of all those right of a line."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Root:
    """`multiplicity` roots within `radius` of re + i im. Above 17 digits the numbers are mpmath's."""

    re: Any
    im: Any
    multiplicity: int
    radius: Any
    """Proved where the spectrum is certified, otherwise an estimate."""
    structural: int = 0
    """How many of them a conservation law or a family of equilibria forces to be zero."""

    @property
    def value(self) -> complex:
        return complex(self.re, self.im)

    def __complex__(self) -> complex:
        return self.value


@dataclass(frozen=True, repr=False)
class Spectrum:
    roots: tuple[Root, ...]
    """Every root on or right of the line, rightmost first, with both members of a conjugate pair."""
    right_of: float
    unstable_roots: int
    """With positive real part and counted with multiplicity, wherever the line is."""
    axis_roots: int
    """On the imaginary axis, as far as can be told, and not structural."""
    structural_zeros: int
    certified: bool
    reason: str
    """Why it is not certified."""
    warnings: tuple[str, ...]
    digits: int | None

    @property
    def stable(self) -> bool | None:
        """The verdict of the roots that are not structural; None where one on the axis leaves it open."""
        return False if self.unstable_roots else None if self.axis_roots else True

    @property
    def count(self) -> int:
        return sum(root.multiplicity for root in self.roots)

    @property
    def rightmost(self) -> Root | None:
        """The rightmost root that is not structural."""
        return next((root for root in self.roots if root.multiplicity > root.structural), None)
