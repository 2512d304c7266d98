"""The section on one equilibrium: from its Jacobians, through each factor, to the conclusion."""

from __future__ import annotations

from dataclasses import replace

from tauzero.analysis.derive.steps.cases import Case
from tauzero.analysis.derive.steps.factors import FactorStudy, Hurwitz
from tauzero.derivation.conditions import proviso_latex, require, show_provisos
from tauzero.derivation.matrices import ending_for, number_defined, show_definitions
from tauzero.derivation.notation import accented
from tauzero.derivation.sections.conclusion import Findings, write_conclusion
from tauzero.derivation.sections.crossings import write_crossings, write_implicit, write_start
from tauzero.derivation.sections.equilibria import title_of
from tauzero.derivation.sections.linear import (
    factor_names,
    write_characteristic,
    write_jacobians,
    write_transforms,
)
from tauzero.derivation.writer import Spelled, Status, Writer, agreeing, listed, plural
from tauzero.document.blocks import Formula
from tauzero.symbolic.atoms import FREQUENCY, SPECTRAL
from tauzero.symbolic.linear.quasipolynomial import polynomial


def write_case(w: Writer, case: Case) -> None:
    w.enter(case.name, case.equilibrium.formulas if case.equilibrium else None)
    w.heading(f"Stability of {title_of(w, case)}" if case.equilibrium else "Stability")
    subject = w.point(case.name) if case.equilibrium else "the equilibrium"
    if case.obstacle:
        w.paragraph(f"The general formulas do not apply to {subject} at the given values:")
        w.quote(f"{case.obstacle}.")
        if case.provisos:
            w.say("They would require")
            show_provisos(w, case.provisos)
        w.say("So we state no theorem on its stability.")
        return
    if not case.factors:
        w.paragraph(
            f"The right sides have no derivative at {subject}, so linearisation says nothing about it."
        )
        return
    long = not case.always_unstable and any(f.crossings or _is_implicit(f) for f in case.factors)
    if case.provisos:
        w.paragraph("Throughout this section we assume")
        reference = w.presume(Formula("", proviso_latex(w, proviso)) for proviso in case.provisos)
        if w.derivation.evaluations.get(case.name):
            w.say(f"At the given values {reference} holds.")
        elif case.unmet:
            w.say(f"At the given values {reference} fails, so this section does not apply to them.")
    if long:
        w.heading("The characteristic equation", 2)
    if case.jacobians is not None:
        write_jacobians(w, case)
    unstable = next((factor for factor in case.factors if factor.always_unstable), None)
    if unstable is not None and unstable.is_root and any(factor.definitions for factor in case.factors):
        w.say(f"The characteristic equation has the factor ${w.tex(unstable.expression)}$.")
    else:
        write_characteristic(w, case)
    if case.jacobians is None:
        write_transforms(w, w.derivation.kernels)
    names = factor_names(w, case)
    if unstable is not None:
        _write_positive_root(w, unstable, names.get(case.factors.index(unstable)), subject)
        return
    findings = _write_roots(w, [factor for factor in case.factors if factor.is_root])
    for place in sorted(names, key=lambda place: bool(case.factors[place].crossings)):
        findings.append(_write_factor(w, case.factors[place], names[place], len(names) > 1))
    if long:
        w.heading("Conclusion", 2)
    write_conclusion(w, findings, subject)
    if case.jumps:
        w.paragraph(
            "The Jacobians hold a switch. Where a change of the parameters or delays takes the equilibrium "
            "across it, the roots jump, and stability can change without a root on the imaginary axis. What "
            "is said above of varying a delay holds between such points only."
        )


def _is_implicit(factor: FactorStudy) -> bool:
    """Whether delays matter in this factor, but its crossings have no closed form."""
    working = factor.working
    return not factor.crossings and not factor.cooperative and (working is None or bool(working.delays))


def _write_positive_root(w: Writer, factor: FactorStudy, name: str | None, subject: str) -> None:
    assert factor.at_zero is not None
    lam = w.notation.spectral
    sides = [factor.at_zero.quantity, *filter(None, [factor.at_zero.explicit])]
    if name is None and w.fits_inline(-sides[-1]):
        w.say(f"The root ${w.tex(-sides[-1])}$ is positive,")
    elif name is None:
        w.say("One root is")
        w.show([w.formula(Spelled(lam), *(-side for side in sides), then="> 0")], ",")
    else:
        w.say(f"Now ${name}({lam}) \\to +\\infty$ as ${lam} \\to +\\infty$, while")
        origin = Spelled(f"{name}(0)", factor.expression.xreplace({SPECTRAL: 0}))
        w.show([w.formula(origin, *sides, then="< 0")])
        w.say("Hence there is a positive real root,")
    w.say(f"so {subject} is unstable{w.always}.")


