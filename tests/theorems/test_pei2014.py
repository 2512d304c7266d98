"""The verdicts on pei2014. Counterexamples are recomputed here from the paper's equations with SciPy."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, newton

import tauzero
from tauzero import language
from tauzero.theorems.papers import paper
from tauzero.theorems.papers.pei2014.notation import EXPONENTIAL, INCIDENCES

REPAIRED = {
    *("lemma-1", "lemma-2", "proposition-4", "proposition-6", "proposition-7"),
    *("theorem-9a", "theorem-9c", "theorem-9d", "theorem-11", "theorem-13", "corollary-12", "corollary-14"),
    *("equation-6-23", "equation-7-32", "equation-27", "equation-34-23", "equation-36-m0", "equation-36-n0"),
    *("example-1-R0", "example-2-R0", "example-2-I", "example-2-R", "example-2"),
}
REFUTED = REPAIRED | {
    "theorem-11-every-delay",
    *(f"theorem-13-{c}" for c in ("c2", "c2-with-tau", "c3")),
}
UNDECIDED = {"proposition-8"}
FAR = 100  # times K: a solution this large has run away
HOLDS = ("proved", "consistent")


@pytest.fixture(scope="module")
def model():
    return tauzero.load("pei2014")


def checked(model, claim, **options):
    return tauzero.verify(model, claim=claim, jobs=1, **options)[claim]


def refuted(model, claim, **options):
    """The result, and the paper's notation at its counterexample, for f(x) = x/(1 + c x)."""
    result = checked(model, claim, **options)
    assert result.verdict == "refuted", result.evidence
    assert not result.counterexample.variant
    p = SimpleNamespace(**result.counterexample.parameters)
    p.D = p.d + (1 - p.a) * p.r
    p.C, p.A = p.D + p.mu1, p.beta * p.K * p.D / (p.D + p.theta)
    p.survival, p.loss = np.exp(-p.d1 * p.tau), p.delta * np.exp(-p.d1 * p.omega)
    assert p.d1 <= p.d and p.a <= 1
    return result, p


def polished_root(result, function):
    """The zero of `function` that Newton's method reaches from the root in the evidence."""
    real, imaginary = re.search(r"root at \w+ is ([-\d.e]+\d)(?: \+- ([-\d.e]+)i)?", result.evidence).groups()
    stated = complex(float(real), float(imaginary or 0))
    root = newton(function, stated, tol=1e-12)
    assert root == pytest.approx(stated, rel=1e-6)
    return root


def endemic_state(p):
    def susceptibles(I):
        return (p.D * p.K - (p.D + p.loss) * I) / (p.D + p.theta)

    I = brentq(lambda I: p.beta * p.survival * susceptibles(I) / (1 + p.c * I) - p.C - p.loss, 0, p.K)
    return susceptibles(I), I


def solution(p, history, until):
    """Times and the states S, I, R of system (1), by the method of steps. `history(t)` gives N, I, R."""
    step, pieces = min(delay for delay in (p.tau, p.omega, until) if delay), []

    def rates(t, state):
        S, I, R = state
        N = S + I + R
        exposed, recovering = (infected(t - delay) if delay else I for delay in (p.tau, p.omega))
        incidence = p.beta * p.survival * S * exposed / (1 + p.c * exposed)
        death = p.d + (1 - p.a) * p.r * N / p.K
        return [
            (p.r + p.d - p.a * p.r * N / p.K) * N - incidence - (death + p.theta) * S + p.mu1 * I,
            incidence - (death + p.mu1) * I - p.loss * recovering,
            p.loss * recovering - death * R + p.theta * S,
        ]

    def infected(t):
        return (
            history(t)[1] if t <= 0 or not pieces else pieces[min(int(t / step), len(pieces) - 1)].sol(t)[1]
        )

    def escape(t, state):
        return abs(state[1]) - 2 * FAR * p.K

    escape.terminal = True
    N, I, R = history(0)
    state = [N - I - R, I, R]
    for start in np.arange(0, until, step):
        span = (start, min(start + step, until))
        options = {"rtol": 1e-9, "atol": 1e-13, "dense_output": True, "events": escape}
        pieces.append(solve_ivp(rates, span, state, "LSODA", **options))
        state = pieces[-1].y[:, -1]
        if pieces[-1].status:
            break
    return np.hstack([piece.t for piece in pieces]), np.hstack([piece.y for piece in pieces])


