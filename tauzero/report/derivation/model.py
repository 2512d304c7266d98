"""The opening sections: the model as the user wrote it, its equilibria, and R0."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from tauzero.analysis.derivation.cases import Case
from tauzero.analysis.derive import Derivation
from tauzero.report.derivation.matrices import show_matrices
from tauzero.report.derivation.notation import Notation
from tauzero.report.derivation.outline import Formula, Reference
from tauzero.report.derivation.writer import Spelled, Writer, listed, plural
from tauzero.symbolic.claims import R0
from tauzero.symbolic.notation import name_latex
from tauzero.symbolic.relations import length

_LONGEST = 600  # a formula for an equilibrium beyond this length would fill a page


def write_model(w: Writer, derivation: Derivation) -> Reference:
    """The statements of the model and the standing assumptions. Returns the number of its equations."""
    model = derivation.model
    lines = model.source.written()

    def formulas(*kinds: str) -> list[Formula]:
        chosen = [line for line in lines if line.kind in kinds and line.name not in derivation.kept]
        return [Formula(line.left, f"= {' '.join(line.terms)}") for line in chosen]

    w.heading("The model")
    definitions = formulas("definition", "function")
    pulses = formulas("pulse")
    ending = "," if definitions or pulses else "."
    if model.states:
        w.paragraph(f"We consider the {plural(len(model.states), 'equation', 'system')}")
        system = w.number(formulas("equation"), ending)
    else:
        w.paragraph("We consider the characteristic equation")
        typed = [Formula(" ".join(line.terms), "= 0") for line in lines if line.kind == "characteristic"]
        system = w.number(typed, ending)
    if definitions:
        w.say("where")
        w.show(definitions, "," if pulses else ".")
    if pulses:
        periods = dict.fromkeys(w.tex(pulse.period) for pulse in model.system.pulses)
        multiples = listed(f"${period}$" for period in periods)
        w.say(f"{'and ' * bool(definitions)}with pulses at the positive multiples $t$ of {multiples}:")
        w.number(pulses)
    _write_assumptions(w, derivation)
    return system


def _write_assumptions(w: Writer, derivation: Derivation) -> None:
    assumptions, system = derivation.assumptions, derivation.model.system

    def names(symbols: Iterable[sp.Symbol]) -> list[str]:
        return [f"${w.tex(name)}$" for name in system.parameters if name in symbols]

    if kept := [f"${name_latex(name)}$" for name in derivation.kept]:
        what = plural(len(kept), "function {} is", "functions {} are").format(listed(kept))
        zeros = [f"${name_latex(name)}(0) = 0$" for name in derivation.vanishing]
        w.say(f"The {what} left general and assumed smooth{f', with {listed(zeros)}' if zeros else ''}.")
    clauses = [
        f"{listed(group)} {plural(len(group), 'is', 'are')} {word}"
        for symbols, word in (
            (assumptions.positive, "positive"),
            (assumptions.nonnegative, "nonnegative"),
            (assumptions.below_one, "less than 1"),
        )
        if (group := names(symbols))
    ]
    if clauses:
        w.say(f"Throughout, {'; '.join(clauses)}. We call such parameter values admissible.")
    if "pi" in derivation.model.parameters:
        w.say(
            r"As $\pi$ is a parameter, the ratio of a circle's circumference to its diameter is $\boldsymbol{\pi}$."
        )


def write_equilibria(w: Writer, derivation: Derivation, notation: Notation, system: Reference) -> None:
    equilibria = derivation.equilibria
    assert equilibria is not None
    w.heading("Equilibria")
    restricted = "nonnegative " * bool(derivation.model.system.nonnegative)
    if not derivation.cases:
        w.paragraph(
            f"{'There is' if equilibria.complete else 'We found'} no {restricted}equilibrium of {system}."
        )
    else:
        count = len(derivation.cases)
        w.paragraph(
            f"An equilibrium is a constant solution of {system}, so it makes every right side vanish. "
            + (
                f"Every {restricted}equilibrium is of {plural(count, 'the following form', 'one of the following forms')}."
                if equilibria.complete
                else "We found the following; it has not been shown that there is no other."
            )
        )
    for case in derivation.cases:
        _write_equilibrium(w, case, notation, derivation)
    for place, note in enumerate(equilibria.notes):
        w.quote(note, opens=place == 0)


def title_of(case: Case, notation: Notation) -> str:
    """Such as: the endemic equilibrium E*."""
    kinds = {"disease_free": "disease-free ", "endemic": "endemic ", "trivial": "trivial "}
    return f"the {kinds.get(case.name, '')}equilibrium ${notation.points[case.name]}$"


def _write_equilibrium(w: Writer, case: Case, notation: Notation, derivation: Derivation) -> None:
    equilibrium, states = case.equilibrium, derivation.model.system.states
    assert equilibrium is not None
    w.enter(case.name, notation.components(case.name, states))
    obvious = {state: value for state, value in equilibrium.formulas.items() if value.is_Atom}
    point = f"({', '.join(w.tex(obvious.get(state, state)) for state in states)})"
    steps = [(state, value) for state, value in equilibrium.steps if state not in obvious]
    equations = [w.formula(equation, sp.S.Zero) for equation in equilibrium.equations]
    title = title_of(case, notation)
    if case.name in derivation.model.system.named_equilibria:
        title += f" ({case.name})"
    w.paragraph(f"T{title[1:]}")
    short = w.fits_inline(Spelled(point))
    if len(states) > 1 or obvious:
        w.say(f"is ${point}$" + ("," if steps or equations else ".") if short else "is")
        if not short:
            w.show([Formula(notation.points[case.name], f"= {point}")], "," if steps or equations else ".")
    else:
        w.say(f"is ${w.tex(states[0])}$" + ("," if steps or equations else "."))
    unknowns = listed(f"${w.tex(state)}$" for state in equilibrium.unknowns) if equations else ""
    if sum(length(value) for _, value in steps) + sum(map(length, equilibrium.equations)) > _LONGEST * len(
        states
    ):
        w.say("whose components are too long to print; they are computed numerically.")
        return
    if steps:
        w.say("where")
        w.number([w.formula(state, value) for state, value in steps], "," if equations else ".")
    if equations:
        w.say(
            f"{'and' if steps else 'where'} {unknowns} {plural(len(equilibrium.unknowns), 'solves', 'solve')}"
        )
        w.number(equations)
    if free := [f"${w.tex(state)}$" for state in equilibrium.free]:
        w.say(
            f"Here {listed(free)} {plural(len(free), 'is', 'are')} arbitrary, so these equilibria form a family."
        )
    _write_existence(w, list(equilibrium.conditions), derivation)


def _write_existence(w: Writer, conditions: list[sp.Basic], derivation: Derivation) -> None:
    if not conditions:
        return
    lead = "It is " + ("feasible" if derivation.model.system.nonnegative else "real") + " when"
    later = f", with ${w.tex(R0)}$ as in the next section" * any(c.has(R0) for c in conditions)
    if all(map(w.fits_inline, conditions)):
        w.say(f"{lead} {listed(f'${w.tex(condition)}$' for condition in conditions)}{later}.")
    else:
        w.say(f"{lead}{later}{',' * bool(later)}")
        w.show(Formula(w.tex(condition), "") for condition in conditions)


def write_reproduction(w: Writer, derivation: Derivation, notation: Notation) -> None:
    reproduction = derivation.reproduction
    assert reproduction is not None
    w.enter("disease_free", notation.components("disease_free", derivation.model.system.states))
    w.heading("The basic reproduction number")
    infected = listed(f"${name_latex(state.name)}$" for state in reproduction.infected)
    count = len(reproduction.infected)
    w.paragraph(
        f"Linearise the {plural(count, 'equation', 'equations')} for the infected "
        f"{plural(count, 'class', 'classes')} {infected} at the disease-free equilibrium. "
        "Along constant solutions, the rates of new infection and of all other transfer are"
    )
    show_matrices(w, {r"\mathbf{F}": (reproduction.F, None), r"\mathbf{V}": (reproduction.V, None)})
    radius = Spelled(r"\rho(\mathbf{F} \mathbf{V}^{-1})")
    w.say("The basic reproduction number is the spectral radius of the next-generation matrix,")
    w.number([w.formula(R0, radius, *filter(None, [reproduction.formula]))])
    if reproduction.formula is None:
        w.say("We have no closed form for it.")
    for warning in reproduction.warnings:
        w.quote(warning)
