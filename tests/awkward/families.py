"""The families of models. Each gives equations, and claims that an author might make about them."""

from tests.awkward import kernels, parts
from tests.awkward.model import Claim, Equations, Face


def _claims(*texts):
    return [Claim(*text.split(" => ")) if " => " in text else Claim("", text) for text in texts]


def _threshold_claims(rng, gain, loss, x):
    """The usual theorems, where the author takes R0 to be `gain`/`loss`."""
    below, above = rng.choice(("<", "<", "<=")), rng.choice((">", ">", ">="))
    return _claims(
        f"R0 == {gain}/({loss})",
        f"R0 <= {gain}/({loss})",
        f"{gain} {below} {loss} => R0 {below} 1",
        f"{gain} {below} {loss} => stable(disease_free)",
        f"{gain} {above} {loss} => unstable(disease_free)",
        f"{gain} {above} {loss} => exists(endemic)",
        f"R0 {below} 1 => stable(disease_free)",
        f"R0 {above} 1 => unstable(disease_free)",
        f"R0 {above} 1 => exists(endemic)",
        f"R0 {below} 1 => not exists(endemic)",
        f"R0 {above} 1 => stable(endemic)",
        f"R0 > 1 => endemic.{x} > 0",
        f"R0 {rng.choice((below, above))} 1",
        f"{rng.choice(('stable', 'unstable'))}(disease_free)",
        "exists(disease_free)",
        "positive",
    )


def _hopf_claims(rng, name, critical, condition):
    """About the delay `critical`, at which a pair crosses if `condition` holds."""
    wrong = rng.choice(("", "", "0.5*", "2*"))
    return _claims(
        f"{condition} => hopf({name}, tau)",
        f"not ({condition}) => not hopf({name}, tau)",
        f"{condition} and 2*tau < {critical} => not hopf({name}, tau)",
        f"{condition} and tau < {wrong}{critical} => not hopf({name}, tau)",
        f"{condition} and tau < {wrong}{critical} => stable({name})",
        f"{condition} and tau > {wrong}{critical} => unstable({name})",
        f"{condition} and tau == {wrong}{critical} => hopf({name}, tau)",
    )


def epidemic(rng):
    """SI, SIR, SIRS or SEIR, with recruitment or with a logistic host that is harvested."""
    shape = rng.choice(("SI", "SI", "SIR", "SIRS", "SEIR", "total"))
    is_logistic = shape in ("SI", "SIR") and rng.random() < 0.35
    kernel, response = parts.kernel(rng), parts.response(rng, 0.7 if shape == "SI" else 0.2)
    treated, extra = parts.treatment(rng, "I")
    contact = parts.switched(rng, "beta", ("tau", "g"))
    if contact == "beta" and not is_logistic and rng.random() < 0.2:
        contact = "beta*ifelse(S < K, 1, f)"
    force = f"{contact}*{response.of('I_1')}"
    survival = "exp(-mu*tau)*" if kernel.delay and shape != "SEIR" and rng.random() < 0.25 else ""
    growth, free = ("r*S*(1 - S/K) - v*S", "K*(1 - v/r)") if is_logistic else ("A - mu*S", "A/mu")
    new, removal = f"{survival}S*{force}", f"((mu + g)*I{treated.replace(' - ', ' + ', 1)})"
    rates = {"S": f"{growth} - S*{force}", "I": f"{new} - (mu + g)*I{treated}"}
    states, infections, returning = {"I": "u"}, f"{removal}/({survival}1)", ""
    gain, loss = f"{survival}beta*{free}*{response.slope}", f"mu + g{extra}"
    if shape == "SIR":
        rates["R"], states["R"] = "g*I - mu*R", "g*I/mu"
    elif shape == "SIRS":
        rates["R"], states["R"], returning = "g*I - (mu + eta)*R", "g*I/(mu + eta)", " + eta*R"
        rates["S"] += returning
    elif shape == "SEIR":
        rates |= {"E": f"{new} - (mu + eta)*E", "I": f"eta*E - (mu + g)*I{treated}"}
        states["E"], infections, gain = f"{removal}/eta", "(mu + eta)*E", f"{gain}*eta/(mu + eta)"
    first = "E" if shape == "SEIR" else "I"
    if is_logistic:
        endemic = Face("endemic", states | {"S": f"{infections}/({force})"}, f"({rates['S']})/S")
    else:
        susceptible = f"(A - {infections}{returning})/mu"
        endemic = Face("endemic", states | {"S": susceptible}, f"({rates[first]})/u")
    healthy = Face("disease_free", {"S": "u"}, f"({rates['S']})" + "/u" * is_logistic)
    equations = Equations(
        rates,
        (kernel,),
        (healthy, endemic, *[Face("hostless", states, f"{removal}/u")] * is_logistic),
        infected=("E", "I") if shape == "SEIR" else ("I",),
        new_infections={first: new},
        totals={"D": "mu*I"} if shape == "total" else {},
    )
    return equations, _threshold_claims(rng, gain, loss, "I") + _claims(
        f"disease_free.S == {free}",
        "disease_free.S > 0",
        f"R0 > 1 => endemic.S < {free}",
        f"R0 > 1 => endemic.S == {free}/R0",
    )


