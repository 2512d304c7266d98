"""A kind of term that no engine lists is refused by name, by every engine."""

from dataclasses import fields, replace

import pytest
import sympy as sp

import tauzero
from tauzero.bifurcation.normal_forms.hopf import hopf_direction
from tauzero.bifurcation.threshold import basic_reproduction_number, growth_rate
from tauzero.characteristic.crossings import find_crossings
from tauzero.characteristic.spectrum import certify_roots, count_unstable, find_roots, rightmost
from tauzero.simulation import Run
from tauzero.symbolic.atoms import AGE, TIME, Lag, Memory, symbol
from tauzero.symbolic.equilibria import find_equilibria, follow, polish, symbolic_equilibria
from tauzero.symbolic.model import System, admissible
from tauzero.symbolic.reproduction import reproduction_number
from tests.models import ZHANG_SI

I, TAU = symbol("I"), symbol("tau")
PLAIN = tauzero.parse(ZHANG_SI + "history: S = 40, I = 3\nclaim c: stable(endemic)\n")


class Slope(Lag):
    """x'(t - tau), which would pass for a `Lag` wherever only `isinstance` is asked."""


class Caputo(sp.Function):
    pass


STRANGERS = [
    (Slope(I, TAU), "a term of the kind Slope"),
    (Caputo(I), "a term of the kind Caputo"),
    (sp.Derivative(I, TIME), "a term of the kind Derivative|vary in time"),
    (Lag(I, TAU + I), "a delay that depends on the state"),
    (Memory(Lag(I, AGE), 0, I), "a delay that depends on the state|a distributed delay"),
]
ENGINES = {
    "analyze": lambda m, e: tauzero.analyze(m),
    "roots": lambda m, e: tauzero.roots(m),
    "delays": lambda m, e: tauzero.delays(m),
    "derive": lambda m, e: tauzero.derive(m),
    "simulate": lambda m, e: tauzero.simulate(m),
    "lyapunov": lambda m, e: tauzero.lyapunov(m, until=10),
    "threshold": lambda m, e: tauzero.threshold(m),
    "verify": lambda m, e: tauzero.verify(m),
    "chart": lambda m, e: tauzero.chart(m, "tau=0:1", "tau=0:1"),
    "orbits": lambda m, e: tauzero.orbits(m),
    "sweep": lambda m, e: tauzero.sweep(m, "tau=0:1:2"),
    "find_equilibria": lambda m, e: find_equilibria(m),
    "symbolic_equilibria": lambda m, e: symbolic_equilibria(m),
    "follow": follow,
    "polish": lambda m, e: polish(m, e, 20),
    "reproduction_number": lambda m, e: reproduction_number(m),
    "find_roots": find_roots,
    "count_unstable": count_unstable,
    "rightmost": rightmost,
    "certify_roots": lambda m, e: certify_roots(m, e, [], 0),
    "find_crossings": lambda m, e: find_crossings(m, e, "tau"),
    "hopf_direction": lambda m, e: hopf_direction(m, e, 1.0, "tau"),
    "basic_reproduction_number": lambda m, e: basic_reproduction_number(m),
    "growth_rate": lambda m, e: growth_rate(m),
    "Run": lambda m, e: Run(m),
}


@pytest.mark.parametrize("engine", ENGINES)
def test_every_engine_refuses_a_stranger_by_name(engine):
    endemic = find_equilibria(PLAIN).named("endemic")
    first, second = PLAIN.system.rates
    for term, name in STRANGERS:
        strange = replace(PLAIN, system=replace(PLAIN.system, rates=(first, second + term / 100)))
        with pytest.raises(tauzero.UnsupportedModelError, match=name):
            ENGINES[engine](strange, endemic)


@pytest.mark.parametrize("engine", ENGINES)
def test_no_engine_relies_on_the_check_of_values_to_refuse(engine, monkeypatch):
    endemic = find_equilibria(PLAIN).named("endemic")
    first, second = PLAIN.system.rates
    strange = replace(PLAIN, system=replace(PLAIN.system, rates=(first, second + Slope(I, TAU))))
    monkeypatch.setattr(admissible, "SUPPORTS", strange.system.features)
    with pytest.raises(tauzero.UnsupportedModelError, match="Slope"):
        ENGINES[engine](strange, endemic)


def test_every_command_that_computes_is_tried():
    assert set(tauzero.COMMANDS) - set(ENGINES) == {"check", "convert"}


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("x' = -abs(x) + ifelse(x > 1 and x < 2, max(x, 2), Gamma(1.5))", []),
        ("x' = -x(t - 1)", ["discrete delays"]),
        ("x' = -integral(x(t - s), s, 0, 1)", ["a distributed delay"]),
        ("x' = -sin(t)*x\nevery 1: x = x/2", ["pulses", "coefficients that vary in time"]),
        ("characteristic: lambda + exp(-lambda)", ["only a characteristic equation"]),
    ],
)
def test_the_features_of_a_model(text, names):
    assert [feature.name for feature in tauzero.parse(text).system.features] == names


def test_no_field_changes_the_dynamics_unseen():
    """A new field, such as a fractional order, has to be read by `System.features`, or be harmless."""
    read = {"states", "rates", "pulses", "characteristic"}
    harmless = """parameters history initial infected new_infections nonnegative named_equilibria definitions
        kept ranges claims places omitted general vanished ties unused_ranges _work"""
    assert {field.name for field in fields(System)} == read | set(harmless.split())