def history_of(model, result):
    text = result.counterexample.history
    system = (language.extend(model, f"history: {text}") if text else model).system
    return sp.lambdify(sp.Symbol("t", real=True), [system.history[state] for state in system.states])


def test_every_false_claim_has_a_repair():
    claims = paper("pei2014").claims
    assert {claim.repairs for claim in claims} - {None} == REPAIRED | UNDECIDED
    assert {f"{name}-repaired" for name in REPAIRED} <= {claim.id for claim in claims}


@pytest.mark.parametrize("variant", [*INCIDENCES, EXPONENTIAL], ids=lambda variant: variant.name or "bundled")
def test_each_incidence_meets_assumption_2(model, variant):
    slope = next(line for line in paper("pei2014").definitions.splitlines() if "df(x) =" in line)
    form = language.extend(language.extend(model, slope.strip()), variant.statements)
    kept, x = form.keeping(["f", "df"]).system.kept, sp.Symbol("x", positive=True)
    f, df = (
        kept[name](x).subs(sp.Symbol("c", real=True), sp.Symbol("c", positive=True)) for name in ("f", "df")
    )
    assert sp.simplify(f.diff(x) - df) == 0
    assert f.subs(x, 0) == 0 and df.is_positive and df.diff(x).is_negative
    assert sp.limit(f, x, sp.oo).is_finite


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("part", "acd")
def test_theorem_9_has_counterexamples(model, part, seed):
    result, p = refuted(model, f"theorem-9{part}", seed=seed)
    hypotheses = {
        "a": p.tau == p.omega > 0 and (p.A - p.delta) * p.survival < p.C,
        "c": p.tau == 0 < p.omega and p.loss < abs(p.A - p.C),
        "d": 0 < p.omega - p.tau < 0.002 and p.A * p.survival - p.loss < p.C and p.delta > p.A,
    }
    assert hypotheses[part] and p.c > 0

    def h(z):
        return p.A * p.survival * np.exp(-z * p.tau) - p.loss * np.exp(-z * p.omega) - p.C - z

    assert polished_root(result, h).real > 0


@pytest.mark.parametrize(
    ("claim", "seed"),
    [("theorem-11", 0), ("theorem-11", 1), pytest.param("theorem-11-every-delay", 0, marks=pytest.mark.slow)],
)
def test_theorem_11_fails_with_the_printed_coefficients(model, claim, seed):
    result, p = refuted(model, claim, seed=seed)
    S, I = endemic_state(p)
    f, df, k = I / (1 + p.c * I), 1 / (1 + p.c * I) ** 2, p.D + p.theta
    force, m = p.beta * p.survival * f, p.beta * df * S - p.delta
    m1, m0 = force + p.C + k, (force + p.C) * k + p.C * p.theta
    n1, n0 = -m * p.survival, m * k * p.survival + p.delta * f * p.survival**2
    assert p.c > 0 and p.tau == p.omega
    assert p.beta * f + p.C + k + p.delta * p.beta * df > p.beta * S * df
    assert (p.beta * f + p.C - m) * k + f * p.delta > 0
    assert m1**2 > n1**2 + 2 * m0 and m0**2 > n0**2

    def determinant(z):
        wave = p.survival * np.exp(-z * p.tau)
        return (z + force + p.C - m * wave) * (z + k) + force * (p.delta * wave - p.theta)

    assert polished_root(result, determinant).real > 0


