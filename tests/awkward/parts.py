"""The terms from which the families are composed.

Each comes with the slope at 0 that a hurried author would write down. That is right for ordinary values
and wrong at special ones, so the claims that are built from it fail just there.
"""

import re
from dataclasses import dataclass

from tests.awkward import kernels


@dataclass(frozen=True)
class Term:
    text: str
    slope: str

    def of(self, x):
        return self.text.format(x=x)


RESPONSES = (
    Term("{x}", "1"),
    Term("{x}", "1"),
    Term("{x}^p", "0"),
    Term("{x}^p", "1"),
    Term("{x}/(1 + k*{x})", "1"),
    Term("{x}/(k + {x})", "1/k"),
    Term("{x}/(1 + {x}^p)", "1"),
    Term("{x}^2/(k + {x})", "0"),
    Term("{x}^p/(1 + k*{x}^p)", "0"),
    Term("{x}*(1 + k*{x})", "1"),
    Term("{x}*exp(-k*{x})", "1"),
    Term("min({x}, level)", "1"),
    Term("{x}*ifelse({x} < level, 1, f)", "1"),
)
TREATMENTS = (
    Term("h*{x}", "h"),
    Term("h*{x}/(m + {x})", "h/m"),
    Term("h*{x}/(1 + m*{x})", "h"),
    Term("min(h*{x}, cap)", "h"),
    Term("h*max({x} - cap, 0)", "0"),
    Term("h*{x}*heaviside({x} - cap)", "0"),
    Term("ifelse({x} < cap, h*{x}, 0)", "h"),
    Term("h*{x}^q", "0"),
    Term("abs(h - 1)*{x}", "(1 - h)"),
)
# For states of either sign.
FEEDBACKS = (
    Term("{x}", "1"),
    Term("tanh({x})", "1"),
    Term("tanh(k*{x})", "k"),
    Term("{x}/(1 + k*{x}^2)", "1"),
    Term("{x}^3/(k + {x}^2)", "0"),
    Term("{x}/(1 + abs({x})^p)", "1"),
    Term("max(-level, min({x}, level))", "1"),
    Term("({x} + k*abs({x}))", "1"),
)


def _drawn(rng, terms, powers):
    """A power with a parameter for its exponent has the weight `powers`: tauzero is slow on those."""
    return rng.choices(terms, [powers if re.search(r"\^[pq]", term.text) else 1 for term in terms])[0]


def response(rng, powers):
    return _drawn(rng, RESPONSES, powers)


def treatment(rng, x):
    """What is taken from the rate of `x`, and what that adds to its loss at 0; both may be empty."""
    if rng.random() < 0.3:
        return "", ""
    term = _drawn(rng, TREATMENTS, 0.3)
    return f" - {term.of(x)}", f" + {term.slope}" * (term.slope != "0")


def switched(rng, name, by):
    """The coefficient `name`, which now and then jumps or bends as one of the parameters `by` varies."""
    if rng.random() < 0.7:
        return name
    other, start = rng.choice(by), rng.choice((0.5, 1, 1.5))
    end = start + rng.choice((0.125, 0.25, 1))
    return rng.choice(
        (
            f"{name}*ifelse({other} > {start} and {other} < {end}, f, 1)",
            f"{name}*ifelse(abs({other} - {start}) < 0.125, f, 1)",
            f"{name}*(1 + (f - 1)*heaviside({other} - {start})*heaviside({end} - {other}))",
            f"{name}*ifelse({other} < {start}, 1, f)",
            f"{name}*min({other}, {start})",
        )
    )


def kernel(rng):
    """Mostly a discrete delay, since an integral costs tauzero many times as much."""
    choices = (kernels.DISCRETE, kernels.WINDOW, kernels.GAMMA, kernels.GAUSSIAN, kernels.BOX)
    return rng.choices(choices, (70, 7, 7, 12, 4))[0]
