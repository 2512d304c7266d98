"""Sections 2 and 3: bounds, equilibria, extinction and permanence."""

from tauzero.theorems.claim import Variant
from tauzero.theorems.papers.numbering import formula, theorem

_SCALAR = Variant(
    "scalar",
    """
    u' = a*u(t - tau) - b*u
    a = 1, b = 2, tau = 1
    nonnegative: u
    history: u = 1
    range: a in [0.05, 5], b in [0.05, 5], tau in [0.05, 20]
    """,
    standalone=True,
)

CLAIMS = (
    theorem(
        "lemma-2.1",
        "positive and bounded and limsup(S) <= max(S_start, K)"
        " and limsup(S + I + R) <= (r + 1)*max(S_start, K)/min(1, mu1, mu2)",
        statement="Solutions stay positive and bounded. With M = max(S(0), K), in the long run S is at "
        "most M and S + I + R at most (r + 1) M/min(1, mu1, mu2).",
    ),
    formula(
        "equation-2.5-S",
        printed="S_star",
        derived="endemic.S",
        given="Rp > 1",
        statement="S* = g/(beta - alpha g), where g = mu1 + gamma.",
    ),
    formula(
        "equation-2.5-I",
        printed="I_star",
        derived="endemic.I",
        given="Rp > 1",
        statement="I* = r S*^2 (Rp - 1)/(K g), where Rp is the paper's R0.",
    ),
    formula(
        "equation-2.5-R",
        printed="gamma/mu2*I_star",
        derived="endemic.R",
        given="Rp > 1",
        statement="R* = gamma I*/mu2.",
    ),
    theorem(
        "equation-2.5-existence",
        "if Rp > 1 then exists(endemic)",
        statement="There is an endemic equilibrium if Rp > 1.",
    ),
    formula(
        "threshold-paper",
        source="Section 2",
        printed="Rp",
        derived="K/endemic.S",
        given="Rp > 1",
        statement="The paper's R0, here Rp = K (beta - alpha g)/g, is K/S*.",
    ),
    formula(
        "threshold-next-generation",
        source="Section 2",
        printed="(Rp + alpha*K)/(1 + alpha*K)",
        derived="R0",
        statement="The next-generation number is R0 = (Rp + alpha K)/(1 + alpha K), so Rp and R0 pass 1 "
        "together.",
        note="Rp is a threshold, not a count of secondary infections: it is negative where beta < alpha g.",
    ),
    theorem(
        "lemma-3.1-i",
        "if a < b then extinct(u)",
        statement="Positive solutions of u' = a u(t - tau) - b u tend to 0 if a < b.",
        variants=(_SCALAR,),
    ),
    theorem(
        "lemma-3.1-ii",
        "if a > b then not bounded",
        statement="Positive solutions of u' = a u(t - tau) - b u grow without bound if a > b.",
        variants=(_SCALAR,),
    ),
    theorem(
        "theorem-3.2",
        "if Rp <= 1 then attracts(disease_free)",
        statement="If Rp is at most 1, every solution tends to (K, 0, 0).",
    ),
    theorem(
        "lemma-3.3",
        "if Rp > 1 then liminf(R) >= gamma/mu2*liminf(I) and limsup(R) <= gamma/mu2*limsup(I)",
        statement="R is permanent if S and I are.",
        note="Checked in a stronger form: in the long run R lies between gamma/mu2 times the bounds of I.",
    ),
    theorem(
        "theorem-3.4",
        "if Rp > 1 then persists(S) and persists(I) and persists(R) and bounded",
        statement="The system is permanent if Rp > 1.",
    ),
)
