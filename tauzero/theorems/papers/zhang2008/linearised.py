"""Section 4: the characteristic equation, the critical delays and Table 1."""

from tauzero.theorems.claim import Unchecked
from tauzero.theorems.claim.quantities import jacobian_entry
from tauzero.theorems.papers.numbering import formula, theorem
from tauzero.theorems.papers.zhang2008 import notation
from tauzero.theorems.papers.zhang2008.measures import PERIODIC

_SLOPE = "beta*I/(1 + alpha*S)^2"
_DELAYED = "beta*S/(1 + alpha*S)*exp(-lambda*tau)"
_LINEARISED = {
    ("S", "S"): f"r - 2*r/K*S - {_SLOPE}",
    ("S", "I"): f"-{_DELAYED}",
    ("I", "S"): _SLOPE,
    ("I", "I"): f"{_DELAYED} - g",
}
_F = "lambda + g*(1 - (Rp + alpha*K)/(1 + alpha*K)*exp(-lambda*tau))"
_P = "lambda^2 + lambda*(-u + g + v) + g*(-u + v)"
_Q = "-lambda*g + g*u"
_SPEED = "(omega0^4 - g^2*v*(-2*u + v))/(g^2 + (u*g)^2)"
_SWITCHES = "(tau < arc/omega0 and stable(endemic)) or (tau >= arc/omega0 and not stable(endemic))"

_LINEARISATION = (
    *(
        formula(
            f"equation-4.2-{row}{column}",
            printed=printed,
            derived=jacobian_entry(row, column),
            statement=f"The coefficient of {column} in the linearised equation for {row}.",
        )
        for (row, column), printed in _LINEARISED.items()
    ),
    formula(
        "equation-4.3",
        printed=f"(r - 2*r/K*S - {_SLOPE} - lambda)*({_DELAYED} - g - lambda) + {_DELAYED}*{_SLOPE}",
        derived=notation.determinant(),
        statement="The characteristic determinant at any equilibrium.",
    ),
    formula(
        "equation-4.4",
        printed="(lambda - r)*(lambda + g)",
        derived=notation.AT_ORIGIN,
        statement="At the origin the roots are r and -g, so it is a saddle.",
    ),
)

_DISEASE_FREE = (
    theorem(
        "theorem-4.1-i",
        "if Rp < 1 then stable(disease_free)",
        statement="The disease-free equilibrium is asymptotically stable if Rp < 1.",
    ),
    theorem(
        "theorem-4.1-ii",
        "if Rp == 1 then growth == 0",
        statement="If Rp = 1, its rightmost root lies on the imaginary axis.",
    ),
    theorem(
        "theorem-4.1-iii",
        "if Rp > 1 then unstable(disease_free)",
        statement="The disease-free equilibrium is unstable if Rp > 1.",
    ),
    formula(
        "equation-4.5",
        printed=f"(lambda + r)*({_F})",
        derived=notation.determinant("disease_free"),
        statement="The characteristic function at the disease-free equilibrium.",
    ),
    formula(
        "equation-4.6",
        printed=_F,
        derived=notation.INFECTION_FACTOR,
        statement="Its factor F, which holds the delay.",
    ),
    formula(
        "equation-4.7",
        printed="omega^2 - g^2*(((Rp + alpha*K)/(1 + alpha*K))^2 - 1)",
        derived=notation.MODULI_ON_AXIS,
        statement="The equation for the frequency of an imaginary root of F.",
    ),
    formula(
        "equation-4.8",
        printed="(sigma + g)^2 + omega^2 - g^2*exp(-2*sigma*tau)",
        derived=notation.MODULI,
        given="Rp == 1",
        statement="The equation that a root sigma + i omega of F satisfies if Rp = 1.",
    ),
    theorem(
        "corollary-4.2",
        "if Rp <= 1 then growth <= 0 and attracts(disease_free)",
        statement="The disease-free equilibrium is globally asymptotically stable if Rp is at most 1.",
    ),
)

