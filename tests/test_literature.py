"""Models as the literature prints them, against a second analysis that shares nothing with the package.

Each model is written twice: as text, and as a Python function of the present and the delayed states. From the
function alone come the equilibrium (SciPy), the Jacobians (complex steps), the roots (Chebyshev collocation)
and a solution (the method of steps with SciPy's DOP853).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytest
from numpy import exp
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, root

import tauzero
from tests.spectra import collocation_roots


@dataclass(frozen=True)
class Case:
    """`rates(tau, now, past, ...)` has one past for the varied delay tau and one for each of the `fixed`."""

    text: str
    rates: Callable
    guess: tuple[float, ...]
    tau: float
    fixed: tuple[float, ...] = ()
    R0: float | None = None
    switches: int = 0

    def model(self):
        return tauzero.parse(f"{self.text}\ntau = {self.tau}")

    def equilibrium(self, tau):
        """Continued from the case's own delay, in logarithms so that it stays positive."""

        def residual(logs, tau):
            x = exp(logs)
            return np.array(self.rates(tau, *[x] * (2 + len(self.fixed)))) / x

        logs = np.log(self.guess)
        for step in np.linspace(self.tau, tau, 12):
            logs = root(residual, logs, args=(step,), tol=1e-14).x
        assert abs(residual(logs, tau)).max() < 1e-10
        return exp(logs)

    def rightmost(self, tau):
        x, count = self.equilibrium(tau), 2 + len(self.fixed)

        def slope(which, step):
            return np.imag(self.rates(tau, *(x + 1e-30j * step * (k == which) for k in range(count)))) / 1e-30

        matrices = [np.array([slope(k, step) / x for step in np.diag(x)]).T for k in range(count)]
        roots = collocation_roots(matrices, [0, tau, *self.fixed], -np.inf, degree=32)
        return max(roots, key=lambda z: (round(z.real, 10), z.imag))

    def solution(self, start, until):
        """From the constant history `start`."""
        lags, pieces = (self.tau, *self.fixed), []

        def past(t):
            return start if t <= 0 else next(p for p in reversed(pieces) if p.t_min <= t)(t)

        for begin in np.arange(0, until, min(lags)):
            pieces.append(
                solve_ivp(
                    lambda t, x: self.rates(self.tau, x, *(past(t - lag - 1e-13) for lag in lags)),
                    (begin, min(begin + min(lags), until)),
                    past(begin),
                    "DOP853",
                    dense_output=True,
                    rtol=1e-11,
                    atol=1e-13 * start,
                ).sol
            )
        return past(until)


def temporary_immunity(tau, x, p):
    new, back = 5 * x[0] * x[1] / (1 + x[1]), p[1] * exp(-0.02 * tau)
    return 0.02 * (1 - x[0]) - new + back, new - 1.02 * x[1], x[1] - back - 0.02 * x[2]


def non_monotone(tau, x, p):
    new = 0.8 * x[0] * p[1] / (1 + 4 * p[1] ** 2)
    return 4 - 0.1 * x[0] - new + 0.1 * x[2], new - 0.4 * x[1], 0.3 * x[1] - 0.2 * x[2]


def treatment(tau, x, p):
    new = 0.01 * x[0] * x[1] / (1 + 0.01 * x[1])
    return 16 - 0.1 * x[0] - new, new - 0.42 * x[1] - 2 * p[1] / (1 + 2 * p[1])


def media(tau, x, p):
    new = 0.002 * exp(-0.05 * p[1]) * x[0] * x[1]
    return 20 - new - 0.02 * x[0], new - 0.22 * x[1]


def malaria(tau, x, p, q):
    return (
        0.2 * (1 - p[0]) * p[1] * exp(-0.05 * tau) - 0.05 * x[0],
        0.1 * q[0] * (1 - q[1]) * exp(-0.45) - 0.05 * x[1],
    )


