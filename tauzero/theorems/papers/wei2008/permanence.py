"""Section 4: permanence, with its bounds and its critical values.

The proof of Theorem 4.3 takes S to be above its critical level from the moment that I falls below I*. But S
needs time to get there. While I < I*/2, S lies above a solution of Lemma 2.2's equation that starts at 0, and
so passes the critical level within the time `rebound`. One latent period later, I can reach no new minimum.
Until then it falls no faster than exp(-(r + d + mu) t). That gives the repaired bound.
"""

from typing import Any

from tauzero.theorems.claim import Theorem
from tauzero.theorems.papers.numbering import formula, theorem
from tauzero.theorems.papers.wei2008 import notation

DEFINITIONS = """
    I_star = A*mu*(R2 - 1)/(A*beta + (1 - p)*mu^2*R2)
    m = min(I_star/2, I_star*exp(-removal*tau))
    q = trough(p*A, beta*A/mu + mu)

    supply = A - (1 - p)*mu*I_star/2
    drain = beta*I_star/2 + mu
    rebound = log(supply/(drain*(trough(supply, drain) - A/(mu*G))))/drain
    m_repaired = (I_star/2)*exp(-removal*(tau + rebound))

    # T_* and theta_* of (4.24), as functions of G.
    T_lower(gain) = -log((1 - theta*gain/(gain - 1))/(1 - theta))/mu
    theta_lower(gain) = 1 - exp(mu*T)/(gain*(exp(mu*T) - 1) + 1)
"""

_PERMANENT = "persists(I) and persists(S) and persists(R) and bounded"
_T_FOR_TAU = "It has exp(-mu T), where R2 has exp(-mu tau)."
_G = "G = (A/mu) (beta exp(-mu tau)/(r + d + mu) - a)"

# The time that S needs matters only where it is long beside the course of one case. So m is tried on acute
# infections: with time in years, hosts live for 1 to 20 years and are ill for days or weeks.
_ACUTE = {"mu": (0.05, 1), "alpha": (0.005, 0.5), "r": (20, 200), "tau": (0.001, 0.02), "T": (2, 20)}


def _if_R2_exceeds_1(id: str, source: str, conclusion: str, words: str) -> Theorem:
    return Theorem(
        id,
        source,
        f"if R2 > 1 then {conclusion}",
        assume=notation.STAYS_POSITIVE,
        statement=f"If R2 > 1, then on every positive solution {words}.",
    )


def _permanent(id: str, condition: str, words: str, **details: Any) -> Theorem:
    return theorem(
        id,
        f"if {condition} then {_PERMANENT}",
        assume=notation.STAYS_POSITIVE,
        statement=f"The system is permanent if {words}.",
        **details,
    )


_THEOREMS = (
    formula(
        "equation-4.2",
        printed="R2",
        derived=notation.R2,
        statement="R2 is the least S without infection or loss of immunity, over the S at which one case "
        "causes one more.",
    ),
    _if_R2_exceeds_1("theorem-4.3", "Theorem 4.3", "persists(I)", "I ends above some positive constant m"),
    theorem(
        "theorem-4.3-m",
        "if R2 > 1 then liminf(I) >= m",
        source="Equation 4.17",
        assume=notation.HOLDS_THE_LATENT,
        ranges=_ACUTE,
        statement="If R2 > 1, then I ends above m = min(I*/2, I* exp(-(r + d + mu) tau)).",
        note="The proof leaves out the time that S needs to recover. The theorem asks only for some m.",
    ),
    theorem(
        "theorem-4.3-m-repaired",
        "if R2 > 1 then liminf(I) >= m_repaired",
        source="Equation 4.17",
        assume=notation.HOLDS_THE_LATENT,
        ranges=_ACUTE,
        statement="If R2 > 1, then I ends above m = (I*/2) exp(-(r + d + mu) (tau + L)). Here L = log(B/(k "
        "(v - Sc)))/k, with B = A - (1 - p) mu I*/2 and k = beta I*/2 + mu; v is u* of Lemma 2.2 for u' = "
        "B - k u, and 1/Sc = beta exp(-mu tau)/(r + d + mu) - a.",
    ),
    _permanent("theorem-4.4", "R2 > 1", "R2 > 1"),
    _if_R2_exceeds_1("theorem-4.4-q", "Equation 4.20", "liminf(S) >= q", "S ends above q"),
    _if_R2_exceeds_1(
        "theorem-4.4-omega",
        "Equation 4.22",
        "liminf(R) >= r*liminf(I)/(mu + alpha)",
        "R ends above r m/(mu + alpha), for any m above which I ends",
    ),
)

