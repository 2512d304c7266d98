"""What the steps for one equilibrium add up to. Each statement rests on a step that was carried out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from tauzero.analysis.derive.steps.factors import FactorStudy
from tauzero.derivation.conditions import provided
from tauzero.derivation.sections.crossings import Crossings, critical
from tauzero.derivation.writer import Hypothesis, Status, Writer, capital, listed
from tauzero.document.blocks import Reference


@dataclass(frozen=True)
class Findings:
    """What was shown about one factor."""

    name: str
    factor: FactorStudy
    undelayed: Status | None
    """When its roots are stable without delay; None where that was not found."""
    settled: bool = False
    """Whether `undelayed` decides at every delay."""
    dominance: Status | None = None
    crossings: Crossings | None = None
    other_delay: Crossings | None = None
    implicit: Reference | None = None
    start: Reference | None = None
    """The factor where the varied delay is zero, if other delays are left and `other_delay` is None."""


@dataclass(frozen=True)
class _Verdicts:
    """The words for the two outcomes, said of the equilibrium or of one factor."""

    stable: str
    unstable: str
    whole: bool


def write_conclusion(w: Writer, findings: Sequence[Findings], subject: str) -> None:
    zero_root = any(finding.factor.has_zero_root for finding in findings)
    stable = f"{subject} is locally asymptotically stable"
    if zero_root:
        stable = "every nonzero root has negative real part"
    whole = _Verdicts(stable, f"{subject} is unstable", not zero_root)
    settled = [finding.undelayed for finding in findings if finding.settled and finding.undelayed is not None]
    others = [finding for finding in findings if not finding.settled or finding.undelayed is None]
    delayed = bool(w.model.system.lags or w.model.system.memories or not w.model.states)
    if False in settled:
        w.paragraph(f"Hence {subject} is not asymptotically stable, whatever the parameters{w.under}.")
    elif not others:
        cleared = any(finding.factor.clearing for finding in findings)
        _write_settled(w, settled, whole, delayed and not cleared)
    else:
        _write_statements(w, settled, others, whole)
    if zero_root:
        w.say(
            "Because of the zero root the linearisation does not show asymptotic stability: such a root "
            "comes with a conserved quantity or a family of equilibria, along which a perturbation need "
            "not decay."
        )


def _write_settled(w: Writer, statuses: Sequence[Status], verdicts: _Verdicts, delayed: bool) -> None:
    if not (condition := provided(statuses)):
        w.paragraph(f"Hence {verdicts.stable}{w.always}{', whatever the delays' * delayed}.")
        return
    w.paragraph(
        f"Thus{', at any delay,' * delayed} {verdicts.stable} if {condition}, and {verdicts.unstable} if "
        f"{_reversal(statuses)}{w.under}."
    )


def _reversal(statuses: Sequence[Status]) -> str:
    hypotheses = [status for status in statuses if isinstance(status, Hypothesis)]
    if len(hypotheses) == 1 and len(hypotheses[0].inequalities) == 1:
        return f"the inequality {hypotheses[0].reference} is reversed"
    return f"an inequality in {listed((h.reference for h in hypotheses), 'or')} is reversed"


def _write_statements(
    w: Writer, settled: Sequence[Status], others: Sequence[Findings], whole: _Verdicts
) -> None:
    items: list[str] = []
    for finding in others:
        verdicts = whole
        if len(others) > 1:
            name = f"${finding.name}$"
            verdicts = _Verdicts(f"all roots of {name} have negative real part", whole.unstable, False)
        items += _statements(w, finding, verdicts)
    if not items:
        w.paragraph("We have no closed condition for stability.")
        return
    if condition := provided(settled):
        w.paragraph(f"If {_reversal(settled)}, {whole.unstable}{w.under}. Suppose now that {condition}.")
    else:
        w.paragraph(f"We have shown the following{w.under}.")
    if len(others) > 1:
        names = listed(f"${finding.name}$" for finding in others)
        items.append(f"Where all roots of {names} have negative real part, {whole.stable}.")
    w.statements(capital(item) for item in items)


def _statements(w: Writer, finding: Findings, verdicts: _Verdicts) -> Iterator[str]:
    undelayed, crossings, factor = finding.undelayed, finding.crossings, finding.factor
    without = "without delay"
    if crossings is not None and crossings.study.held:
        without = "with all delays zero"
    if factor.clearing is not None and factor.clearing.harmless:
        without = "without discrete delay"
    if undelayed is False:
        yield f"{without}, ${finding.name}$ has a root whose real part is not negative."
    elif isinstance(undelayed, Hypothesis):
        where = ", with the coefficients taken at zero delay" * factor.moving
        yield (
            f"{without}, {verdicts.stable} if {provided([undelayed])}, and {verdicts.unstable} if "
            f"{_reversal([undelayed])}{where}."
        )
    elif undelayed and not (crossings and crossings.frequencies.absent is True):
        yield f"{without}, {verdicts.stable}."
    if finding.dominance is not None:
        condition = provided([finding.dominance])
        yield f"{verdicts.stable} at all delays{f' for which {condition}' if condition else ''}."
    if finding.other_delay is not None and crossings is not None:
        also = ", in the coefficients too" * crossings.study.moving
        yield from (
            f"take ${w.tex(crossings.study.vanishing)} = 0${also}. {capital(statement)}"
            for statement in _crossed(w, finding.other_delay, finding, verdicts)
        )
    if crossings is not None:
        yield from _crossed(w, crossings, finding, verdicts)
    elif finding.implicit is not None:
        yield (
            "as the parameters vary, the number of roots with positive real part changes only where "
            f"{finding.implicit} has a solution or a real root passes through zero."
        )


def _crossed(w: Writer, crossings: Crossings, finding: Findings, verdicts: _Verdicts) -> Iterator[str]:
    return (_moving if crossings.study.moving else _fixed)(w, crossings, finding, verdicts)


def _fixed(w: Writer, crossings: Crossings, finding: Findings, verdicts: _Verdicts) -> Iterator[str]:
    """The coefficients do not move with the lag."""
    study, frequencies, undelayed = crossings.study, crossings.frequencies, finding.undelayed
    tau, equation, absent = w.tex(study.letter), frequencies.equation, frequencies.absent
    if study.polynomial is None:
        premises = [f"the other delays are such that {verdicts.stable} at ${tau} = 0$"]
        yield (
            f"if {premises[0]}, and {equation} has no positive solution, this remains so for every "
            f"${tau} \\ge 0$."
        )
    elif not undelayed:
        yield (
            f"no root crosses the imaginary axis as ${tau}$ increases."
            if crossings.delays is None
            else f"as ${tau}$ increases, pairs of roots cross the imaginary axis only at the delays "
            f"{crossings.delays}, in the direction given by {crossings.direction}."
        )
        return
    else:
        premises = list(filter(None, [provided([undelayed])]))
        if absent:
            given = f"if {condition}, " if (condition := provided([undelayed, absent])) else ""
            yield f"{given}{verdicts.stable} for every ${tau} \\ge 0$."
    if crossings.delays is None:
        return
    single = study.polynomial is not None and study.polynomial.increasing and not study.eliminations
    if absent is not False:
        premises.append(
            f"{absent.reference} fails"
            if single and isinstance(absent, Hypothesis)
            else f"{equation} has a positive solution"
        )
    if study.eliminations:
        premises.append("every solution is one for which the elimination can be reversed")
    yield _loss(w, crossings, premises, tau, verdicts, single=single)


def _loss(
    w: Writer, crossings: Crossings, premises: list[str], tau: str, verdicts: _Verdicts, *, single: bool
) -> str:
    """How stability is lost. With a `single` frequency all crossings are to the right, so for good."""
    first, given = critical(tau, "0"), f"if {listed(premises)}, " if premises else ""
    stable = f"{verdicts.stable} for $0 \\le {tau} < {first}$"
    if single:
        hopf = f" A Hopf bifurcation occurs at ${first}$." * verdicts.whole
        return (
            f"{given}{stable}, and {verdicts.unstable} for ${tau} > {first}$, with ${first}$ as in "
            f"{crossings.delays}.{hopf}"
        )
    hopf = "; if no other root is on the axis, this is a Hopf bifurcation" * verdicts.whole
    return (
        f"{given}let ${first}$ be the least of all the delays {crossings.delays}, and "
        f"${w.notation.frequency}$ its frequency. Then {stable}. If ${crossings.frequencies.slope} \\ne 0$, "
        f"a pair of roots crosses into the right half-plane at ${first}$, and {verdicts.unstable} just "
        f"beyond it{hopf}."
    )


def _moving(w: Writer, crossings: Crossings, finding: Findings, verdicts: _Verdicts) -> Iterator[str]:
    tau, undelayed, absent = w.tex(crossings.study.parameter), finding.undelayed, crossings.frequencies.absent
    harmless = finding.factor.clearing is None or finding.factor.clearing.harmless
    fold = finding.name + "'" * finding.factor.has_zero_root + "(0) = 0"
    # At one value of the delay, the exponent alone can be shrunk to zero with the coefficients held fixed.
    if undelayed and absent and harmless:
        condition = provided([undelayed, absent])
        where = f"at each ${tau}$ for which {condition}, with the coefficients taken at that ${tau}$"
        yield f"{verdicts.stable} {where if condition else f'for every ${tau}$'}."
    if held := crossings.study.held:
        lags = sp.ordered(set().union(*(lag.free_symbols for lag in held)) or held)
        source = f"by the roots of {finding.start}" if finding.start else "as stated above"
        source = source if finding.start or finding.other_delay else "numerically"
        yield (
            f"hold {listed(w.each(lags))} fixed, and let ${tau}$ increase from 0. "
            f"Stability at ${tau} = 0$ is decided {source}, and need not be that with all delays zero. If "
            f"{verdicts.stable} at ${tau} = 0$, this remains so up to the first value of ${tau}$ at which a "
            "root reaches the imaginary axis."
        )
    if crossings.delays is not None:
        yield (
            f"as ${tau}$ varies, pairs of roots cross the imaginary axis only at the zeros of the functions "
            f"{crossings.delays}, in the direction given by {crossings.direction}. Stability can change "
            f"only there and where ${fold}$."
        )
    elif not undelayed or not harmless:
        yield f"as ${tau}$ varies, stability can change only where ${fold}$."
