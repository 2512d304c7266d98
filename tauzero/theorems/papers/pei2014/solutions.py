"""Sections 2 and 4: the two forms of the system, positivity, bounds and permanence.

The recovery term takes away delta exp(-d1 omega) I(t - omega) however few infectives are left, so I can
become negative. The repairs rest on one comparison. Let kappa = C + loss exp(C omega + 1) and y = I exp(kappa
t). If omega (kappa - C) <= 1, then y' >= (kappa - C)(y(t) - y(t - omega)) while S >= 0 and N <= K. So a y
whose history is largest at t = 0 never decreases: I stays positive, and falls no faster than exp(-kappa t).
"""

from tauzero.theorems.claim import Formula, Theorem
from tauzero.theorems.papers.numbering import theorem
from tauzero.theorems.papers.pei2014 import notation

DEFINITIONS = """
    kappa = C + loss*exp(C*omega + 1)

    # Equation (43).
    c1 = (b - a*r)*K/(beta*K*exp(-d1*tau) + D + theta)
    c2 = endemic.I*exp(-(C + exp(-d1*tau)*delta))
    c3 = (delta*exp(-d1*tau)*c2 + theta*c1)/D

    # While I stays below I_low, S rises above S* within the time tau + rebound, and from then on I cannot
    # reach a new minimum. Until then it falls no faster than exp(-kappa t).
    I_low = (D + theta)*(R0 - 1)/(2*beta*exp(-d1*tau))
    rebound = 2*log(2*R0/(R0 - 1))/((D + theta)*(R0 + 1))
    c2_repaired = I_low*exp(-kappa*(tau + rebound))
    c3_repaired = (loss*c2_repaired + theta*c1)/D
"""

_INCIDENCE = "beta*exp(-d1*tau)*S*f(I_tau)"
_RECOVERY = "exp(-d1*omega)*delta*I_omega"
_DEATH = "(d + (1 - a)*r*N/K)"
_SYSTEM_1 = {
    "S": f"(b - a*r*N/K)*N - {_INCIDENCE} - {_DEATH}*S - theta*S + mu1*I",
    "I": f"{_INCIDENCE} - {_DEATH}*I - mu1*I - {_RECOVERY}",
    "R": f"{_RECOVERY} - {_DEATH}*R + theta*S",
}
_SLOW_RECOVERY = "omega*(kappa - C) <= 1"
_NO_RECENT_FALL = "N <= K and I <= I_start*exp(-kappa*t)"
_PERMANENT = "liminf(S) > 0 and persists(I) and persists(R) and bounded"
_UNSATURATED = {"c": (0, 0)}
_LINEAR = "c == 0 and N <= K"
_REPAIR = (
    "loss omega exp(C omega + 1) <= 1, where loss = delta exp(-d1 omega), and the history has N <= K and "
    "I(t) <= I(0) exp(-kappa t), where kappa = C + loss exp(C omega + 1)"
)

MODEL = (
    *(
        Formula(
            f"system-1-{state}",
            "Systems 1 and 3",
            printed=printed,
            derived=notation.rate(state),
            statement=f"System (1) gives {state} the same rate as system (3) does, with N = S + I + R and r "
            "= b - d.",
        )
        for state, printed in _SYSTEM_1.items()
    ),
    theorem(
        "lemma-1",
        "bounded and liminf(S) >= 0 and liminf(I) >= 0 and liminf(R) >= 0 and limsup(N) <= K",
        statement="Solutions are bounded and are drawn into the set where S, I, R >= 0 and N <= K.",
        note="Read as attraction: from N(0) > K, N tends to K without reaching it.",
    ),
    theorem(
        "lemma-1-repaired",
        f"if {_SLOW_RECOVERY} then bounded and liminf(S) >= 0 and liminf(I) >= 0 and liminf(R) >= 0"
        " and limsup(N) <= K",
        assume=_NO_RECENT_FALL,
        statement=f"The same, if {_REPAIR}.",
        variants=notation.INCIDENCES,
    ),
    theorem(
        "lemma-2",
        "positive and S >= 0",
        assume="N <= K",
        statement="From a nonnegative history with I(0) > 0, the solution stays positive.",
        note="The histories are kept in the set N <= K of Lemma 1, which the lemma does not even ask.",
    ),
    theorem(
        "lemma-2-repaired",
        f"if {_SLOW_RECOVERY} then positive and S >= 0",
        assume=_NO_RECENT_FALL,
        statement=f"The solution stays positive if {_REPAIR}.",
        variants=notation.INCIDENCES,
    ),
    theorem(
        "lemma-2-repaired-instant",
        "if omega == 0 then positive and S >= 0",
        assume="a*r*N <= b*K",
        statement="If recovery is not delayed, the solution stays positive from every nonnegative history "
        "at which the birth rate b - a r N/K is not negative.",
        repairs="lemma-2",
        variants=notation.INCIDENCES,
    ),
)

