"""Sections 3.2 and 3.3: the threshold, and the existence and stability of the endemic equilibrium."""

from tauzero.theorems.papers.numbering import formula, theorem
from tauzero.theorems.papers.pei2014 import notation
from tauzero.theorems.papers.pei2014.disease_free import entry, repaired

_ENDEMIC = "omega == tau and Rp > 1"
_G = "beta*exp(-d1*tau)*(K - (1 + q)*I - p)*f(I)"
_FORCE = "beta*exp(-d1*tau)*f_star"
_JACOBIAN = {
    "11": "-r",
    "21": f"{_FORCE} - (1 - a)*r*endemic.I/K",
    "22": f"(slope - delta)*exp(-(d1 + lambda)*tau) - ({_FORCE} + C)",
    "23": _FORCE,
    "31": "theta - (1 - a)*r*endemic.R/K",
    "32": "delta*exp(-(d1 + lambda)*tau) - theta",
    "33": "-(D + theta)",
}
_QUASI_POLYNOMIAL = "lambda^2 + m1*lambda + m0 + (n1*lambda + n0)*exp(-lambda*tau)"

H1 = "beta*f_star + 2*D + theta + mu1 + delta*beta*df(endemic.I) > slope"
H2 = "(beta*f_star + C + delta - slope)*(D + theta) + f_star*delta > 0"
H3 = "m1_printed^2 > n1_printed^2 + 2*m0_printed and m0_printed^2 > n0_printed^2"
H3_DERIVED = "m1^2 > n1^2 + 2*m0 and m0^2 > n0^2"
_NO_CROSSING = "m0^2 > n0^2 and (m1^2 >= n1^2 + 2*m0 or (m1^2 - n1^2 - 2*m0)^2 < 4*(m0^2 - n0^2))"
_LABELS = "Our copy misplaces the label H2; H1 and H2 are taken to be the two inequalities after (37)."

_THRESHOLD = (
    formula(
        "equation-27",
        printed="Rp",
        derived="R0",
        statement="Rp = (A exp(-d1 tau) - delta exp(-d1 omega))/C is the mean number of secondary "
        "infections.",
        note="Rp passes 1 together with that number, so it serves as a threshold; but it can be negative.",
    ),
    formula(
        "equation-27-repaired",
        printed="gain/(C + loss)",
        derived="R0",
        statement="The next-generation number is R0 = A exp(-d1 tau)/(C + delta exp(-d1 omega)).",
    ),
    theorem(
        "equation-27-unstable",
        "if Rp > 1 then R0 > 1 and unstable(disease_free)",
        source="Section 3.2",
        statement="The disease-free equilibrium is unstable if Rp > 1.",
    ),
    formula(
        "threshold-mu1",
        source="Corollaries 12 and 14",
        printed="1 + (mu1_star - mu1)/(C + loss)",
        derived="R0",
        statement="R0 > 1 exactly when mu1 < mu1* = A exp(-d1 tau) - delta exp(-d1 omega) - d - (1 - a) r.",
        note="The paper does not define mu1*.",
    ),
    formula(
        "threshold-theta",
        source="Corollaries 12 and 14",
        printed="1 + (theta_star - theta)/(D + theta)",
        derived="R0",
        statement="R0 > 1 exactly when theta < theta* = (d + (1 - a) r) (beta K f'(0) exp(-d1 tau)/(C + "
        "delta exp(-d1 omega)) - 1).",
        note="The paper does not define theta*.",
    ),
)

_EXISTENCE = (
    formula("equation-28-N", printed="K", derived="endemic.N", given="Rp > 1"),
    formula("equation-28", printed="q*endemic.I + p", derived="endemic.R", given="Rp > 1"),
    formula(
        "equation-29",
        printed=f"{_G} - (C + loss)*I",
        derived=notation.INFECTION_RATE,
        statement="G(I), the rate of I once N and R are at rest.",
    ),
    formula(
        "equation-30",
        printed=f"{_G}/I - (C + loss)",
        derived=notation.RATE_PER_CASE,
        statement="H(I) = G(I)/I.",
    ),
    formula(
        "equation-31",
        printed="-beta*exp(-d1*tau)*(K*q + p)*f(K)/K - (C + loss)",
        derived=notation.RATE_PER_CASE_AT_K,
        statement="The value H(K).",
    ),
    formula(
        "equation-32",
        printed="beta*exp(-d1*tau)*((K - p)*(df(I)*I - f(I))/I^2 - (1 + q)*df(I))",
        derived=notation.RATE_PER_CASE_SLOPE,
        statement="The derivative H'(I).",
    ),
    formula(
        "equation-33",
        printed="(Rp - 1)*C",
        derived=notation.RATE_PER_CASE_AT_0,
        statement="H(0) = (Rp - 1) C.",
    ),
    theorem(
        "theorem-10",
        "if Rp > 1 then exists(endemic)",
        statement="There is an endemic equilibrium if Rp > 1.",
        variants=(*notation.INCIDENCES, notation.EXPONENTIAL),
    ),
)

