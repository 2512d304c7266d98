from dataclasses import replace

import mpmath
import numpy as np
import pytest

from tauzero.characteristic.matrix.balls import ball_matrix
from tauzero.characteristic.matrix.floats import characteristic_matrix
from tauzero.characteristic.spectrum import certify_roots, find_roots, proof
from tauzero.characteristic.spectrum.certificate import certified_count, prove_complete
from tauzero.characteristic.spectrum.locate import locate
from tauzero.characteristic.spectrum.refine import Matrices, Refiner
from tauzero.symbolic.evaluation.balls import EnclosureError, precision
from tests.spectra import lambert_roots, problem

SCALAR = "x' = -x - 2*x(t - 1)"
ROOTS = list(lambert_roots(-1, -2, 1, -3))


def test_the_true_list_is_certified():
    assert certify_roots(*problem(SCALAR), ROOTS, -3).certified
    assert certify_roots(*problem("x' = -exp(-1)*x(t - 1)"), [-1, -1], -2).certified


@pytest.mark.parametrize(
    ("roots", "reason"),
    [
        (ROOTS[1:], "14 roots lie right of -3, but 13"),
        ([*ROOTS, -1], "but 15"),
        ([ROOTS[0] + 1e-6, *ROOTS[1:]], "not listed"),
        ([ROOTS[1], *ROOTS[1:]], "not listed"),
    ],
    ids=["removed", "invented", "moved", "repeated"],
)
def test_a_wrong_list_is_refused(roots, reason):
    certificate = certify_roots(*problem(SCALAR), roots, -3)
    assert not certificate and reason in certificate.reason


def test_the_proof_does_not_trust_what_float64_located():
    model, equilibrium = problem(SCALAR)
    block, matrices = characteristic_matrix(model, equilibrium).blocks[0], Matrices(model, equilibrium, False)
    located, refiner = locate(block, -3.01), Refiner(matrices, block, 17)
    discs = [disc for cluster in located.clusters for disc in refiner.discs(cluster)]
    prove_complete(matrices, block, located, discs, -3.0)
    with pytest.raises(EnclosureError, match="14 roots are proved"):
        prove_complete(matrices, block, located, discs[1:], -3.0)
    with pytest.raises(EnclosureError, match="overlap"):
        prove_complete(matrices, block, located, [discs[1], *discs[1:]], -3.0)
    first = located.clusters[0]
    for wrong in (first._replace(centre=first.centre + 1e-6), first._replace(multiplicity=2)):
        with pytest.raises(EnclosureError, match="could not be enclosed"):
            refiner.discs(wrong)


def test_the_bound_on_the_region_is_verified_in_balls():
    """Float64 is told that the delayed term is 50 times smaller, and proposes too low a rectangle."""
    model, equilibrium = problem(SCALAR)
    block = characteristic_matrix(model, equilibrium).blocks[0]
    misled = replace(
        block, coefficients=block.coefficients * np.array([1, 0.02, 1])[:, None, None], heights={}
    )
    with precision(128):
        assert proof.proved_height(ball_matrix(model, equilibrium).blocks[0], misled, -3.0) > max(
            np.imag(ROOTS)
        )


def test_each_enclosure_holds_its_root():
    with mpmath.workdps(50):
        for branch, root in enumerate(find_roots(*problem(SCALAR), -3).roots[::2]):
            assert abs(mpmath.lambertw(-2 * mpmath.e, branch) - 1 - root.value) <= root.radius < 1e-14


def test_a_count_is_proved_only_off_the_roots():
    assert certified_count(*problem("x' = -x - 2*x(t - 100)")) == 56
    with pytest.raises(EnclosureError):
        certified_count(*problem("x' = -x(t - pi/2)"))


def test_a_failed_certificate_gives_the_numerical_roots_and_the_reason(monkeypatch):
    monkeypatch.setattr(proof, "_MAX_STEPS", 5)
    monkeypatch.setattr(proof, "_LEAST_BUDGET", 5)
    spectrum = find_roots(*problem(SCALAR), -3)
    assert (spectrum.count, spectrum.certified) == (14, False)
    assert "too many steps" in spectrum.reason and spectrum.reason in spectrum.warnings[0]


def test_a_degenerate_equilibrium_without_a_formula_is_not_certified():
    spectrum = find_roots(*problem("x' = 1 - x*exp(1 - x(t - 1))"))
    assert (spectrum.stable, spectrum.certified) == (None, False) and "equilibrium" in spectrum.reason
