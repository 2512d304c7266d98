"""The closing section: the formulas at the model's values, the roots, and the crossings."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import sympy as sp

from tauzero.analysis.delays import EquilibriumDelays
from tauzero.analysis.derive.numbers import CrossingFrequency, Evaluation, Start
from tauzero.analysis.derive.steps.cases import Case
from tauzero.analysis.roots import EquilibriumRoots
from tauzero.derivation.figures import draw_switching
from tauzero.derivation.sections.crossings import critical
from tauzero.derivation.sections.equilibria import called, title_of
from tauzero.derivation.sections.hopf import write_direction
from tauzero.derivation.sections.linear import factor_names
from tauzero.derivation.writer import (
    Hypothesis,
    Writer,
    agreeing,
    capital,
    exact,
    inline,
    listed,
    number,
    plural,
)
from tauzero.document.blocks import Cell, Formula
from tauzero.symbolic.model.claims import R0
from tauzero.symbolic.typesetting.notation import name_latex

_SHOWN_ROOTS = 3  # in the upper half-plane
_SHOWN_CROSSINGS = 8
_SHOWN_STATES = 24
_DELAY_DIGITS = 10


def write_numbers(w: Writer, hypotheses: Mapping[str, list[Hypothesis]]) -> None:
    model = w.model
    open_numbers(w)
    reproduction = w.derivation.reproduction
    if reproduction is not None and reproduction.value is not None:
        w.say(f"Then ${w.tex(R0)} = {number(reproduction.value)}$.")
    if w.derivation.roots or w.derivation.delays:
        w.say(
            "The numbers are rounded. A statement marked certified has been proved in ball arithmetic; all "
            "else is numerical."
        )
    w.quote(*w.derivation.omissions, opens=True)
    lacking = [case for case in w.derivation.cases if w.derivation.evaluations.get(case.name) == ()]
    families = [case for case in lacking if case.equilibrium and case.equilibrium.free]
    for case in families:
        w.say(f"No member of the family {w.point(case.name)} is evaluated as such.")
    if absent := [w.point(c.name) for c in lacking if not (c.merged or c in families)]:
        w.say(f"At these values {agreeing(absent, 'is', 'are')} not feasible.")
    for case in (case for case in lacking if case.merged):
        other = w.point(w.derivation[case.merged].name)
        w.say(f"At these values the formulas for {w.point(case.name)} give {other}.")
    for case in w.derivation.cases:
        evaluations = w.derivation.evaluations.get(case.name, ())
        for place, evaluation in enumerate(evaluations, start=1):
            w.enter(case.name)
            if model.states:
                title = title_of(w, case) + f", solution {place}" * (len(evaluations) > 1)
                point = w.notation.points[case.name]
                name = f" ({evaluation.name})" if len(evaluations) > 1 else called([evaluation.name], point)
                w.heading(capital(title) + name, 2)
            _write_values(w, case, evaluation)
            moving = any(factor.moving for factor in case.factors)
            now = [h for h in hypotheses[case.name] if not (moving and h.at_start)]
            _write_hypotheses(w, now, evaluation.values, "At these values")
            _write_branches(w, case, evaluation.branches)
            if evaluation.start is not None:
                _write_start(w, case, evaluation.start, hypotheses[case.name] * moving)
            _write_computed(w, evaluation.name, case)


def open_numbers(w: Writer) -> None:
    """The heading, and the values of the parameters."""
    w.enter()
    w.heading("Numerical results")
    if w.derivation.missing:
        return
    model = w.model
    formulas = [
        Formula(w.tex(name), f"= {exact(w, model.values[name])}") for name in model.system.dynamic_parameters
    ]
    formulas += [
        Formula(line.left, f"= {' '.join(line.terms)}")
        for line in model.source.written()
        if line.kind == "function" and line.name in w.derivation.kept
    ]
    if formulas:
        w.paragraph("We take")
        w.show(formulas, packed=True)


def _write_values(w: Writer, case: Case, evaluation: Evaluation) -> None:
    states = w.model.system.states
    values = [(state, evaluation.state[state.name]) for state in states[:_SHOWN_STATES]]
    if not any(evaluation.state.values()):
        values = []
    named = [*(d for factor in case.factors for d in factor.definitions)]
    named += [d for d in case.definitions if d not in named and d not in case.entries]
    later = {d for f in case.factors if f.moving and f.other_delay for d in f.other_delay.definitions}
    named = [definition for definition in named if definition not in later]  # they belong to the start
    if evaluation.values is not None and not case.always_unstable:
        values += [(definition.name, evaluation.values[definition.name]) for definition in named]
    if values:
        w.paragraph("Here" if len(states) <= _SHOWN_STATES else "The first components are")
        w.show((Formula(w.tex(name), f"= {number(value)}") for name, value in values), packed=True)
    if evaluation.values is None and case.definitions and not case.always_unstable:
        w.say(
            "The general formulas above could not be evaluated at these values, so their values are left out."
        )


def _write_hypotheses(
    w: Writer, hypotheses: Sequence[Hypothesis], values: Mapping[sp.Expr, float] | None, where: str
) -> None:
    if values is None:
        return
    clauses = []
    for verdict, verb in ((True, "hold"), (False, "fail")):
        if chosen := [h.reference for h in hypotheses if h.holds(values) is verdict]:
            clauses.append(agreeing(chosen, f"{verb}s", verb))
    if clauses:
        w.say(f"{where} {', while '.join(clauses)}.")


def _write_start(w: Writer, case: Case, start: Start, hypotheses: Sequence[Hypothesis]) -> None:
    """Where the varied delay is zero and the others are as given."""
    varied, model = w.derivation.parameter, w.model
    lags = [*model.system.lags, *(d.lag for f in case.factors if f.working for d in f.working.delays)]
    delays = {name for lag in lags for name in lag.free_symbols}
    held = [f"${w.tex(name)} = {exact(w, model.values[name])}$" for name in sp.ordered(delays - {varied})]
    zero = f"${w.tex(varied)} = 0$"
    w.paragraph(f"We start from {zero}{f', with {listed(held)} held fixed' if held else ''}.")
    if start.unstable_roots is None:
        w.say("This equilibrium does not exist there.")
        return
    others = [factor.other_delay for factor in case.factors if factor.moving and factor.other_delay]
    if start.values is not None and (named := [d.name for study in others for d in study.definitions]):
        w.say("There")
        w.show((Formula(w.tex(name), f"= {number(start.values[name])}") for name in named), packed=True)
    _write_hypotheses(w, hypotheses, start.values, "With the coefficients taken there,")
    _write_branches(w, case, start.branches, other=True)
    if count := start.unstable_roots:
        roots = plural(count, "one root", f"{count} roots")
        w.say(f"At {zero} the equilibrium is already unstable, with {roots} in the right half-plane.")
    elif start.stable:
        w.say(f"At {zero} no root lies in the right half-plane.")
    else:
        w.say(f"At {zero} the rightmost roots lie on the imaginary axis.")


def _write_branches(
    w: Writer, case: Case, by_factor: Mapping[int, Sequence[CrossingFrequency]], *, other: bool = False
) -> None:
    omega, theta = w.notation.frequency, w.notation.angle
    for place, branches in by_factor.items():
        study = case.factors[place].other_delay if other else case.factors[place].crossings
        if not branches or study is None:
            continue
        tau, name = w.tex(study.letter), factor_names(w, case)[place]
        count = plural(len(branches), "one frequency", f"{len(branches)} frequencies")
        w.say(
            f"The formulas for ${name}$ give {count}, with the first critical delay and the speed of the "
            "root there:"
        )
        columns = [omega, f"\\cos {theta}", f"\\sin {theta}", critical(tau, "0"), _speed(w, tau)]
        rows = [
            [_precise(b.omega), cell(b.cosine), cell(b.sine), _precise(b.first), cell(b.speed)]
            for b in branches
        ]
        w.table([inline(column) for column in columns], rows)


def _write_computed(w: Writer, name: str, case: Case) -> None:
    roots, delays = w.derivation.roots, w.derivation.delays
    if roots is not None and name in roots:
        _write_roots(w, roots[name])
    smooth = any(e.name == name and e.differentiable for e in w.derivation.evaluations[case.name])
    if delays is not None and name in delays and smooth and not case.always_unstable:
        part = delays[name]
        listing = not case.factors or not all(factor.is_root or factor.cooperative for factor in case.factors)
        _write_crossings(w, part, name_latex(delays.parameter), listing=listing)
        if case.name in w.derivation.nonlinear and (hopf := w.derivation.onsets.get(name)) is not None:
            write_direction(w, hopf)
        draw_switching(w, part, case)


def _write_roots(w: Writer, part: EquilibriumRoots) -> None:
    if not part.differentiable:
        w.paragraph("At these values the right sides have no derivative there.")
        return
    shown = []
    for root in [root for root in part.roots if root.im >= 0][:_SHOWN_ROOTS]:
        pair = f" \\pm {number(root.im)} \\mathrm{{i}}" * bool(root.im)
        multiple = f" (multiplicity {root.multiplicity})" * (root.multiplicity > 1)
        shown.append(f"${number(root.re)}{pair}${multiple}")
    single = len(shown) == 1 and not part.roots[0].im
    w.paragraph(f"The rightmost {'root is' if single else 'roots are'} {listed(shown)}." if shown else "")
    if count := part.unstable_roots:
        roots = plural(count, "one root", f"{count} roots")
        verdict = f"With {roots} in the right half-plane, the equilibrium is unstable"
    elif part.stable and part.structural_zeros:
        verdict = "Every nonzero root has negative real part"
    elif part.stable:
        verdict = "Every root has negative real part, so the equilibrium is locally asymptotically stable"
    else:
        verdict = "No root has positive real part, but the linearisation does not decide stability"
    w.say(f"{verdict} ({_status(part.certified)}).")


def _status(certified: bool) -> str:
    return "certified" if certified else "not certified"


def _write_crossings(w: Writer, part: EquilibriumDelays, tau: str, *, listing: bool) -> None:
    span = f"$0 \\le {tau} \\le {number(part.max_delay)}$"
    status = _status(part.certified)
    crossings = part.crossings
    if part.stable_at_every_delay:
        w.paragraph(f"The equilibrium is stable for every ${tau} \\ge 0$ ({status}).")
        return
    intervals = _intervals(part.stable_intervals[:_SHOWN_CROSSINGS])
    intervals += ["further intervals"] * (len(part.stable_intervals) > _SHOWN_CROSSINGS)
    stable = f"stable on {listed(intervals)}" if intervals else "nowhere stable"
    w.paragraph(f"For {span} the equilibrium is {stable} ({status}).")
    if part.diagram.exists and part.diagram.exists != ((0, part.max_delay),):
        w.say(f"It exists only on {listed(_intervals(part.diagram.exists[:_SHOWN_CROSSINGS]))}.")
    if part.diagram.unstable_at_every_delay:
        w.say(f"Beyond this range too it is unstable at every ${tau}$ at which it exists.")
    if part.switches:
        values = listed(f"${number(switch.tau)}$" for switch in part.switches[:_SHOWN_CROSSINGS])
        w.say(
            f"The model switches where ${tau}$ is {values}, and there roots may change sides without "
            "crossing the axis."
        )
    if unsearched := part.diagram.unsearched:
        w.say(f"Nothing is decided on {listed(_intervals(unsearched))}.")
    if part.tau0 is not None:
        w.say(f"It first loses stability at ${critical(tau, '0')} = {number(part.tau0, _DELAY_DIGITS)}$.")
    if not crossings:
        w.say("No root crosses the imaginary axis in this range.")
    if not (crossings and listing):
        return
    first = f", of which the first {_SHOWN_CROSSINGS} are" if len(crossings) > _SHOWN_CROSSINGS else ""
    count = plural(len(crossings), "is one crossing", f"are {len(crossings)} crossings")
    w.say(f"There {count} of the imaginary axis{first}:")
    directions = {1: "to the right", -1: "to the left", 0: "touches"}
    rows = [
        [_precise(c.tau), _precise(c.omega), directions[c.direction], cell(c.slope if c.direction else 0)]
        for c in crossings[:_SHOWN_CROSSINGS]
    ]
    w.table([inline(tau), inline(w.notation.frequency), "direction", inline(_speed(w, tau))], rows)


def _intervals(spans: Iterable[tuple[float, float]]) -> list[str]:
    return [f"$({number(lower)}, {number(upper)})$" for lower, upper in spans]


def _speed(w: Writer, tau: str) -> str:
    return f"d \\operatorname{{Re}} {w.notation.spectral} / d {tau}"


def _precise(value: float | None) -> Cell:
    return cell(value, _DELAY_DIGITS)


def cell(value: float | None, digits: int = 7) -> Cell:
    return None if value is None else inline(number(value, digits))