def _write_roots(w: Writer, factors: list[FactorStudy]) -> list[Findings]:
    """The factors lambda + c."""
    conditions = [factor.at_zero for factor in factors if factor.at_zero is not None]
    negative = [-condition.quantity for condition in conditions if condition.sign == 1]
    findings = [Findings("", factor, True, settled=True) for factor in factors if factor.has_zero_root]
    if findings:
        w.say(f"The root ${w.notation.spectral} = 0$ is there{w.always}.")
    if negative and all(map(w.fits_inline, negative)):
        roots = agreeing(w.each(negative), "is", "are")
        w.say(f"The {plural(len(negative), 'root')} {roots} negative.")
    elif negative:
        w.say(f"The following {plural(len(negative), 'root is', 'roots are')} negative:")
        w.show(w.formula(Spelled(w.notation.spectral), root) for root in negative)
    if undecided := [factor for factor in factors if factor.at_zero and factor.at_zero.sign is None]:
        which = "remaining linear" if negative or findings else "linear"
        have = plural(len(undecided), "factor has a negative root", "factors have negative roots")
        w.say(f"The {which} {have} if")
        status = require(w, [factor.at_zero for factor in undecided if factor.at_zero])
        findings.append(Findings("", undecided[0], status, settled=True))
    return findings


def _write_factor(w: Writer, factor: FactorStudy, name: str, several: bool) -> Findings:
    lam, suffix = w.notation.spectral, f" for ${name}$" * several
    function, hurwitz = factor.working, factor.hurwitz
    w.subject = replace(w.subject, factor=factor.expression)
    if factor.cooperative:
        return Findings(name, factor, _write_cooperative(w, factor, name), settled=True)
    shown = _write_clearing(w, factor, name)
    if factor.has_zero_root:
        w.paragraph(f"As ${name}(0) = 0${w.always}, ${lam} = 0$ is always a root.")
    if function is not None and not function.delays:
        if hurwitz is None or factor.has_zero_root:
            return Findings(name, factor, None)
        w.paragraph(f"{'Now' if factor.clearing else 'The factor'} ${shown}$ is a polynomial.")
        status = _write_hurwitz(w, hurwitz, shown, restate=bool(hurwitz.definitions))
        if factor.clearing:
            _write_boundary(w, hurwitz)
        return Findings(name, factor, status, settled=True)
    undelayed = None
    if hurwitz is not None:
        w.heading(f"Stability without delay{suffix}", 2)
        cleared = factor.clearing is None or factor.clearing.harmless
        study, subject = factor.crossings, w.subject
        if study is not None and study.moving and study.polynomial is None:  # of use at the start only
            w.subject = replace(subject, vanishing=study.vanishing)
        undelayed = _write_undelayed(w, factor, hurwitz, shown if cleared else name, cleared=cleared)
        w.subject = subject
    found = Findings(name, factor, undelayed, dominance=_write_dominance(w, factor, name))
    if factor.crossings is None:
        equations = write_implicit(w, factor, shown, suffix)
        # Roots move continuously for a retarded equation; of any other typed function we know nothing.
        retarded = function is not None or bool(factor.states)
        return replace(found, implicit=equations) if retarded else found
    study, first, start = factor.crossings, None, None
    if factor.other_delay:
        first = write_crossings(w, factor.other_delay, shown, suffix=suffix, zero=study)
    elif study.held and not any(lag.could_extract_minus_sign() for lag in study.held):
        start = write_start(w, study, shown, suffix)
    crossings = write_crossings(w, study, shown, suffix=suffix)
    return replace(found, crossings=crossings, other_delay=first, start=start)


