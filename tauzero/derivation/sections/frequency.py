"""The equation for the frequency of an imaginary root, and when it has no positive solution."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from tauzero.analysis.derive.steps.crossing import CrossingStudy, FrequencyPolynomial
from tauzero.derivation.conditions import formula_of, remark, require
from tauzero.derivation.matrices import number_defined
from tauzero.derivation.writer import Side, Spelled, Status, Writer
from tauzero.document.blocks import Formula, Reference
from tauzero.symbolic.atoms import FREQUENCY, SPECTRAL
from tauzero.symbolic.linear.conditions import (
    CrossingEquations,
    axis_parts,
    crossing_from_parts,
    discriminant,
    kernel_parts,
)
from tauzero.symbolic.linear.operator import transform
from tauzero.symbolic.linear.quasipolynomial import QuasiPolynomial, polynomial
from tauzero.symbolic.typesetting.notation import name_latex

_WRITTEN_OUT_DEGREE = 3  # above it, the cosine and the sine in the coefficients take several lines


@dataclass(frozen=True)
class Frequencies:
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
    named: bool
    """Whether P and Q have been introduced."""


def write_frequencies(w: Writer, study: CrossingStudy) -> Frequencies:
    h, omega = study.polynomial, w.notation.frequency
    equations = study.equations
    if named := h is None or study.function.degree > _WRITTEN_OUT_DEGREE:
        parts, equations = _write_named_parts(w, study)
    else:
        parts = _write_parts(w, study)
    gain = f"|{w.notation.delayed}(\\mathrm{{i}} {omega})|^{{2}}"
    if h is None:
        equation = _write_transcendental(w, equations)
        slope, absent = f"{w.notation.modulus}'({omega})", None
        speed: list[Side] = [Spelled(f"\\frac{{{slope}}}{{2 {omega} {gain}}}", study.equations.inverse_speed)]
    else:
        letter, scale = name_latex(h.letter), FREQUENCY ** (2 * h.zeros)
        equation = _write_polynomial(w, h, scale)
        absent = _write_absence(w, h, letter, equation) if h.degree else True
        slope = f"{letter}'({omega}^{{2}})"
        above = f"{w.tex(scale)} " * bool(h.zeros) + slope
        derivative = polynomial([k * value for k, value in enumerate(h.coefficients)][1:], FREQUENCY**2)
        speed = [
            Spelled(f"\\frac{{{above}}}{{{gain}}}", study.equations.inverse_speed),
            scale * derivative / equations.gain,
        ]
    return Frequencies(parts, equation, equations.cosine, equations.sine, tuple(speed), slope, absent, named)


def _write_parts(w: Writer, study: CrossingStudy) -> Reference:
    undelayed, whole = axis_parts(study.parts[0]), axis_parts(study.function)
    w.say("Separating real and imaginary parts gives")
    return w.number(w.on_axis(part, part - total) for part, total in zip(undelayed, whole, strict=True))


def _write_polynomial(w: Writer, h: FrequencyPolynomial, scale: sp.Expr) -> Reference:
    division = f" and dividing by ${w.tex(scale)}$" * bool(h.zeros)
    w.say(f"Squaring and adding these{division} gives")
    reduced = polynomial(h.coefficients, FREQUENCY**2)
    return number_defined(w, w.on_axis(reduced, sp.S.Zero), h.definitions)


def _write_absence(w: Writer, h: FrequencyPolynomial, letter: str, equation: Reference) -> Status:
    omega, z = w.notation.frequency, w.notation.square
    w.say(
        f"Write the left side of {equation} as ${letter}({omega}^{{2}})$, with a polynomial ${letter}({z})$."
    )
    scope = "" if all(value.is_number for value in h.coefficients) else w.always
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
        status = w.assume(rows, h.signs, h.complex_pair)
        remark(w, h.signs[:1], among=len(rows))
    _write_solutions(w, h)
    return status


def _write_solutions(w: Writer, h: FrequencyPolynomial) -> None:
    omega, constant = w.notation.frequency, h.coefficients[0]
    if h.degree > 2:
        if h.signs[0].holds is None and not h.increasing:
            w.say(f"It has at least one if ${w.tex(constant)} < 0$.")
        return
    if h.degree == 1:
        w.say("The positive root gives the frequency")
        w.show([w.on_axis(FREQUENCY, sp.sqrt(-constant))])
        return
    middle, radical = h.coefficients[1], sp.sqrt(discriminant(h.coefficients))
    lead = f"{w.tex(-middle)} " * (middle != 0)
    if h.increasing:
        root = Spelled(f"\\frac{{{lead}{'+ ' * bool(lead)}{w.tex(radical)}}}{{2}}", (radical - middle) / 2)
        w.say("The positive root gives the frequency:")
        w.show([w.on_axis(FREQUENCY**2, root)])
        return
    w.say("The frequencies come from those of the following that are real and positive:")
    w.show([Formula(f"{omega}_{{\\pm}}^{{2}}", f"= \\frac{{{lead}\\pm {w.tex(radical)}}}{{2}}")])
    if h.signs[0].holds is None:
        w.say(f"If ${w.tex(constant)} < 0$, there is exactly one.")


def real_and_imaginary(function: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The two parts at lambda = i omega of a function with real coefficients, without multiplying it out."""
    value, conjugate = (function.xreplace({SPECTRAL: sign * sp.I * FREQUENCY}) for sign in (1, -1))
    return (value + conjugate) / 2, (value - conjugate) / (2 * sp.I)


