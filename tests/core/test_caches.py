"""A cache stays bounded, and what it drops changes no result."""

import pickle

from pytest import approx

import tauzero
from tauzero.bifurcation.threshold import basic_reproduction_number
from tauzero.core.caches import Cache
from tauzero.symbolic.model import system


def test_what_was_used_last_is_kept():
    cache = Cache(2)
    for key in "abac":
        cache.get(key, key.upper)
    assert len(cache) == 2
    assert [cache.get(key, lambda: "rebuilt") for key in "acb"] == ["A", "C", "rebuilt"]


def test_results_do_not_travel():
    cache = Cache(2)
    cache.get("code", lambda: lambda: None)
    assert len(pickle.loads(pickle.dumps(cache))) == 0


def test_a_structure_holds_a_bounded_amount_of_work():
    model = tauzero.parse("S' = 1 - S - 3*S*I\nI' = 3*S*I(t - 1) - 2*I\ninfected: I")
    assert basic_reproduction_number(model) == approx(1.5)
    for key in range(system._MAX_CACHED + 1):
        model.system.cached(key, int)
    assert len(model.system._work) == system._MAX_CACHED
    assert basic_reproduction_number(model) == approx(1.5)