def immune_response(tau, x, p, q):
    return (
        10 - 0.01 * x[0] - 0.002 * x[0] * x[2],
        0.002 * exp(-0.1) * q[0] * q[2] - 0.5 * x[1] - x[1] * x[3],
        10 * x[1] - 3 * x[2],
        0.1 * p[1] * p[3] - 0.2 * x[3],
    )


def two_strains(tau, x, p, q):
    return (
        2 - x[0] * (0.01 * x[1] + 0.02 * x[2] / (1 + 0.5 * x[2]) + 0.02),
        0.01 * exp(-0.02 * tau) * p[0] * p[1] - 0.22 * x[1],
        0.02 * exp(-0.06) * q[0] * q[2] / (1 + 0.5 * q[2]) - 0.22 * x[2],
    )


def cholera(tau, x, p):
    new = p[2] / (1e6 + p[2]) * x[0] + 1e-6 * x[0] * x[1]
    return 1e-4 * (1e4 - x[0]) - new, new - 0.2001 * x[1], 10 * x[1] - 0.33 * x[2]


def city(tau, x, p):
    mu = 1 / 27375
    return mu * (1e7 - x[0]) - 5e-8 * x[0] * x[1], 5e-8 * exp(-mu * tau) * p[0] * p[1] - (0.2 + mu) * x[1]


def interference(tau, x, p):
    def eaten(u):
        return 1.5 * u[0] * u[1] / (1 + u[0] + 0.1 * u[1])

    return x[0] * (1 - x[0] / 1.6) - eaten(x), exp(-0.01 * tau) * eaten(p) - 0.5 * x[1]


def tumour(tau, x, p):
    return (
        0.1181 + (1.131 / (20.19 + p[1]) - 0.00311) * p[0] * p[1] - 0.3743 * x[0],
        1.636 * x[1] * (1 - 0.002 * x[1]) - x[0] * x[1],
    )


def stem_cells(tau, x, p):
    def entering(q):
        return 1.77 * q / (1 + (q / 1.62e8) ** 3)

    return (2 * exp(-0.2 * tau) * entering(p[0]) - entering(x[0]) - 0.05 * x[0],)


