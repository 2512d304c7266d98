"""Every arithmetic reads one `CharacteristicOperator`, and must give the matrix that mpmath gives."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb, arb

from tauzero.characteristic.crossings.branch.blocks import blocks_of
from tauzero.characteristic.crossings.branch.equilibrium import EquilibriumBranch
from tauzero.characteristic.crossings.branch.factor import Factor
from tauzero.characteristic.crossings.branch.motion import Motion
from tauzero.characteristic.crossings.proof.expansion import Expansion
from tauzero.characteristic.crossings.proof.factoring import irreducible_pieces
from tauzero.characteristic.crossings.proof.piece import Form, Piece
from tauzero.characteristic.crossings.proof.surface import Surface
from tauzero.characteristic.matrix.ball_terms import ball_terms
from tauzero.characteristic.matrix.balls import ball_matrix
from tauzero.characteristic.matrix.floats import characteristic_matrix
from tauzero.characteristic.spectrum.region import height
from tauzero.core.errors import UnsupportedModelError
from tauzero.symbolic.atoms import AGE, SPECTRAL, Memory, symbol
from tauzero.symbolic.evaluation.balls import precision
from tauzero.symbolic.linear.determinant import determinant
from tauzero.symbolic.linear.linearisation import linearise
from tauzero.symbolic.linear.operator import LAMBDA, CharacteristicOperator, SpectralTerm
from tests.spectra import problem

# Each way of reading x, with its spectral term at tau = 2. The last two have no proof of their crossings.
KINDS = {
    "present": ("tau*x", lambda z: 2),
    "lag": ("x(t - tau)", lambda z: mpmath.exp(-2 * z)),
    "window": ("integral(x(t - s), s, 1, tau)", lambda z: mpmath.quad(lambda s: mpmath.exp(-z * s), [1, 2])),
    "pole": ("integral(s*exp(-tau*s)*x(t - s), s, 0, infinity)", lambda z: (z + 2) ** -2),
    "branch point": (
        "integral(sqrt(s)*exp(-tau*s)*x(t - s), s, 0, infinity)",
        lambda z: mpmath.gamma(1.5) * (z + 2) ** -1.5,
    ),
    "oscillating": (
        "integral(cos(s)*exp(-tau*s)*x(t - s), s, 0, infinity)",
        lambda z: (z + 2) / ((z + 2) ** 2 + 1),
    ),
    "no closed form": (
        "integral(x(t - s)/(1 + s), s, 0, tau)",
        lambda z: mpmath.quad(lambda s: mpmath.exp(-z * s) / (1 + s), [0, 2]),
    ),
}


def value_of(formula, z):
    """A formula in lambda and tau, with its integrals by mpmath's quadrature."""
    formula = formula.xreplace({SPECTRAL: sp.sympify(z), symbol("tau"): sp.Integer(2)})
    for memory in formula.atoms(Memory):
        ages = [float(memory.lower), min(float(memory.upper), 20.0)]
        integral = mpmath.fp.quad(sp.lambdify(AGE, memory.integrand, "numpy"), np.linspace(*ages, 5).tolist())
        formula = formula.xreplace({memory: sp.sympify(integral)})
    return complex(formula)


@pytest.mark.parametrize("kind", KINDS)
def test_every_arithmetic_agrees_with_mpmath(kind):
    read, term = KINDS[kind]
    model, equilibrium = problem(f"x' = -3*x + 5*y(t - 1)\ny' = -y - 7*{read}\ntau = 2")
    linear, branch = linearise(model.system), EquilibriumBranch(model, equilibrium, symbol("tau"))
    factor = Factor(*blocks_of(branch), branch)
    floats = characteristic_matrix(model, equilibrium).whole
    formula, expanded = CharacteristicOperator.of(linear).matrix(), determinant(linear, (0, 1)).expression
    for z in (0j, 1.5j, -0.25 + 2j):
        exact = mpmath.matrix([[z + 3, -5 * mpmath.exp(-z)], [7 * term(mpmath.mpc(z)), z + 1]])
        matrix = pytest.approx([complex(entry) for entry in exact], rel=1e-12)
        product = pytest.approx(complex(mpmath.det(exact)), rel=1e-12)
        assert floats(z).ravel().tolist() == matrix
        assert factor.matrix(np.array([z]), np.array([2.0])).ravel().tolist() == matrix
        assert [value_of(entry, z) for entry in formula] == matrix
        assert value_of(expanded, z) == product
        with precision(80):
            assert list(map(complex, ball_matrix(model, equilibrium).whole(acb(z)).entries())) == matrix
            if not z.real and kind not in list(KINDS)[-2:]:
                form, motion = Form.of(factor), Motion(branch)
                whole = Piece(form, Expansion(form, motion).polynomials, 1)
                for piece in (whole, *irreducible_pieces(form, motion, 1)):
                    assert complex(Surface(piece, motion).jet(arb(z.imag), arb(2)).value) == product


@pytest.mark.parametrize(
    ("term", "name"),
    [
        (SpectralTerm(symbol("tau"), power=1), r"leading term lambda\*exp\(-lambda\*tau\)"),
        (SpectralTerm(power=2), r"leading term lambda\*\*2"),
        (LAMBDA, "not the identity"),
    ],
)
def test_the_bound_on_the_roots_refuses_another_leading_term_by_name(term, name):
    block = characteristic_matrix(*problem("x' = -x(t - 1)")).whole
    operator = CharacteristicOperator.collect(1, [*block.operator, (term, 0, 0, sp.S.Half)])
    with pytest.raises(UnsupportedModelError, match=name):
        height(replace(block, operator=operator), 0.0)


def test_a_term_without_an_enclosure_is_refused_by_name():
    system = problem("x' = -x(t - 1)")[0].system
    with pytest.raises(UnsupportedModelError, match=r"the term lambda\*exp\(-lambda\) "):
        ball_terms(system, SpectralTerm(sp.S.One, power=1), {}, estimate=False)