def _write_undelayed(
    w: Writer, factor: FactorStudy, hurwitz: Hurwitz, name: str, *, cleared: bool
) -> Status | None:
    function = factor.working if cleared else factor.function
    assert function is not None
    replaced = {
        "exponential by 1": {delay.lag for delay in function.delays} - {0},
        "transform by its value at 0": function.kernels,
    }
    changes = [f"{plural(len(terms), 'the', 'each')} {change}" for change, terms in replaced.items() if terms]
    w.paragraph(f"Replace {listed(changes)}, as when there is no delay.")
    if factor.moving:
        w.say(
            "The coefficients still depend on the delay; the undelayed model has their values at zero delay."
        )
    return _write_hurwitz(w, hurwitz, name, restate=True)


def _write_cooperative(w: Writer, factor: FactorStudy, name: str) -> Status | None:
    assert factor.function is not None and factor.at_zero is not None
    lam, count, delayed = w.notation.spectral, len(factor.states), bool(factor.function.delays)
    states = listed(f"${w.plain(state)}$" for state in factor.states)
    terms = listed(["every delayed term"] * delayed + ["every coupling between states"] * (count > 1))
    w.paragraph(
        f"The factor ${name}$ comes from the {plural(count, 'equation')} for {states}, in which "
        f"{terms} has a positive coefficient. The rightmost root of such a cooperative system is real"
        + f", and it keeps its sign when each delayed term is replaced by its value at ${lam} = 0$" * delayed
        + "."
    )
    if factor.pivot is None:
        return _write_hurwitz(w, factor.hurwitz, name, restate=delayed) if factor.hurwitz else None
    if count > 1:
        w.say(
            f"Without ${w.plain(factor.pivot)}$, the leading principal minors of this block of "
            f"${w.notation.matrix}(0)$ are positive{w.always}, so by the criterion for M-matrices only its "
            f"determinant ${name}(0)$ matters."
        )
    w.say(f"Hence all roots of ${name}$ have negative real part if and only if")
    return require(w, [factor.at_zero], Spelled(f"{name}(0)", factor.expression.xreplace({SPECTRAL: 0})))


def _write_hurwitz(w: Writer, hurwitz: Hurwitz, name: str, *, restate: bool) -> Status | None:
    degree = len(hurwitz.coefficients) - 1
    if restate and degree > 1:
        w.say(f"Then ${name}$ becomes")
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


def _write_clearing(w: Writer, factor: FactorStudy, name: str) -> str:
    """Returns the name of the function that is analysed from here on."""
    clearing, lam = factor.clearing, w.notation.spectral
    if clearing is None:
        return name
    shown = accented(name, "widehat")
    w.paragraph(f"{'Put in the closed form and clear' if factor.function else 'Clear'} the denominators:")
    original = w.letter(f"{name}({lam})", factor.expression)
    product = clearing.multiplier * factor.expression
    left = Spelled(f"{w.factor(clearing.multiplier)} {w.tex(original)}", product)
    formula = w.formula(Spelled(f"{shown}({lam})"), left, clearing.function.expression)
    number_defined(w, formula, clearing.definitions)
    if clearing.harmless:
        w.say(
            f"The multiplier vanishes only left of the imaginary axis, so on and right of it ${shown}$ and "
            f"${name}$ have the same roots."
        )
    else:
        w.say(
            f"Apart from the zeros of the multiplier, which are to be disregarded, ${shown}$ and ${name}$ "
            "have the same roots."
        )
    return shown


def _write_boundary(w: Writer, hurwitz: Hurwitz) -> None:
    """Where a polynomial loses stability through a pair of roots: its last Hurwitz determinant vanishes."""
    degree, omega = len(hurwitz.coefficients) - 1, w.notation.frequency
    if hurwitz.holds is not None or degree < 2 or not hurwitz.conditions:
        return
    if hurwitz.conditions[0 if degree == 2 else -1].holds is not None:
        return
    w.say(
        f"A pair of roots $\\pm \\mathrm{{i}} {omega}$ reaches the imaginary axis, as in a Hopf "
        f"bifurcation, where the {'first' if degree == 2 else 'last'} inequality becomes an equality while "
        "the others hold."
    )
    if degree <= 3:
        w.say("There")
        w.show([w.on_axis(FREQUENCY**2, hurwitz.coefficients[degree - 2])])


def _write_dominance(w: Writer, factor: FactorStudy, name: str) -> Status | None:
    if factor.dominance is None:
        return None
    w.paragraph(
        f"For $\\operatorname{{Re}} {w.notation.spectral} \\ge 0$ no delayed term is larger in modulus than "
        f"at ${w.notation.spectral} = 0$. So ${name}$ has no root there if"
    )
    return require(w, [factor.dominance])
