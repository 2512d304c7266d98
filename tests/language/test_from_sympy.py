import pytest
import sympy as sp

import tauzero
from tests.comparison import meaning

t, s, tau, beta, lam = sp.symbols("t s tau beta lambda", real=True)
S, I = sp.Function("S"), sp.Function("I")


def test_the_same_model_as_its_text():
    incidence = beta * S(t) * sp.Integral(sp.exp(-s) * I(t - s), (s, 0, sp.oo))
    switch = sp.Piecewise((sp.Max(S(t), 1), (t > 1) & (t < 2)), (sp.Abs(S(t)) * sp.Heaviside(t), True))
    built = tauzero.from_sympy(
        [
            sp.Eq(S(t).diff(t), sp.E * switch - incidence),
            sp.Eq(I(t).diff(t), 0.1 * I(t - tau) ** 2 - lam * I(t)),
        ],
        {beta: 0.3, "tau": sp.Rational(1, 3), lam: 2},
        history={S: 1, "I": sp.cos(sp.pi * t)},
        infected=[I(t)],
        extra="every 2: S = S/2",
    )
    typed = tauzero.parse(
        """
        S' = e*ifelse(t > 1 and t < 2, max(1, S), abs(S)*heaviside(t)) - beta*S*memory
        I' = 0.1*I(t - tau)^2 - lambda*I
        memory = integral(exp(-s)*I(t - s), s, 0, infinity)
        beta = 0.3, tau = 1/3, lambda = 2
        history: S = 1, I = cos(pi*t)
        infected: I
        every 2: S = S/2
        """
    )
    assert meaning(built) == meaning(typed)


@pytest.mark.parametrize(
    ("rate", "cause"),
    [
        (S(t - 1).diff(t), "neutral"),
        (sp.I * S(t), "imaginary unit"),
        (sp.besselj(0, S(t)), "besselj"),
        (sp.Symbol("a\nb = 1"), "cannot be a name"),
        (sp.Symbol("e") * S(t), "needs a value"),
        ("-S", "SymPy expression"),
    ],
)
def test_refusals(rate, cause):
    with pytest.raises(tauzero.InputError, match=cause):
        tauzero.from_sympy({S(t): rate})
