"""The direction of a Hopf bifurcation, from the normal form z' = i omega z + c1 z |z|^2.

With phi(s) = q exp(i omega s), and B and C the second and third derivatives of the right side,

    h20 = Delta(2 i omega)^-1 B(phi, phi),    h11 = Delta(0)^-1 B(phi, conj phi),
    c1 = p (C(phi, phi, conj phi) + B(conj phi, h20) + 2 B(phi, h11)) / 2,    l1 = Re(c1) / omega.

The eigenvector q has Euclidean length 1 over all states, p Delta'(i omega) q = 1, and time is not rescaled.
The result is numerical, not certified.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tauzero.bifurcation.normal_forms.forms import ROUNDING, Forms, Vector
from tauzero.characteristic.matrix.floats import Block, NotDifferentiableError, characteristic_matrix
from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.equilibria import follow
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium

_VANISHING = 1e-9  # a sum this small beside its terms has no trustworthy sign
_AT_A_ROOT = 1e-7  # a root this near, in units of omega, makes Delta singular for our purposes
_BESIDE_ZERO = 1e-5  # in units of omega; its square balances the rounding error that dividing by it brings
_STEP = 1e-3  # of a fourth-order difference in the parameter, likewise balanced against rounding
_AGREEMENT = 1e-4  # of a second-order difference with it, which leaves it an error of about the square
_SHRINKINGS = 7  # of that step; the last leaves some six digits
_CENTRAL = (-2, -1, 1, 2), (1, -8, 8, -1), (0, -6, 6, 0)  # nodes, and twelve times the two sets of weights
_ONE_SIDED = (0, 1, 2, 3, 4), (-25, 48, -36, 16, -3), (-18, 24, -6, 0, 0)


@dataclass(frozen=True)
class HopfDirection:
    """The normal form at one crossing. `degenerate` is empty, or says why no direction follows from it."""

    parameter: str
    value: float
    omega: float
    degenerate: str = ""
    states: tuple[str, ...] = ()
    q: tuple[complex, ...] = ()
    p: tuple[complex, ...] = ()
    h20: tuple[complex, ...] = ()
    h11: tuple[complex, ...] = ()
    contributions: tuple[complex, ...] = ()
    """p C(phi, phi, conj phi), p B(conj phi, h20) and 2 p B(phi, h11)."""
    speed: complex | None = None
    """The derivative of the critical root by the parameter."""

    @property
    def c1(self) -> complex | None:
        if not self.contributions:
            return None
        return _cleaned(sum(self.contributions), _VANISHING * sum(map(abs, self.contributions))) / 2

    @property
    def l1(self) -> float | None:
        return None if self.c1 is None else self.c1.real / self.omega

    @property
    def criticality(self) -> str:
        if self.degenerate or self.l1 is None:
            return "degenerate"
        return "supercritical" if self.l1 < 0 else "subcritical"

    @property
    def mu2(self) -> float | None:
        """The orbit of size |z| exists at the parameter value + mu2 |z|^2."""
        if self.c1 is None or not self.speed or self.degenerate:
            return None
        return -self.c1.real / self.speed.real

    @property
    def beta2(self) -> float | None:
        """The orbit's Floquet exponent within the centre manifold is beta2 |z|^2."""
        return None if self.c1 is None else 2 * self.c1.real

    @property
    def T2(self) -> float | None:
        """The orbit's period is (2 pi/omega)(1 + T2 |z|^2)."""
        if self.c1 is None or self.speed is None or self.mu2 is None:
            return None
        change = _cleaned(-self.c1.imag - self.mu2 * self.speed.imag, _VANISHING * abs(self.c1.imag))
        return change.real / self.omega

    @property
    def side(self) -> int | None:
        """+1 if the orbits exist above the critical value, -1 if below."""
        return None if self.mu2 is None else int(math.copysign(1, self.mu2))

    @property
    def period(self) -> float:
        return 2 * math.pi / self.omega

    @property
    def period_slope(self) -> float | None:
        return None if self.T2 is None or self.mu2 is None else self.period * self.T2 / self.mu2

    @property
    def amplitudes(self) -> Mapping[str, float] | None:
        """For each state, the a for which it swings by about a sqrt(|parameter - value|) each way."""
        if self.mu2 is None:
            return None
        return {
            name: 2 * abs(q) / math.sqrt(abs(self.mu2)) for name, q in zip(self.states, self.q, strict=True)
        }

    def data(self) -> dict[str, Any]:
        names = ("l1", "criticality", "mu2", "beta2", "T2", "side", "period", "period_slope", "amplitudes")
        c1 = None if self.c1 is None else {"re": self.c1.real, "im": self.c1.imag}
        numbers = {name: getattr(self, name) for name in names}
        return numbers | {"c1": c1, "degenerate": self.degenerate or None}


