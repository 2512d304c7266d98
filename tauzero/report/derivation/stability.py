"""The section on one equilibrium: from its Jacobians, through each factor, to the conclusion."""

from __future__ import annotations

from tauzero.analysis.derivation.cases import Case
from tauzero.analysis.derivation.factors import FactorStudy, Hurwitz
from tauzero.analysis.derive import Derivation
from tauzero.report.derivation.conclusion import Findings, write_conclusion
from tauzero.report.derivation.conditions import ADMISSIBLE, require
from tauzero.report.derivation.crossings import write_crossings, write_implicit
from tauzero.report.derivation.linear import (
    factor_names,
    write_characteristic,
    write_jacobians,
    write_transforms,
)
from tauzero.report.derivation.matrices import ending_for, show_definitions
from tauzero.report.derivation.model import title_of
from tauzero.report.derivation.notation import Notation
from tauzero.report.derivation.outline import Status
from tauzero.report.derivation.writer import Spelled, Writer, listed, plural
from tauzero.symbolic.atoms import FREQUENCY, SPECTRAL
from tauzero.symbolic.quasipolynomial import polynomial


def write_case(w: Writer, case: Case, derivation: Derivation, notation: Notation) -> None:
    w.enter(case.name, notation.components(case.name, derivation.model.system.states))
    long = (
        any(factor.crossings or _is_implicit(factor) for factor in case.factors) and not case.always_unstable
    )
    w.heading(f"Stability of {title_of(case, notation)}" if case.equilibrium else "Stability")
    if long:
        w.heading("The characteristic equation", 2)
    if case.jacobians is not None:
        write_jacobians(w, case, derivation, notation)
    write_characteristic(w, case, derivation, notation)
    if case.jacobians is None:
        write_transforms(w, derivation.kernels, notation)
    names = factor_names(case, notation)
    subject = f"${notation.points[case.name]}$" if case.equilibrium else "the equilibrium"
    for place, factor in enumerate(case.factors):
        if factor.always_unstable:
            _write_positive_root(w, factor, names.get(place), notation, subject)
            return
    findings = _write_roots(w, [factor for factor in case.factors if factor.is_root], notation)
    for place in sorted(names, key=lambda place: bool(case.factors[place].crossings)):
        findings.append(
            _write_factor(w, case.factors[place], names[place], derivation, notation, len(names) > 1)
        )
    if long:
        w.heading("Conclusion", 2)
    write_conclusion(w, findings, subject, derivation, notation)


def _is_implicit(factor: FactorStudy) -> bool:
    """Whether delays matter in this factor, but its crossings have no closed form."""
    working = factor.working
    return not factor.crossings and not factor.cooperative and (working is None or bool(working.delays))


def _write_positive_root(
    w: Writer, factor: FactorStudy, name: str | None, notation: Notation, subject: str
) -> None:
    assert factor.at_zero is not None
    lam = notation.spectral
    sides = [factor.at_zero.quantity, *filter(None, [factor.at_zero.explicit])]
    if name is None:
        w.say("One root is")
        w.show([w.formula(Spelled(lam), *(-side for side in sides), then="> 0")], ",")
    else:
        w.say(f"Now ${name}({lam}) \\to +\\infty$ as ${lam} \\to +\\infty$, while")
        w.show(
            [w.formula(Spelled(f"{name}(0)", factor.expression.xreplace({SPECTRAL: 0})), *sides, then="< 0")]
        )
        w.say("Hence there is a positive real root,")
    w.say(f"so {subject} is unstable {ADMISSIBLE}.")


def _write_roots(w: Writer, factors: list[FactorStudy], notation: Notation) -> list[Findings]:
    """The factors lambda + c."""
    conditions = [factor.at_zero for factor in factors if factor.at_zero is not None]
    negative = [-condition.quantity for condition in conditions if condition.sign == 1]
    findings = [Findings("", factor, True, settled=True) for factor in factors if factor.has_zero_root]
    if findings:
        w.say(f"The root ${notation.spectral} = 0$ is there {ADMISSIBLE}.")
    if negative and all(map(w.fits_inline, negative)):
        roots = listed(f"${w.tex(root)}$" for root in negative)
        w.say(
            f"The {plural(len(negative), 'root', 'roots')} {roots} {plural(len(negative), 'is', 'are')} negative."
        )
    elif negative:
        w.say(f"The following {plural(len(negative), 'root is', 'roots are')} negative:")
        w.show(w.formula(Spelled(notation.spectral), root) for root in negative)
    if undecided := [factor for factor in factors if factor.at_zero and factor.at_zero.sign is None]:
        which = "remaining linear" if negative or findings else "linear"
        w.say(
            f"The {which} {plural(len(undecided), 'factor has a negative root', 'factors have negative roots')} if"
        )
        status = require(w, [factor.at_zero for factor in undecided if factor.at_zero])
        findings.append(Findings("", undecided[0], status, settled=True))
    return findings