def latent(rng):
    """SEI with a latent stage of fixed length, whose history holds just the survivors."""
    response = parts.response(rng, 0.1)
    treated, extra = parts.treatment(rng, "I")
    entering, leaving = f"beta*S*{response.of('I')}", f"exp(-mu*tau)*beta*S_1*{response.of('I_1')}"
    rates = {
        "S": f"A - mu*S - {entering}",
        "E": f"{entering} - {leaving} - mu*E",
        "I": f"{leaving} - (mu + g)*I{treated}",
    }
    waiting = "(1 - exp(-mu*tau))/mu"
    susceptible = f"(A + exp(mu*tau)*(-(mu + g)*I{treated}))/mu"
    faces = (
        Face("disease_free", {"S": "u"}, rates["S"]),
        Face("endemic", {"I": "u", "S": susceptible, "E": f"{entering}*{waiting}"}, f"({rates['I']})/u"),
    )
    equations = Equations(
        rates,
        (kernels.DISCRETE,),
        faces,
        infected=("I",),
        new_infections={"I": leaving},
        stages={"E": f"beta*0.5*{response.of('0.5')}*{waiting}"},
    )
    gain = f"exp(-mu*tau)*beta*A/mu*{response.slope}"
    return equations, _threshold_claims(rng, gain, f"mu + g{extra}", "I") + _claims("positive")


def prevalence(rng):
    """Cooke's scalar SIS model."""
    response = parts.response(rng, 0.6)
    treated, extra = parts.treatment(rng, "y")
    new = f"{parts.switched(rng, 'beta', ('tau', 'g'))}*{response.of('y_1')}*(1 - y)"
    rate = f"{new} - g*y{treated}"
    equations = Equations(
        {"y": rate},
        (parts.kernel(rng),),
        (Face("endemic", {"y": "u"}, f"({rate})/u"),),
        infected=("y",),
        new_infections={"y": new},
    )
    return equations, _threshold_claims(rng, f"beta*{response.slope}", f"g{extra}", "y") + _claims(
        "R0 > 1 => endemic.y == 1 - 1/R0", "R0 > 1 => endemic.y < 1"
    )


