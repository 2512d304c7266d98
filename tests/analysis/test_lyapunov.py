import math

import pytest
from scipy.special import lambertw

import tauzero


def test_a_periodic_orbit_has_exponent_zero(cli):
    data = cli("lyapunov", "zhang2008", "--set", "tau=27", "--until", 20000, "--json").json
    assert abs(data["exponent"]) < 2e-5
    assert "too short to tell" in data["warnings"][0]


def test_mackey_glass_is_chaotic():
    model = tauzero.parse("x' = 0.2*x(t - 17)/(1 + x(t - 17)^10) - 0.1*x\nhistory: x = 1.2")
    result = tauzero.lyapunov(model, 50000)
    assert result.exponent > 10 * result.standard_error
    assert (result.sign, result.warnings) == (1, ())
    assert len(tauzero.plot(result).axes[0].lines) == 2
    assert tauzero.lyapunov(model, 100).sign == 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x' = -2*x(t - 1)\nhistory: x = 0", lambertw(-2).real),
        (
            "x' = 2*(x - x(t - 1))\nhistory: x = 0",
            2 + lambertw(-2 * math.exp(-2)).real,
        ),  # constants are a mode
        ("x' = -5*x\nhistory: x = 1", -5),
        ("x' = 1 - x\nevery 2: x = x/2\nhistory: x = 1", -1 - math.log(2) / 2),
        ("x' = 1 - 2*x + integral(2*exp(-2*s)*x(t - s), s, 0, infinity)\nhistory: x = 3", math.sqrt(2) - 2),
        ("x' = 1 - max(x, 2*x) - ifelse(x > 0, x, 0)\nhistory: x = -1", -3),
    ],
)
def test_known_exponents(text, expected):
    assert tauzero.lyapunov(tauzero.parse(text), 2000).exponent == pytest.approx(expected, abs=1e-4)


def test_a_jump_in_the_states_is_refused():
    with pytest.raises(tauzero.UnsupportedModelError, match="no variational equation"):
        tauzero.lyapunov(tauzero.parse("x' = -sign(x(t - 1))\nhistory: x = 1"), 100)
