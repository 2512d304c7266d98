"""The direction of the Hopf bifurcation: the steps to the normal form, and their values at one crossing."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from tauzero.analysis.derive.normal_form import deviation
from tauzero.bifurcation.normal_forms.hopf import HopfDirection
from tauzero.derivation.writer import Writer, inline, listed, number
from tauzero.document.blocks import Formula
from tauzero.symbolic.linear.determinant import MAX_BLOCK
from tauzero.symbolic.typesetting.notation import name_latex

_DIGITS = 5  # of the entries of a vector, and of amplitudes
_SHOWN_AMPLITUDES = 4
_NOISE = 1e-9  # relative accuracy of the normal form, which takes a numerical derivative


def _names(w: Writer) -> dict[str, str]:
    """The names that papers use, with a hat where the model has one of them."""
    names = {"c1": "c_{1}", "l1": r"\ell_{1}", "mu2": r"\mu_{2}", "beta2": r"\beta_{2}", "T2": "T_{2}"}
    taken = {name_latex(name) for name in (*w.model.parameters, *w.model.states)}
    taken |= {name_latex(entry.name.name) for case in w.derivation.cases for entry in case.definitions}
    return {
        key: f"\\hat{{{latex[:-4]}}}{latex[-4:]}" if latex in taken else latex for key, latex in names.items()
    }


def _equations(sides: Mapping[str, object]) -> list[Formula]:
    return [Formula(left, f"= {right}") for left, right in sides.items()]


def write_normal_form(w: Writer) -> None:
    lam, omega, delta, s = w.notation.spectral, w.notation.frequency, w.notation.matrix, w.notation.age
    x, z, tau, names = w.notation.deviation, w.notation.square, w.tex(w.derivation.parameter), _names(w)
    i_omega, phi, bar = f"\\mathrm{{i}} {omega}", r"\boldsymbol{\varphi}", r"\bar{\boldsymbol{\varphi}}"
    b, c, p, q = r"\mathcal{B}", r"\mathcal{C}", r"\mathbf{p}", r"\mathbf{q}"
    h20, h11 = r"\mathbf{h}_{20}", r"\mathbf{h}_{11}"
    w.enter()
    w.heading("Direction of the Hopf bifurcation")
    w.paragraph(
        f"At a critical value of ${tau}$, let $\\pm {i_omega}$ be simple roots and the only imaginary ones. "
        f"Write the terms of second and third order in ${x}$ as "
        f"$\\mathcal{{N}} = \\frac{{1}}{{2}} {b}({x}, {x}) + \\frac{{1}}{{6}} {c}({x}, {x}, {x})$, with "
        f"symmetric forms ${b}$ and ${c}$ that act on the history of ${x}$."
    )
    for name, terms in w.derivation.nonlinear.items():
        if terms is not None:
            w.enter(name)
            _write_terms(w, terms, w.notation.points[name])
    w.enter()
    w.paragraph(f"Choose a column ${q}$ of Euclidean length 1 and a row ${p}$ with")
    at = f"{delta}({i_omega})"
    conditions = {f"{at} {q}": 0, f"{p} {at}": 0, f"{p} {delta}'({i_omega}) {q}": 1}
    w.number(_equations(conditions), ",")
    w.say(
        f"and let ${phi}({s}) = {q} {w.tex(sp.E)}^{{{i_omega} {s}}}$ for ${s} \\le 0$. To second order, the "
        "centre manifold is given by the histories"
    )
    histories = {
        f"{h20}({s})": f"{w.tex(sp.E)}^{{2 {i_omega} {s}}} {delta}(2 {i_omega})^{{-1}} {b}({phi}, {phi})",
        f"{h11}({s})": f"{delta}(0)^{{-1}} {b}({phi}, {bar})",
    }
    w.number(_equations(histories))
    if any(factor.has_zero_root for name in w.derivation.nonlinear for factor in w.derivation[name].factors):
        w.say(
            f"Where a conserved quantity makes ${delta}(0)$ singular, ${h11}$ is the solution that leaves "
            "it unchanged."
        )
    w.say(f"On it the flow has the normal form ${z}' = {i_omega} {z} + {names['c1']} {z} |{z}|^{{2}}$, where")
    sum_ = f"{c}({phi}, {phi}, {bar}) + {b}({bar}, {h20}) + 2 {b}({phi}, {h11})"
    w.number([Formula(names["c1"], f"= \\frac{{1}}{{2}} {p} [{sum_}]")])
    w.say(
        f"With ${lam}' = d {lam} / d {tau}$ at the crossing, the first Lyapunov coefficient and the "
        "quantities of Hassard, Kazarinoff and Wan are"
    )
    re, im = r"\operatorname{Re}", r"\operatorname{Im}"
    quantities = {
        names["l1"]: f"\\frac{{{re} {names['c1']}}}{{{omega}}}",
        names["mu2"]: f"-\\frac{{{re} {names['c1']}}}{{{re} {lam}'}}",
        names["beta2"]: f"2 {re} {names['c1']}",
        names["T2"]: f"-\\frac{{{im} {names['c1']} + {names['mu2']} {im} {lam}'}}{{{omega}}}",
    }
    w.number(_equations(quantities))
    w.say(
        f"The bifurcation is supercritical if ${names['l1']} < 0$, and subcritical if ${names['l1']} > 0$. "
        f"The periodic orbits exist above the critical value if ${names['mu2']} > 0$, and below it if "
        f"${names['mu2']} < 0$. They are stable within the centre manifold if ${names['beta2']} < 0$, and "
        f"their period grows with their size if ${names['T2']} > 0$. Time is not rescaled, so other "
        "conventions change these numbers but not their signs."
    )


def _write_terms(w: Writer, terms: Mapping[sp.Symbol, sp.Expr], point: str) -> None:
    letter = w.notation.deviation.removeprefix(r"\mathbf{")[:-1]
    names = {deviation(state): f"{letter}_{{{place}}}" for place, state in enumerate(terms, start=1)}
    w.spellings |= w.in_time(names, terms.values())

    def spelled(total: sp.Expr) -> str:
        """Lower orders first, each coefficient before its monomial."""
        pairs = [term.as_independent(*names, as_Add=False) for term in sp.Add.make_args(total)]
        pieces = []
        for coefficient, monomial in sorted(pairs, key=lambda pair: (_order(pair[1]), w.tex(pair[1]))):
            text = w.factor(coefficient)
            size = text.removeprefix("-")
            pieces.append(f"{'+' if size == text else '-'} {'' if size == '1' else size} {w.tex(monomial)}")
        return " ".join(" ".join(pieces).split()).removeprefix("+ ")

    formulas = [
        Formula(f"\\mathcal{{N}}_{{{place}}}", f"= {spelled(term)}")
        for place, term in enumerate(terms.values(), start=1)
        if term != 0
    ]
    w.say(f"At ${point}$ the nonzero components of $\\mathcal{{N}}$ are")
    w.number(formulas)


def _order(monomial: sp.Expr) -> int:
    return sum(int(factor.as_base_exp()[1]) for factor in sp.Mul.make_args(monomial))


def write_direction(w: Writer, hopf: HopfDirection) -> None:
    """The numbers at a crossing where the equilibrium gains or loses stability."""
    tau, names = name_latex(hopf.parameter), _names(w)
    where = f"${tau} = {number(hopf.value)}$"
    if hopf.degenerate or hopf.c1 is None or hopf.speed is None:
        w.paragraph(f"At {where} the normal form gives no direction:")
        w.quote(f"{hopf.degenerate}.")
        return
    w.paragraph(f"At the crossing {where}, with ${w.notation.frequency} = {number(hopf.omega)}$,")
    if len(hopf.states) <= MAX_BLOCK:
        w.say("the vectors of the normal form are as follows.")
        first = {r"\mathbf{q}": hopf.q, r"\mathbf{p}": hopf.p}
        second = {r"\mathbf{h}_{20}(0)": hopf.h20, r"\mathbf{h}_{11}": hopf.h11}
        for pair in (first, second):  # four complex columns would not fit a narrow page
            rows = [
                [inline(name_latex(state)), *(inline(_complex(value, _DIGITS)) for value in values)]
                for state, *values in zip(hopf.states, *pair.values(), strict=True)
            ]
            w.table(["", *map(inline, pair)], rows)
        w.say("They give")
    else:
        w.say("we find")
    values = {names["c1"]: _complex(hopf.c1), f"{w.notation.spectral}'": _complex(hopf.speed)}
    values |= {names[key]: number(getattr(hopf, key)) for key in ("l1", "mu2", "beta2")}
    terms = (abs(hopf.c1) + abs((hopf.mu2 or 0) * hopf.speed)) / hopf.omega
    values[names["T2"]] = number(_beside(hopf.T2 or 0, terms))
    w.show(_equations(values), packed=True)
    _write_orbits(w, hopf, tau)


def _write_orbits(w: Writer, hopf: HopfDirection, tau: str) -> None:
    stable = hopf.criticality == "supercritical"
    distance = f"|{tau} - {number(hopf.value)}|"
    amplitudes = [pair for pair in (hopf.amplitudes or {}).items() if pair[1]][:_SHOWN_AMPLITUDES]
    factors = listed(f"${number(size, _DIGITS)}$ for ${name_latex(state)}$" for state, size in amplitudes)
    w.say(
        f"So the bifurcation is {hopf.criticality} (not certified): {'stable' if stable else 'unstable'} "
        f"periodic orbits exist for ${tau}$ just {'above' if hopf.side == 1 else 'below'} the critical "
        f"value, with a period near ${number(hopf.period)}$. Their amplitude is about "
        f"$\\sqrt{{{distance}}}$ times {factors}."
    )


def _beside(value: float, size: float) -> float:
    return value if abs(value) > _NOISE * size else 0.0


def _complex(value: complex, digits: int = 7) -> str:
    """Without a part that is beyond the accuracy of the number as a whole."""
    value = complex(*(_beside(part, abs(value)) for part in (value.real, value.imag)))
    if not value.imag:
        return number(value.real, digits)
    imaginary = f"{number(abs(value.imag), digits)}\\,\\mathrm{{i}}"
    sign = "-" if value.imag < 0 else "+"
    return f"{number(value.real, digits)} {sign} {imaginary}" if value.real else sign.strip("+") + imaginary