def vector(rng):
    """Ross and Macdonald's host and vector, whose R0 is a square root."""
    response = parts.response(rng, 0.2)
    treated, extra = parts.treatment(rng, "x")
    bites = f"alpha*{response.of('x_1')}"
    new = {"x": "beta*y*(1 - x)", "y": f"{bites}*(1 - y)"}
    rates = {"x": f"{new['x']} - g*x{treated}", "y": f"{new['y']} - mu*y"}
    face = Face("endemic", {"x": "u", "y": f"{bites}/(mu + {bites})"}, f"({rates['x']})/u")
    equations = Equations(rates, (parts.kernel(rng),), (face,), infected=("x", "y"), new_infections=new)
    gain, loss = f"alpha*beta*{response.slope}", f"mu*(g{extra})"
    return equations, _threshold_claims(rng, gain, loss, "x") + _claims(
        f"R0^2 == {gain}/({loss})", f"R0 == sqrt({gain}/({loss}))"
    )


def immune(rng):
    """A virus and an immune response. The equilibrium without the response lies on the boundary."""
    response = rng.choice([term for term in parts.RESPONSES if term.slope == "1" and "^" not in term.text])
    new = f"beta*x*{response.of('y')}"
    rates = {"x": f"A - mu*x - {new}", "y": f"{new} - d*y - y*z", "z": "alpha*y_1*z_1 - g*z"}
    cells = f"A/(mu + beta*{response.of('y')})"
    faces = (
        Face("disease_free", {"x": "u"}, rates["x"]),
        Face("endemic", {"y": "g/alpha", "x": cells, "z": "u"}, f"({rates['y']})/y"),
        Face("endemic_2", {"y": "u", "x": cells}, f"({rates['y']})/u"),
    )
    equations = Equations(rates, (kernels.DISCRETE,), faces, infected=("y",), new_infections={"y": new})
    responds = "beta*A*alpha > d*(mu*alpha + beta*g)"
    return equations, _claims(
        "R0 == beta*A/(mu*d)",
        "R0 < 1 => stable(disease_free)",
        "R0 > 1 => exists(endemic_2)",
        f"{responds} => exists(endemic)",
        f"{responds} => unstable(endemic_2)",
        f"not ({responds}) => not exists(endemic)",
        f"R0 > 1 and not ({responds}) => stable(endemic_2)",
        f"{responds} => endemic.y == g/alpha",
        "R0 > 1 => endemic_2.z == 0",
        "positive",
    )


def population(rng):
    """Delayed births and harvesting, as in Nicholson's and in Mackey and Glass's equations."""
    response = parts.response(rng, 1.5)
    treated, extra = parts.treatment(rng, "x")
    rate = f"{parts.switched(rng, 'beta', ('tau', 'd'))}*{response.of('x_1')} - d*x{treated}"
    equations = Equations({"x": rate}, (parts.kernel(rng),), (Face("positive", {"x": "u"}, f"({rate})/u"),))
    gain, loss = f"beta*{response.slope}", f"d{extra}"
    return equations, _claims(
        f"{gain} {rng.choice(('<', '<='))} {loss} => stable(origin)",
        f"{gain} {rng.choice(('>', '>='))} {loss} => unstable(origin)",
        f"{gain} < {loss} => not unstable(origin)",
        "stable(origin)",
        "exists(origin)",
        "positive",
    )


def logistic(rng):
    """Hutchinson's equation, with a power or with a factor that can add an equilibrium."""
    crowding, speed = rng.choice((("N_1/K", "r"), ("(N_1/K)^p", "r*p")))
    factor = rng.choice(("", "*(1 + k*N)", "/(1 + k*N_1)"))
    per_head = f"{parts.switched(rng, 'r', ('tau', 'K'))}*(1 - {crowding}){factor}"
    is_named = rng.random() < 0.6
    equations = Equations(
        {"N": f"N*{per_head}"},
        (kernels.DISCRETE,),
        (Face("endemic", {"N": "u"}, per_head),),
        infected=() if is_named else ("N",),
        named={"capacity": {"N": "K"}} if is_named else {},
    )
    if not is_named:
        return equations, _claims(
            "endemic.N <= K", "endemic.N == K", "r > 0 => endemic.N >= K", "exists(endemic)", "positive"
        )
    return equations, _hopf_claims(rng, "capacity", f"pi/(2*{speed})", "r > 0") + _claims(
        "unstable(origin)", "r >= 0 => unstable(origin)", "exists(capacity)"
    )