_CHARACTERISTIC = (
    *(entry(34, place, printed, "endemic", _ENDEMIC) for place, printed in _JACOBIAN.items()),
    repaired(entry(34, "23", f"-{_FORCE}", "endemic", _ENDEMIC)),
    formula(
        "equation-35",
        printed=f"(lambda + r)*({_QUASI_POLYNOMIAL})",
        derived=notation.ENDEMIC_DETERMINANT,
        given=_ENDEMIC,
        statement="The characteristic function has this form, for some m1, m0, n1 and n0.",
    ),
    *(
        formula(
            f"equation-36-{name}",
            printed=f"{name}_printed",
            derived=name,
            given=_ENDEMIC,
            statement=text,
        )
        for name, text in (
            ("m1", "m1 = beta exp(-d1 tau) f(I*) + 2 d + 2 (1 - a) r + theta + mu1."),
            ("m0", "m0 = (beta exp(-d1 tau) f(I*) + C)(D + theta) + C theta, where D = d + (1 - a) r."),
            ("n1", "n1 = -(beta f'(I*) S* - delta) exp(-d1 tau)."),
            ("n0", "n0 = (beta f'(I*) S* - delta)(D + theta) exp(-d1 tau) + delta f(I*) exp(-2 d1 tau)."),
        )
    ),
    formula(
        "equation-36-m0-repaired",
        printed=f"{_FORCE}*D + C*(D + theta)",
        derived="m0",
        given=_ENDEMIC,
        statement="m0 = beta exp(-d1 tau) f(I*) D + C (D + theta).",
    ),
    formula(
        "equation-36-n0-repaired",
        printed="-(slope - delta)*(D + theta)*exp(-d1*tau) + beta*delta*f_star*exp(-2*d1*tau)",
        derived="n0",
        given=_ENDEMIC,
        statement="n0 = -(beta f'(I*) S* - delta)(D + theta) exp(-d1 tau) + beta delta f(I*) exp(-2 d1 tau).",
    ),
    formula(
        "equation-37",
        printed=_QUASI_POLYNOMIAL,
        derived=notation.ENDEMIC_FACTOR,
        given=_ENDEMIC,
        statement="The factor that decides stability.",
    ),
    formula(
        "equation-39",
        source="Equations 38 and 39",
        printed="-eta^2 + m0 - (-n0*cos(eta*tau) - n1*eta*sin(eta*tau))",
        derived=notation.REAL_PART,
        given=_ENDEMIC,
        statement="Its real part at lambda = i eta.",
    ),
    formula(
        "equation-40",
        source="Equations 38 and 40",
        printed="m1*eta - (-n1*eta*cos(eta*tau) + n0*sin(eta*tau))",
        derived=notation.IMAGINARY_PART,
        given=_ENDEMIC,
        statement="Its imaginary part.",
    ),
    formula(
        "equation-41",
        printed="eta^4 + (m1^2 - n1^2 - 2*m0)*eta^2 + m0^2 - n0^2",
        derived=notation.FREQUENCY_EQUATION,
        given=_ENDEMIC,
        statement="The equation for the frequency of an imaginary root.",
    ),
)

_STABILITY = (
    theorem(
        "theorem-11",
        f"if {_ENDEMIC} and {H1} and {H2} and {H3} then stable(endemic)",
        statement="With equal delays and Rp > 1, the endemic equilibrium is stable if H1 to H3 hold for the "
        "coefficients of (36).",
        note=_LABELS,
    ),
    theorem(
        "theorem-11-every-delay",
        f"if d1 == 0 and {_ENDEMIC} and {H1} and {H2} and {H3} then stable(endemic)",
        statement="The same, where H1 to H3 hold at every delay: with d1 = 0 they do not depend on it.",
        note="The sentence before the theorem asks for H3 at every delay.",
    ),
    theorem(
        "theorem-11-derived",
        f"if {_ENDEMIC} and {H1} and {H2} and {H3_DERIVED} then stable(endemic)",
        statement="Theorem 11 with the derived m0 and n0 in H3.",
        repairs="theorem-11",
        variants=notation.INCIDENCES,
    ),
    theorem(
        "theorem-11-repaired",
        f"if {_ENDEMIC} and {_NO_CROSSING} then stable(endemic)",
        statement="With equal delays and Rp > 1, the endemic equilibrium is stable if (41), with the derived "
        "coefficients, has no real root. H3 is enough for that, and H1 and H2 are not needed.",
        note="The derived m1 and m0 are positive, so this is Lemma 3.",
        variants=notation.INCIDENCES,
    ),
    theorem(
        "corollary-12",
        f"if omega == tau and (mu1 < mu1_star or theta < theta_star) and {H1} and {H2} and {H3} then "
        "stable(endemic)",
        statement="Theorem 11 with mu1 < mu1* or theta < theta* in place of Rp > 1.",
    ),
    theorem(
        "corollary-12-repaired",
        f"if omega == tau and (mu1 < mu1_star or theta < theta_star) and {_NO_CROSSING} then stable(endemic)",
        statement="The repaired Theorem 11 with mu1 < mu1* or theta < theta* in place of Rp > 1.",
        variants=notation.INCIDENCES,
    ),
)

CLAIMS = (*_THRESHOLD, *_EXISTENCE, *_CHARACTERISTIC, *_STABILITY)
