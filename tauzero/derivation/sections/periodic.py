"""The sections for pulses and seasonal coefficients: the disease-free solution and the threshold."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import sympy as sp

from tauzero.analysis.derive.periodic import LoneClass, PeriodicStudy
from tauzero.bifurcation.threshold import PeriodicSolution
from tauzero.derivation.conditions import show_provisos
from tauzero.derivation.figures import draw_disease_free
from tauzero.derivation.notation import accented
from tauzero.derivation.sections.numbers import cell, open_numbers
from tauzero.derivation.writer import Spelled, Writer, agreeing, inline, listed, number, plural
from tauzero.document.blocks import Formula, Reference
from tauzero.symbolic.atoms import TIME
from tauzero.symbolic.infection.pulsed import PulsedSolution
from tauzero.symbolic.linear.determinant import MAX_BLOCK
from tauzero.symbolic.model import System
from tauzero.symbolic.model.claims import R0
from tauzero.symbolic.typesetting.notation import name_latex


def write_periodic(w: Writer, model: Reference) -> None:
    study, system = w.derivation.periodic, w.model.system
    assert study is not None
    w.heading("The disease-free solution")
    if study.provisos:
        w.paragraph("We assume")
        show_provisos(w, study.provisos)
    _write_subsystem(w, study, system, model)
    if study.closed_form is not None:
        _write_closed_form(w, study.closed_form)
    elif study.subsystem and not any(study.jumps) and not any(r.has(TIME) for r in study.subsystem.values()):
        w.say(f"This is autonomous. We write {_tildes(study.subsystem)} for its attracting equilibrium.")
    elif study.subsystem:
        w.say(
            "We have no closed form for its solutions. Where it has a periodic solution that attracts the "
            f"others, we write it {_tildes(study.subsystem)}, and compute it numerically."
        )
    w.heading("The threshold")
    if study.differentiable:
        _write_threshold(w, study, system)
    else:
        w.paragraph("We have no linearisation along the disease-free solution, and so no threshold.")
    _write_numbers(w)


def _tilde(state: sp.Symbol) -> str:
    return accented(name_latex(state.name), "widetilde")


def _tildes(states: Iterable[sp.Symbol]) -> str:
    return listed(f"${_tilde(state)}(t)$" for state in states)


def _in_time(w: Writer, names: Mapping[sp.Symbol, str], expressions: Iterable[sp.Expr]) -> None:
    """Spell the states as functions of time."""
    w.enter()
    w.spellings |= w.in_time(names, expressions)


def _write_jumps(w: Writer, jumps: Sequence[Mapping[sp.Symbol, sp.Expr]], system: System) -> None:
    for pulse, updates in zip(system.pulses, jumps, strict=True):
        if updates:
            w.say(f"At each positive multiple $t$ of ${w.tex(pulse.period)}$,")
            w.show(
                w.formula(Spelled(f"{name_latex(x.name)}(t^{{+}})"), value) for x, value in updates.items()
            )


def _write_subsystem(w: Writer, study: PeriodicStudy, system: System, model: Reference) -> None:
    _in_time(w, {state: name_latex(state.name) for state in system.states}, study.subsystem.values())
    absent = " = ".join([*(name_latex(state.name) for state in system.infected[:6]), "0"])
    absent = f"${absent}$" if len(system.infected) <= 6 else "no infection"
    if not study.subsystem:
        w.paragraph(f"Every state of {model} is infected, so the disease-free solution is zero.")
        return
    w.paragraph(f"With {absent}, {model} reduces to")
    w.number(w.formula(Spelled(f"{name_latex(x.name)}'(t)"), rate) for x, rate in study.subsystem.items())
    _write_jumps(w, study.jumps, system)


def _write_closed_form(w: Writer, solution: PulsedSolution) -> None:
    n, period, states = w.notation.index, w.factor(solution.period), solution.states
    names = {state: name_latex(state.name) for state in states}

    def rows(left: str, values: Sequence[sp.Expr]) -> list[Formula]:
        return [
            w.formula(Spelled(left.replace("@~", _tilde(x)).replace("@", names[x])), value)
            for x, value in zip(states, values, strict=True)
        ]

    w.enter()
    w.spellings |= {state: f"{name}^{{({n})}}" for state, name in names.items()}
    after, within = listed(w.each(states)), f"$0 < t \\le {w.tex(solution.period)}$"
    w.paragraph(
        f"Let {after} be the {plural(len(states), 'value')} just after the pulse at "
        f"${n} {period}$. Between pulses the system is linear, so for {within}"
    )
    w.number(rows(f"@({n} {period} + t)", solution.flow))
    w.say("Applying the next pulse gives the stroboscopic map")
    w.number(rows(f"@^{{({n} + 1)}}", solution.stroboscopic))
    w.say("Its fixed point is")
    w.number(rows("@~(0^{+})", solution.fixed_point))
    w.say(f"Starting from it gives the disease-free periodic solution, which for {within} is")
    w.number(rows("@~(t)", solution.solution))
    w.say("Its average over a period is")
    w.show(rows(r"\langle @~ \rangle", solution.mean))


def _write_threshold(w: Writer, study: PeriodicStudy, system: System) -> None:
    names = {x: name_latex(x.name) if x in study.gains else _tilde(x) for x in system.states}
    _in_time(w, names, [*study.gains.values(), *study.transfers.values()])
    count, scale = len(study.gains), w.notation.scale
    w.paragraph(
        f"Linearise the {plural(count, 'equation')} for the infected "
        f"{plural(count, 'class', 'classes')} along the disease-free solution, and divide the new "
        f"infections by a number ${scale} > 0$:"
    )
    formulas = []
    for state, gain in study.gains.items():
        pieces = [f"\\frac{{1}}{{{scale}}} {w.factor(gain)}"] * (gain != 0)
        if (transfer := study.transfers[state]) != 0 or not pieces:
            text = w.tex(transfer)
            pieces.append(text if not pieces or text.startswith("-") else f"+ {text}")
        formulas.append(Formula(f"{names[state]}'(t)", f"= {' '.join(pieces)}"))
    linear = w.number(formulas)
    _write_jumps(w, study.infected_jumps, system)
    w.say(
        f"For ${scale} = 1$ this governs a small outbreak. When the coefficients are periodic, its "
        "solutions grow or decay with the dominant Floquet multiplier, and the basic reproduction number "
        f"${w.tex(R0)}$ is the value of ${scale}$ for which that multiplier is 1. A small outbreak dies out "
        f"if ${w.tex(R0)} < 1$, and the disease-free solution is unstable if ${w.tex(R0)} > 1$."
    )
    if study.lone is not None:
        _write_bounds(w, study.lone, linear, alone=count == 1)


def _write_bounds(w: Writer, lone: LoneClass, linear: Reference, *, alone: bool) -> None:
    ratio = f"{w.notation.modulus}(t)"
    state = name_latex(lone.state.name)
    why = f"The system {linear} is triangular, and only the equation for ${state}$ can sustain an outbreak."
    w.paragraph("Write" if alone else f"{why} Write")
    w.show([w.formula(Spelled(ratio), lone.gain / lone.loss)], ",")
    w.say(
        "the ratio of gains to losses at time $t$. If it is never negative, comparison with constant "
        "coefficients gives"
    )
    w.number([Formula(f"\\min_{{t}} {ratio}", f"\\le {w.tex(R0)} \\le \\max_{{t}} {ratio}")])
    average = f"${w.tex(R0)}$ is the average of ${ratio}$ over a period"
    if lone.lags == ():
        w.say(f"As the infected class enters without delay, {average}.")
    elif lone.lags is not None:
        multiples = agreeing(w.each(lone.lags), "is a multiple", "are multiples")
        w.say(f"If {multiples} of the period, {average}; in general it is not.")


def _write_numbers(w: Writer) -> None:
    open_numbers(w)
    w.quote(*w.derivation.omissions, opens=True)
    threshold = w.derivation.threshold
    if threshold is None:
        return
    if isinstance(threshold.disease_free, PeriodicSolution):
        _write_solution(w, threshold.disease_free, w.model.system)
    rate = f"${number(threshold.growth_rate)}$"
    if threshold.R0 is None:
        w.paragraph(
            f"No basic reproduction number was computed. A small outbreak grows at the estimated rate {rate}."
        )
    else:
        outcome = "dies out" if threshold.R0 < 1 else "grows" if threshold.R0 > 1 else "is at its threshold"
        w.paragraph(
            f"Numerically, and without a certificate, we find ${w.tex(R0)} = {number(threshold.R0)}$ and "
            f"the growth rate {rate}, so a small outbreak {outcome}."
        )
    w.quote(*threshold.warnings)
    draw_disease_free(w, threshold)


def _write_solution(w: Writer, solution: PeriodicSolution, system: System) -> None:
    w.paragraph(f"The period is ${number(solution.period)}$.")
    states = [state for state in system.states if state not in system.infected][:MAX_BLOCK]
    if not states:
        return
    if solution.multiplier is not None:
        w.say(
            "Without infection, the dominant multiplier of the periodic solution is "
            f"${number(solution.multiplier)}$, so it "
            f"{'attracts' if solution.multiplier < 1 else 'need not attract'} nearby solutions."
        )
    bounds = solution.bounds()
    w.say("The disease-free solution has these ranges and averages:")
    rows = [[inline(_tilde(state)), *map(cell, bounds[state.name])] for state in states]
    w.table(["", "least", "greatest", "average"], rows)
