"""Section 3: the periodic solution without infection, and when it attracts."""

from typing import Any

from tauzero.theorems.claim import Theorem
from tauzero.theorems.papers.numbering import formula, theorem
from tauzero.theorems.papers.wei2008 import notation

DEFINITIONS = """
    S_star = A*(1 - theta)*(1 - exp(-(alpha + mu)*T))/(mu*(1 - (1 - theta)*exp(-(alpha + mu)*T)))
    S_periodic = A/mu + (S_star - A/mu)*exp(-(alpha + mu)*t)

    # T* and theta* of Corollary 3.2.
    T_upper = log(1 + theta*removal*mu/(A*beta*exp(-mu*tau) - a*A*removal - removal*mu))/(alpha + mu)
    fading = exp(-(alpha + mu)*T)
    last_term = (A*beta*exp(-mu*tau) - a*removal*A)*(1 - fading)/(mu*removal*fading)
    theta_upper_printed = (r + d*mu)*fading - removal*mu + last_term
    theta_upper = (G - 1)*(exp((alpha + mu)*T) - 1)
"""

_GARBLED = "Its theta* has r + d mu for (r + d + mu) mu, and no bracket round the numerator."
_THETA = "theta* = (G - 1) (exp((alpha + mu) T) - 1), where G = (A/mu) (beta exp(-mu tau)/(r + d + mu) - a)"

# The printed theta* changes with the unit of time, as no true threshold can. So it is tried in a longer unit.
_LONG_UNIT = {"mu": (0.2, 20), "beta": (0.1, 200), "A": (1, 200), "tau": (0.005, 1), "T": (0.05, 3)}


def _attracts(id: str, condition: str, words: str, **details: Any) -> Theorem:
    return theorem(
        id,
        f"if {condition} then attracts(disease_free)",
        assume=notation.STAYS_POSITIVE,
        statement=f"The infection-free periodic solution attracts every positive solution if {words}.",
        **details,
    )


_PERIODIC_SOLUTION = (
    formula(
        "equation-3.1",
        printed="mu*R - alpha*R",
        derived=notation.rate_without_infection("R"),
        statement="Without infection, R' = mu R - alpha R.",
        copy="It has lost the minus sign before mu R. Nothing later depends on it.",
    ),
    formula(
        "equation-3.1-repaired",
        printed="-mu*R - alpha*R",
        derived=notation.rate_without_infection("R"),
        statement="Without infection, R' = -mu R - alpha R.",
    ),
    formula(
        "equation-3.3",
        printed="S_periodic",
        derived=notation.PERIODIC_S,
        statement="At the time t after a pulse, the infection-free periodic solution has S = A/mu + (S* - "
        "A/mu) exp(-(alpha + mu) t).",
    ),
    formula(
        "equation-3.3-R",
        printed="A/mu - S_periodic",
        derived=notation.PERIODIC_R,
        statement="On that solution R = A/mu - S.",
    ),
    formula(
        "equation-3.23",
        printed="(A/mu)*(1 - theta*exp(-(alpha + mu)*t)/(1 - (1 - theta)*fading))",
        derived=notation.PERIODIC_S,
        statement="The second form of the periodic S is the same function.",
    ),
)

_THEOREM = (
    formula(
        "theorem-3.1-R1",
        printed="R1",
        derived=notation.R1,
        statement="R1 is the number of cases that one case would cause if S stayed at the top of its "
        "infection-free cycle.",
    ),
    _attracts("theorem-3.1", "R1 < 1", "R1 < 1"),
)

_COROLLARY = (
    _attracts(
        "corollary-3.2-i",
        "A*beta*exp(-mu*T) < removal*(mu + a*A)",
        "A beta exp(-mu T) < (r + d + mu) (mu + a A)",
        copy="It has exp(-mu T), where part (ii) has exp(-mu tau).",
    ),
    _attracts(
        "corollary-3.2-i-repaired",
        "A*beta*exp(-mu*tau) <= removal*(mu + a*A)",
        "A beta exp(-mu tau) <= (r + d + mu) (mu + a A)",
    ),
    _attracts(
        "corollary-3.2-ii",
        "A*beta*exp(-mu*tau) > removal*(mu + a*A) and T < T_upper",
        "A beta exp(-mu tau) > (r + d + mu) (mu + a A) and T < T*",
    ),
    formula(
        "corollary-3.2-ii-T",
        printed="T_upper",
        derived=notation.LONGEST_PERIOD,
        given="G > 1",
        statement="T* is the period at which R1 = 1.",
    ),
    _attracts(
        "corollary-3.2-iii",
        "theta > theta_upper_printed",
        "theta > theta*",
        ranges=_LONG_UNIT,
        copy=_GARBLED,
    ),
    _attracts(
        "corollary-3.2-iii-repaired",
        "theta > theta_upper",
        f"theta exceeds {_THETA}",
    ),
    formula(
        "corollary-3.2-iii-theta",
        printed="theta_upper_printed",
        derived=notation.LEAST_FRACTION,
        statement="theta* is the vaccinated share at which R1 = 1.",
        copy=_GARBLED,
    ),
    formula(
        "corollary-3.2-iii-theta-repaired",
        printed="theta_upper",
        derived=notation.LEAST_FRACTION,
        statement=f"R1 = 1 at {_THETA}.",
    ),
)

CLAIMS = (*_PERIODIC_SOLUTION, *_THEOREM, *_COROLLARY)
