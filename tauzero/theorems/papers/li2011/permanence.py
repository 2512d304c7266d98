"""Positivity, Theorem 3.1 and the bounds in its proof.

S0 bounds the population from above, but the proof needs a bound from below. The repairs use one argument.
While I is small, S rises to the population without infection, and so to the least `capacity` at least. Once
beta S exceeds mu2 + lambda at all times, I cannot reach a new minimum. Until then it falls no faster than
exp(-(mu2 + lambda)^M t).
"""

from tauzero.theorems.papers.li2011.notation import BIRTHS, CAPACITY, POINT_MASS
from tauzero.theorems.papers.numbering import formula, theorem

DEFINITIONS = """
    S0_negative = b_M*spared_M/mu1_L - 1 - S0
    nu1 = min_t(b(t)*(1 - beta1_t)/(beta_t*S0 + mu1_t))

    # Constants that meet (3.13) exist just if rho_max > 0. The bounds are best as epsilon0 falls to 0 and d
    # to its least value, so those limits are taken. rho is any share of its greatest value.
    inflow = min_t(b(t)*(1 - beta1_t + beta1_t/(1 + S0)))
    rho_max = (inflow/critical_M - max_t(mu1_t))/max_t(beta_t)
    rho = rho_share*rho_max
    p = inflow/(max_t(mu1_t) + rho*max_t(beta_t))
    d = -log(1 - critical_M/p)/(mu1_L + rho*max_t(beta_t))
    nu2_stated = rho*exp(-max_t(mu1_t + lambda_t)*d)
    nu2 = rho*exp(-max_t(mu2_t + lambda_t)*(d + h))

    rho_share = 0.5
    range: rho_share in [0.01, 0.99]
"""

_PERMANENT = "persists(I) and persists(S) and persists(R) and bounded"
_CONDITION = "S0 > critical_M"
_CONSTANTS_EXIST = "rho_max > 0"
_QUADRATIC = "-mu1_L*N^2 - mu1_L*N + b_M*spared_M*N + b_M"

# The two forms of nu2 differ most where mu2 is far above mu1: a disease that kills within days or weeks.
_LETHAL = {"mu1": (0.05, 1), "mu2": (10, 200), "b0": (1, 100), "beta": (0.1, 50), "h": (0, 0.02)}
# Likewise (3.28) can fail only where mu3 exceeds mu2.
_FRAIL = {"mu2": (0.05, 2), "mu3": (2, 100)}

_THEOREM = (
    theorem("lemma-2.1", "positive", statement="From a positive history, S, I and R stay positive."),
    theorem(
        "theorem-3.1",
        f"if {_CONDITION} then {_PERMANENT}",
        statement="The system is permanent if S0 exceeds the greatest value of (mu2 + lambda)/beta.",
        note="S0 is built from the greatest birth rate and the least death rate, so it bounds the "
        "population from above only.",
    ),
    theorem(
        "theorem-3.1-repaired",
        f"if min_t(capacity) > critical_M then {_PERMANENT}",
        statement="The system is permanent if the least value of K(t) exceeds the greatest value of (mu2 + "
        f"lambda)/beta. {CAPACITY}.",
    ),
    theorem(
        "theorem-3.1-repaired-periodic",
        f"if min_t(capacity) <= critical_M and S0 >= critical_L then (R0 > 1 and {_PERMANENT})"
        " or (R0 < 1 and extinct(I))",
        statement="Between that condition and Theorem 3.6, the exact R0 of periodic coefficients decides: "
        "above 1 the system is permanent, and below 1 the disease dies out.",
        repairs="theorem-3.1",
    ),
)

