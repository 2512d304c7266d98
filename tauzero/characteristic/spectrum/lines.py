"""Choosing the line Re = x: one that shows the rightmost roots, and none that has too many to its right."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field

from tauzero.characteristic.matrix.floats import Block
from tauzero.characteristic.spectrum.locate import Located, locate
from tauzero.characteristic.spectrum.region import height, right_edge
from tauzero.characteristic.spectrum.winding import Count, count_near, estimate, is_walkable
from tauzero.core.errors import InputError
from tauzero.core.limits import MAX_ROOTS

_FEW = 40  # roots beyond those of the undelayed system that a reader takes in at a glance
_ALL_UNSTABLE = 1_000  # up to this many unstable roots, the default line shows them all
_CHEAP = 4_000  # samples times states up to which counting is no dearer than estimating
_ALIKE = 0.1  # in units: real parts this close are not worth separating, as with identical subsystems
_MARGIN = 0.04  # in units: the strip left of the line in which a certificate looks for a path between roots
_BISECTIONS = 80
_DOUBLINGS = 80


class TooManyRootsError(InputError):
    """About `number` roots lie right of `asked`, which is past the limit. The line `workable` has fewer."""

    def __init__(self, asked: float, number: float, workable: float) -> None:
        about = f"about {number:,.0f}" if number < 1e9 else f"about {number:.1e}"
        super().__init__(
            f"{about if number < 1e300 else 'over 1e+300'} roots lie right of {asked:g}, and the limit is "
            f"{MAX_ROOTS:,}. Try --right-of {workable:.15g} or a line further right."
        )
        self.workable = workable
        self.args = (asked, number, workable)  # so that it can be pickled


@dataclass
class Search:
    """The blocks of one characteristic matrix, with what has been counted and located in them."""

    blocks: tuple[Block, ...]
    _counts: dict[tuple[Block, float], Count] = field(default_factory=dict)
    _located: dict[Block, Located] = field(default_factory=dict)

    @property
    def floor(self) -> float:
        return max(block.floor for block in self.blocks)

    @property
    def convergence(self) -> float:
        """The rightmost pole of a kernel's transform. Left of it the integral diverges."""
        poles = (pole.real for block in self.blocks for pole, _, of_kernel in block.poles if of_kernel)
        return max(poles, default=-math.inf)

    @property
    def size(self) -> int:
        return sum(block.size for block in self.blocks)

    @property
    def unit(self) -> float:
        """The finest unit of the blocks with a delay; if there is none, the coarsest of all."""
        delayed = [block.unit for block in self.blocks if block.has_delay]
        return min(delayed, default=max(block.unit for block in self.blocks))

    def count(self, block: Block, x: float) -> Count:
        if (block, x) not in self._counts:
            self._counts[block, x] = count_near(block, x)
        return self._counts[block, x]

    def locate(self, block: Block, x: float) -> Located:
        """A block's roots right of x or, if it was searched from further left, right of that line."""
        if block not in self._located or self._located[block].line > x:
            self._located[block] = locate(block, x, self._counts.get((block, x)))
        return self._located[block]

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
                x = self._between(x, upper, number, seen, most)
                number = self.number(x, MAX_ROOTS)
            if number > seen:
                yield x
            if x <= self.floor:
                return
            upper, x, step, seen = x, max(x - step, self.floor), 2 * step, number

    def _between(self, left: float, right: float, number: float, least: float, most: float) -> float:
        """A line with over `least` roots to its right and, unless they share a real part, at most `most`.

        `left` has `number`, which is too many, and `right` has too few.
        """
        for _ in range(_BISECTIONS):
            middle = _round_down((left + right) / 2, (right - left) / 4)
            if left >= 0 and right > 8 * (left + self.unit):
                middle = _round_down(math.sqrt(left + self.unit) * math.sqrt(right), self.unit)
            alike = right - left < _ALIKE * self.unit and number <= most + 2 * self.size
            if alike or not left < middle < right:
                break
            found = self.number(middle, most + 2 * self.size)
            if least < found <= most:
                return middle
            left, right, number = (middle, right, found) if found > most else (left, middle, number)
        return left

    def default_line(self, leading: float, abscissa: float) -> float:
        """A round line left of the axis and of `abscissa`, or else `leading`, which shows that root."""
        reach, rate = max(block.memory for block in self.blocks), max(block.rate for block in self.blocks)
        if not any(block.has_delay for block in self.blocks):
            return _round_down(-1.1 * (rate or 1), rate or 1)
        unstable = self.number(0.0, _ALL_UNSTABLE) if abscissa > 0 else 0
        if unstable > _ALL_UNSTABLE + self.size:
            return leading
        most = max(unstable, self.number(leading, MAX_ROOTS)) + _FEW
        depth = min(2 / reach if reach else math.inf, 2 * rate) / max(1, self.size / 10)
        if abscissa > self.convergence:  # then the continuation of a kernel's transform is not needed
            depth = min(depth, 0.6 * (min(abscissa, 0) - self.convergence))
        for halvings in range(10):
            line = max(_round_down(min(abscissa, 0) - depth / 2**halvings, depth / 2**halvings), self.floor)
            if self.number(line, most) <= most:
                return line
        return min(leading, 0.0)

    def refuse_too_many(self, x: float) -> None:
        """Raise TooManyRootsError if more than MAX_ROOTS lie right of x."""
        if sum(_work(block, x) + block.size for block in self.blocks) <= MAX_ROOTS:
            return
        number = self.number(x, MAX_ROOTS)
        if number <= MAX_ROOTS:
            return
        # Further left than this, the delays overflow float64.
        left = max(x, math.log(sys.float_info.min) / min(block.reach for block in self.blocks if block.reach))
        right = max(map(right_edge, self.blocks))
        for _ in range(2 * _BISECTIONS):
            line = _round_down((left + right) / 2, (right - left) / 4)
            rough = sum(estimate(block, line) for block in self.blocks)
            works = rough <= MAX_ROOTS / 2 and all(is_walkable(b, 2 * height(b, line)) for b in self.blocks)
            if (works and rough >= MAX_ROOTS / 20) or not left < line < right:
                break
            left, right = (left, line) if works else (line, right)
        raise TooManyRootsError(x, number, line if works else right)


def line_left_of(block: Block, x: float) -> float:
    """A line a little left of x, but not so far that many more roots lie right of it."""
    margin, allowed = _MARGIN * block.unit, 1.5 * height(block, x) + 8 * block.unit
    while block.reach and (line := x - margin) != x and (line < block.floor or height(block, line) > allowed):
        margin /= 8
    return max(x - margin, block.floor)


def _work(block: Block, x: float) -> float:
    """Samples along the line times states. It also exceeds the number of roots that the delays add."""
    return height(block, x) * block.reach * block.size if block.reach else 0.0


def _round_down(x: float, slack: float) -> float:
    """A number with few digits between x - slack/2 and x."""
    exponent = math.floor(math.log10(slack / 2)) if slack > 0 else 0
    return float(f"{math.floor(x / 10.0**exponent)}e{exponent}") if slack > 0 else x
