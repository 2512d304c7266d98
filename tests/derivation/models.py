"""Models of many kinds, for the derivation's tests."""

from functools import cache

import pytest

from tauzero.analysis.derive.command import derive
from tauzero.language import load, parse

TEXTS = {
    "predator-prey": """# Predator and prey with a hunting delay and a gestation delay.
        x' = x*(r - a*x - b*y(t - tau1))
        y' = y*(-d + c*x(t - tau2) - m*y)
        r = 1, a = 0.5, b = 1, d = 0.5, c = 1, m = 0.2, tau1 = 0.3, tau2 = 0.4
        nonnegative: x, y""",
    "two-feedbacks": """x' = x*(r - a*x(t - tau1) - b*y)
        y' = y*(-d + c*x - m*y(t - tau2))
        r = 1, a = 0.8, b = 1, d = 0.5, c = 1, m = 0.4, tau1 = 0.3, tau2 = 0.4
        nonnegative: x, y""",
    "six-states": """S' = Lambda - force*S - (mu + nu)*S + rho*R
        V' = nu*S - sigma*force*V - mu*V
        E' = force*(S + sigma*V) - (mu + k)*E
        A' = p*k*E - (mu + gamma_a)*A
        I' = (1 - p)*k*E - (mu + d + gamma)*I
        R' = gamma_a*A + gamma*I - (mu + rho)*R
        force = beta*(I(t - tau) + eta*A)/(1 + c*I(t - tau))
        Lambda = 10, mu = 0.02, nu = 0.05, rho = 0.01, sigma = 0.2, k = 0.2, p = 0.3, gamma_a = 0.15
        gamma = 0.1, d = 0.01, beta = 0.003, eta = 0.5, c = 0.01, tau = 3
        infected: E, A, I""",
    "gamma-kernel": """N' = r*N*(1 - integral(s/m^2*exp(-s/m)*N(t - s), s, 0, infinity)/K)
        r = 1, K = 1, m = 1""",
    "window": "x' = -a*integral(x(t - s)/h, s, 0, h)\na = 1, h = 2",
    "bell-kernel": "x' = -a*integral(exp(-s^2)*x(t - s), s, 0, 2) - b*x(t - tau)\na = 0.3, b = 1, tau = 1",
    "survival": "x' = -a*x - b*exp(-d*tau)*x(t - tau)\na = 1, b = 4, d = 0.25, tau = 1",
    "commensurate": """x' = -2*x - x(t - tau)
        y' = -0.9*y - x(t - tau) - y(t - tau)
        tau = 1""",
    "double-lag": "x' = -a*x - b*x(t - tau) - c*x(t - 2*tau)\na = 0.5, b = 1, c = 0.7, tau = 0.5",
    "switches": "x' = y\ny' = 0.1*y - 2*x + x(t - tau)\ntau = 1",
    "mackey-glass": """x' = beta*x(t - tau)/(1 + x(t - tau)^n) - gamma*x
        beta = 2, gamma = 1, n = 10, tau = 0.3
        nonnegative: x""",
    "closed": """S' = -beta*S*I(t - tau) + xi*R
        I' = beta*S*I(t - tau) - gamma*I
        R' = gamma*I - xi*R
        beta = 0.5, gamma = 0.2, xi = 0.05, tau = 2
        infected: I
        history: S = 0.9, I = 0.1, R = 0""",
    "typed": """characteristic: lambda^2 + a*lambda + b + (c*lambda + d)*exp(-lambda*tau)
        a = 1, b = 1, c = 0.2, d = 2, tau = 0.3""",
    "typed-rational": """characteristic: lambda + a*exp(-lambda*tau)/(1 + m*lambda)
        a = 1, m = 0.5, tau = 0.3""",
    "numeric-lag": "N' = r*N*(1 - N(t - 1))\nr = 1.2",
    "taken-letters": """# Costs in $ & 100% of the_letters {taken} \\input{x}
        P' = lambda - omega*P - s*P*D(t - theta)
        D' = s*P*D(t - theta) - p*D - q*D^2 - e*D(t - theta)
        lambda = 2, omega = 0.3, s = 1, theta = 1, p = 0.2, q = 0.1, e = 1.5
        nonnegative: P, D""",
}
PAPERS = {
    "zhang2008": ("zhang2008", {}, ()),
    "zhang2008-late": ("zhang2008", {"gamma": 0.5}, ()),
    "pei2014": ("pei2014", {}, ("f",)),
    "pei2014-tied": ("pei2014", {"omega": "tau", "delta": 2.4, "beta": 5.6, "mu1": 2, "theta": 0.53}, ()),
    "li2011": ("li2011", {}, ()),
    "wei2008": ("wei2008", {}, ()),
    "li2011-constant": ("li2011", {"swing": 0}, ()),
}
NAMES = [*PAPERS, *TEXTS]
_SLOW = (
    "pei2014-tied",
    "li2011-constant",
    "zhang2008-late",
    "taken-letters",
    "commensurate",
    "switches",
    "typed-rational",
    "numeric-lag",
)
EVERY = [pytest.param(name, marks=[pytest.mark.slow] * (name in _SLOW)) for name in NAMES]
AUTONOMOUS = [case for case in EVERY if case.values[0] not in ("li2011", "wei2008")]


@cache
def derived(name):
    if name in PAPERS:
        paper, changes, keep = PAPERS[name]
        return derive(load(paper).with_parameters(changes), keep=keep, max_delay=12.0)
    return derive(parse("\n".join(line.strip() for line in TEXTS[name].splitlines()), name), max_delay=10.0)