def _write_factor(
    w: Writer, factor: FactorStudy, name: str, derivation: Derivation, notation: Notation, several: bool
) -> Findings:
    lam, suffix = notation.spectral, f" for ${name}$" * several
    function, hurwitz = factor.working, factor.hurwitz
    if factor.cooperative and hurwitz is not None and not factor.has_zero_root:
        _write_cooperative(w, factor, name, notation)
        return Findings(name, factor, _write_hurwitz(w, hurwitz, name, restate=True), settled=True)
    shown = _write_clearing(w, factor, name, notation)
    if factor.has_zero_root:
        w.paragraph(f"As ${name}(0) = 0$ {ADMISSIBLE}, ${lam} = 0$ is always a root.")
    if function is not None and not function.delays:
        if hurwitz is None or factor.has_zero_root:
            return Findings(name, factor, None)
        w.paragraph(f"The {'polynomial' if factor.clearing else 'factor'} ${shown}$ holds no exponential.")
        status = _write_hurwitz(w, hurwitz, shown, restate=bool(hurwitz.definitions))
        boundary = _write_boundary(w, factor, notation) if factor.clearing else None
        return Findings(name, factor, status, settled=True, boundary=boundary)
    undelayed = None
    if hurwitz is not None and not factor.has_zero_root:
        w.heading(f"Stability without delay{suffix}", 2)
        reference = factor.function if factor.clearing and not factor.clearing.harmless else function
        assert reference is not None
        if reference.kernels:
            w.paragraph("Without delay each exponential is 1, and each transform is its value at 0.")
        else:
            w.paragraph(f"Without delay {plural(len(reference.delays), 'the', 'each')} exponential is 1.")
        undelayed = _write_hurwitz(w, hurwitz, name if reference is factor.function else shown, restate=True)
    dominance = _write_dominance(w, factor, name, notation)
    if factor.crossings is None:
        equations = write_implicit(w, factor, shown, derivation, notation, suffix)
        return Findings(name, factor, undelayed, dominance=dominance, implicit=equations)
    first = factor.other_delay and write_crossings(
        w, factor.other_delay, shown, notation, zero=factor.crossings
    )
    crossings = write_crossings(w, factor.crossings, shown, notation, suffix=suffix)
    return Findings(name, factor, undelayed, dominance=dominance, crossings=crossings, other_delay=first)


def _write_cooperative(w: Writer, factor: FactorStudy, name: str, notation: Notation) -> None:
    lam = notation.spectral
    states = listed(f"${w.plain(state)}$" for state in factor.states)
    terms = "every delayed term" + " and every coupling between states" * (len(factor.states) > 1)
    w.paragraph(
        f"The factor ${name}$ comes from the {plural(len(factor.states), 'equation', 'equations')} for {states}, in "
        f"which {terms} has a positive coefficient. For such a cooperative system the rightmost root is real, "
        f"and has the same sign as the rightmost root when each delayed term is replaced by its value at ${lam} = 0$."
    )


def _write_hurwitz(w: Writer, hurwitz: Hurwitz, name: str, *, restate: bool) -> Status | None:
    degree = len(hurwitz.coefficients) - 1
    if restate and degree > 1:
        w.say(f"Then ${name}$ becomes" if restate else "")
        w.show([w.formula(polynomial(hurwitz.coefficients, SPECTRAL))], ending_for(hurwitz.definitions))
        show_definitions(w, hurwitz.definitions)
    if not hurwitz.conditions:
        w.say("The Routh–Hurwitz conditions of this degree are too long to print.")
        return None
    if degree == 1:
        w.say("The only root is then negative if and only if")
    else:
        form = " in the form of Liénard and Chipart" * (degree > 3)
        w.say(f"By the Routh–Hurwitz criterion{form}, all its roots have negative real part if and only if")
    return require(w, hurwitz.conditions)


def _write_clearing(w: Writer, factor: FactorStudy, name: str, notation: Notation) -> str:
    """Returns the name of the function that is analysed from here on."""
    clearing, lam = factor.clearing, notation.spectral
    if clearing is None:
        return name
    stem, mark, subscript = name.partition("_{")
    shown = f"\\widehat{{{stem}}}{mark}{subscript}"
    w.paragraph(f"{'Put in the closed form and clear' if factor.function else 'Clear'} the denominators:")
    original = w.letter(f"{name}({lam})", factor.expression)
    left = Spelled(
        f"{w.factor(clearing.multiplier)} {w.tex(original)}", clearing.multiplier * factor.expression
    )
    formula = w.formula(Spelled(f"{shown}({lam})"), left, clearing.function.expression)
    w.number([formula], ending_for(clearing.definitions))
    show_definitions(w, clearing.definitions)
    if clearing.harmless:
        w.say(
            f"The multiplier vanishes only left of the imaginary axis, so on and right of it ${shown}$ and ${name}$ have the same roots."
        )
    else:
        w.say(
            f"Apart from the zeros of the multiplier, which are to be disregarded, ${shown}$ and ${name}$ have the same roots."
        )
    return shown


def _write_boundary(w: Writer, factor: FactorStudy, notation: Notation) -> bool:
    """Where a polynomial loses stability through a pair of roots: its last Hurwitz determinant vanishes."""
    hurwitz = factor.hurwitz
    if (
        hurwitz is None
        or hurwitz.holds is not None
        or len(hurwitz.coefficients) < 3
        or not hurwitz.conditions
    ):
        return False
    degree = len(hurwitz.coefficients) - 1
    if hurwitz.conditions[0 if degree == 2 else -1].holds is not None:
        return False
    w.say(
        f"A pair of roots $\\pm \\mathrm{{i}} {notation.frequency}$ reaches the imaginary axis where the "
        f"{'first' if degree == 2 else 'last'} inequality becomes an equality while the others hold."
    )
    if degree <= 3:
        square = hurwitz.coefficients[degree - 2]
        w.say("There")
        w.show([w.formula(Spelled(f"{notation.frequency}^{{2}}", FREQUENCY**2), square, validity="crossing")])
    return True


def _write_dominance(w: Writer, factor: FactorStudy, name: str, notation: Notation) -> Status | None:
    if factor.dominance is None:
        return None
    w.paragraph(
        f"For $\\operatorname{{Re}} {notation.spectral} \\ge 0$ no delayed term is larger in modulus than at "
        f"${notation.spectral} = 0$. So, whatever the delays, ${name}$ has no root there if"
    )
    return require(w, [factor.dominance])