_ENDEMIC = (
    formula(
        "equation-4.9",
        printed="(u - v - lambda)*(g*exp(-lambda*tau) - g - lambda) + g*exp(-lambda*tau)*v",
        derived=notation.determinant("endemic"),
        given="Rp > 1",
        statement="The characteristic determinant at the endemic equilibrium.",
    ),
    formula(
        "equation-4.10",
        printed=f"{_P} + ({_Q})*exp(-lambda*tau)",
        derived=notation.determinant("endemic"),
        given="Rp > 1",
        statement="It expands to P + Q exp(-lambda tau).",
    ),
    formula("equation-4.11-P", printed=_P, derived=notation.POLYNOMIAL_P, given="Rp > 1"),
    formula("equation-4.11-Q", printed=_Q, derived=notation.POLYNOMIAL_Q, given="Rp > 1"),
    *(
        formula(
            f"equation-4.12-{state}",
            printed=printed,
            derived=notation.rate_without_delay(state),
            statement=f"The equation for {state} without delay.",
        )
        for state, printed in (
            ("S", "r*(1 - S/K)*S - beta*S/(1 + alpha*S)*I"),
            ("I", "beta*S/(1 + alpha*S)*I - mu1*I - gamma*I"),
        )
    ),
    formula(
        "equation-4.13",
        printed="lambda^2 + lambda*(-u + v) + g*v",
        derived=notation.WITHOUT_DELAY,
        given="Rp > 1",
        statement="The characteristic polynomial without delay.",
    ),
    formula(
        "equation-4.14-real",
        printed="-omega^2 + g*(-u + v) - (-u*g*cos(omega*tau) + omega*g*sin(omega*tau))",
        derived=notation.REAL_PART,
        given="Rp > 1",
        statement="The real part of the characteristic equation at i omega.",
    ),
    formula(
        "equation-4.14-imaginary",
        printed="omega*(-u + g + v) - (omega*g*cos(omega*tau) + u*g*sin(omega*tau))",
        derived=notation.IMAGINARY_PART,
        given="Rp > 1",
        statement="Its imaginary part.",
    ),
    formula(
        "equation-4.15",
        printed="omega^4 + omega^2*(-u + v)^2 + v*g^2*(-2*u + v)",
        derived=notation.FREQUENCY_EQUATION,
        given="Rp > 1",
        statement="The equation for the frequency of an imaginary root.",
    ),
)

