"""Letters for the quantities that a derivation introduces. None looks like one of the user's."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import count

from tauzero.symbolic.model.model import Model
from tauzero.symbolic.typesetting.notation import GREEK, name_stem

_SMALL = ("u", "v", "w", "m", "k", "g", "l", "b", "c", "r", "y", "x")
_CAPITAL = ("G", "L", "M", "U", "W", "X", "Y", "Z", "J", "C", "K")
_GREEK = ("xi", "zeta", "eta", "nu", "chi", "psi", "kappa", "rho", "sigma", "phi")
_RESERVED = ("t", "e", "i", "d", "pi")


class Letters:
    """Hands out each stem once. A stem counts as used whatever its subscript: `mu1` rules out `mu`."""

    def __init__(self, used: Iterable[str]) -> None:
        self.used = set(used)

    @classmethod
    def beside(cls, model: Model) -> Letters:
        """The letters that the model leaves free."""
        names = [*model.states, *model.parameters, *model.system.definitions]
        names += [line.name for line in model.source.written() if line.kind in ("definition", "function")]
        return cls([*map(name_stem, names), *_RESERVED])

    def copy(self) -> Letters:
        """For a section whose letters may be used again in the next."""
        return Letters(self.used)

    def take(self, *preferred: str) -> str:
        """The first of `preferred` that is free; failing that, another letter of the same alphabet."""
        letter = next(letter for letter in _candidates(preferred) if letter not in self.used)
        self.used.add(letter)
        return letter


def _candidates(preferred: tuple[str, ...]) -> Iterator[str]:
    first = preferred[0]
    alphabet = _CAPITAL if first[0].isupper() else _GREEK if first in GREEK else _SMALL
    yield from (*preferred, *alphabet)
    yield from (f"{letter}~" for letter in (*preferred, *alphabet) if re.fullmatch("[A-Za-z]+", letter))
    yield from (letter * times for times in count(2) for letter in (first[0], *_SMALL))
