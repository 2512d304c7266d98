"""Values and ranges by a parameter's role, with the special ones far more often than chance gives them."""

from dataclasses import dataclass
from fractions import Fraction

_SPECIAL, _EQUAL = 0.14, 0.1  # shares of the values
_OUTSIDE = 0.05  # share of the ranges that need not hold the file's value


@dataclass(frozen=True)
class Role:
    ordinary: str
    special: str
    ranges: str
    weight: float = 1
    """How readily it gets a range."""


_LOSS = Role("0.1 0.2 0.25 0.5", "1", "0.1:1 0.05:0.5 0.5:2 0.1:1 0:1", 0.5)
_SUPPLY = Role("0.5 1 2", "1 0", "0.5:2 0:2 1:4", 0.5)
_SIZE = Role("2 4 5", "1", "0.5:5 1:10", 0.5)
_CONTACT = Role("0.05 0.2 0.4 0.8 1.5 2 3", "0 1", "0:1 0:4 0.01:0.1 0.1:5 1:4 0.5:2 0.01:0.5 -1:2", 2)
_EXTRA = Role("0.1 0.3 0.5 0.8 2", "0 1 -0.05", "0:1 0:3 0.1:2 0.5:1 -0.5:1", 1.5)
_GAIN = Role("-3 -2 -1.5 -0.5 0.5 0.8 2", "0 1 -1", "-5:5 -1:1 -3:0 0:2 -4:-1 0.1:0.9", 2)
_DECAY = Role("0.5 1.5 2", "0 1 -0.5", "0:2 1:3 2:5 0.1:5 -1:2", 1.5)
_EXPONENT = Role("0.5 1 1.5 2 2 3", "0 1 1", "0:1 0:2 1:2 1:3 0.5:1 0.5:2 0.3:0.9 2:3", 2)
_SATURATION = Role("0.2 0.5 2", "0 0 1 -0.1", "0:1 0:5 0:2 0.1:2 -0.2:2 -1:1", 3)
_LEVEL = Role("0.3 0.7 1.5 3", "0 1", "0:1 0:5 0:2 0.5:3 -1:2", 3)
_DELAY = Role("0.3 0.5 1.5 2 4", "0 1", "0:1 0:5 0:10 0.1:2 1:3")

ROLES = {
    "mu": _LOSS,
    "d": _LOSS,
    "A": _SUPPLY,
    "r": Role("0.5 0.8 1.5 2", "1 0", "0.5:5 0:2 0.1:2 1:3"),
    "K": _SIZE,
    "beta": _CONTACT,
    "alpha": _CONTACT,
    "g": _EXTRA,
    "h": _EXTRA,
    "v": _EXTRA,
    "eta": _EXTRA,
    "a": _DECAY,
    "b": _GAIN,
    "c": _GAIN,
    "p": _EXPONENT,
    "q": _EXPONENT,
    "k": _SATURATION,
    "m": _SATURATION,
    "cap": _LEVEL,
    "level": _LEVEL,
    "f": Role("0.05 0.25 4 10", "0 1 -1", "0:1 0:4 1:3 -1:1"),
    "tau": _DELAY,
    "sigma": _DELAY,
    "w": Role("0.001 0.01 0.05 0.5", "1", "0.001:0.1 0.01:1", 0.5),
    "rho": Role("0.5 2 8 50", "1", "0.5:5 1:50", 0.5),
    "n": Role("1 2 3 2.5 8", "1", "1:3", 0.1),
}
KERNEL_SHAPES = ("w", "rho", "n")  # a kernel needs them positive


def _numbers(text):
    return [Fraction(word) for word in text.split()]


def draw_values(rng, names):
    values = {}
    for name in names:
        role, chance = ROLES[name], rng.random()
        others = [value for value in values.values() if value > 0]
        if chance < _EQUAL and others and name not in KERNEL_SHAPES:
            values[name] = rng.choice(others)
        else:
            values[name] = rng.choice(_numbers(role.special if chance > 1 - _SPECIAL else role.ordinary))
    return values


def draw_ranges(rng, values, needed):
    """For those `needed` and up to four more of the parameters; the others keep their values."""
    names = rng.choices(list(values), [ROLES[name].weight for name in values], k=rng.randint(2, 4))
    ranges = {}
    for name in dict.fromkeys(needed + names):
        spans = [tuple(map(Fraction, span.split(":"))) for span in ROLES[name].ranges.split()]
        lower, upper = rng.choice([s for s in spans if s[0] <= values[name] <= s[1]] or spans)
        if rng.random() < _OUTSIDE:
            ranges[name] = rng.choice(spans)
        else:
            ranges[name] = min(lower, values[name]), max(upper, values[name])
    return ranges
