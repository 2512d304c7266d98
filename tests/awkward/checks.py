"""Runs tauzero on a generated model, and holds each answer against the oracles."""

import itertools
import math
import random
import re
import traceback
import warnings
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

import tauzero
from tauzero.core import errors
from tests.awkward import search
from tests.awkward.arithmetic import BLUR, Abstain, Infinite, names_in
from tests.awkward.generate import generate
from tests.awkward.model import decimal
from tests.awkward.point import Point
from tests.awkward.truth import Truth, judged

_SAMPLES = 3  # few, so that a false proof is not hidden by tauzero's own search
_ACROSS, _WITHIN = 24, 2  # random points across the whole range of `delays`, and within each interval
_MARGIN = 1e-4  # of the range: how far they stay from an interval's ends
_MOST_INTERVALS = 8  # of one equilibrium
_R0_TOLERANCE = 1e-7  # relative: what the manual promises
_SHORT = 12  # digits: a float with no more is the decimal that it prints as


@dataclass(frozen=True)
class Finding:
    kind: str
    seed: int
    detail: str
    text: str

    def __str__(self):
        model = "".join(f"    {line}\n" for line in self.text.splitlines())
        return f"{self.kind}, seed {self.seed}: {self.detail}\n{model}"


@dataclass
class Report:
    """`counts` is keyed by a heading and a row."""

    counts: Counter = field(default_factory=Counter)
    findings: list[Finding] = field(default_factory=list)

    def add(self, other):
        self.counts.update(other.counts)
        self.findings += other.findings


def examine(seed):
    """Yields reports, and before each command its name."""
    model = generate(seed)
    yield Report(Counter({("models", model.family): 1}))
    for command, check in (("threshold", _threshold), ("verify", _verify), ("delays", _delays)):
        yield command
        trial = Trial(model, seed)
        check(trial)
        yield trial.report


@lru_cache(maxsize=1)
def _parsed(text):
    """The commands share the symbolic work, as they do for a user of the API."""
    return tauzero.parse(text)


class Trial:
    def __init__(self, model, seed):
        self.model, self.seed, self.rng, self.report = model, seed, random.Random(seed), Report()

    def count(self, heading, row, amount=1):
        self.report.counts[heading, row] += amount

    def find(self, kind, detail):
        self.count("findings", kind)
        self.report.findings.append(Finding(kind, self.seed, detail, self.model.text))

    def abstain(self, heading, reason):
        self.count(heading, "abstained")
        self.count("reasons to abstain", str(reason))

    def run(self, command, **options):
        """The result, or None after a refusal or a crash."""
        self.count("runs", command)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return getattr(tauzero, command)(_parsed(self.model.text), **options)
        except Exception as error:
            if isinstance(error, errors.TauzeroError) and not isinstance(error, errors.InternalError):
                self.count("refusals", command)
                return None
            place = traceback.extract_tb(error.__traceback__)[-1]
            kind = "internal error" if isinstance(error, errors.TauzeroError) else "exception"
            self.find(kind, f"{command} {options}: {error!r:.600} at {place.filename}:{place.lineno}")
            return None


def _threshold(trial):
    if not trial.model.equations.new_infections:
        return
    result = trial.run("threshold")
    if result is None or result.R0 is None:
        return
    try:
        expected = float(Point.at(trial.model).reproduction_number())
    except Abstain as reason:
        if isinstance(reason, Infinite) and math.isfinite(result.R0):
            trial.find("wrong R0", f"threshold gives {result.R0}, but a slope is infinite")
        else:
            trial.abstain("R0", reason)
        return
    if math.isclose(result.R0, expected, rel_tol=_R0_TOLERANCE, abs_tol=BLUR):
        trial.count("R0", "confirmed")
    else:
        trial.find("wrong R0", f"threshold gives {result.R0}, and the oracle {expected}")


def _verify(trial):
    samples = 1 if trial.model.is_costly else _SAMPLES
    result = trial.run("verify", samples=samples, seed=trial.seed, jobs=1, paper="none")
    if result is None:
        return
    for fault in result.faults:
        trial.find("internal error", f"verify, '{fault.text}': {fault.evidence}")
    points = []
    for claim, answer in zip(trial.model.claims, result, strict=True):
        trial.count("verdicts", answer.verdict)
        if answer.verdict == "proved":
            points = points or search.shared_points(trial.model, trial.rng)
            check_proof(trial, claim, answer.evidence, points)
        elif answer.verdict == "refuted":
            check_refutation(trial, claim, answer.evidence, answer.counterexample.parameters)


