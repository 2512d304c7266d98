"""The equation for the frequency of an imaginary root, and when it has no positive solution."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from tauzero.analysis.derivation.crossing import CrossingStudy, FrequencyPolynomial
from tauzero.report.derivation.conditions import ADMISSIBLE, formula_of, remark, require
from tauzero.report.derivation.matrices import ending_for, show_definitions
from tauzero.report.derivation.notation import Notation
from tauzero.report.derivation.outline import Formula, Hypothesis, Reference, Status
from tauzero.report.derivation.writer import Side, Spelled, Writer
from tauzero.symbolic.atoms import FREQUENCY, SPECTRAL
from tauzero.symbolic.conditions import axis_parts, crossing_from_parts, discriminant, kernel_parts
from tauzero.symbolic.notation import name_latex
from tauzero.symbolic.quasipolynomial import QuasiPolynomial, polynomial, transform


@dataclass(frozen=True)
class Frequencies:
    lag: sp.Symbol
    parts: Reference
    """The real and imaginary parts."""
    equation: Reference
    cosine: sp.Expr
    sine: sp.Expr
    speed: tuple[Side, ...]
    """Forms of Re (d lambda / d lag)^-1."""
    slope: str
    """What has the sign of F'(omega)."""
    absent: Status | None
    """When the equation has no positive solution; None where there is no closed condition."""


def write_frequencies(w: Writer, study: CrossingStudy, notation: Notation) -> Frequencies:
    if study.polynomial is None:
        return _write_transcendental(w, study, notation)
    h, omega, equations = study.polynomial, notation.frequency, study.equations
    undelayed = axis_parts(study.parts[0])
    delayed = [whole - part for whole, part in zip(axis_parts(study.function), undelayed, strict=True)]
    w.say("Separating real and imaginary parts gives")
    sides = [(-delayed[0], undelayed[0]), (-delayed[1], undelayed[1])]
    parts = w.number(w.formula(right, left, validity="crossing") for left, right in sides)
    w.say(
        f"Squaring and adding eliminates the angle{f', and after division by ${w.tex(FREQUENCY ** (2 * h.zeros))}$' * bool(h.zeros)}:"
    )
    reduced = polynomial(h.coefficients, FREQUENCY**2)
    equation = w.number([w.formula(reduced, sp.S.Zero, validity="crossing")], ending_for(h.definitions))
    show_definitions(w, h.definitions)
    letter = name_latex(h.letter)
    absent = _write_absence(w, h, letter, equation, notation) if h.degree else True
    slope = f"{letter}'({omega}^{{2}})"
    derivative = polynomial([k * value for k, value in enumerate(h.coefficients)][1:], FREQUENCY**2)
    scale = FREQUENCY ** (2 * h.zeros)
    modulus = f"|{notation.delayed}(\\mathrm{{i}} {omega})|^{{2}}"
    named = f"\\frac{{{f'{w.tex(scale)} ' * bool(h.zeros)}{slope}}}{{{modulus}}}"
    speed = (Spelled(named, equations.inverse_speed), scale * derivative / equations.gain)
    return Frequencies(study.letter, parts, equation, equations.cosine, equations.sine, speed, slope, absent)


def _write_absence(
    w: Writer, h: FrequencyPolynomial, letter: str, equation: Reference, notation: Notation
) -> Status:
    omega, z = notation.frequency, notation.square
    w.say(
        f"Write the left side of {equation} as ${letter}({omega}^{{2}})$, with a polynomial ${letter}({z})$."
    )
    scope = "" if all(value.is_number for value in h.coefficients) else f" {ADMISSIBLE}"
    if h.has_positive_root is False:
        reason = f"${letter}({z})$ has no negative coefficient"
        if not all(sign.holds for sign in h.signs):
            reason = f"${letter}(0) \\ge 0$ and the discriminant of ${letter}({z})$ is negative"
        w.say(
            f"Since {reason}{scope}, it has no positive root. So no characteristic root is purely imaginary."
        )
        return True
    status: Status = False
    if h.increasing and h.degree > 1:
        w.say(f"Only its constant term can be negative, so ${letter}({z})$ increases for ${z} > 0$.")
    if h.has_positive_root:
        w.say(f"It has {'exactly one' if h.increasing else 'a'} positive root{scope}.")
    elif h.increasing:
        w.say(f"It has exactly one positive root if ${letter}(0) < 0$, and none if")
        status = require(w, h.signs[:1])
    elif h.complex_pair is None or h.complex_pair.holds is False:
        w.say(f"It has no positive root {'if' if h.complex_pair is None else 'if and only if'}")
        status = require(w, h.signs)
    else:
        w.say("It has no positive root if and only if")
        constant, *middle = (formula_of(w, sign) for sign in h.signs)
        either = r" \text{ and } ".join(f"{formula.left} {formula.right}" for formula in middle)
        pair = f"{w.tex(-h.complex_pair.quantity)} < 0"
        rows = [
            Formula("", f"{constant.left} {constant.right}"),
            Formula("", f"\\text{{and either }} {either}"),
            Formula("", f"\\text{{or }} {pair}"),
        ]
        status = Hypothesis(w.number(rows, hypothesis=True), h.signs, h.complex_pair)
        w.hypotheses.append(status)
        remark(w, h.signs[:1], among=len(rows))
    _write_solutions(w, h, notation)
    return status


