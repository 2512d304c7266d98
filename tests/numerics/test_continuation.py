"""The continuation and its corrector, on a circle."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx

from tauzero.numerics.continuation import Curve, CurvePoint, TooManySteps, continuation
from tauzero.numerics.newton import StepError, newton

START = CurvePoint(np.array([1.0, 0.0]), tangent=np.array([0.0, 1.0]))


@dataclass
class Circle(Curve):
    """x^2 + p^2 = 1, where x > `wall`."""

    wall: float = -2.0
    values: tuple = ()
    most_steps, most_turn = 200, 0.3

    def step_range(self, start):
        return 1e-9, 1.0

    def correct(self, start, guess, fixed):
        border = start.tangent if fixed is None else np.eye(2)[fixed]

        def solve(u):
            return np.linalg.solve([2 * u, border], [u @ u - 1, border @ (u - guess)]), None

        (x, p), _ = newton(solve, guess, 1.0, 1e-10, contraction=0.5)
        if x <= self.wall:
            raise StepError("the wall")
        tangent = np.array([-p, x])
        return CurvePoint(np.array([x, p]), tangent=tangent, turn=math.acos(min(1, tangent @ start.tangent)))

    def events(self, step):
        folds = step.folds()
        return [*folds, *step.passing(self.values, folds)]


def test_folds_and_values_come_in_order_and_no_step_turns_too_far():
    events = []
    for event in continuation(Circle(values=(0.6, 0.999999)), START, 10):
        events.append(event)
        if event.kind and event.point.value < 0:
            break
    marked = [e.point.u for e in events if e.kind or e.point.value in (0.6, 0.999999)]
    near = math.sqrt(1 - 0.999999**2)
    expected = [(0.8, 0.6), (near, 0.999999), (0, 1), (-near, 0.999999), (-0.8, 0.6), (0, -1)]
    assert np.array(marked) == approx(np.array(expected), abs=1e-8)
    angles = np.diff(np.unwrap([math.atan2(e.point.u[1], e.point.u[0]) for e in events]))
    assert 0 < angles.min() <= angles.max() <= 0.3
    assert len(events) < 35


def test_the_last_step_lands_on_the_bound():
    *_, last = continuation(Circle(), START, 0.1, {0: (-0.6, 2), 1: (-2, 2)})
    assert last.point.u.tolist() == [-0.6, approx(0.8, abs=1e-14)]


def test_a_curve_that_ends_is_followed_up_to_its_end_and_gives_the_reason():
    points = []
    with pytest.raises(StepError, match="the wall"):
        points.extend(event.point for event in continuation(Circle(wall=0.5), START, 0.1))
    assert points[-1].u[0] == approx(0.5, abs=1e-8)


def test_an_endless_curve_is_given_up():
    with pytest.raises(TooManySteps, match="200 steps"):
        list(continuation(Circle(), START, 0.1))


@pytest.mark.parametrize(
    ("correction", "limits"),
    [
        (lambda u: (u**2 + 1) / (2 * u), {}),  # no real zero
        (lambda u: u * np.nan, {}),
        (lambda u: (u**2 - 1e-4) / (2 * u), {"contraction": 0.25}),  # two zeros, nearly as near
        (lambda u: u - 5, {"reach": 1}),
    ],
)
def test_newton_gives_up(correction, limits):
    with pytest.raises(StepError):
        newton(lambda u: (correction(u), None), np.array([0.3]), 1.0, 1e-10, **limits)
