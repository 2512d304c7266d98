"""One factor F(lambda, tau) of the characteristic function in float64, vectorised over both variables."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from tauzero.characteristic.crossings.branch.blocks import Block
from tauzero.characteristic.crossings.branch.equilibrium import EquilibriumBranch
from tauzero.characteristic.crossings.diagram import Method
from tauzero.characteristic.matrix.floats import characteristic_matrix
from tauzero.characteristic.matrix.sampled import sampled_transform
from tauzero.numerics.effort import spend
from tauzero.numerics.zeros import Floats
from tauzero.symbolic.evaluation.floats import switches
from tauzero.symbolic.linear.operator import LAMBDA, ONE

Complexes = NDArray[np.complexfloating[Any, Any]]

_MAX_MULTIPLE = 60  # of the common unit of the lags; beyond it they are treated as unrelated
_CHUNK = 2_000_000  # matrix entries that are held at once
_CIRCLE = np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)
_VANISHING = 1e-12  # a Taylor coefficient this small beside the largest is zero but for rounding
_NEGLIGIBLE_GAIN = 0.8  # a root on the axis needs a loop gain of 1; the rest is the margin between samples
_OCTAVES = 2.0 ** -np.arange(0, 40, 0.5)
_UNDERFLOWING = 1e-200  # a rate that a survival factor has all but taken out of float64's range
_QUADRATURE_EFFORT = 1e4  # of the transforms of the kernels at one value of the parameter
_SMALL_BLOCK = 30  # states; above it the bound on frequencies is not worth sharpening


class Factor:
    """The determinant of one block along a branch of equilibria."""

    def __init__(self, block: Block, branch: EquilibriumBranch) -> None:
        self.block, self.branch, self.size = block, branch, block.operator.size
        self.varies = bool(block.symbols & branch.moving)
        self.unit, self.powers = self._multiples()

    @property
    def method(self) -> Method:
        if not any(self.powers):
            return "general"
        return "moving" if self.block.entry_symbols & self.branch.moving else "frequencies"

    @cached_property
    def columns(self) -> list[int]:
        """The states that are read with a delay."""
        return sorted({column for term, _, column, _ in self.block.operator if term not in (ONE, LAMBDA)})

    def coefficients(self, tau: Floats) -> tuple[Floats, Floats]:
        """The matrices A_k, and the lags, windows and means of the terms, at each tau."""
        values = self.branch.values(tau)
        return self.block.matrices(values, len(tau)), self.block.times(values, len(tau))

    def jacobians(self, tau: Floats) -> Floats:
        """The J_k in Delta = lambda I - sum_k J_k g_k, at each tau. `blocks_of` admits no other form."""
        return self.block.matrices(self.branch.values(tau), len(tau))[:, :-1]

    def delays(self, tau: Floats) -> Floats:
        """The longest delay in each term, with shape (len(tau), terms)."""
        times = self.block.times(self.branch.values(tau), len(tau))
        return np.abs(times[:, 0] + times[:, 1])

    def reach(self, tau: float) -> float:
        """The longest delay."""
        return self.delays(np.array([tau])).max()

    def shapes(self, z: Complexes, tau: Floats) -> Complexes:
        """The terms without their lags, as (len(z), terms). `tau` has one value, or one for each z."""
        shapes = np.ones((len(z), len(self.block.terms)), dtype=complex)
        if not all(term.is_discrete for term in self.block.terms):
            self._put_transforms(shapes, z, tau)
        for k, term in enumerate(self.block.terms):
            if term.power:
                shapes[:, k] *= z**term.power
        return shapes

    def _put_transforms(self, shapes: Complexes, z: Complexes, tau: Floats) -> None:
        distinct, which = np.unique(np.broadcast_to(tau, z.shape), return_inverse=True)
        values = [value[which] if np.ndim(value) else value for value in self.branch.values(distinct)]
        for k, shape in enumerate(self.block.shapes(z, *values)):
            shapes[:, k] = shape
        integrated = [(k, kernel) for k, term in enumerate(self.block.terms) for kernel in term.kernels]
        for i, value in enumerate(distinct if integrated else ()):
            spend(_QUADRATURE_EFFORT)
            row = np.flatnonzero(which == i)
            numbers = (v[row[0]] if np.ndim(v) else v for v in values)
            known = dict(zip(self.block.arguments, numbers, strict=True))
            for k, kernel in integrated:
                transform = sampled_transform(kernel, known, z[row])
                if transform is None:  # a kernel with a switch has a term for each piece
                    whole = characteristic_matrix(*self.branch.at(value)).whole
                    pieces = zip(whole.sources, whole.terms, strict=True)
                    transform = np.sum([g.jet(z[row])[0] for of, g in pieces if kernel in of.kernels], axis=0)
                shapes[row, k] *= transform

    def matrix(self, z: Complexes, tau: Floats) -> Complexes:
        """Delta at each pair (z, tau)."""
        distinct, which = np.unique(tau, return_inverse=True)
        matrices, times = self.coefficients(distinct)
        terms = self.shapes(z, tau) * np.exp(-z[:, None] * times[which, 0])
        return np.einsum("pk,pkij->pij", -terms, matrices[which])

    def log_determinant(self, z: Complexes, tau: Floats) -> Complexes:
        """log F, which does not overflow however many states there are."""
        step = max(1, _CHUNK // (len(self.block.terms) * self.size**2))
        logs = []
        for start in range(0, len(z), step):
            sign, modulus = np.linalg.slogdet(self.matrix(z[start : start + step], tau[start : start + step]))
            logs.append(modulus + 1j * np.angle(sign))
        return np.concatenate(logs)

    def log_deflated(self, z: Complexes, tau: Floats, order: int) -> Complexes:
        """log(F/lambda^order), where F has `order` zero roots at every tau. Near 0, by Cauchy's formula."""
        if not order:
            return self.log_determinant(z, tau)
        logs = self.log_determinant(z, tau) - order * np.log(z)
        distinct, which = np.unique(tau, return_inverse=True)
        radius = self._radius(distinct)[which]
        near = np.flatnonzero(np.abs(z) < radius / 8)
        if near.size:
            nodes = np.outer(radius[near], _CIRCLE).astype(complex)
            around = self.log_determinant(nodes.ravel(), np.repeat(tau[near], len(_CIRCLE)))
            around = around.reshape(nodes.shape) - order * np.log(nodes)
            peak, weights = around.real.max(axis=1), nodes / (nodes - z[near, None])
            logs[near] = peak + np.log((np.exp(around - peak[:, None]) * weights).sum(1) / weights.sum(1))
        return logs

    def scaled(self, z: Complexes, tau: Floats, order: int) -> Complexes:
        """F/lambda^order, divided by the largest of its moduli at these points."""
        logs = self.log_deflated(z, tau, order)
        return np.exp(logs - logs.real.max())

    def zero_order(self, taus: Floats) -> int:
        """How many zero roots F has at all of `taus`, from its Taylor coefficients at 0."""
        orders = []
        for tau, radius in zip(taus[:, None], self._radius(taus), strict=True):
            if not self._is_singular_at_zero(tau):
                return 0
            taylor = np.abs(np.fft.fft(self.scaled(radius * _CIRCLE, np.repeat(tau, len(_CIRCLE)), 0)))
            orders.append(int(np.argmax(taylor > math.sqrt(_VANISHING) * taylor.max())))
        return min(orders)

    def rate(self, tau: float) -> float:
        """A bound on |lambda| on the imaginary axis that no change of units alters: a Perron root."""
        return self.rates(np.array([tau]))[0]

    def rates(self, tau: Floats) -> Floats:
        masses = np.maximum(1.0, np.abs(self.shapes(np.zeros(len(tau), dtype=complex), tau)))
        return _spectral_radius(np.einsum("pk,pkij->pij", masses[:, :-1], np.abs(self.jacobians(tau))))

    def is_regular(self, tau: float) -> bool:
        """Whether F can be evaluated there. At 0, a kernel by quadrature may have shrunk to a point."""
        if not tau and any(g.kernels and self.branch.parameter in g.shape_symbols for g in self.block.terms):
            return False
        with np.errstate(all="ignore"):
            return bool(np.isfinite(self.rate(tau)))

    def height(self, tau: float) -> float:
        """A frequency above which no root lies on or near the imaginary axis at tau; 0 if there is none.

        A root i omega needs a loop gain rho(sum_k |(i omega - A_0)^-1 A_k| |term_k|) of at least 1. That
        leaves out the fast decay rates of a stiff model, which would dominate a bound by norms.
        """
        at = np.array([tau])
        rate, matrices = float(self.rate(tau)), self.jacobians(at)[0]
        if not _UNDERFLOWING < rate < math.inf:
            return 0.0 if rate <= _UNDERFLOWING else rate
        if self.size > _SMALL_BLOCK:
            return min(rate, float(np.linalg.norm(matrices, 2, axis=(1, 2)).sum()))
        poles = np.linalg.eigvals(matrices[0])
        ringing = np.abs(poles.imag[np.abs(poles.real) < np.abs(poles.imag)])
        if not self.columns:
            return float(ringing.max(initial=0.0))
        omega = np.concatenate([2 * rate * _OCTAVES, ringing]) * (1 + math.sqrt(_VANISHING))
        shifted = 1j * omega[:, None, None] * np.eye(self.size) - matrices[0]
        # Beside a defective eigenvalue it is singular to rounding, and the gain has no bound.
        singular = np.linalg.slogdet(shifted)[0] == 0
        resolvent = np.linalg.inv(np.where(singular[:, None, None], np.eye(self.size), shifted))
        loops = np.abs(resolvent[:, None, self.columns] @ matrices[1:][..., self.columns])
        sizes = np.abs(self.shapes(1j * omega, at))[:, 1:-1]
        gain = _spectral_radius(np.einsum("pk,pkij->pij", sizes, loops))
        near_axis = np.abs(poles.imag[np.abs(poles.real) < np.abs(poles.imag) / 4])
        return float(np.append(omega[singular | (gain > _NEGLIGIBLE_GAIN)], near_axis).max(initial=0.0))

    def _radius(self, tau: Floats) -> Floats:
        """Of a circle about 0 on which the terms change little and that holds no pole."""
        longest = np.abs(self.coefficients(tau)[1]).sum(axis=1).max(axis=1)
        rate = self.rates(tau)
        return 0.2 / (longest + 1 / np.where(rate > 0, rate, 1.0))

    def _is_singular_at_zero(self, tau: Floats) -> bool:
        """Whether a change of the entries by rounding errors can make Delta(0) singular."""
        zero = np.zeros(1, dtype=complex)
        masses, matrices = self.shapes(zero, tau)[0], self.coefficients(tau)[0][0]
        sizes = np.einsum("k,kij->ij", np.abs(masses), np.abs(matrices))
        try:
            inverse = np.linalg.inv(self.matrix(zero, tau)[0])
        except np.linalg.LinAlgError:
            return True
        return bool(_spectral_radius((np.abs(inverse) @ sizes)[None])[0] * _VANISHING > 1)

    def _multiples(self) -> tuple[sp.Expr, tuple[int, ...]]:
        """`unit` and each k, if every lag is k unit tau + constant and no kernel moves; else k = 0."""
        branch, terms = self.branch, self.block.terms
        unrelated = sp.S.One, (0,) * len(terms)
        slopes = [term.lag.diff(branch.parameter) for term in terms]
        parts = [*slopes, *(guard for term in terms for guard in switches(term.lag))]
        if any(g.shape_symbols & branch.moving for g in terms) or any(p.has(branch.parameter) for p in parts):
            return unrelated
        slopes = [sp.sympify(slope.xreplace(branch.model.values), strict=True) for slope in slopes]
        longest = max(slopes, key=float)
        if longest <= 0 or not all((slope / longest).is_Rational and slope >= 0 for slope in slopes):
            return unrelated
        steps = math.lcm(*((slope / longest).q for slope in slopes))
        if steps > _MAX_MULTIPLE:
            return unrelated
        return longest / steps, tuple(int(slope / longest * steps) for slope in slopes)


def _spectral_radius(matrices: Any) -> Floats:
    """Of each matrix in a stack; infinite where an entry is not finite."""
    finite = np.isfinite(matrices).all(axis=(1, 2))
    radius = np.abs(np.linalg.eigvals(np.where(finite[:, None, None], matrices, 0))).max(axis=1)
    return np.where(finite, radius, np.inf)