def hopf_direction(model: Model, equilibrium: Equilibrium, omega: float, parameter: str) -> HopfDirection:
    """The normal form where `equilibrium` has the simple roots +-i `omega` at the model's values."""
    value = model.floats[list(model.parameters).index(parameter)]
    found = HopfDirection(parameter, value, float(omega), states=model.states)
    try:
        delta = characteristic_matrix(model, equilibrium).whole
        q, p = _eigenvectors(delta, found.omega)
        found = replace(found, q=_plain(q), p=_plain(p))
        found = _with_coefficients(found, Forms(model, equilibrium), delta, equilibrium.structural_zeros > 0)
        found = replace(found, speed=_speed(model, equilibrium, found))
    except ComputationError as error:
        return replace(found, degenerate=str(error).rstrip("."))
    return replace(found, degenerate=_flaw(found))


def _flaw(found: HopfDirection) -> str:
    assert found.c1 is not None and found.speed is not None
    if not any(found.contributions):
        return "the model has no terms of second or third order here, so l1 = 0 decides nothing"
    if not found.c1.real:
        return "l1 vanishes to rounding (a Bautin point), so terms of higher order decide"
    if abs(found.speed.real) <= _AT_A_ROOT * abs(found.speed):
        return "the roots touch the imaginary axis without crossing it"
    return ""


def _eigenvectors(delta: Block, omega: float) -> tuple[Vector, Vector]:
    from scipy.linalg import matrix_balance

    # Balanced, so that a state of size 1e-9 beside one of size 1e7 keeps its digits. The diagonal counts as
    # at least omega: an entry that vanishes at the root would drive the scales apart without end.
    matrix = delta(1j * omega)
    _, (scale, _) = matrix_balance(abs(matrix) + omega * np.eye(len(matrix)), permute=False, separate=True)
    balanced = matrix * scale / scale[:, None]
    left, _, right = np.linalg.svd(balanced)
    row, column = int(np.argmax(abs(left[:, -1]))), int(np.argmax(abs(right[-1])))
    q = _null_vector(balanced, row, column, omega) * scale
    p = _null_vector(balanced.T, column, row, omega) / scale
    q = q * np.exp(-1j * np.angle(q[np.argmax(abs(q))])) / np.linalg.norm(q)
    terms = p[:, None] * delta.derivative(1j * omega) * q
    if abs(terms.sum()) <= _AT_A_ROOT * max(abs(terms).sum(), abs(p * q).sum()):
        raise ComputationError("the imaginary root is not simple")
    return q, p / terms.sum()


def _null_vector(matrix: Vector, row: int, column: int, omega: float) -> Vector:
    """With a 1 in `column`, from all equations but `row`. Unlike a singular vector, it keeps tiny parts."""
    others = np.delete(matrix, row, axis=0)
    try:
        rest = np.linalg.solve(np.delete(others, column, axis=1), -others[:, column])
    except np.linalg.LinAlgError:
        raise ComputationError("the imaginary root is not simple") from None
    vector = np.insert(rest, column, 1)
    # A part is 0 if it is only what rounding leaves of the terms that drive it, as by a symmetry.
    own = (abs(matrix.diagonal()) + omega) * abs(vector)
    return np.where(own <= ROUNDING * (abs(matrix) @ abs(vector)), 0, vector)


