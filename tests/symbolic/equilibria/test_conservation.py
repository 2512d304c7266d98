"""The expected states follow from each model's conserved quantity, worked out by hand."""

import pytest

from tauzero.symbolic.equilibria import find_equilibria
from tests.symbolic.equilibria import models
from tests.symbolic.equilibria.models import parse


def test_closed_sir_is_a_family_with_two_zero_roots():
    found = find_equilibria(parse(models.CLOSED_SIR))
    (equilibrium,) = found.equilibria
    assert (equilibrium.name, equilibrium.point, equilibrium.structural_zeros) == (
        "disease_free",
        (1, 0, 0),
        2,
    )
    assert "S + I + R is conserved and equals 1" in equilibrium.note
    assert not found.complete


def test_the_file_may_name_another_member():
    late = find_equilibria(parse(models.CLOSED_SIR + "; equilibrium late: S = 0.2, I = 0, R = 0.8")).named(
        "late"
    )
    assert (late.point, late.structural_zeros) == ((0.2, 0, 0.8), 2)


@pytest.mark.parametrize("deaths", ["", "m = 0"])
def test_closed_sirs_takes_its_total_from_the_history(deaths):
    text = (
        "S' = m*(N - S) - b*S*I(t - 1)/N + w*R; I' = b*S*I(t - 1)/N - (g + m)*I; R' = g*I - (w + m)*R;"
        "b = 0.5, g = 0.2, w = 0.1; infected: I; history: S = 990, I = 10, R = 0;"
    )
    found = find_equilibria(parse(text + "N = 1000, m = 0" if deaths else text + "N = S + I + R; m = 0"))
    assert [(e.point, e.structural_zeros) for e in found.equilibria] == [
        ((1000, 0, 0), 1),
        ((400, 200, 400), 1),
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x' = x(t - 1) - x; history: x = 2 + t", (3.5 / 2,)),  # x + its integral over the delay
        ("x' = x(t - 1) - x; history: x = 0; initial: x = 1", (0.5,)),
        ("x' = integral(x(t - s)/2, s, 0, 2) - x; history: x = 0; initial: x = 1", (0.5,)),
        ("x' = integral(x(t - s), s, 1, 2) - x; history: x = 0; initial: x = 5", (2,)),
        ("x' = integral(exp(-s)*x(t - s), s, 0, infinity) - x; history: x = exp(t)", (0.75,)),
        ("x' = 2*y(t - 1) - x; y' = (x - 2*y)/V; V = 3; history: x = 1, y = 1", (12 / 7, 6 / 7)),
        ("x' = a*x + b*x(t - 1); a = -1, b = 1; history: x = 3", (3,)),
    ],
)
def test_what_is_in_transit_counts(text, expected):
    (equilibrium,) = find_equilibria(parse(text)).equilibria
    assert equilibrium.point == pytest.approx(expected, rel=1e-15)
    assert equilibrium.structural_zeros == 1


LATENT = (
    "S' = -a + w*R; E' = a - a(t - 3); I' = a(t - 3) - g*I; R' = g*I - w*R; a = b*S*I;"
    "b = 0.5, g = 0.2, w = 0.1, E0 = 0.135; infected: E, I; history: S = 0.9, E = E0, I = 0.1, R = 0"
)


def test_a_latent_class_holds_what_entered_during_the_delay():
    endemic = find_equilibria(parse(LATENT)).named("endemic")
    infectious = (1.135 - 0.4) / 3.6
    assert endemic.point == pytest.approx((0.4, 0.6 * infectious, infectious, 2 * infectious), rel=1e-14)
    assert endemic.structural_zeros == 2


def test_a_history_that_does_not_fit_is_reported():
    found = find_equilibria(parse(LATENT, E0=0))
    assert [(e.name, e.point, e.structural_zeros) for e in found.equilibria] == [
        ("disease_free", (1, 0, 0, 0), 2)
    ]
    assert "E = -0.0125" in found.notes[0]


def test_a_counter_that_grows_is_named():
    found = find_equilibria(parse(models.SIR + "; C' = b*S*I; history: S = 1, I = 1, C = 0"))
    assert [e.name for e in found.equilibria] == ["disease_free"]
    assert "No equation depends on C" in found.notes[-1]


def test_a_ring_of_many_states_reaches_its_mean():
    rates = ";".join(f"x{i}' = x{(i + 1) % 30}(t - 1) - x{i}" for i in range(30))
    found = find_equilibria(parse(rates + "; history: " + ", ".join(f"x{i} = {i}" for i in range(30))))
    assert [(e.point, e.structural_zeros) for e in found.equilibria] == [((14.5,) * 30, 1)]
