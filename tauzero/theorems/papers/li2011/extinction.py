"""Lemma 3.5 and Theorem 3.6: when the disease dies out."""

from tauzero.theorems.claim import Variant
from tauzero.theorems.papers.numbering import theorem

_SCALAR = Variant(
    "scalar",
    """
    x' = a1*(weight*x(t - h) + (1 - weight)*integral(x(t - s)/h, s, 0, h)) - a2*x
    a1 = 1, a2 = 2, h = 1, weight = 1
    nonnegative: x
    history: x = 1
    range: a1 in [0, 10], a2 in [0.05, 10], h in [0.02, 10], weight in [0, 1]
    """,
    standalone=True,
)

CLAIMS = (
    theorem(
        "lemma-3.5",
        "if a1 < a2 then extinct(x)",
        assume="weight <= 1",
        variants=(_SCALAR,),
        statement="If 0 <= a1 < a2, and x' is a1 times a mean of the past of x less a2 x, then x tends to 0.",
        note="Our copy has x(t - h) under the integral, where Theorem 3.6 needs x(t - s). The kernel here "
        "mixes a point mass at h with the uniform density, and so covers both readings.",
    ),
    theorem(
        "theorem-3.6",
        "if S0 < critical_L then extinct(I)",
        statement="The disease dies out if S0 is below the least value of (mu2 + lambda)/beta.",
        note="The proof uses the stronger condition beta^M S0 < (mu2 + lambda)^L. The stated one is enough, "
        "since under it I cannot reach a new maximum.",
    ),
)
