"""Roots on the imaginary axis: the critical delays and transversality."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from tauzero.analysis.derive.steps.crossing import CrossingStudy, Elimination
from tauzero.analysis.derive.steps.factors import FactorStudy
from tauzero.derivation.matrices import number_defined
from tauzero.derivation.sections.frequency import (
    Frequencies,
    real_and_imaginary,
    write_frequencies,
    write_kernel_parts,
)
from tauzero.derivation.writer import Spelled, Writer, agreeing, listed, plural
from tauzero.document.blocks import Formula, Reference
from tauzero.symbolic.atoms import FREQUENCY, SPECTRAL
from tauzero.symbolic.linear.conditions import axis_parts, by_powers, root_velocity


@dataclass(frozen=True)
class Crossings:
    """Where the conclusion finds what was shown about the crossings in one lag."""

    study: CrossingStudy
    frequencies: Frequencies
    delays: Reference | None = None
    direction: Reference | None = None


def critical(letter: str, index: str) -> str:
    """tau_n, or tau_1^(n) where the delay has a subscript of its own."""
    return f"{letter}^{{({index})}}" if "_" in letter else f"{letter}_{{{index}}}"


def write_crossings(
    w: Writer, study: CrossingStudy, name: str, *, suffix: str = "", zero: CrossingStudy | None = None
) -> Crossings:
    """The steps for one lag. `zero` is the study of another lag, which is zero meanwhile."""
    lam, omega = w.notation.spectral, w.notation.frequency
    w.subject = replace(w.subject, vanishing=None if zero is None else zero.vanishing)
    if zero is not None:
        _open_start(w, zero, suffix)
    else:
        w.heading(f"Purely imaginary roots{suffix}", 2)
        w.paragraph("")
    _write_setting(w, study, name, restate=zero is not None)
    for elimination in study.eliminations:
        name = _write_elimination(w, elimination, study, name)
    w.say(f"Put ${lam} = \\mathrm{{i}} {omega}$ with ${omega} > 0$ in ${name}({lam}) = 0$.")
    frequencies = write_frequencies(w, study)
    if frequencies.absent is True:
        return Crossings(study, frequencies)
    if zero is None:
        w.heading(f"Critical delays and transversality{suffix}", 2)
    _write_angle(w, study, frequencies)
    if study.moving:
        return Crossings(study, frequencies, *_write_switching(w, study, frequencies))
    return Crossings(study, frequencies, *_write_sequence(w, study, frequencies, name))


def write_start(w: Writer, study: CrossingStudy, name: str, suffix: str) -> Reference:
    """The factor where the varied delay is zero, if the delays that are left allow no closed form."""
    w.subject = replace(w.subject, vanishing=study.vanishing)
    _open_start(w, study, suffix)
    w.say("Then")
    start = w.number([w.formula(Spelled(f"{name}({w.notation.spectral})"), study.start.expression)])
    w.say(
        "Its roots are not those without delay. We have no closed condition for them, so they are to be "
        "counted numerically."
    )
    return start


def _open_start(w: Writer, study: CrossingStudy, suffix: str) -> None:
    zero = f"${w.tex(study.vanishing)} = 0$"
    w.heading(f"The case {zero}{suffix}", 2)
    left = agreeing(w.each(study.held), "is", "are")
    w.paragraph(f"With {zero} the {plural(len(study.held), 'lag')} {left} left.")
    if study.moving:
        w.say(f"In this subsection all coefficients are taken at {zero}.")


def _write_setting(w: Writer, study: CrossingStudy, name: str, *, restate: bool) -> None:
    lam, tau = w.notation.spectral, w.tex(study.letter)
    if study.lag.is_number:
        w.say(f"Regard the lag as a parameter ${tau}$; in the model ${tau} = {w.tex(study.lag)}$.")
    elif study.lag != study.letter:
        w.say(f"Write ${tau} = {w.tex(study.lag)}$.")
    if restate or study.lag != study.letter:
        w.say("Then")
        w.show([w.formula(Spelled(f"{name}({lam})"), study.original.expression)])
    fixed = dict.fromkeys(delay.lag for part in study.parts for delay in part.delays if delay.lag != 0)
    if fixed:
        w.say(f"We vary ${tau}$ and keep {listed(w.each(fixed))} fixed.")
    if study.moving:
        w.say(
            f"The coefficients depend on ${w.tex(study.parameter)}$, so the frequency of an imaginary root "
            "does too, and we follow the method of Beretta and Kuang."
        )


def _write_elimination(w: Writer, step: Elimination, study: CrossingStudy, name: str) -> str:
    lam, tau, p, n = w.notation.spectral, w.tex(study.letter), w.notation.undelayed, w.notation.index
    parts = by_powers(step.source, study.letter) or []
    top, reduced = len(parts) - 1, _primed(name)
    first, last, whole = parts[0].expression, parts[-1].expression, step.source.expression
    mirror, wave = {SPECTRAL: -SPECTRAL}, sp.exp(-top * SPECTRAL * study.letter)
    sign = (-1) ** step.source.degree
    combination = sign * (first.xreplace(mirror) * whole - last * wave * whole.xreplace(mirror))
    kept, removed = f"{p}_{{0}}(-{lam}) {name}({lam})", f"{p}_{{{top}}}({lam}) {w.tex(wave)} {name}(-{lam})"
    w.say(
        f"Let ${p}_{{{n}}}$ be the polynomial that multiplies the ${n}$th power "
        f"of ${w.tex(sp.exp(-SPECTRAL * study.letter))}$ in ${name}$. If ${lam}$ is a purely imaginary root "
        f"then so is its conjugate $-{lam}$. Hence it is a root of a combination in which ${w.tex(wave)}$ "
        "cancels:"
    )
    spelled = Spelled(f"{kept} - {removed}" if sign > 0 else f"{removed} - {kept}", combination)
    formula = w.formula(Spelled(f"{reduced}({lam})"), spelled, step.result.expression)
    number_defined(w, formula, step.definitions)
    w.say(
        f"Conversely, for each ${tau}$ an imaginary root of ${reduced}$ at which "
        f"$|{p}_{{0}}| \\ne |{p}_{{{top}}}|$ is a root of ${name}$. It crosses the axis in the same "
        f"direction for both if $|{p}_{{0}}| > |{p}_{{{top}}}|$, and in opposite directions otherwise."
    )
    return reduced


def _primed(name: str) -> str:
    """D^[1], D^[2], ... for the results of successive eliminations."""
    stem, _, count = name.partition("^{[")
    return f"{stem}^{{[{int(count[:-2] or 0) + 1}]}}"


def _write_angle(w: Writer, study: CrossingStudy, frequencies: Frequencies) -> None:
    omega, theta = w.notation.frequency, w.notation.angle
    angle = FREQUENCY * study.letter
    w.paragraph(
        f"Let ${omega} > 0$ solve {frequencies.equation}. Solving {frequencies.parts} for the cosine and "
        "the sine gives"
    )
    w.number([w.on_axis(sp.cos(angle), frequencies.cosine), w.on_axis(sp.sin(angle), frequencies.sine)])
    w.say(
        f"Let ${theta} \\in [0, 2 {w.tex(sp.pi)})$ be the angle with this cosine and this sine. It is the "
        f"arccosine of the first right side if the second is nonnegative, and $2 {w.tex(sp.pi)}$ minus that "
        "arccosine if the second is negative; the arccosine alone does not determine it."
    )
    if study.solution is not None:
        w.say("Here the sine keeps its sign, and in terms of the parameters")
        reduced = Spelled(theta, sp.Mod(angle, 2 * sp.pi))
        w.show([w.on_axis(FREQUENCY, study.solution.omega), w.on_axis(reduced, study.solution.angle)])


def _number_turns(w: Writer, left: str, lead: str, argument: str = "") -> Reference:
    """A display that ends in (theta + 2 n pi)/omega, for every n."""
    theta, omega, n = w.notation.angle + argument, w.notation.frequency + argument, w.notation.index
    turns = f"\\frac{{{theta} + 2 {n} {w.tex(sp.pi)}}}{{{omega}}}"
    return w.number([Formula(left, f"{lead} {turns}"), Formula(n, r"= 0, 1, 2, \dots")], "")


def _write_sequence(
    w: Writer, study: CrossingStudy, frequencies: Frequencies, name: str
) -> tuple[Reference, Reference]:
    lam, omega, n, tau = w.notation.spectral, w.notation.frequency, w.notation.index, w.tex(study.letter)
    w.say(f"Then $\\pm \\mathrm{{i}} {omega}$ are roots exactly when ${tau}$ is one of")
    delays = _number_turns(w, critical(tau, n), "=")
    p, q = w.notation.undelayed, w.notation.delayed
    first, second = (part.expression for part in study.parts)
    wave = w.tex(sp.exp(-SPECTRAL * study.letter))
    naming = f"Write ${name}({lam}) = {p}({lam}) + {q}({lam}) {wave}$, with polynomials ${p}$ and ${q}$. "
    step = f"Differentiating ${name}({lam}) = 0$ with respect to ${tau}$ gives"
    w.paragraph(step if frequencies.named else naming + step)
    inverse = 1 / root_velocity(study.function.expression, study.letter)
    steps = -first.diff(SPECTRAL) / (SPECTRAL * first) + second.diff(SPECTRAL) / (SPECTRAL * second)
    derivative = f"\\left(\\frac{{d {lam}}}{{d {tau}}}\\right)^{{-1}}"
    spelled = (
        f"-\\frac{{{p}'({lam})}}{{{lam} {p}({lam})}} + \\frac{{{q}'({lam})}}{{{lam} {q}({lam})}} - "
        f"\\frac{{{tau}}}{{{lam}}}"
    )
    expected = steps - study.letter / SPECTRAL
    w.show([w.on_axis(Spelled(derivative, inverse), Spelled(spelled, expected))])
    w.say(f"At ${lam} = \\mathrm{{i}} {omega}$ the last term is imaginary and $|{p}| = |{q}|$, so")
    real = Spelled(f"\\operatorname{{Re}} {derivative}", real_and_imaginary(inverse)[0])
    direction = w.number([w.on_axis(real, *frequencies.speed)])
    w.say(f"This has the sign of $d \\operatorname{{Re}} {lam} / d {tau}$, and it does not depend on ${n}$.")
    if study.polynomial is not None and study.polynomial.increasing:
        w.say(
            f"It is positive, so as ${tau}$ increases the roots of ${name}$ always cross from left to right."
        )
    else:
        w.say(
            f"As ${tau}$ increases, the roots of ${name}$ cross from left to right if "
            f"${frequencies.slope} > 0$, and from right to left if ${frequencies.slope} < 0$."
        )
    return delays, direction


def _write_switching(
    w: Writer, study: CrossingStudy, frequencies: Frequencies
) -> tuple[Reference, Reference]:
    lam, omega, n, tau = w.notation.spectral, w.notation.frequency, w.notation.index, w.tex(study.parameter)
    function = f"{w.notation.switching}_{{{n}}}"
    w.say(
        f"Both ${omega}$ and ${w.notation.angle}$ are functions of ${tau}$, defined where that root of "
        f"{frequencies.equation} exists. So $\\pm \\mathrm{{i}} {omega}({tau})$ are roots exactly at the "
        "zeros of"
    )
    delays = _number_turns(w, f"{function}({tau})", f"= {w.tex(study.lag)} -", f"({tau})")
    w.paragraph(
        f"At such a zero, if the root ${omega}$ of {frequencies.equation} is simple, the direction of the "
        "crossing is"
    )
    sign = r"\operatorname{sign}"
    product = f"\\left({frequencies.slope} \\, \\frac{{d {function}}}{{d {tau}}}\\right)"
    return delays, w.number([Formula(f"{sign} {_speed(lam, tau)}", f"= {sign} {product}")])


def _speed(lam: str, tau: str) -> str:
    return f"\\frac{{d \\operatorname{{Re}} {lam}}}{{d {tau}}}"


def write_implicit(w: Writer, factor: FactorStudy, name: str, suffix: str) -> Reference:
    """The two real equations for a crossing, where they cannot be solved in closed form."""
    lam, omega, function = w.notation.spectral, w.notation.frequency, factor.working
    w.heading(f"Purely imaginary roots{suffix}", 2)
    w.paragraph(f"Put ${lam} = \\mathrm{{i}} {omega}$ with ${omega} > 0$ in ${name}({lam}) = 0$.")
    if function is None:
        at = f"{name}(\\mathrm{{i}} {omega})"
        formulas = [Formula(f"\\operatorname{{{part}}} {at}", "= 0") for part in ("Re", "Im")]
    else:
        write_kernel_parts(w, function)
        formulas = [w.on_axis(part, sp.S.Zero) for part in axis_parts(function)]
    w.say("Separating real and imaginary parts gives")
    equations = w.number(formulas)
    if w.derivation.parameter is None:
        return equations
    tau = w.tex(w.derivation.parameter)
    w.say(
        f"We have no closed form for the solutions $({omega}, {tau})$. At a simple root, the direction of "
        "the crossing is the sign of"
    )
    ratio = f"\\frac{{\\partial {name} / \\partial {tau}}}{{\\partial {name} / \\partial {lam}}}"
    w.number([Formula(_speed(lam, tau), f"= -\\operatorname{{Re}} {ratio}")], ",")
    w.say(f"where the derivative by ${tau}$ includes that of the coefficients.")
    return equations