@pytest.mark.parametrize("seed", [0, 1])
def test_lemma_2_fails_because_the_infectives_become_negative(model, seed):
    result, p = refuted(model, "lemma-2", seed=seed)
    time = float(re.search(r"t = ([-\d.e+]+\d)", result.evidence)[1])
    assert p.c > 0
    assert solution(p, history_of(model, result), time)[1].min() < 0


def test_theorem_13_fails_because_the_infectives_run_away_below_zero(model):
    result, p = refuted(model, "theorem-13")
    time = float(re.search(r"t = ([-\d.e+]+\d)", result.evidence)[1])
    assert p.c == 0 and p.tau == p.omega and p.A * p.survival - p.loss > p.C
    assert solution(p, history_of(model, result), time)[1][1].min() < -FAR * p.K


def test_the_bound_c2_fails_even_on_a_positive_cycle(model):
    values = {"r": 0.2, "d": 0.08, "d1": 0, "mu1": 0.062, "theta": 0.11, "beta": 0.82, "delta": 0.5}
    here = model.with_parameters(values, tau=9.2, omega=9.2)
    _, p = refuted(here, "theorem-13-c2", samples=0, history="N = 8, I = 2.2, R = 4.5")
    times, states = solution(p, lambda t: (8, 2.2, 4.5), 1000)
    assert states.min() > 0
    assert states[1, times > 900].min() < 0.8 * endemic_state(p)[1] * np.exp(-p.C - p.loss)


@pytest.mark.slow
def test_the_bound_c3_fails_on_that_cycle_in_a_shorter_unit_of_time(model):
    values = {"r": 0.02, "d": 0.008, "d1": 0, "mu1": 0.0062, "theta": 0.011, "beta": 0.082, "delta": 0.05}
    here = model.with_parameters(values, tau=92, omega=92)
    _, p = refuted(here, "theorem-13-c3", samples=0, history="N = 8, I = 2.2, R = 4.5")
    times, states = solution(p, lambda t: (8, 2.2, 4.5), 10_000)
    c2 = endemic_state(p)[1] * np.exp(-p.C - p.loss)
    assert states.min() > 0
    assert states[2, times > 9000].min() < 0.9 * p.loss * c2 / p.D


@pytest.mark.parametrize(
    ("name", "printed", "derived"), [("m0", "0.40315", "0.38406"), ("n0", "0.54034", "-0.18221")]
)
def test_the_coefficients_of_equation_36_in_the_second_example(model, name, printed, derived):
    """The values are from a separate calculation with mpmath."""
    result, _ = refuted(model.with_parameters(c=1e-9), f"equation-36-{name}")
    assert printed in result.evidence and derived in result.evidence
    assert checked(model, f"equation-36-{name}-repaired").verdict == "proved"


@pytest.mark.parametrize(
    "claim", ["system-1-S", "equation-36-m1", "equation-36-n1", "threshold-mu1", "threshold-theta"]
)
def test_formulas_are_proved_for_every_incidence(model, claim):
    assert checked(model, claim).verdict == "proved"


@pytest.mark.parametrize("claim", ["theorem-9b", "theorem-10", "theorem-9a-repaired", "theorem-9c-repaired"])
def test_true_theorems_hold(model, claim):
    assert checked(model, claim, samples=25).verdict in HOLDS


def test_a_slip_that_may_be_the_transcriptions_is_not_called_false(model):
    assert checked(model, "equation-7-32").evidence.startswith("Differs in our copy")


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_whole_paper(model, seed):
    results = tauzero.verify(model, seed=seed)
    assert {result.id for result in results.refuted} == REFUTED
    assert {result.id for result in results if result.verdict == "undecided"} == UNDECIDED
    searched = [result for result in results if result.verdict == "consistent" and not result.is_example]
    assert min(result.samples for result in searched) >= 200
