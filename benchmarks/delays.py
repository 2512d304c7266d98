"""The time to find every crossing, with and without the certificate: python -m benchmarks.delays."""

from __future__ import annotations

from functools import partial

import tauzero
from benchmarks.measure import best_time, duration, print_table
from tauzero.characteristic.crossings import find_crossings
from tauzero.symbolic.equilibria import find_equilibria
from tauzero.symbolic.model import Model


def chain(states: int) -> Model:
    """A feedback loop through `states` stages."""
    stages = "".join(f"x{i}' = x{i - 1} - x{i}\n" for i in range(1, states))
    return tauzero.parse(f"{stages}x0' = -x0 - 1.5*x{states - 1}(t - tau)\ntau = 1")


def main() -> None:
    scalar = tauzero.parse("x' = -x - 2*x(t - tau)\ntau = 1")
    cases = [
        ("zhang2008, three equilibria", tauzero.load("zhang2008"), None),
        ("pei2014, three equilibria", tauzero.load("pei2014"), None),
        ("survival factor", tauzero.parse("x' = -x - 4*exp(-tau/4)*x(t - tau)\ntau = 1"), 10),
        ("uniform kernel", tauzero.parse("x' = -integral(x(t - s)/h, s, 0, h)\nh = 1"), 10),
        ("scalar, up to 100", scalar, 100),
        ("scalar, up to 1,000", scalar, 1000),
        ("loop of 10 states", chain(10), 100),
        ("loop of 30 states", chain(30), 100),
    ]
    rows = []
    for name, model, upper in cases:
        plain, _ = best_time(partial(tauzero.delays, model, max_delay=upper, certify=False), 3)
        proved, result = best_time(partial(tauzero.delays, model, max_delay=upper, certify=True), 3)
        crossings, certified = sum(len(e.crossings) for e in result), all(e.certified for e in result)
        rows.append((name, crossings, duration(plain), duration(proved), "yes" if certified else "no"))
    print_table("Critical delays", ("Model", "Crossings", "Numerical", "With certificate", "Certified"), rows)
    model = tauzero.load("zhang2008")
    seconds, _ = best_time(partial(find_crossings, model, find_equilibria(model).named("endemic"), "tau"))
    print(f"find_crossings for the endemic state of zhang2008: {duration(seconds)}")


if __name__ == "__main__":
    main()