def _write_solutions(w: Writer, h: FrequencyPolynomial, notation: Notation) -> None:
    omega, constant = notation.frequency, h.coefficients[0]
    if h.degree > 2:
        if h.has_positive_root is None and not h.increasing and not constant.is_number:
            w.say(f"It has at least one if ${w.tex(constant)} < 0$.")
        return
    if h.degree == 1:
        root = sp.sqrt(-constant)
    else:
        radical = sp.sqrt(discriminant(h.coefficients))
        root = sp.sqrt(sp.Mul(sp.S.Half, radical - h.coefficients[1], evaluate=False))
    if h.increasing:
        w.say("The positive root gives the frequency")
        w.show([w.formula(FREQUENCY, root, validity="crossing")])
        return
    lead = f"{w.tex(-h.coefficients[1])} " * (h.coefficients[1] != 0)
    w.say("The frequencies come from those of the following that are real and positive:")
    w.show([Formula(f"{omega}_{{\\pm}}^{{2}}", f"= \\frac{{{lead}\\pm {w.tex(radical)}}}{{2}}")])
    if not constant.is_number:
        w.say(f"If ${w.tex(constant)} < 0$, there is exactly one.")


def write_kernel_parts(w: Writer, function: QuasiPolynomial, notation: Notation) -> None:
    """Name the cosine and sine transforms of each kernel."""
    formulas = []
    for kernel in function.kernels:
        name = notation.transforms[transform(kernel)]
        for part, mark in zip(kernel_parts(kernel), "cs", strict=True):
            w.spellings[part] = f"{name}^{{\\mathrm{{{mark}}}}}({notation.frequency})"
            formulas.append(w.formula(part, Spelled(w.unnamed(part), part)))
    if formulas:
        w.say(r"On the axis a transform is its cosine part minus $\mathrm{i}$ times its sine part, where")
        w.show(formulas)


def _write_transcendental(w: Writer, study: CrossingStudy, notation: Notation) -> Frequencies:
    """With a second delay inside P and Q, their real and imaginary parts get names."""
    lam, omega, names = notation.spectral, notation.frequency, (notation.undelayed, notation.delayed)
    w.say(
        f"The left side is ${names[0]}({lam}) + {names[1]}({lam}) {w.tex(sp.exp(-SPECTRAL * study.letter))}$, where"
    )
    w.show(
        w.formula(Spelled(f"{name}({lam})"), part.expression)
        for name, part in zip(names, study.parts, strict=True)
    )
    write_kernel_parts(w, study.function, notation)
    letters, formulas = [], []
    for name, part in zip(names, study.parts, strict=True):
        at = part.expression.xreplace({SPECTRAL: sp.I * FREQUENCY})
        for mark, take, value in zip("RI", (sp.re, sp.im), axis_parts(part), strict=True):
            latex = f"{name}_{{\\mathrm{{{mark}}}}}"
            letters.append(w.letter(latex, value) if value != 0 else value)
            formulas.append(w.formula(Spelled(latex, take(at, evaluate=False)), value))
    w.say(f"At ${lam} = \\mathrm{{i}} {omega}$ these have the real and imaginary parts")
    w.show(formulas)
    p_re, p_im, q_re, q_im = letters
    cosine, sine = sp.cos(FREQUENCY * study.letter), sp.sin(FREQUENCY * study.letter)
    w.say("Separating real and imaginary parts gives")
    sides = [(p_re, -q_re * cosine - q_im * sine), (p_im, q_re * sine - q_im * cosine)]
    parts = w.number(w.formula(*pair, validity="crossing") for pair in sides)
    named = crossing_from_parts(p_re, p_im, q_re, q_im)
    w.say("Squaring and adding eliminates the angle:")
    function = Spelled(f"{notation.modulus}({omega})")
    equation = w.number([w.formula(function, named.modulus, sp.S.Zero, validity="crossing")])
    w.say(
        f"This equation is transcendental. As ${function.latex} \\to \\infty$ for large ${omega}$, its solutions lie in a bounded interval."
    )
    slope = f"{notation.modulus}'({omega})"
    spelled = f"\\frac{{{slope}}}{{2 {omega} |{names[1]}(\\mathrm{{i}} {omega})|^{{2}}}}"
    speed = (Spelled(spelled, study.equations.inverse_speed),)
    return Frequencies(study.letter, parts, equation, named.cosine, named.sine, speed, slope, None)
