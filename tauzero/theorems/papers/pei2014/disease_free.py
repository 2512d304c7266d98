"""Section 3.1: the Jacobian, and the stability of the disease-free equilibrium.

It is decided by lambda + C = gain exp(-lambda tau) - loss exp(-lambda omega). With one delay this is
lambda + x + y exp(-lambda tau) = 0, whose roots all lie on the left exactly when x + y > 0 and either y <= x
or tau < acos(-x/y)/sqrt(y^2 - x^2). With two, a root with Re(lambda) >= 0 has |lambda + C| <= |gain - loss| +
k |lambda|, where k = min(gain, loss) |omega - tau|, and that is impossible if Rp^2 + k^2 < 1.

Only f'(0) enters, and only through beta f'(0), so one f stands for all.
"""

from __future__ import annotations

from dataclasses import replace

from tauzero.characteristic.spectrum import find_roots
from tauzero.symbolic.equilibria import follow
from tauzero.theorems.claim import Entry, Formula, Theorem, Unchecked, Variant
from tauzero.theorems.claim.quantities import Computed, Quantity, jacobian_entry
from tauzero.theorems.evidence.case import Case
from tauzero.theorems.papers.numbering import formula, theorem
from tauzero.theorems.papers.pei2014 import notation

DEFINITIONS = """
    # The delay at which lambda + x + y exp(-lambda delay) has imaginary roots, for y > |x|.
    critical(x, y) = acos(-x/y)/sqrt(y^2 - x^2)
"""


def _growth_at_equal_delays(case: Case) -> float | None:
    """The real part of the rightmost disease-free root, with both delays set to the shorter one."""
    shorter = min(case.values["tau"], case.values["omega"])
    model = case.model.with_parameters(tau=shorter, omega=shorter)
    here = case.equilibrium("disease_free")
    there = None if here is None else follow(model, here)
    root = None if there is None else find_roots(model, there, certify=case.careful).rightmost
    return None if root is None else float(root.re)


QUANTITIES: dict[str, Quantity] = {"growth_at_equal_delays": Computed(_growth_at_equal_delays)}

_SECOND_ORDER = Variant(
    "second order",
    """
    x' = y
    y' = -p0*x - p1*y - q0*x(t - tau) - q1*y(t - tau)
    p0 = 2, p1 = 3, q0 = 1, q1 = 1, tau = 1
    equilibrium origin: x = 0, y = 0
    range: p0 in [0.05, 10], p1 in [0.05, 10], q0 in [-10, 10], q1 in [-10, 10], tau in [0, 20]
    """,
    standalone=True,
)
_FORCE = "beta*exp(-d1*tau)*f(I)"
_RECOVERY = "delta*exp(-(d1 + lambda)*omega)"
_JACOBIAN = {
    "11": "r - 2*r/K*N",
    "12": "0",
    "13": "0",
    "21": f"{_FORCE} - (1 - a)*r/K*I",
    "22": f"beta*S*df(I)*exp(-(d1 + lambda)*tau) - {_RECOVERY} - ({_FORCE} + d + (1 - a)*r/K*N + mu1)",
    "23": _FORCE,
    "31": "theta - (1 - a)*r/K*R",
    "32": f"{_RECOVERY} - theta",
    "33": "-(d + (1 - a)*r/K*N + theta)",
}
_A22 = f"A*exp(-(d1 + lambda)*tau) - {_RECOVERY} - C"
_AT_DISEASE_FREE = {
    "11": "-r",
    "21": "0",
    "23": "0",
    "31": "(d + theta)*theta/(D + theta)",
    "33": "-(D + theta)",
}
_SMALL_GAP = (
    "'Much less than 1' is read as 'small enough': a counterexample must be unstable both at a gap of "
    "0.001 and in the limit of equal delays."
)
_STABLE_AT_SMALL_GAPS = "stable(disease_free) or growth_at_equal_delays <= 0"


