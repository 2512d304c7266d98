"""Choosing the line Re = x: one that shows the rightmost roots, and none that has too many to its right."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from tauzero.characteristic.locate import Located, locate
from tauzero.characteristic.matrix import Block
from tauzero.characteristic.region import height, right_edge
from tauzero.characteristic.winding import Count, count_near, estimate
from tauzero.core.errors import InputError
from tauzero.core.limits import MAX_ROOTS

_FEW = 40  # roots beyond those of the undelayed system that a reader takes in at a glance
_ALL_UNSTABLE = 1_000  # up to this many unstable roots, the default line shows them all
_CHEAP = 4_000  # samples times states up to which counting is no dearer than estimating
_BISECTIONS = 80
_DOUBLINGS = 80


@dataclass
class Search:
    """The blocks of one characteristic matrix, with the counts that have been made on them."""

    blocks: tuple[Block, ...]
    _counts: dict[tuple[Block, float], Count] = field(default_factory=dict)

    @property
    def floor(self) -> float:
        return max(block.floor for block in self.blocks)

    @property
    def size(self) -> int:
        return sum(block.size for block in self.blocks)

    @property
    def unit(self) -> float:
        """The finest unit of the blocks with a delay; if there is none, the coarsest of all."""
        delayed = [block.unit for block in self.blocks if len(block.terms) > 1]
        return min(delayed, default=max(block.unit for block in self.blocks))

    def count(self, block: Block, x: float) -> Count:
        if (block, x) not in self._counts:
            self._counts[block, x] = count_near(block, x)
        return self._counts[block, x]

    def locate(self, block: Block, x: float) -> Located:
        return locate(block, x, self._counts.get((block, x)))

    def number(self, x: float, limit: float) -> float:
        """The number of roots right of x: exact, or else an estimate that is well above `limit`."""
        total = 0.0
        for block in self.blocks:
            if block.is_constant:
                total += len(locate(block, x).clusters)
                continue
            cheap = (block, x) in self._counts or _work(block, x) <= _CHEAP
            rough = 0.0 if cheap else estimate(block, x)
            total += rough if rough > 1.5 * limit + block.size else self.count(block, x).total
        return total

    def descending(self) -> Iterator[float]:
        """Lines from right to left, each with a few more roots to its right than the one before."""
        upper = max(map(right_edge, self.blocks))
        x, step, seen = 0.0, self.unit / 2, 0.0
        for _ in range(_DOUBLINGS):
            most = seen + _FEW + self.size
            number = self.number(x, most)
            if number > most:
                x = self._between(x, upper, seen, most)
                number = self.number(x, MAX_ROOTS)
            if number > seen:
                yield x
            if x <= self.floor:
                return
            upper, x, step, seen = x, max(x - step, self.floor), 2 * step, number

    def _between(self, left: float, right: float, least: float, most: float) -> float:
        """A line with more than `least` roots to its right and, unless they share a real part, at most `most`."""
        for _ in range(_BISECTIONS):
            middle = _round_down((left + right) / 2, (right - left) / 4)
            if left >= 0 and right > 8 * (left + self.unit):
                middle = _round_down(math.sqrt((left + self.unit) * right), self.unit)
            number = self.number(middle, most)
            if least < number <= most or not left < middle < right:
                return middle if number > least else left
            left, right = (middle, right) if number > most else (left, middle)
        return left

    def default_line(self, leading: float, abscissa: float) -> float:
        """A round line left of the imaginary axis and of `abscissa`, or else `leading`, which shows that root."""
        reach, rate = max(block.reach for block in self.blocks), max(block.rate for block in self.blocks)
        if all(len(block.terms) == 1 for block in self.blocks):
            return _round_down(-1.1 * (rate or 1), rate or 1)
        unstable = self.number(0.0, _ALL_UNSTABLE) if abscissa > 0 else 0
        if unstable > _ALL_UNSTABLE + self.size:
            return leading
        most = unstable + _FEW + min(self.size, _FEW)
        depth = min(2 / reach if reach else math.inf, 2 * rate) / max(1, self.size / 10)
        for halvings in range(10):
            line = max(_round_down(min(abscissa, 0) - depth / 2**halvings, depth / 2**halvings), self.floor)
            if self.number(line, most) <= most:
                return line
        return min(leading, 0.0)

    def refuse_too_many(self, x: float) -> None:
        """Raise InputError, with a line that would work, if more than MAX_ROOTS lie right of x."""
        if sum(_work(block, x) + block.size for block in self.blocks) <= MAX_ROOTS:
            return
        number = self.number(x, MAX_ROOTS)
        if number <= MAX_ROOTS:
            return
        left, right = x, max(map(right_edge, self.blocks))
        for _ in range(_BISECTIONS * 16):  # from the far end of float64, if need be
            line = _round_down((left + right) / 2, (right - left) / 4)
            rough = sum(estimate(block, line) for block in self.blocks)
            if MAX_ROOTS / 20 <= rough <= MAX_ROOTS / 2 or not left < line < right:
                break
            left, right = (line, right) if rough > MAX_ROOTS / 2 else (left, line)
        about = (
            f"about {number:,.0f}"
            if number < 1e9
            else f"about {number:.1e}"
            if number < 1e300
            else "over 1e300"
        )
        raise InputError(
            f"{about} roots lie right of {x:g}, and the limit is {MAX_ROOTS:,}. "
            f"Try --right-of {line:.15g}, which has about {rough:,.0f}."
        )


def _work(block: Block, x: float) -> float:
    """Samples along the line times states. It also exceeds the number of roots that the delays add."""
    return height(block, x) * block.reach * block.size if block.reach else 0.0


def _round_down(x: float, slack: float) -> float:
    """A number with few digits between x - slack/2 and x."""
    exponent = math.floor(math.log10(slack / 2)) if slack > 0 else 0
    return float(f"{math.floor(x / 10.0**exponent)}e{exponent}") if slack > 0 else x