CASES = {
    "temporary immunity": Case(
        """dS/dt = mu - mu*S - phi*f(I)*S + gamma*I(t - tau)*exp(-mu*tau)
        dI/dt = phi*f(I)*S - (mu + gamma)*I
        dR/dt = gamma*I - gamma*I(t - tau)*exp(-mu*tau) - mu*R
        f(x) = x/(1 + x); mu = 0.02, phi = 5, gamma = 1; infected: I""",
        temporary_immunity, (0.2, 0.08, 0.7), 10, R0=5 / 1.02, switches=4,
    ),
    "non-monotone incidence": Case(
        """Ṡ(t) = b − d S(t) − k S(t) I(t−τ)/(1 + α I²(t−τ)) + γ R(t),
        İ(t) = k S(t) I(t−τ)/(1 + α I²(t−τ)) − (d + μ) I(t),
        Ṙ(t) = μ I(t) − (d + γ) R(t).
        b = 4, d = 0.1, k = 0.8, α = 4, γ = 0.1, μ = 0.3; infected: I""",
        non_monotone, (30, 4, 6), 3, R0=80,
    ),
    "treatment and backward bifurcation": Case(
        """S' = A - d S - beta S I/(1 + k I)
        I' = beta S I/(1 + k I) - (d + gamma) I - r I(t - tau)/(1 + alpha I(t - tau))
        A = 16, d = 0.1, beta = 0.01, k = 0.01, gamma = 0.32, r = 2, alpha = 2; infected: I""",
        treatment, (57, 22), 0.3, R0=1.6 / 2.42,
    ),
    "media": Case(
        """S' = Lambda - beta*exp(-m*I(t - tau))*S*I - mu*S
        I' = beta*exp(-m*I(t - tau))*S*I - (mu + gamma)*I
        Lambda = 20, beta = 0.002, m = 0.05, mu = 0.02, gamma = 0.2; infected: I""",
        media, (600, 35), 5, R0=2 / 0.22, switches=1,
    ),
    "Ross-Macdonald": Case(
        """x' = -r*x + a*b*m*(1 - x(t - tau))*y(t - tau)*exp(-r*tau)
        y' = -mu*y + a*c*x(t - tau2)*(1 - y(t - tau2))*exp(-mu*tau2)
        a = 0.2, b = 0.5, c = 0.5, m = 2, r = 0.05, mu = 0.05, tau2 = 9; infected: x, y""",
        malaria, (0.4, 0.3), 15, (9,), R0=(8 * exp(-1.2)) ** 0.5,
    ),
    "HIV with a CTL response": Case(
        """x' = lambda - d*x - beta*x*v
        y' = beta*exp(-m*h)*x(t - h)*v(t - h) - a*y - p*y*z
        v' = k*y - u*v
        z' = c*y(t - tau)*z(t - tau) - b*z
        lambda = 10, d = 0.01, beta = 0.002, a = 0.5, p = 1, k = 10, u = 3, c = 0.1, b = 0.2, m = 0.1, h = 1
        infected: y, v""",
        immune_response, (430, 2, 7, 2), 0.5, (1,), R0=20 * exp(-0.1) / 1.5, switches=1,
    ),
    "two strains": Case(
        """S' = Lambda - beta1*S*I1 - beta2*S*I2/(1 + k*I2) - mu*S
        I1' = beta1*exp(-mu*tau)*S(t - tau)*I1(t - tau) - (mu + g)*I1
        I2' = beta2*exp(-mu*h)*S(t - h)*I2(t - h)/(1 + k*I2(t - h)) - (mu + g)*I2
        Lambda = 2, mu = 0.02, beta1 = 0.01, beta2 = 0.02, k = 0.5, g = 0.2, h = 3; infected: I1, I2""",
        two_strains, (23, 5, 2), 2, (3,), R0=2 * exp(-0.06) / 0.22,
    ),
    "cholera": Case(
        """S' = n*(H - S) - a*B(t - tau)/(K + B(t - tau))*S - beta*S*I
        I' = a*B(t - tau)/(K + B(t - tau))*S + beta*S*I - (r + n)*I
        B' = e*I - m*B
        H = 10000, n = 0.0001, a = 1, K = 1e6, r = 0.2, m = 0.33, e = 10, beta = 1e-6; infected: I, B""",
        cholera, (6400, 1.8, 55), 5, R0=(0.01 + 0.1 / 0.33) / 0.2001,
    ),
    "ten million people, with running totals": Case(
        """S' = mu*N - beta*S*I/N - mu*S
        I' = beta*exp(-mu*tau)*S(t - tau)*I(t - tau)/N - (gamma + mu)*I
        R' = gamma*I; C' = beta*S*I/N; history: R = 0, C = 0
        N = 1e7, mu = 1/(75*365), beta = 0.5, gamma = 1/5; infected: I""",
        city, (4e6, 1100), 4, R0=0.5 * exp(-4 / 27375) / (0.2 + 1 / 27375),
    ),
    "stage-structured predators that interfere": Case(
        """x' = r*x*(1 - x/K) - m*x*y/(1 + k1*x + k2*y)
        y' = n*m*exp(-dj*tau)*x(t - tau)*y(t - tau)/(1 + k1*x(t - tau) + k2*y(t - tau)) - d*y
        r = 1, K = 1.6, m = 1.5, k1 = 1, k2 = 0.1, n = 1, dj = 0.01, d = 0.5""",
        interference, (0.6, 0.7), 6, switches=2,
    ),
    "Leslie-Gower": Case(
        "x' = x(1 - x(t - tau)) - 0.5x y/(0.5 + x); y' = 0.4y(1 - y(t - tau)/x(t - tau))",
        lambda tau, x, p: (x[0] * (1 - p[0] - 0.5 * x[1] / (0.5 + x[0])), 0.4 * x[1] * (1 - p[1] / p[0])),
        (0.7, 0.7), 0.5, switches=1,
    ),
    "Nicholson's blowflies": Case(
        "dN/dt = P N(t−τ) e^(−N(t−τ)/N₀) − δ N(t); P = 8, N₀ = 600, δ = 0.175",
        lambda tau, x, p: (8 * p[0] * exp(-p[0] / 600) - 0.175 * x[0],), (2300,), 15, switches=1,
    ),
    "tumour and immune cells": Case(
        """x' = sigma + rho*x(t - tau)*y(t - tau)/(eta + y(t - tau)) - mu*x(t - tau)*y(t - tau) - delta*x
        y' = alpha*y*(1 - beta*y) - x*y
        sigma = 0.1181, rho = 1.131, eta = 20.19, mu = 0.00311, delta = 0.3743, alpha = 1.636
        beta = 0.002""",
        tumour, (1.6, 8.2), 0.1, switches=1,
    ),
    "Hes1": Case(
        "M' = P0^n/(P0^n + P^n(t - tau)) - mu*M; P' = M - mu*P; mu = 0.03, P0 = 100, n = 5",
        lambda tau, x, p: (1 / (1 + (p[1] / 100) ** 5) - 0.03 * x[0], x[0] - 0.03 * x[1]),
        (4.4, 146), 18.5, switches=1,
    ),
    "stem cells": Case(
        """Q' = -(delta + B(Q))*Q + 2*exp(-gamma*tau)*B(Q(t - tau))*Q(t - tau)
        B(x) = beta0*theta^n/(theta^n + x^n)
        delta = 0.05, beta0 = 1.77, theta = 1.62e8, n = 3, gamma = 0.2""",
        stem_cells, (3.4e8,), 2.2, switches=2,
    ),
}  # fmt: skip
QUICK = ("media", "Nicholson's blowflies", "tumour and immune cells", "Hes1")