def _with_coefficients(found: HopfDirection, forms: Forms, delta: Block, conserved: bool) -> HopfDirection:
    if not forms.is_smooth:
        raise ComputationError("the right side does not have three derivatives at the equilibrium")
    omega, q, p = found.omega, np.array(found.q), np.array(found.p)
    phi, bar = (q, 1j * omega), (q.conj(), -1j * omega)
    h20 = _solved(delta, 2j * omega, forms(phi, phi), omega, "2 i omega is a root too (a 1:2 resonance)")
    if conserved:
        h11 = _mean_shift_at_fixed_totals(forms, delta, q, omega)
    else:
        h11 = _solved(delta, 0j, forms(phi, bar), omega, "0 is a root too (a zero-Hopf point)")
    terms = (forms(phi, phi, bar), forms(bar, (h20, 2j * omega)), 2 * forms(phi, (h11, 0j)))
    contributions = np.array(terms) @ p
    contributions[abs(contributions) <= ROUNDING * (abs(np.array(terms)) @ abs(p))] = 0
    if not np.isfinite(contributions).all():
        raise ComputationError("the third derivatives of a distributed delay could not be integrated")
    return replace(found, h20=_plain(h20), h11=_plain(h11), contributions=_plain(contributions))


def _solved(delta: Block, z: complex, right_side: Vector, omega: float, if_singular: str) -> Vector:
    """Delta(z)^-1 `right_side`. The trace of Delta^-1 Delta' is about 1/distance to the nearest root."""
    try:
        solution = np.linalg.solve(delta(z), np.column_stack([right_side, delta.derivative(z)]))
    except np.linalg.LinAlgError:
        raise ComputationError(if_singular) from None
    if not abs(np.trace(solution[:, 1:])) * omega * _AT_A_ROOT < 1:
        raise ComputationError(if_singular)
    return solution[:, 0]


def _mean_shift_at_fixed_totals(forms: Forms, delta: Block, q: Vector, omega: float) -> Vector:
    """h11 where a conservation law makes Delta(0) singular.

    It is the limit for an oscillation that grows at a rate s -> 0, since such a one starts from the
    equilibrium and so keeps its totals. Without a conservation law the limit does not exist.
    """
    above, below = (
        np.linalg.solve(delta(s), forms((q, s / 2 + 1j * omega), (q.conj(), s / 2 - 1j * omega)))
        for s in (_BESIDE_ZERO * omega, -_BESIDE_ZERO * omega)
    )
    if np.linalg.norm(above - below) > np.linalg.norm(above + below):
        raise ComputationError("the oscillation drives the solution along the family of equilibria")
    return np.asarray((above + below) / 2, complex)


def _speed(model: Model, equilibrium: Equilibrium, found: HopfDirection) -> complex:
    """d lambda/d parameter = -p (d Delta/d parameter) q, with the equilibrium moving too.

    The step shrinks until differences of order 2 and 4 agree: a fold, a pitchfork or a switch may be near.
    """
    size = abs(found.value) or 1 / found.omega
    step = _STEP * max(min(size, 1 / found.omega), _STEP * size)
    start = replace(equilibrium, found_at=model.values)

    def pairing(offset: float) -> complex:
        moved = model.with_parameters({found.parameter: found.value + offset})
        try:
            there = follow(moved, start)
            delta = None if there is None else characteristic_matrix(moved, there).whole
        except (InputError, NotDifferentiableError):
            delta = None
        return cmath.nan if delta is None else complex(np.array(found.p) @ delta(1j * found.omega) @ found.q)

    nodes, fine, coarse = _CENTRAL if found.value else _ONE_SIDED  # a delay cannot go below zero
    for _ in range(_SHRINKINGS):
        values = np.array([pairing(k * step) for k in nodes])
        speed, rough = (-complex(np.dot(weights, values)) / (12 * step) for weights in (fine, coarse))
        if abs(speed - rough) <= _AGREEMENT * abs(speed) + _VANISHING * found.omega / size:
            return _cleaned(speed, _VANISHING * abs(speed))
        step /= 8
    if cmath.isnan(speed):
        raise ComputationError("the equilibrium ceases to exist right beside the crossing")
    raise ComputationError("the roots do not move smoothly with the parameter there")


def _plain(vector: Vector) -> tuple[complex, ...]:
    return tuple(_cleaned(z, ROUNDING * abs(z)) for z in map(complex, vector))


def _cleaned(z: complex, noise: float) -> complex:
    """`z`, with 0 for a real or imaginary part that is within `noise` of it."""
    return complex(*(0.0 if abs(part) <= noise else part for part in (z.real, z.imag)))