def _sharp(always: str, delay: str, critical: str) -> str:
    """The conclusion: stable if `always` holds, and otherwise exactly up to a critical delay."""
    stable = f"({always} or {delay} < {critical}) and stable(disease_free)"
    return f"({stable}) or (not {always} and {delay} >= {critical} and not stable(disease_free))"


def entry(
    equation: int, place: str, printed: str, equilibrium: str | None = None, given: str = ""
) -> Formula:
    """The claim that the Jacobian's entry at `place`, such as "23", is `printed`."""
    row, column = ("NIR"[int(digit) - 1] for digit in place)
    return formula(
        f"equation-{equation}-{place}",
        printed=printed,
        derived=jacobian_entry(row, column, equilibrium),
        given=given,
        statement=f"Entry ({place[0]}, {place[1]}) of the Jacobian is {printed}.",
    )


def repaired(claim: Formula) -> Formula:
    """`claim` as the repair of the one with its id."""
    return replace(claim, id=f"{claim.id}-repaired", repairs=claim.id)


_FORMULAS = (
    *(entry(6, place, printed) for place, printed in _JACOBIAN.items()),
    repaired(entry(6, "23", f"-{_FORCE}")),
    formula(
        "disease-free-R",
        source="Section 3",
        printed="p",
        derived="disease_free.R",
        statement="The disease-free equilibrium has R = p = K theta/(d + (1 - a) r + theta).",
    ),
    *(entry(7, place, printed, "disease_free") for place, printed in _AT_DISEASE_FREE.items()),
    replace(
        entry(7, "32", "delta*exp(-(d1 + lambda)*tau) - theta", "disease_free"),
        copy="it has tau where (6) has omega; the roots do not depend on this entry",
    ),
    repaired(entry(7, "32", f"{_RECOVERY} - theta", "disease_free")),
    formula(
        "equation-8",
        printed=f"beta*(K - p)*df(0)*exp(-(d1 + lambda)*tau) - {_RECOVERY} - (d + (1 - a)*r + mu1)",
        derived=jacobian_entry("I", "I", "disease_free"),
        statement="Entry (2, 2) of the Jacobian at the disease-free equilibrium.",
    ),
    formula(
        "equation-10",
        source="Equations 9 and 10",
        printed=_A22,
        derived=jacobian_entry("I", "I", "disease_free"),
        statement="The same, with A = beta (K - p) f'(0) and C = d + (1 - a) r + mu1.",
    ),
    formula(
        "equation-11",
        printed=f"-(lambda + r)*({_A22} - lambda)*(lambda + D + theta)",
        derived=notation.DISEASE_FREE_DETERMINANT,
        statement="The roots there are -r, -(d + (1 - a) r + theta) and those of h(lambda) = a22 - lambda.",
    ),
)

_EQUAL = "omega == tau and tau > 0"

