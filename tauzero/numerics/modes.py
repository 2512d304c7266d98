"""Growth rates and frequencies read off a sampled signal, by the matrix pencil method."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

_RANK_CUT = 1e-5  # singular values below this share of the largest are the integrator's error
_SIGNIFICANT = 1e-3  # weaker modes may be harmonics that the nonlinearity makes


def fitted_modes(samples: NDArray[np.float64], step: float) -> list[complex]:
    """The exponents lambda, with Im >= 0, for which `samples` is a sum of terms c exp(lambda t).

    `samples` has a row for each of equally spaced times and a column for each signal. Modes that carry a
    negligible part of the signal are left out.
    """
    depth = len(samples) // 2
    windows = np.lib.stride_tricks.sliding_window_view(samples, depth, axis=0).reshape(-1, depth)
    _, singular, rows = np.linalg.svd(windows, full_matrices=False)
    basis = rows[singular > _RANK_CUT * singular[0]].T
    factors = np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:], rcond=None)[0]).astype(complex)
    factors = factors[factors != 0]
    shapes = factors ** np.arange(len(samples))[:, None]
    shapes /= np.linalg.norm(shapes, axis=0)
    weights = np.linalg.norm(np.linalg.lstsq(shapes, samples, rcond=None)[0], axis=1)
    kept = factors[weights > _SIGNIFICANT * np.linalg.norm(samples)]
    return [complex(mode) for mode in np.log(kept) / step if mode.imag >= 0]