_CRITICAL_VALUES = (
    formula(
        "equation-4.24-T",
        printed="T_lower(spread(T))",
        derived=notation.SHORTEST_PERIOD,
        given="(1 - theta)*G > 1 and (1 - theta)*spread(T) > 1",
        statement="T_* is the period at which R2 = 1.",
        copy=_T_FOR_TAU,
    ),
    formula(
        "equation-4.24-T-repaired",
        printed="T_lower(G)",
        derived=notation.SHORTEST_PERIOD,
        given="(1 - theta)*G > 1",
        statement=f"R2 = 1 at T_* = -log((1 - theta G/(G - 1))/(1 - theta))/mu, where {_G}.",
    ),
    formula(
        "equation-4.24-theta",
        printed="theta_lower(spread(T))",
        derived=notation.GREATEST_FRACTION,
        given="G > 1 and spread(T) > 1",
        statement="theta_* is the vaccinated share at which R2 = 1.",
        copy=_T_FOR_TAU,
    ),
    formula(
        "equation-4.24-theta-repaired",
        printed="theta_lower(G)",
        derived=notation.GREATEST_FRACTION,
        given="G > 1",
        statement=f"R2 = 1 at theta_* = 1 - exp(mu T)/(G (exp(mu T) - 1) + 1), where {_G}.",
    ),
)

_COROLLARY = (
    _permanent(
        "corollary-4.5-1", "T > T_lower(spread(T))", "T > T_*", source="Corollary 4.5(1)", copy=_T_FOR_TAU
    ),
    _permanent(
        "corollary-4.5-1-with-tau",
        "T > T_lower(G)",
        "T > T_*, with exp(-mu tau) in T_*",
        source="Corollary 4.5(1)",
        note="Where G < 1, T_* is negative and the disease dies out. The corollary leaves that case unsaid.",
    ),
    _permanent(
        "corollary-4.5-1-repaired",
        "(1 - theta)*G > 1 and T > T_lower(G)",
        f"(1 - theta) G > 1 and T > T_*, with exp(-mu tau) in T_*, where {_G}",
        source="Corollary 4.5(1)",
    ),
    _permanent(
        "corollary-4.5-2",
        "theta < theta_lower(spread(T))",
        "theta < theta_*",
        source="Corollary 4.5(2)",
        copy=_T_FOR_TAU,
    ),
    _permanent(
        "corollary-4.5-2-with-tau",
        "theta < theta_lower(G)",
        "theta < theta_*, with exp(-mu tau) in theta_*",
        source="Corollary 4.5(2)",
        note="Where G is so far below 0 that the denominator of theta_* is negative, theta_* exceeds 1 and "
        "the disease dies out. The corollary leaves that case unsaid.",
    ),
    _permanent(
        "corollary-4.5-2-repaired",
        "G > 0 and theta < theta_lower(G)",
        f"G > 0 and theta < theta_*, with exp(-mu tau) in theta_*, where {_G}",
        source="Corollary 4.5(2)",
    ),
)

_GAP = theorem(
    "gap",
    f"if R2 < 1 < R1 then (R0 < 1 and attracts(disease_free)) or (R0 > 1 and {_PERMANENT})",
    source="Section 5",
    assume=notation.STAYS_POSITIVE,
    statement="Where R2 < 1 < R1, the exact R0 decides: below 1 the infection-free periodic solution "
    "attracts, and above 1 the system is permanent.",
    note="The paper leaves this case open. R0 is the number by which new infections must be divided for the "
    "dominant Floquet multiplier to be 1.",
)
CLAIMS = (*_THEOREMS, *_CRITICAL_VALUES, *_COROLLARY, _GAP)
