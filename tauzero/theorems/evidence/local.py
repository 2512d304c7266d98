"""Claims that one linearisation decides: exists, stable and unstable."""

from __future__ import annotations

from tauzero.theorems.claim.logic import Outcome
from tauzero.theorems.evidence.case import Case
from tauzero.theorems.evidence.centre import drift
from tauzero.theorems.evidence.point_analysis import CERTIFICATE

_CENTRE = "the reduction to the centre manifold"
_ALL_CASES = "a complete list of the equilibria, in ball arithmetic"


def absent(name: str) -> Outcome:
    return Outcome(False, -1.0, f"{name} does not exist", _ALL_CASES, rigorous=True)


def exists(case: Case, name: str) -> Outcome:
    if case.is_periodic_solution(name):
        from tauzero.bifurcation.threshold import disease_free_solution

        return Outcome(True, 1.0, f"{name} has the period {disease_free_solution(case.model).period:.6g}")
    found = case.equilibrium(name)
    if found is None:
        return absent(name)
    state = ", ".join(f"{value:.6g}" for value in found.point)
    # An equilibrium stops existing by leaving the orthant or by meeting another.
    sizes = [
        abs(value) / scale for value, scale in zip(found.point, case.analysis.scales, strict=True) if value
    ]
    return Outcome(
        True, min(sizes, default=1.0), f"{name} = ({state})", "an enclosure in ball arithmetic", True
    )


def stability(case: Case, name: str, wanted: int) -> Outcome:
    """`wanted` is -1 for stable and 1 for unstable. Of roots on the axis, only a simple 0 may decide."""
    growth = case.growth(name)
    if growth is None:
        return absent(name)
    root = growth.root
    number = f"{root.real:.10g}" + f" +- {root.imag:.10g}i" * bool(root.imag)
    text = f"the {'rightmost root' if case.model.is_autonomous else 'growth rate'} at {name} is {number}"
    if not growth.sign:
        found = case.equilibrium(name) if case.model.is_autonomous and not root.imag else None
        if found and (sign := case.analysis.remembered(("drift", name), lambda: drift(case.model, found))):
            way = "drives solutions away" if sign > 0 else "draws nonnegative solutions back"
            return Outcome(
                sign == wanted, 0.0, f"{name} has a simple root at 0, and the quadratic term {way}", _CENTRE
            )
        return Outcome(None, 0.0, f"the linearisation at {name} is neutral, and does not decide")
    return Outcome(
        growth.sign == wanted, -wanted * growth.margin, text, growth.method, growth.method == CERTIFICATE
    )
