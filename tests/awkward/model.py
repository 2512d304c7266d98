"""A generated model: the text that tauzero reads, and the same formulas for the oracles."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from tests.awkward.kernels import Kernel


@dataclass(frozen=True)
class Face:
    """A curve in u > 0 that holds every equilibrium of one kind, at the zeros of `residual`.

    `states` are formulas that are evaluated in their order, and a state that is left out is 0. The residual
    is scaled so that it does not vanish just because u does.
    """

    name: str
    states: Mapping[str, str]
    residual: str


@dataclass(frozen=True)
class Claim:
    hypothesis: str
    conclusion: str

    def __str__(self):
        return f"if {self.hypothesis} then {self.conclusion}" if self.hypothesis else self.conclusion


@dataclass(frozen=True)
class Equations:
    """In a formula, `x_1` and `x_2` are the past of x through the first and second kernel."""

    rates: Mapping[str, str]
    kernels: tuple[Kernel, ...]
    faces: tuple[Face, ...]
    """With the origin, they hold every admissible equilibrium."""
    nonnegative: bool = True
    infected: tuple[str, ...] = ()
    new_infections: Mapping[str, str] = field(default_factory=dict)
    named: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """Equilibria that the file states exactly."""
    stages: Mapping[str, str] = field(default_factory=dict)
    """The history of each stage of fixed length: the survivors of the others' history."""
    totals: Mapping[str, str] = field(default_factory=dict)
    """Rates of states that nothing reads."""

    @property
    def has_plain_delay(self):
        """Whether there is one discrete delay, tau, and no coefficient moves with it."""
        is_read = any(re.search(r"\btau\b", rate) for rate in self.rates.values())
        return [kernel.delay for kernel in self.kernels] == ["tau"] and not is_read

    @property
    def is_transcendental(self):
        """Whether each sample costs tauzero an interval search for the equilibria."""
        return any(re.search(r"\^[pq]|exp\(-k|tanh", rate) for rate in self.rates.values())

    @property
    def burden(self):
        """A rough measure of tauzero's time, which each of these multiplies."""
        switches = set(re.findall(r"ifelse|heaviside|min|max|abs", " ".join(self.rates.values())))
        integrals = ("integral" in self.kernels[0].text) + (not self.kernels[0].is_closed)
        return 2 * self.is_transcendental + len(switches) + integrals + (len(self.rates) > 1)

    def cancelled(self):
        """The same where k = 0, with x^2/(k + x) and x^3/(k + x^2) read as x."""

        def plain(formula):
            return re.sub(r"(\w+)\^2/\(k \+ \1\)|(\w+)\^3/\(k \+ \2\^2\)", r"\1\2", formula)

        def each(formulas):
            return {name: plain(formula) for name, formula in formulas.items()}

        faces = tuple(Face(face.name, each(face.states), plain(face.residual)) for face in self.faces)
        return replace(self, rates=each(self.rates), faces=faces, new_infections=each(self.new_infections))

    def spelt(self, formula):
        return re.sub(
            r"\b([A-Za-z])_([12])\b", lambda m: self.kernels[int(m[2]) - 1].text.format(x=m[1]), formula
        )


@dataclass(frozen=True)
class Awkward:
    family: str
    equations: Equations
    values: Mapping[str, Fraction]
    ranges: Mapping[str, tuple[Fraction, Fraction]] = field(default_factory=dict)
    claims: tuple[Claim, ...] = ()
    varied: tuple[str, Fraction] | None = None
    """The parameter and the end of the range for `delays`."""

    @property
    def is_costly(self):
        return self.equations.is_transcendental or not self.equations.kernels[0].is_closed

    @property
    def text(self):
        system = self.equations
        lines = [f"{x}' = {system.spelt(rate)}" for x, rate in {**system.rates, **system.totals}.items()]
        lines.append(", ".join(f"{name} = {decimal(value)}" for name, value in self.values.items()))
        if system.infected:
            lines.append(f"infected: {', '.join(system.infected)}")
        elif system.nonnegative:
            lines.append("nonnegative: all")
        history = dict.fromkeys((*system.rates, *system.totals), "0.5") | dict(system.stages)
        lines.append("history: " + _listed(history))
        lines += [f"equilibrium {name}: {_listed(state)}" for name, state in system.named.items()]
        if self.ranges:
            spans = (f"{name} in [{decimal(a)}, {decimal(b)}]" for name, (a, b) in self.ranges.items())
            lines.append("range: " + ", ".join(spans))
        lines += [f"claim c{index}: {claim}" for index, claim in enumerate(self.claims)]
        return "\n".join(lines) + "\n"


def decimal(value):
    return f"{float(value):.15g}"


def _listed(formulas):
    return ", ".join(f"{name} = {formula}" for name, formula in formulas.items())
