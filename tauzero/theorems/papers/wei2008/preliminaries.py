"""Section 2: the total population, the region Omega and the two lemmas."""

from tauzero.theorems.claim import Variant
from tauzero.theorems.claim.quantities import Initial, Quantity
from tauzero.theorems.papers.numbering import formula, theorem
from tauzero.theorems.papers.wei2008 import notation

QUANTITIES: dict[str, Quantity] = {"E_start": Initial("E")}

_DELAYED = Variant(
    "delayed",
    """
    x' = a*x(t - tau) - b*x
    a = 1, b = 2, tau = 1
    nonnegative: x
    history: x = 1
    range: a in [0.05, 10], b in [0.05, 10], tau in [0.02, 10]
    """,
    standalone=True,
)
_PULSED = Variant(
    "pulsed",
    """
    u' = a - b*u
    age' = 1  # the time since the last pulse
    every T: u = (1 - theta)*u, age = 0
    u_star = a*(1 - theta)*(1 - exp(-b*T))/(b*(1 - (1 - theta)*exp(-b*T)))
    periodic(time) = a/b + (u_star - a/b)*exp(-b*time)
    a = 1, b = 0.3, T = 4, theta = 0.5
    nonnegative: u, age
    history: u = 1, age = 0
    range: a in [0.05, 20], b in [0.01, 10], T in [0.1, 30], theta in [0.01, 0.99]
    """,
    standalone=True,
)
_IN_OMEGA = "S + I + R <= A/mu and N <= A/mu and S >= 0 and I >= 0 and R >= 0"
_ON_THE_EDGE = "S = A/(3*mu), E = 0, I = A/(3*mu), R = A/(3*mu)"  # invariance is decided on the boundary

CLAIMS = (
    formula(
        "equation-2.2",
        printed="A - mu*N - d*I",
        derived=notation.TOTAL_RATE,
        statement="The total population obeys N' = A - mu N - d I.",
    ),
    theorem(
        "equation-2.3",
        "A/(mu + d) <= liminf(N) and limsup(N) <= A/mu",
        assume=notation.STAYS_POSITIVE,
        statement="In the long run the total of a positive solution lies between A/(mu + d) and A/mu.",
    ),
    theorem(
        "equation-2.6",
        _IN_OMEGA,
        history=_ON_THE_EDGE,
        statement="A solution that starts in Omega, where S, I, R >= 0 and neither S + I + R nor N exceeds "
        "A/mu, stays there.",
        note="Nothing in (2.5) makes E(0) = N - S - I - R hold those who were infected during the history, "
        "yet they all become infectious. The other claims are checked on solutions that stay positive.",
    ),
    theorem(
        "equation-2.6-positive",
        "S >= 0 and I >= 0 and R >= 0",
        history=_ON_THE_EDGE,
        statement="In particular, S, I and R do not become negative.",
    ),
    theorem(
        "equation-2.6-repaired",
        f"{_IN_OMEGA} and E >= 0",
        assume=notation.HOLDS_THE_LATENT,
        statement="It stays there if E(0) holds the survivors of those infected during the history, as it "
        "does if the incidence there never exceeds mu E(0)/(1 - exp(-mu tau)).",
    ),
    theorem(
        "lemma-2.1-i",
        "if a < b then extinct(x)",
        variants=(_DELAYED,),
        statement="If a < b, the positive solutions of x' = a x(t - tau) - b x tend to 0.",
    ),
    theorem(
        "lemma-2.1-ii",
        "if a > b then persists(x) and not bounded",
        variants=(_DELAYED,),
        statement="If a > b, they grow without bound.",
    ),
    theorem(
        "lemma-2.2",
        "limsup(abs(u - periodic(age))) <= 0",
        assume="theta < 1",
        variants=(_PULSED,),
        statement="Every solution of u' = a - b u, of which each pulse removes the share theta, tends to "
        "the periodic solution (2.9).",
    ),
    formula(
        "equation-2.9",
        printed="u_star",
        derived="(1 - theta)*periodic(T)",
        assume="theta < 1",
        variants=(_PULSED,),
        statement="The solution that starts at u* is back at u* after the next pulse.",
    ),
)