def write_kernel_parts(w: Writer, function: QuasiPolynomial) -> None:
    """Name the cosine and sine transforms of each kernel."""
    formulas = []
    for kernel in function.kernels:
        name = w.notation.transforms[transform(kernel)]
        for part, mark in zip(kernel_parts(kernel), "cs", strict=True):
            w.spellings[part] = f"{name}^{{\\mathrm{{{mark}}}}}({w.notation.frequency})"
            formulas.append(w.formula(part, Spelled(w.unnamed(part), part)))
    if formulas:
        w.say(r"On the axis a transform is its cosine part minus $\mathrm{i}$ times its sine part, where")
        w.show(formulas)


def _write_named_parts(w: Writer, study: CrossingStudy) -> tuple[Reference, CrossingEquations]:
    """Where P and Q are long or hold a second delay, their real and imaginary parts get names."""
    lam, omega, (p, q) = w.notation.spectral, w.notation.frequency, (w.notation.undelayed, w.notation.delayed)
    named = dict(zip((p, q), study.parts, strict=True))
    w.say(f"The left side is ${p}({lam}) + {q}({lam}) {w.tex(sp.exp(-SPECTRAL * study.letter))}$,")
    if study.polynomial is None:
        w.say("where")
        w.show(w.formula(Spelled(f"{name}({lam})"), part.expression) for name, part in named.items())
    else:
        w.say(f"with polynomials ${p}$ and ${q}$.")
    write_kernel_parts(w, study.function)
    letters, formulas = [], []
    for name, part in named.items():
        meanings = real_and_imaginary(part.expression)
        for mark, meaning, value in zip("RI", meanings, axis_parts(part), strict=True):
            latex = f"{name}_{{\\mathrm{{{mark}}}}}"
            letters.append(w.letter(latex, value) if value != 0 else value)
            formulas.append(w.formula(Spelled(latex, meaning), value))
    w.say(f"At ${lam} = \\mathrm{{i}} {omega}$, ${p}$ and ${q}$ have the real and imaginary parts")
    w.show(formulas)
    p_re, p_im, q_re, q_im = letters
    cosine, sine = sp.cos(FREQUENCY * study.letter), sp.sin(FREQUENCY * study.letter)
    w.say("Separating real and imaginary parts gives")
    sides = [(p_re, -q_re * cosine - q_im * sine), (p_im, q_re * sine - q_im * cosine)]
    return w.number(w.on_axis(*pair) for pair in sides), crossing_from_parts(*letters)


def _write_transcendental(w: Writer, equations: CrossingEquations) -> Reference:
    function = Spelled(f"{w.notation.modulus}({w.notation.frequency})")
    w.say("Squaring and adding these gives")
    equation = w.number([w.on_axis(function, equations.modulus, sp.S.Zero)])
    w.say(
        f"This equation is transcendental. As ${function.latex} \\to \\infty$ for large "
        f"${w.notation.frequency}$, its solutions lie in a bounded interval."
    )
    return equation