every_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)
mostly_slow = pytest.mark.parametrize(
    "case",
    [pytest.param(c, id=name, marks=[pytest.mark.slow] * (name not in QUICK)) for name, c in CASES.items()],
)


def part_at(result, point):
    (part,) = (p for p in result if np.allclose(list(p.state.values()), point, rtol=1e-8, atol=0))
    return part


@every_case
def test_equilibrium_and_rightmost_root(case):
    part, expected = (
        part_at(tauzero.roots(case.model()), case.equilibrium(case.tau)),
        case.rightmost(case.tau),
    )
    assert part.certified
    assert part.stable == (expected.real < 0)
    assert complex(part.roots[0].re, abs(part.roots[0].im)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case.R0])
def test_reproduction_number(name):
    assert pytest.approx(CASES[name].R0, rel=1e-12) == tauzero.threshold(CASES[name].model()).R0


@mostly_slow
def test_stability_switches(case):
    part = part_at(tauzero.delays(case.model(), delay="tau"), case.equilibrium(case.tau))
    hopf = {crossing.tau for crossing in part.crossings if crossing.omega}
    switches = [end for interval in part.stable_intervals for end in interval if end in hopf]
    assert len(switches) == case.switches
    for tau in switches:
        expected = brentq(lambda value: case.rightmost(value).real, 0.995 * tau, 1.005 * tau, xtol=1e-12)
        assert tau == pytest.approx(expected, rel=1e-7)
    assert case.rightmost(min([*switches, case.tau]) / 2).real < 0 and part.stable_intervals[0][0] == 0


@mostly_slow
def test_solution(case):
    model, start, until = case.model(), 1.2 * np.array(case.guess), 5 * case.tau
    names = model.states[: len(start)]
    history = ", ".join(f"{name} = {value}" for name, value in zip(names, start, strict=True))
    found = tauzero.simulate(tauzero.parse(f"{model!r}\nhistory: {history}"), until=until, rtol=1e-10)
    assert [found[name][-1] for name in names] == pytest.approx(case.solution(start, until), rel=1e-6)
