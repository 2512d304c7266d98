"""The cost of equilibria: once for a model's structure, and then for each new set of values."""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np

import tauzero
from benchmarks.measure import best_time, duration, print_table
from tauzero.symbolic.equilibria import find_equilibria, follow
from tauzero.symbolic.model import Model

SIX_STATES = """
S' = L - force*S - (m + p)*S + w*R
V' = p*S - z*force*V - m*V
E' = force*(S + z*V) - (s + m)*E
A' = k*s*E - (g + m)*A
I' = (1 - k)*s*exp(-m*tau)*E(t - tau) - (g + m + d)*I - c*I/(1 + a*I)
R' = g*(A + I) + c*I/(1 + a*I) - (m + w)*R
force = beta*(I + h*A)/(S + V + E + A + I + R)
L = 10, m = 0.01, p = 0.05, w = 0.02, z = 0.3, s = 0.2, k = 0.4, g = 0.1
d = 0.02, c = 0.1, a = 0.5, beta = 0.9, h = 0.5, tau = 2
infected: E, A, I
"""


def network(size: int, response: str, drive: str) -> Model:
    weights = 0.2 * np.random.default_rng(0).standard_normal((size, size)) / np.sqrt(size)
    rates = (
        f"x{i}' = {drive} - beta*x{i}"
        + "".join(f" {w:+.6f}*{response}(x{j}(t - 1))" for j, w in enumerate(row))
        for i, row in enumerate(weights)
    )
    return tauzero.parse("\n".join([*rates, "beta = 1"]))


def models() -> Iterator[tuple[str, Model]]:
    yield "zhang2008", tauzero.load("zhang2008")
    yield "pei2014", tauzero.load("pei2014")
    yield "Mackey-Glass", tauzero.parse("x' = beta*x(t - 1)/(1 + x(t - 1)^n) - x\nbeta = 2, n = 10")
    yield "Lasota-Wazewska", tauzero.parse("x' = beta*exp(-x(t - 1)) - x\nbeta = 3")
    yield "six-state epidemic", tauzero.parse(SIX_STATES)
    yield "20 tanh neurons", network(20, "tanh", "0.1")
    yield "200 linear states, dense", network(200, "", "0")


def row(name: str, model: Model) -> list[object]:
    start = time.perf_counter()
    found = find_equilibria(model)
    first = time.perf_counter() - start
    equilibrium = found.named("endemic") or found.equilibria[-1]
    beta = 1.01 * float(model.parameters["beta"] or 0)
    again, _ = best_time(lambda: find_equilibria(model.with_parameters(beta=beta)))
    moved, _ = best_time(lambda: follow(model.with_parameters(beta=beta), equilibrium))
    return [
        name,
        len(found.equilibria),
        "yes" if found.complete else "no",
        *map(duration, (first, again, moved)),
    ]


if __name__ == "__main__":
    columns = ["Model", "Equilibria", "Proved complete", "First call", "New values", "`follow`"]
    print_table("Equilibria", columns, [row(name, model) for name, model in models()])