def check_proof(trial, claim, evidence, points):
    model, tally, last_reason = trial.model, Counter(), "no point meets the hypothesis"
    for point in itertools.chain(points, search.edge_points(model, claim, points, trial.rng)):
        truth, reason = judged(claim, point, model.ranges)
        if truth <= Truth.VOID:
            why = reason if truth is Truth.VOID else "it is false"
            trial.find("false proved", f"'{claim}': {why} at {point}. tauzero: {evidence}")
            return
        tally[truth] += 1
        last_reason = reason if truth is Truth.UNKNOWN else last_reason
    trial.count("points under proofs", "confirmed", tally[Truth.TRUE])
    trial.count("points under proofs", "abstained", tally[Truth.UNKNOWN])
    if tally[Truth.TRUE]:
        trial.count("proved", "confirmed")
    else:
        trial.abstain("proved", last_reason)
    _check_scope(trial, claim, evidence, points)


def _check_scope(trial, claim, evidence, points):
    """A proof that rests on the value of a parameter without a range has to say so."""
    model = trial.model
    for name in model.values.keys() - model.ranges.keys():
        if re.search(rf"\b{name} = ", evidence):
            continue
        for point, factor in itertools.product(points[:3], (0.125, 8)):
            moved = point.moved(name, point.values[name] * factor or factor)
            if judged(claim, moved, model.ranges)[0] is Truth.FALSE:
                detail = f"'{claim}' is false at {moved}, and {name} is not named. tauzero: {evidence}"
                trial.find("unnamed fixed value", detail)
                return


def check_refutation(trial, claim, evidence, parameters):
    model = trial.model
    values = {name: Fraction(repr(float(value))) for name, value in parameters.items()}
    is_exact = all(float(f"{value:.{_SHORT}g}") == value for value in parameters.values())
    # A parameter that does not matter may keep the file's value, though that is outside its range.
    for name, own in model.values.items():
        lower, upper = model.ranges.get(name, (own, own))
        values[name] = max(lower, min(values[name], upper))
    point = Point.at(model, values, is_exact)
    truth, reason = judged(claim, point, model.ranges)
    if truth is Truth.FALSE:
        trial.count("refuted", "confirmed")
    elif truth in (Truth.VOID, Truth.UNKNOWN):
        trial.abstain("refuted", reason)
    else:
        why = reason if truth is Truth.VACUOUS else "it is true"
        trial.find("false refuted", f"'{claim}': {why} at {point}. tauzero: {evidence}")


def _delays(trial):
    if trial.model.varied is None:
        return
    name, end = trial.model.varied
    result = trial.run("delays", delay=name, max_delay=decimal(end))
    if result is None:
        return
    own = Point.at(trial.model)
    across = [own.moved(name, float(end) * (i + trial.rng.random()) / _ACROSS) for i in range(_ACROSS)]
    for part in result:
        trial.count("equilibria in delays", "certified" if part.certified else "not certified")
        segments = part.to_dict()["segments"] if part.certified else []
        face = _face_of(trial.model.equations, part.state)
        for segment in trial.rng.sample(segments, min(len(segments), _MOST_INTERVALS)):
            check_interval(trial, face, segment, across)


def _face_of(equations, state):
    """The first face whose u is not 0 in the state, and whose absent states are."""
    for face in equations.faces:
        present = [x for x, formula in face.states.items() if "u" in names_in(formula)]
        if all(state[x] for x in present) and not any(state[x] for x in equations.rates.keys() - face.states):
            return face.name
    return "origin"


def check_interval(trial, face, segment, across):
    """Some equilibrium on the face must have the certified number of unstable roots, at each point."""
    (name, end), (lower, upper) = trial.model.varied, segment["interval"]
    lower, upper = lower + _MARGIN * end, upper - _MARGIN * end
    points = [point for point in across if lower < point.values[name] < upper]
    points += [
        across[0].moved(name, trial.rng.uniform(lower, upper)) for _ in range(_WITHIN * (lower < upper))
    ]
    confirmed, last_reason = 0, "the interval is too short"
    for point in points:
        try:
            counts = [_count(point, state) for state in point.on(face) or point.closely_on(face)]
            if face == "origin" and not counts:
                raise Abstain("the equilibrium is the origin at one value only")
        except Abstain as reason:
            last_reason = reason
            trial.count("points in certified intervals", "abstained")
            continue
        if segment["unstable_roots"] not in counts or (segment["stable"] and 0 not in counts):
            found = f"the oracle counts {counts}" if counts else "there is no such equilibrium"
            detail = f"delays --delay {name} --max {end}, {face}: {segment}, but {found} at {point}"
            trial.find("false certified", detail)
            return
        confirmed += 1
    trial.count("points in certified intervals", "confirmed", confirmed)
    if confirmed:
        trial.count("certified intervals", "confirmed")
    else:
        trial.abstain("certified intervals", last_reason)


def _count(point, state):
    return math.inf if point.explodes(state) else point.unstable_roots(state)