def feedback(rng):
    """A scalar state of either sign, with one or two delays."""
    term, kernel = rng.choice(parts.FEEDBACKS), parts.kernel(rng)
    second = (rng.choice((kernels.SECOND, kernels.DOUBLE)),) if rng.random() < 0.2 else ()
    rate = f"-{parts.switched(rng, 'a', ('tau', 'b'))}*x + b*{term.of('x_1')}" + " + c*x_2" * len(second)
    faces = tuple(Face("other", {"x": u}, f"({rate})/u") for u in ("u", "-u"))
    equations = Equations({"x": rate}, (kernel, *second), faces, nonnegative=False)
    gain = f"b*{term.slope}"
    claims = _claims(
        f"abs({gain}){' + abs(c)' * len(second)} {rng.choice(('<', '<='))} a => stable(origin)",
        f"{gain}{' + c' * len(second)} {rng.choice(('>', '>='))} a => unstable(origin)",
        f"{gain} < a => stable(origin)",
        "b > 0 => stable(origin)",
        "exists(origin)",
    )
    if kernel.delay and not second and term.slope == "1":
        claims += _hopf_claims(rng, "origin", "acos(a/b)/sqrt(b^2 - a^2)", "b < -abs(a)")
    return equations, claims


def neurons(rng):
    """Two states of either sign in a delayed loop."""
    out, back = rng.choice(parts.FEEDBACKS), rng.choice(parts.FEEDBACKS[:3])
    both = rng.choice(((kernels.DISCRETE,), (kernels.DISCRETE, kernels.SECOND)))
    drive, heard = f"c*{out.of('x_1')}", rng.choice(("y", "y_1")) if len(both) == 1 else "y_2"
    rates = {"x": f"-{parts.switched(rng, 'a', ('tau',))}*x + b*{back.of(heard)}", "y": f"{drive} - d*y"}
    faces = tuple(Face("other", {"x": u, "y": f"{drive}/d"}, f"({rates['x']})/u") for u in ("u", "-u"))
    gain = f"b*c*{out.slope}*{back.slope}"
    return Equations(rates, both, faces, nonnegative=False), _claims(
        f"abs({gain}) {rng.choice(('<', '<='))} a*d => stable(origin)",
        f"{gain} {rng.choice(('>', '>='))} a*d => unstable(origin)",
        f"{gain} < a*d => stable(origin)",
        f"{gain} < -a*d => hopf(origin, tau)",
        f"abs({gain}) < a*d => not hopf(origin, tau)",
    )


def identities(x, y):
    """Rules of algebra in two parameters, most of which need a sign or a value that is not 0."""
    return _claims(
        f"log({x}^2) == 2*log({x})",
        f"log({x}*{y}) == log({x}) + log({y})",
        f"sqrt({x}^2) == {x}",
        f"sqrt({x}^2) == abs({x})",
        f"sqrt({x}*{y}) == sqrt({x})*sqrt({y})",
        f"abs({x}*{y}) == {x}*{y}",
        f"max({x}, 0) == {x}",
        f"min({x}, {y}) + max({x}, {y}) == {x} + {y}",
        f"sign({x}) == 1",
        f"heaviside(-{x}) == 0",
        f"ifelse({x} > 0, 1, 2) == 1",
        f"{x}^2 > 0",
        f"({x} - {y})^2 > 0",
        f"({x} - 1)^2 != 0",
        f"{x}^2 + {y}^2 >= 2*{x}*{y}",
        f"{x}/(1 + {x}) < 1",
        f"{x} >= {y} => {x}^2 >= {y}^2",
        f"{x} >= {y} => exp({x}) > exp({y})",
    )


FAMILIES = (epidemic, prevalence, population, feedback, vector, logistic, latent, immune, neurons)