_POPULATION = (
    theorem(
        "proposition-3.2",
        f"if {_CONDITION} then limsup(N) <= S0",
        statement="Under (3.1), in the long run the population does not exceed S0.",
        note="The proof makes no use of (3.1).",
    ),
    formula(
        "equation-3.3",
        printed="-(N - S0)*(N - S0_negative)/(1 + N)",
        derived=f"({_QUADRATIC})/(1 + N)",
        variants=(BIRTHS,),
        statement="The bound on N' factors as -(N - S0) (N - S0_*)/(1 + N).",
        copy="It lacks the factor mu1^L. The proof needs only the sign.",
    ),
    formula(
        "equation-3.3-repaired",
        printed="-mu1_L*(N - S0)*(N - S0_negative)/(1 + N)",
        derived=f"({_QUADRATIC})/(1 + N)",
        variants=(BIRTHS, POINT_MASS),
        statement="The same, with the factor mu1^L.",
    ),
    theorem(
        "proposition-3.3",
        f"if {_CONDITION} then liminf(S) >= nu1",
        statement="Under (3.1), in the long run S is at least the least value of b (1 - beta1)/(beta S0 + "
        "mu1).",
    ),
)

_INFECTED = (
    theorem(
        "proposition-3.4",
        f"if {_CONDITION} then persists(I)",
        statement="Under (3.1), in the long run I stays above a positive bound nu2.",
        note="The bound is built from constants that meet (3.13), and there may be none.",
    ),
    theorem(
        "proposition-3.4-repaired",
        f"if {_CONSTANTS_EXIST} then liminf(I) >= nu2",
        statement="If rho, epsilon0 and d meet (3.13), in the long run I is at least nu2 = rho exp(-(mu2 + "
        "lambda)^M (d + h)). This is (3.27), with which the proof ends.",
    ),
    theorem(
        "equation-3.12",
        f"if {_CONSTANTS_EXIST} then liminf(I) >= nu2_stated",
        statement="If rho, epsilon0 and d meet (3.13), in the long run I is at least rho exp(-(mu1 + "
        "lambda)^M d).",
        variants=(POINT_MASS,),
        ranges=_LETHAL,
        copy="It has mu1 for mu2 and d for d + h, where (3.27) has not.",
    ),
    theorem(
        "equation-3.13",
        f"if {_CONDITION} then inflow/max_t(mu1_t) > critical_M",
        statement="Under (3.1), some positive rho, epsilon0 and d meet (3.13).",
        note="They exist just if p exceeds the greatest value of (mu2 + lambda)/beta at rho = epsilon0 = 0.",
    ),
    formula(
        "equation-3.13-repaired",
        printed="inflow/max_t(mu1_t)",
        derived="S0",
        given="swing == 0",
        variants=(BIRTHS,),
        statement="With constant coefficients that value of p is S0, so (3.1) does give such constants.",
    ),
    formula(
        "equation-3.14",
        printed="(max_t(b(t)*(1 - beta1_t)) + max_t(b(t)*beta1_t)/(1 + S0))/mu1_L",
        derived="S0",
        variants=(POINT_MASS,),
        statement="mu1^L S0 = (b (1 - beta1))^M + (b beta1)^M/(1 + S0).",
        note="It holds where beta1 is constant.",
    ),
    formula(
        "equation-3.14-repaired",
        printed="b_M*(spared_M + min_t(beta1_t)/(1 + S0))/mu1_L",
        derived="S0",
        variants=(POINT_MASS,),
        statement="mu1^L S0 = b^M (1 - beta1)^M + b^M beta1^L/(1 + S0).",
    ),
    theorem(
        "equation-3.28",
        f"if {_CONSTANTS_EXIST} then liminf(R) >= nu2*min_t(lambda_t/mu2_t)",
        statement="With nu2 of (3.27), in the long run R is at least nu2 (lambda/mu2)^L.",
        ranges=_FRAIL,
        copy="It has mu2, where the death rate of R is mu3.",
    ),
    theorem(
        "equation-3.28-repaired",
        f"if {_CONSTANTS_EXIST} then liminf(R) >= nu2*min_t(lambda_t/mu3_t)",
        statement="In the long run R is at least nu2 (lambda/mu3)^L.",
    ),
)

CLAIMS = (*_THEOREM, *_POPULATION, *_INFECTED)
