import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tauzero.characteristic.spectrum import count_unstable, find_roots, rightmost
from tests.spectra import collocation_roots, distance, lambert_roots, linear_text, problem, values

coefficients = st.integers(-300, 300).filter(bool).map(lambda k: k / 100)
seeds = st.integers(0, 10_000)


def random_system(seed):
    """Up to four states and three unrelated delays."""
    generator = np.random.default_rng(seed)
    size, count = generator.integers(1, 5), generator.integers(1, 4)
    matrices = (generator.standard_normal((count + 1, size, size)) * 0.6).round(3)
    return list(matrices), [0, *generator.uniform(0.1, 2, count).round(3)]


@settings(max_examples=60)
@given(coefficients, coefficients, st.floats(0.01, 30), st.floats(-0.5, 3), st.booleans())
def test_scalar_equations_agree_with_lambert_w(a, b, tau, depth, certify):
    assume(a != -b)
    line = -depth / tau
    wider = lambert_roots(a, b, tau, min(line, 0) - 1e-3)
    assume(np.abs(wider.real - line).min(initial=1) > 1e-9)
    model, equilibrium = problem(linear_text([[[a]], [[b]]], [0, tau]))
    spectrum = find_roots(model, equilibrium, line, certify=certify)
    assert distance(values(spectrum), wider[wider.real > line]) < 1e-9
    assert spectrum.unstable_roots == count_unstable(model, equilibrium) == (wider.real > 0).sum()
    assert spectrum.certified == certify


@given(seeds, st.booleans())
def test_systems_agree_with_a_discretisation(seed, certify):
    matrices, delays = random_system(seed)
    spectrum = find_roots(*problem(linear_text(matrices, delays)), -0.8, certify=certify)
    assert distance(values(spectrum), collocation_roots(matrices, delays, -0.8, degree=40)) < 1e-8
    assert spectrum.certified == certify


@settings(max_examples=15)
@given(seeds, st.sampled_from([1e-100, 1e-9, 1 / 365, 86400, 1e9, 1e200]))
def test_rescaling_time_and_states_rescales_the_roots(seed, speed):
    matrices, delays = random_system(seed)
    units = 10.0 ** np.random.default_rng(seed).integers(-6, 7, len(matrices[0]))
    scaled = linear_text([speed * m * units / units[:, None] for m in matrices], [d / speed for d in delays])
    plain = find_roots(*problem(linear_text(matrices, delays)), -0.5, certify=False)
    assert (
        distance(values(find_roots(*problem(scaled), -0.5 * speed, certify=False)) / speed, values(plain))
        < 1e-10
    )


@given(seeds)
def test_solutions_grow_at_the_rate_of_the_rightmost_root(seed):
    """The trapezoid rule in time, with delays that are whole steps, from a random history."""
    matrices, delays = random_system(seed)
    step, lags = 0.02, [round(delay / 0.02) for delay in delays]
    model, equilibrium = problem(linear_text(matrices, [lag * step for lag in lags]))
    size, memory, total = len(matrices[0]), max(lags) + 1, 3000
    path = np.random.default_rng(seed).standard_normal((memory + total, size))
    implicit, delayed = np.linalg.inv(np.eye(size) - step / 2 * matrices[0]), np.hstack(matrices[1:])
    back = np.array(lags[1:])
    for now in range(memory, memory + total):
        forcing = matrices[0] @ path[now - 1] + delayed @ (path[now - back] + path[now - back - 1]).ravel()
        path[now] = implicit @ (path[now - 1] + step / 2 * forcing)
    growth = np.log(np.linalg.norm(path[-1000:]) / np.linalg.norm(path[-2000:-1000])) / (1000 * step)
    abscissa = rightmost(model, equilibrium).real
    assume(abs(abscissa) > 0.1)
    assert growth == pytest.approx(abscissa, abs=0.1)
    assert find_roots(model, equilibrium, certify=False).stable == (growth < 0)