_THEOREM_9 = (
    theorem(
        "theorem-9a",
        f"if {_EQUAL} and (A - delta)*exp(-d1*tau) < C then stable(disease_free)",
        statement="With equal delays, the disease-free equilibrium is stable if (A - delta) exp(-d1 tau) < "
        "C.",
        note="Steps (15) and (17) of the proof need A >= delta.",
    ),
    theorem(
        "theorem-9a-repaired",
        f"if {_EQUAL} and Rp < 1 then {_sharp('Rp >= -1', 'tau', 'critical(C, loss - gain)')}",
        statement="With equal delays and B = (A - delta) exp(-d1 tau), it is stable if -C <= B < C. If B < "
        "-C, it is stable where tau < arccos(C/B)/sqrt(B^2 - C^2) and unstable where tau is greater.",
    ),
    theorem(
        "theorem-9b",
        "if omega == 0 and tau > 0 and A*exp(-d1*tau) - delta < C then stable(disease_free)",
        statement="With omega = 0, the disease-free equilibrium is stable if A exp(-d1 tau) - delta < C.",
    ),
    theorem(
        "theorem-9c",
        "if tau == 0 and omega > 0 and delta*exp(-d1*omega) < abs(A - C) then stable(disease_free)",
        statement="With tau = 0, the disease-free equilibrium is stable if delta exp(-d1 omega) < |A - C|.",
        note="Where A > C, the polynomial A - C - lambda has a positive root, so Lemma 3 does not apply.",
    ),
    theorem(
        "theorem-9c-repaired",
        "if tau == 0 and omega > 0 and Rp < 1 then "
        + _sharp("loss <= C - A", "omega", "critical(C - A, loss)"),
        statement="With tau = 0 and L = delta exp(-d1 omega), it is stable if L <= C - A. If L > |A - C|, "
        "it is stable where omega < arccos((A - C)/L)/sqrt(L^2 - (A - C)^2) and unstable where omega is "
        "greater.",
    ),
    theorem(
        "theorem-9d",
        f"if omega == tau + 0.001 and tau > 0 and Rp < 1 and A < delta then {_STABLE_AT_SMALL_GAPS}",
        statement="The disease-free equilibrium is stable if Rp < 1, A < delta and omega is slightly above "
        "tau.",
        note=_SMALL_GAP,
    ),
    theorem(
        "theorem-9d-repaired",
        "if omega > tau and Rp^2 + (min(gain, loss)*(omega - tau))^2 < 1 then stable(disease_free)",
        statement="With omega > tau, it is stable if Rp^2 + k^2 < 1, where k = |omega - tau| min(A exp(-d1 "
        "tau), delta exp(-d1 omega)).",
    ),
    theorem(
        "theorem-9e",
        f"if tau == omega + 0.001 and omega > 0 and Rp < 1 and A > delta then {_STABLE_AT_SMALL_GAPS}",
        statement="The disease-free equilibrium is stable if Rp < 1, A > delta and tau is slightly above "
        "omega.",
        note=_SMALL_GAP,
    ),
)

_PROPOSITIONS = {"theorem-9a": 4, "theorem-9b": 5, "theorem-9c": 6, "theorem-9d": 7}


def _as_proposition(claim: Theorem) -> Theorem:
    """Propositions 4 to 7 say of the roots of h what Theorem 9(a) to (d) say of the equilibrium."""
    part = claim.repairs or claim.id
    number = _PROPOSITIONS[part]
    return replace(
        claim,
        id=claim.id.replace(part, f"proposition-{number}"),
        source=f"Proposition {number}",
        repairs=claim.repairs and f"proposition-{number}",
    )


CLAIMS: tuple[Entry, ...] = (
    theorem(
        "lemma-3",
        "if p0^2 > q0^2 and (p1^2 >= q1^2 + 2*p0 or (p1^2 - q1^2 - 2*p0)^2 < 4*(p0^2 - q0^2)) then "
        "stable(origin)",
        statement="If p has no root on the right, |q| < |p| on the imaginary axis and q has the lower "
        "degree, then every root of p + q exp(-lambda tau) lies on the left.",
        note="Checked for p = lambda^2 + p1 lambda + p0 and q = q1 lambda + q0, as in (37).",
        variants=(_SECOND_ORDER,),
    ),
    *_FORMULAS,
    *(_as_proposition(claim) for claim in _THEOREM_9 if claim.id != "theorem-9e"),
    Unchecked(
        "proposition-8",
        "Proposition 8",
        "For 0 < tau < omega, h has its roots on the left if Rp < 1, A > delta and tau is slightly above "
        "omega.",
        reason="it differs in our copy, which asks for both tau < omega and tau > omega; Theorem 9(e) has "
        "only the second",
    ),
    theorem(
        "proposition-8-repaired",
        "if 0 < omega < tau and Rp^2 + (min(gain, loss)*(tau - omega))^2 < 1 then stable(disease_free)",
        statement="With 0 < omega < tau, h has its roots on the left if Rp^2 + k^2 < 1, where k = |omega - "
        "tau| min(A exp(-d1 tau), delta exp(-d1 omega)).",
    ),
    *_THEOREM_9,
)