PERMANENCE = (
    theorem(
        "theorem-13",
        "if omega == tau and Rp > 1 then bounded and c1 < liminf(S) and c2 < liminf(I) and c3 < liminf(R)"
        " and limsup(S) <= K and limsup(I) <= K and limsup(R) <= K",
        assume=_LINEAR,
        ranges=_UNSATURATED,
        statement="With f(I) = I, equal delays and Rp > 1, in the long run S, I and R lie above c1, c2 and "
        "c3, and not above K.",
        note="The proof takes I to be positive (Lemma 2), and leaves the recovery term out of its bound "
        "for I'.",
    ),
    theorem(
        "theorem-13-c1",
        "if omega == tau and Rp > 1 and positive then c1 < liminf(S)",
        assume=_LINEAR,
        ranges=_UNSATURATED,
        statement="On a solution that stays positive, as the proof supposes, in the long run S lies above "
        "c1 = (b - a r) K/(beta K exp(-d1 tau) + d + (1 - a) r + theta).",
    ),
    *(
        Theorem(
            f"theorem-13-{bound}",
            "Theorem 13",
            f"if omega == tau and Rp > 1 then {bound} < liminf({state})",
            assume=_LINEAR,
            ranges=_UNSATURATED,
            statement=f"Under the conditions of Theorem 13, in the long run {state} lies above {bound} = "
            f"{formula}.",
        )
        for bound, state, formula in (
            ("c2", "I", "I* exp(-(C + delta exp(-d1 tau)))"),
            ("c3", "R", "(delta exp(-d1 tau) c2 + theta c1)/(d + (1 - a) r)"),
        )
    ),
    theorem(
        "theorem-13-c2-with-tau",
        "if omega == tau and Rp > 1 then endemic.I*exp(-(C + loss)*tau) <= liminf(I)",
        assume=_LINEAR,
        ranges=_UNSATURATED,
        statement="The bound c2 with the factor tau in its exponent, as the proof suggests.",
    ),
    theorem(
        "theorem-13-repaired",
        f"if omega == tau and Rp > 1 and {_SLOW_RECOVERY} then c1 <= liminf(S) and c2_repaired <= liminf(I)"
        " and c3_repaired <= liminf(R) and limsup(S) <= K and limsup(I) <= K and limsup(R) <= K",
        assume=f"c == 0 and {_NO_RECENT_FALL}",
        ranges=_UNSATURATED,
        statement=f"Theorem 13 holds if also {_REPAIR}, with c2 = I_low exp(-kappa (tau + T)). Here k = d + "
        "(1 - a) r + theta, I_low = k (R0 - 1) exp(d1 tau)/(2 beta), T = 2 log(2 R0/(R0 - 1))/(k (R0 + "
        "1)), and R0 is the next-generation number.",
    ),
    theorem(
        "corollary-14",
        f"if omega == tau and mu1 < mu1_star and theta < theta_star then {_PERMANENT}",
        assume=_LINEAR,
        ranges=_UNSATURATED,
        statement="With f(I) = I and equal delays, the system is permanent if mu1 < mu1* and theta < theta*.",
    ),
    theorem(
        "corollary-14-repaired",
        f"if omega == tau and mu1 < mu1_star and {_SLOW_RECOVERY} then {_PERMANENT}",
        assume=_NO_RECENT_FALL,
        statement="With equal delays and any f that meets (2), the system is permanent if mu1 < mu1*, "
        f"{_REPAIR}.",
        variants=notation.INCIDENCES,
    ),
)
