"""The letters of one document. None of them is a letter that the model uses."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain, count

import sympy as sp

from tauzero.analysis.derive.result import Derivation
from tauzero.analysis.derive.steps.cases import Case
from tauzero.symbolic.atoms import AGE, FREQUENCY, SPECTRAL
from tauzero.symbolic.linear.operator import transform
from tauzero.symbolic.model import System
from tauzero.symbolic.model.claims import R0
from tauzero.symbolic.model.letters import Letters
from tauzero.symbolic.typesetting.notation import name_latex

Formulas = Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Notation:
    """Each field but the mappings is the LaTeX of one letter."""

    spectral: str
    frequency: str
    age: str
    angle: str
    index: str
    square: str
    """The variable that stands for omega^2."""
    scale: str
    """What new infections are divided by."""
    deviation: str
    matrix: str
    factor: str
    undelayed: str
    delayed: str
    modulus: str
    switching: str
    reproduction: str
    transforms: Mapping[sp.Expr, str]
    """The name of each kernel's transform, without its argument."""
    points: Mapping[str, str]
    """The symbol of each equilibrium, by its name."""
    marks: Mapping[str, str]
    """The superscript of the components of the disease-free case and of the main one."""
    spellings: Mapping[sp.Basic, str]

    @classmethod
    def of(cls, derivation: Derivation) -> Notation:
        model = derivation.model
        letters = Letters(derivation.letters)
        small = {role: name_latex(name) for role, name in derivation.roles.items()}
        own = {*model.parameters, *model.system.definitions, *model.states}
        reproduction = name_latex("R0") + r"^{\mathrm{ng}}" * ("R0" in own)
        point = "E" if "E" not in letters.used else r"\mathcal{E}"
        has_s_n = any(re.match("S[_0-9]", name) for name in own)
        matrix, factor = letters.take("Delta", "Lambda", "M"), letters.take("D", "W", "Psi")
        undelayed, delayed, modulus = letters.take("P", "U"), letters.take("Q", "W"), letters.take("F", "Phi")
        kernels = derivation.kernels
        stem = name_latex(letters.take("G", "K", "L")) if kernels else ""
        transforms = {
            transform(kernel): stem + f"_{{{place}}}" * (len(kernels) > 1)
            for place, kernel in enumerate(kernels, start=1)
        }
        spellings: dict[sp.Basic, str] = {
            SPECTRAL: small["spectral"],
            FREQUENCY: small["frequency"],
            AGE: small["age"],
            R0: reproduction,
            **{integral: f"{name}({small['spectral']})" for integral, name in transforms.items()},
            **({sp.E: r"\mathrm{e}"} if "e" in own else {}),
            **({sp.pi: r"\boldsymbol{\pi}"} if "pi" in own else {}),
        }
        main = _main(derivation)
        healthy = [case.name for case in derivation.cases if "disease_free" in case.aliases]
        return cls(
            **small,
            deviation=f"\\mathbf{{{name_latex(letters.take('x', 'u', 'y'))}}}",
            matrix=name_latex(matrix),
            factor=name_latex(factor),
            undelayed=name_latex(undelayed),
            delayed=name_latex(delayed),
            modulus=name_latex(modulus),
            switching="Z" if has_s_n else "S",
            reproduction=reproduction,
            transforms=transforms,
            points=_points(derivation, main, point),
            marks={**({main: "*"} if main else {}), **dict.fromkeys(["disease_free", *healthy], "0")},
            spellings=spellings,
        )

    def components(self, name: str, system: System, formulas: Formulas | None = None) -> dict[sp.Basic, str]:
        """How the states are written at an equilibrium: S^0, S^* or with a bar.

        Given its `formulas`, a sum of states that the model has named, such as N, is written so too.
        """

        def marked(quantity: str) -> str:
            latex = name_latex(quantity)
            if name in self.marks:
                return f"{latex}^{{{self.marks[name]}}}"
            return accented(latex, "overline" if latex.startswith(r"\mathit") else "bar")

        spellings: dict[sp.Basic, str] = {state: marked(state.name) for state in system.states}
        obvious = {state: value for state, value in (formulas or {}).items() if value.is_Atom}
        for label, definition in system.definitions.items() if formulas is not None else ():
            total = definition.xreplace(obvious)
            if (
                total.is_Add
                and all(term.as_coeff_Mul()[1].is_Symbol for term in total.args)
                and total.has(*system.states)
            ):
                spellings.setdefault(total, marked(label))
        return spellings


def _main(derivation: Derivation) -> str | None:
    """The endemic case or, without infection, the one with the most states present."""
    cases = [case for case in derivation.cases if case.name != "disease_free"]
    if derivation.model.system.infected:
        return next((case.name for case in cases if "endemic" in (case.name, *case.aliases)), None)
    main = max(reversed(cases), key=lambda case: (_has_instance(case), len(case.present)), default=None)
    return None if main is None else main.name


def _number_in(name: str) -> int | None:
    """The 2 of the names E2 and E_2."""
    match = re.fullmatch(r"E_?([0-9]+)", name)
    return int(match[1]) if match else None


def _points(derivation: Derivation, main: str | None, letter: str) -> dict[str, str]:
    """E_k is the equilibrium that the other commands call Ek, if they call any so.

    Otherwise E_0 is disease-free, or trivial where nothing is infected, E^* is the main case, and the rest
    take the numbers that are free. A form that stands for several equilibria has none of their numbers.
    """
    names = [*derivation.model.system.named_equilibria]
    names += [name for case in derivation.cases for name in (case.name, *case.aliases)]
    names += [part.name for part in derivation.delays or ()]
    taken = {_number_in(name) for name in names}
    free = (f"{letter}_{{{place}}}" for place in count(1) if place not in taken)
    first = "disease_free" if derivation.model.system.infected else "trivial"
    points: dict[str, str] = {}
    for case in derivation.cases:
        own = (case.name, *case.aliases)
        several = case.equilibrium is not None and len(case.equilibrium.equilibria) > 1
        numbers = [] if several else [number for number in map(_number_in, own) if number is not None]
        numbers += [0] * (first in own and 0 not in taken)
        choices = [f"{letter}_{{{number}}}" for number in numbers] + [f"{letter}^{{*}}"] * (case.name == main)
        points[case.name] = next(point for point in chain(choices, free) if point not in points.values())
    return {"disease_free": f"{letter}_{{0}}", **points}


def _has_instance(case: Case) -> bool:
    return case.equilibrium is not None and bool(case.equilibrium.equilibria)


def accented(latex: str, accent: str) -> str:
    """The accent over the letter, and not over its subscript."""
    stem, mark, subscript = latex.partition("_{")
    return f"\\{accent}{{{stem}}}{mark}{subscript}"
