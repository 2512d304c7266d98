"""The section on the equilibria and R0."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from tauzero.analysis.derive.steps.cases import Case
from tauzero.derivation.conditions import show_provisos, write_conditions
from tauzero.derivation.matrices import show_matrices
from tauzero.derivation.writer import Spelled, Writer, agreeing, capital, listed, plural
from tauzero.document.blocks import Formula, Reference
from tauzero.symbolic.equilibria import SymbolicEquilibrium
from tauzero.symbolic.equilibria.general import disease_free_case
from tauzero.symbolic.linear.determinant import MAX_BLOCK
from tauzero.symbolic.linear.relations import length
from tauzero.symbolic.model.claims import R0
from tauzero.symbolic.typesetting.notation import name_latex

_LONGEST = 1_200  # the formulas of one equilibrium; more would fill over a page
_KINDS = {"disease_free": "disease-free ", "endemic": "endemic ", "trivial": "trivial "}


def title_of(w: Writer, case: Case) -> str:
    """Such as: the endemic equilibrium E*."""
    return f"the {_KINDS.get(case.name, '')}equilibrium {w.point(case.name)}"


def called(names: Sequence[str], point: str) -> str:
    """The names that the other commands use, in brackets, unless the title of the case says as much."""
    evident = len(names) == 1 and (names[0] in _KINDS or name_latex(names[0]) == point)
    return "" if evident else f" ({listed(names)})"


def write_equilibria(w: Writer, system: Reference) -> None:
    """First the equilibria without infection, then R0, and then those whose formulas may use it."""
    equilibria, model = w.derivation.equilibria, w.model
    assert equilibria is not None
    w.heading("Equilibria" + " and the basic reproduction number" * (w.derivation.reproduction is not None))
    kind = "nonnegative " * bool(model.system.nonnegative) + "equilibrium"
    if not w.derivation.cases:
        w.paragraph(f"{'There is' if equilibria.complete else 'We found'} no {kind} of {system}.")
    elif equilibria.complete:
        forms = plural(len(w.derivation.cases), "the following form", "one of the following forms")
        w.paragraph(f"For generic parameter values, every {kind} of {system} has {forms}.")
    else:
        w.paragraph(
            f"We found the following equilibria of {system}; it has not been shown that there is no other."
        )
    later = [case for case in w.derivation.cases if not set(case.present).isdisjoint(model.system.infected)]
    for case in w.derivation.cases:
        if case not in later:
            _write_equilibrium(w, case)
    if w.derivation.reproduction is not None:
        _write_reproduction(w)
    for case in later:
        _write_equilibrium(w, case)
    if not w.derivation.cases:
        return
    instances = [e for case in w.derivation.cases if case.equilibrium for e in case.equilibrium.equilibria]
    notes = dict.fromkeys(filter(None, [*equilibria.notes, *(e.note for e in instances)]))
    for place, note in enumerate(notes):
        w.quote(note, opens=place == 0)


def _write_equilibrium(w: Writer, case: Case) -> None:
    equilibrium, system = case.equilibrium, w.model.system
    assert equilibrium is not None
    w.enter(case.name)
    point = w.notation.points[case.name]
    names = [instance.name for instance in equilibrium.equilibria] or [case.name]
    w.paragraph(capital(title_of(w, case)) + called(names, point))
    obvious = {state: value for state, value in equilibrium.formulas.items() if value.is_Atom}
    steps = [(state, value) for state, value in equilibrium.steps if state not in obvious]
    if len(obvious) == len(system.states) and not any(obvious.values()) and len(obvious) > MAX_BLOCK:
        w.say("is the origin.")
    elif sum(map(length, [*dict(steps).values(), *equilibrium.equations])) > _LONGEST:
        w.say("has formulas that are too long to print; it is computed numerically.")
        return
    else:
        _write_point(w, obvious, system.states, point, more=bool(steps or equilibrium.equations))
        _write_formulas(w, equilibrium, steps)
    if equilibrium.conditions:
        lead = "It is feasible when" if system.nonnegative else "It exists when"
        write_conditions(w, lead, [w.tex(condition) for condition in equilibrium.conditions])


def _write_point(
    w: Writer, obvious: dict[sp.Symbol, sp.Expr], states: tuple[sp.Symbol, ...], name: str, *, more: bool
) -> None:
    ending = "," if more else "."
    point = f"({', '.join(w.tex(obvious.get(state, state)) for state in states)})"
    if len(states) == 1:
        w.say(f"is ${f'{w.plain(states[0])} = ' * bool(obvious)}{point[1:-1]}${ending}")
    elif w.fits_inline(Spelled(point)):
        w.say(f"is ${point}${ending}")
    elif len(states) <= MAX_BLOCK:
        w.say("is")
        w.show([Formula(name, f"= {point}")], ending)
    else:
        w.say("has the components")
        w.show((w.formula(state, obvious.get(state, state)) for state in states), ending, packed=True)


def _write_formulas(
    w: Writer, equilibrium: SymbolicEquilibrium, steps: list[tuple[sp.Symbol, sp.Expr]]
) -> None:
    equations = [w.formula(equation, sp.S.Zero) for equation in equilibrium.equations]
    if steps:
        w.say("where")
        w.number([w.formula(state, value) for state, value in steps], "," if equations else ".")
    if equations:
        w.say(f"{'and' if steps else 'where'} {agreeing(w.each(equilibrium.unknowns), 'solves', 'solve')}")
        w.number(equations)
    if free := w.each(equilibrium.free):
        w.say(f"Here {agreeing(free, 'is', 'are')} arbitrary, so these equilibria form a family.")


def _write_reproduction(w: Writer) -> None:
    reproduction = w.derivation.reproduction
    assert reproduction is not None
    w.enter("disease_free")
    count = len(reproduction.infected)
    infected = listed(f"${w.plain(state)}$" for state in reproduction.infected)
    equations = plural(count, "equation for the infected class", "equations for the infected classes")
    w.paragraph(f"Linearise the {equations} {infected} at the disease-free equilibrium.")
    if count <= MAX_BLOCK:
        w.say("Along constant solutions, the rates of new infection and of all other transfer are")
        show_matrices(w, {r"\mathbf{F}": (reproduction.F, None), r"\mathbf{V}": (reproduction.V, None)})
    else:
        w.say(
            r"Let $\mathbf{F}$ hold the rates of new infection, and $\mathbf{V}$ those of all other transfer."
        )
    w.say("The basic reproduction number is the spectral radius of the next-generation matrix,")
    rho = r"\operatorname{spr}" if "rho" in w.model.parameters else r"\rho"
    radius = Spelled(rho + r"(\mathbf{F} \mathbf{V}^{-1})")
    w.number([w.formula(R0, radius, *([] if reproduction.formula is None else [reproduction.formula]))])
    if reproduction.formula is None:
        w.say("We have no closed form for it.")
    if reproduction.assumed:
        w.say("This presumes")
        show_provisos(w, reproduction.assumed)
    _write_scope(w)
    w.quote(*reproduction.warnings)


def _write_scope(w: Writer) -> None:
    """R0 belongs to one equilibrium without infection, which may not always exist or be the only one."""
    system = w.model.system
    forms = [case.equilibrium for case in w.derivation.cases if case.equilibrium]
    if (own := disease_free_case(forms, system)) is None:
        return
    point = w.point(own.name)
    if own.conditions:
        w.say(f"It is the reproduction number only where {point} is feasible.")
    rivals = [
        w.point(form.name)
        for form in forms
        if form is not own
        and all(form.formulas.get(state) == 0 for state in system.infected)
        and not w.derivation[form.name].always_unstable
    ]
    if rivals:
        w.say(
            f"It is taken at {point}. At parameter values where the population without infection settles at "
            f"{listed(rivals, 'or')} instead, it is not the threshold."
        )
