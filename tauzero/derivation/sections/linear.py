"""The linearisation in general, and the characteristic equation at one equilibrium."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from tauzero.analysis.derive.steps.cases import Case
from tauzero.analysis.derive.steps.factors import FactorStudy
from tauzero.derivation.matrices import ending_for, show_definitions, show_matrices
from tauzero.derivation.writer import Spelled, Writer, agreeing, listed, plural
from tauzero.document.blocks import Formula, Reference
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.kernels import Kernel
from tauzero.symbolic.atoms import AGE, SPECTRAL, Lag, Memory, symbol
from tauzero.symbolic.linear.characteristic import CharacteristicFunction
from tauzero.symbolic.linear.determinant import MAX_BLOCK, jacobians
from tauzero.symbolic.linear.linearisation import Linearisation
from tauzero.symbolic.linear.operator import SpectralTerm, transform
from tauzero.symbolic.typesetting.notation import name_latex, to_latex

_DEVIATION = symbol("_deviation")


def _matrix_names(linear: Linearisation) -> dict[SpectralTerm, str]:
    return {delay: f"\\mathbf{{J}}_{{{place}}}" for place, delay in enumerate(jacobians(linear))}


def write_linearisation(w: Writer, system: Reference) -> None:
    linear = w.derivation.linearisation
    assert linear is not None
    w.enter()
    w.heading("Linearisation")
    names = _matrix_names(linear)
    x = w.notation.deviation
    spellings = {**w.spellings, _DEVIATION: x}
    terms, symbols = [], []
    for delay, name in names.items():
        past = Lag(_DEVIATION, delay.lag) if delay.lag != 0 else None
        for kernel in delay.kernels:
            past = Memory(kernel.density * Lag(_DEVIATION, AGE), kernel.lower, kernel.upper)
        terms.append(f"{name} " + (f"{x}(t)" if past is None else to_latex(past, spellings)))
        symbols.append(f"- {name} {w.tex(delay.expression) if past is not None else ''}".strip())
    states = w.model.states
    named = listed(f"${name_latex(state)}$" for state in states) if len(states) <= MAX_BLOCK else "the states"
    w.paragraph(f"Let ${x}(t)$ be the deviation of {named} from an equilibrium. To first order, {system} is")
    w.number([Formula(f"{x}'(t)", f"= {' + '.join(terms)}")], ",")
    present, *past_names = (f"${name}$" for name in names.values())
    w.say(f"where {present} is the Jacobian of the right sides with respect to the present state")
    if past_names:
        w.say(f"and {agreeing(past_names, 'is that', 'are those')} with respect to the delayed terms")
    lam, exponential = w.notation.spectral, w.tex(sp.exp(SPECTRAL * symbol("t")))
    w.say(
        f"at the equilibrium. There is a solution proportional to ${exponential}$ exactly when ${lam}$ "
        f"solves the characteristic equation $\\det {w.notation.matrix}({lam}) = 0$, with"
    )
    w.number([Formula(f"{w.notation.matrix}({lam})", f"= {lam} \\,\\mathrm{{Id}} {' '.join(symbols)}")])
    write_transforms(w, tuple(linear.distributed))
    w.say(
        "The equilibrium is locally asymptotically stable if every root has negative real part, and unstable "
        "if some root has positive real part."
    )


def write_transforms(w: Writer, kernels: tuple[Kernel, ...]) -> None:
    if not kernels:
        return
    w.say(f"Here {plural(len(kernels), 'the kernel', 'each kernel')} enters through its transform")
    formulas, remarks = [], dict[str, None]()
    for kernel in kernels:
        integral, closed = transform(kernel), kernel.transform(SPECTRAL)
        shown = [] if closed is None or closed.has(sp.I) else [bounded.simplify(closed)]
        formulas.append(w.formula(integral, Spelled(w.unnamed(integral), integral), *shown))
        if shown and kernel.is_infinite:
            remarks["The closed form holds wherever the integral converges."] = None
        elif shown:
            remarks["Where a denominator vanishes, the closed form is to be read as its limit."] = None
    w.number(formulas)
    for remark in remarks:
        w.say(remark)


def write_jacobians(w: Writer, case: Case) -> None:
    raw, linear = w.derivation.linearisation, case.jacobians
    assert raw is not None and linear is not None
    point = w.point(case.name)
    if linear.size > MAX_BLOCK:
        w.paragraph(f"With {linear.size} states, the Jacobians at {point} are too large to print.")
        return
    exact, named = jacobians(raw), jacobians(linear)
    matrices = {
        name: (linear.matrix(named.get(delay, {})), raw.matrix(exact[delay]))
        for delay, name in _matrix_names(raw).items()
    }
    relations = ", simplified with the equilibrium relations," if case.present else ""
    noun, verb = ("Jacobian", "is") if len(matrices) == 1 else ("Jacobians", "are")
    w.paragraph(f"At {point} the {noun}{relations} {verb}")
    show_matrices(w, matrices, ending_for(case.entries))
    show_definitions(w, case.entries)


def factor_names(w: Writer, case: Case) -> dict[int, str]:
    """D, or D_1, D_2, ..., for the factors other than lambda + c, by position."""
    places = [place for place, factor in enumerate(case.factors) if not factor.is_root]
    return {
        place: w.notation.factor + f"_{{{count}}}" * (len(places) > 1)
        for count, place in enumerate(places, 1)
    }


def write_characteristic(w: Writer, case: Case) -> None:
    """The factored equation and its coefficients."""
    lam, names = w.notation.spectral, factor_names(w, case)
    pieces, meaning = [], sp.S.One
    for place, factor in enumerate(case.factors):
        spell = w.tex if len(case.factors) == 1 and factor.multiplicity == 1 else w.factor
        base = f"{names[place]}({lam})" if place in names else spell(factor.expression)
        pieces.append(base + f"^{{{factor.multiplicity}}}" * (factor.multiplicity > 1))
        meaning *= factor.expression**factor.multiplicity
    product = Spelled(" ".join(pieces), meaning)
    definitions = [definition for factor in case.factors for definition in factor.definitions]
    defined = [_definition(w, f"{names[place]}({lam})", case.factors[place]) for place in names]
    sides: list[Spelled] = []
    if w.derivation.linearisation is not None:
        raw = CharacteristicFunction(w.model.system.states, w.derivation.linearisation, ())
        determinant = sp.Determinant(raw.matrix()) if len(raw.states) <= MAX_BLOCK else None
        sides = [Spelled(f"\\det {w.notation.matrix}({lam})", determinant)]
    if len(pieces) == 1 and len(defined) == 1 and case.factors[0].multiplicity == 1:
        w.say("The characteristic equation is" if sides else "Write the equation as")
        only = defined[0]
        shown = [Spelled(only.left), Spelled(only.right[2:], meaning)]
        if case.expression.has(sp.Determinant):
            shown = [Spelled(only.left), *sides]
        formula = w.formula(*shown, then="= 0")
        values = tuple(side.value for side in (*sides, product) if side.value is not None)
        w.number([replace(formula, sides=values)], ending_for(definitions))
    else:
        w.say(f"The characteristic equation {'factors as' if len(pieces) > 1 else 'is'}")
        w.number([w.formula(*sides, product, then="= 0")], "," if defined or definitions else ".")
        if defined:
            w.say("with")
            w.number(defined, ending_for(definitions))
    show_definitions(w, definitions)
    if any(factor.expression.has(sp.Determinant) for factor in case.factors):
        w.say(
            "A subscript selects the rows and columns of those states. " * (len(case.factors) > 1)
            + "The determinant has too many terms to expand, so its roots are computed from the matrices."
        )


def _definition(w: Writer, name: str, factor: FactorStudy) -> Formula:
    if not factor.expression.has(sp.Determinant):
        return w.formula(Spelled(name), factor.expression)
    states = factor.states if len(factor.states) <= 4 else (*factor.states[:2], None, factor.states[-1])
    block = ", ".join(r"\dots" if state is None else name_latex(state.name) for state in states)
    return Formula(name, f"= \\det {w.notation.matrix}_{{{block}}}({w.notation.spectral})")