_CROSSINGS = (
    formula(
        "equation-4.16-cosine",
        printed="(omega^2*Z - C*g*u)/(omega^2*g + u^2*g)",
        derived=notation.COSINE,
        given="Rp > 1",
        statement="The argument of the arccosine is cos(omega tau).",
    ),
    formula(
        "equation-4.16",
        printed="arc/omega0",
        derived="tau_first",
        given="Rp > 1 and Rp > Rc",
        statement="If Rp > Rc, the roots are imaginary at the delays (arccos(...) + 2 n pi)/omega0.",
        note="The principal branch is right only where sin(omega0 tau) >= 0, which is where Rp <= Rcc.",
    ),
    formula(
        "equation-4.16-repaired",
        printed="ifelse(Rp <= Rcc, arc, 2*pi - arc)/omega0",
        derived="crossing_delay",
        given="Rp > 1 and Rp > Rc",
        statement="The same, with 2 pi - arccos(...) in place of arccos(...) where Rp > Rcc.",
    ),
    formula(
        "equation-4.17",
        printed=_SPEED,
        derived="crossing_speed",
        given="Rp > 1 and Rp > Rc",
        statement="At a crossing, dRe(lambda)/dtau = (omega0^4 - g^2 v (v - 2u))/(g^2 + u^2 g^2).",
        note="The paper uses only the sign, which is right.",
    ),
    theorem(
        "equation-4.17-sign",
        f"if Rp > 1 and Rp > Rc then {_SPEED} > 0 and crossing_speed > 0",
        statement="If Rp > Rc, the roots cross from left to right.",
    ),
    formula(
        "equation-4.17-repaired",
        printed="lag_real/(lag_real^2 + lag_imaginary^2)",
        derived="crossing_speed",
        given="Rp > 1 and Rp > Rc",
        statement="dRe(lambda)/dtau = X/(X^2 + Y^2), where dtau/dlambda = X + iY, "
        "X = (2 omega0^2 + C^2)/(g^2 (omega0^2 + u^2)) and "
        "omega0 Y = tau + C/(omega0^2 + C^2) + g/(omega0^2 + g^2) + u/(omega0^2 + u^2).",
    ),
    theorem(
        "theorem-4.3-i",
        "if 1 < Rp <= Rc then stable(endemic)",
        statement="If 1 < Rp <= Rc, the endemic equilibrium is stable at every delay.",
    ),
    theorem(
        "theorem-4.3-ii",
        f"if Rp > 1 and Rc < Rp < Rcc then arc/omega0 == tau_first and ({_SWITCHES})",
        statement="If Rc < Rp < Rcc, the endemic equilibrium is stable below the delay tau0 of (4.16), "
        "where a pair of roots crosses, and unstable above it.",
    ),
    theorem(
        "theorem-4.3-iii-cycle",
        f"if Rp > 1 and Rp > Rcc and tau < arc/omega0 then {PERIODIC}",
        statement="If Rp > Rcc, the solution still settles on a cycle at delays below the tau0 of (4.16).",
    ),
    theorem(
        "theorem-4.3-iii",
        "if Rp > 1 and Rp > Rcc then arc/omega0 == tau_first",
        statement="If Rp > Rcc, periodic solutions branch from the endemic equilibrium at the delays of "
        "(4.16).",
        note="This follows from the branch of the arccosine in (4.16): no root is imaginary at those delays.",
    ),
    theorem(
        "theorem-4.3-iii-repaired",
        "if Rp > 1 and Rp > Rcc then unstable(endemic) and (2*pi - arc)/omega0 == tau_first",
        statement="If Rp > Rcc, the endemic equilibrium is unstable at every delay, and further pairs of "
        "roots cross at the delays (2 (n + 1) pi - arccos(...))/omega0.",
    ),
)

_TABLE = (
    theorem(
        "table-1-ode-disease-free",
        "if tau == 0 and 0 < Rp <= 1 then attracts(disease_free)",
        statement="Without delay, the disease-free equilibrium attracts every solution if 0 < Rp <= 1.",
    ),
    theorem(
        "table-1-ode-endemic",
        "if tau == 0 and 1 < Rp < Rcc then stable(endemic)",
        statement="Without delay, the endemic equilibrium is stable if 1 < Rp < Rcc.",
    ),
    theorem(
        "table-1-ode-cycle",
        f"if tau == 0 and Rp > 1 and Rp > Rcc then unstable(endemic) and {PERIODIC}",
        statement="Without delay, the solution settles on a cycle if Rp > Rcc.",
    ),
    theorem(
        "table-1-dde",
        "if 0 < Rp < Rcc then (Rp <= 1 and attracts(disease_free)) or (1 < Rp <= Rc and stable(endemic)) "
        f"or (Rp > Rc and ({_SWITCHES}))",
        statement="With delay: extinction up to Rp = 1, stability at every delay up to Rc, and stability "
        "below a critical delay up to Rcc.",
    ),
    Unchecked(
        "table-1-dde-complex",
        "Table 1",
        "With delay, the dynamics are complex if Rp > Rcc.",
        reason="'complex' is not defined; theorem-4.3-iii and Figures 1 to 3 check what is said of this case",
    ),
)

CLAIMS = (*_LINEARISATION, *_DISEASE_FREE, *_ENDEMIC, *_CROSSINGS, *_TABLE)
