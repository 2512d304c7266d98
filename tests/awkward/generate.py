"""From a seed to a model with its ranges and claims."""

import itertools
import random
import re
from dataclasses import replace
from fractions import Fraction

from tests.awkward import families
from tests.awkward.arithmetic import Abstain
from tests.awkward.model import Awkward, Claim
from tests.awkward.parameters import KERNEL_SHAPES, ROLES, draw_ranges, draw_values
from tests.awkward.point import Point
from tests.awkward.truth import Truth, judged

# Seeds take the families in turn, so that any ten in a row cover them all.
TURNS = (*families.FAMILIES, families.epidemic)
_BURDEN, _HEAVY = 3, 0.05  # of the equations with a greater burden, this share is kept
_CLAIMS, _COSTLY_CLAIMS = 3, 2
_PROBES = 3  # random points, one of which must meet a hypothesis
_IDENTITY = 0.3  # share of the models that get an identity too
_PLAINLY_FALSE = 0.2  # share that is kept of the claims that fail at the file's own values
_VARIED = 0.35  # share of the models without a switch on which `delays` runs; half that of the costly ones
_TRIES = 30


def generate(seed):
    rng, family = random.Random(seed), TURNS[seed % len(TURNS)]
    equations, claims = family(rng)
    while equations.burden > _BURDEN and rng.random() > _HEAVY:
        equations, claims = family(rng)
    written = _words(" ".join(map(equations.spelt, equations.rates.values())))
    names = [name for name in ROLES if name in written]
    for _ in range(_TRIES):
        model = Awkward(family.__name__, equations, draw_values(rng, names))
        if not equations.kernels[0].is_closed:  # far from 0, compared with its width
            model = replace(model, values=model.values | {"tau": Fraction(rng.choice((1, 2, 5, 30)))})
        own = Point.at(model)
        if family is not families.immune or _has_both_endemic_states(own):
            break
    else:
        claims = [claim for claim in claims if "endemic" not in str(claim)]
    needed = ["tau"] * any("tau ==" in claim.hypothesis for claim in claims)
    model = replace(model, ranges=draw_ranges(rng, model.values, needed))
    claims = [claim for claim in claims if _words(str(claim)) & ROLES.keys() <= set(names)]
    chosen = _chosen(rng, model, claims, own)
    if rng.random() < _IDENTITY or not chosen:
        x = rng.choice(list(model.ranges))
        chosen.append(rng.choice(families.identities(x, rng.choice([y for y in names if y != x]))))
    return replace(model, claims=tuple(chosen), varied=_varied(rng, model))


def _chosen(rng, model, claims, own):
    """Mostly claims that hold at the file's values, and none whose hypothesis is hard to meet.

    tauzero draws thousands of samples before it gives up on a hypothesis.
    """
    probes = [
        Point.at(
            model, {name: a + (b - a) * rng.randint(1, 99) / 100 for name, (a, b) in model.ranges.items()}
        )
        for _ in range(_PROBES)
    ]

    def is_wanted(claim):
        if model.is_costly and "R0" in claim.hypothesis:
            return False
        if "hopf" in claim.conclusion and not model.equations.has_plain_delay:
            return False
        if claim.hypothesis and "==" not in claim.hypothesis:
            met = Claim("", claim.hypothesis)
            if not any(judged(met, point, model.ranges)[0] is Truth.TRUE for point in probes):
                return False
        return rng.random() < _PLAINLY_FALSE or judged(claim, own, model.ranges)[0] > Truth.VOID

    rng.shuffle(claims)
    wanted = filter(is_wanted, dict.fromkeys(claims))
    return list(itertools.islice(wanted, _COSTLY_CLAIMS if model.is_costly else _CLAIMS))


def _words(text):
    return set(re.findall(r"\w+", text))


def _has_both_endemic_states(point):
    """Only then is it plain which of them a claim means by `endemic`."""
    try:
        return len(point.on("endemic")) == len(point.on("endemic_2")) == 1
    except Abstain:
        return False


def _varied(rng, model):
    """The parameter at which a switch looks; else, now and then, the delay or another."""
    rates = " ".join(model.equations.rates.values())
    watched = re.findall(r"(?:ifelse\(abs|ifelse|heaviside|min)\((\w+)[ ,]", rates)
    switching = [name for name in watched if name in model.values] + ["A"] * ("S" in watched)
    if not model.equations.kernels[0].is_closed:
        return None
    if not switching and rng.random() > _VARIED / (1 + model.is_costly):
        return None
    others = [name for name in model.values if name not in KERNEL_SHAPES]
    usual = [name for name in ("tau", "tau", "level", "cap") if name in model.values]
    name = rng.choice(switching or [*usual, rng.choice(others)])
    return name, Fraction(rng.choice((2, 3, 8) if name == "tau" else (2, 3)))
