import math

import pytest

import tauzero
from tauzero.analysis.shared.spans import Span, read_span

MODEL = tauzero.load("zhang2008")


@pytest.mark.parametrize(
    ("given", "span"),
    [
        ("tau=0:30", Span("tau", 0, 30)),
        (" tau = -1/4 : 2*pi : 300", Span("tau", -0.25, 2 * math.pi, 300)),
        ("beta=1e-3:2*beta", Span("beta", 0.001, 0.2)),
        (("tau", 0, 30), Span("tau", 0, 30)),
        (["tau", "1/2", 3.5, 7], Span("tau", 0.5, 3.5, 7)),
    ],
)
def test_spellings(given, span):
    assert read_span(MODEL, given, "--x") == span


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("tau", "NAME=A:B"),
        ("tau=1", "NAME=A:B"),
        (5, "NAME=A:B"),
        ("tau=:3", "finite number"),
        ("tau=0:S", "finite number"),
        (("tau", 0, math.nan), "finite number"),
        ("tau=3:3", "smaller to a larger"),
        ("tau=0:1:2.5", "whole number"),
        ("gama=0:1", "Did you mean 'gamma'"),
        ("I=0:1", "is a state"),
        ("incidence=0:1", "defined by a formula"),
    ],
)
def test_mistakes(given, message):
    with pytest.raises(tauzero.InputError, match=message):
        read_span(MODEL, given, "--x")
