"""Linear models for tests of roots, and two ways to their spectra that share nothing with the package."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import lambertw

import tauzero
from tauzero.symbolic.equilibria import find_equilibria


def linear_text(matrices, delays):
    """x' = sum of matrices[k] x(t - delays[k]) in the model language."""

    def term(value, column, delay):
        return f"({float(value)!r})*x{column}" + (f"(t - {float(delay)!r})" if delay else "")

    rows = []
    for row in range(len(matrices[0])):
        terms = [
            term(v, j, d) for m, d in zip(matrices, delays, strict=True) for j, v in enumerate(m[row]) if v
        ]
        rows.append(f"x{row}' = {' + '.join(terms) or 0}")
    return "\n".join(rows)


def problem(text, name=None):
    """The model and its first equilibrium, or the one with this name."""
    model = tauzero.parse(text)
    found = find_equilibria(model)
    return model, found.equilibria[0] if name is None else found.named(name)


def values(spectrum):
    """The roots as complex numbers, each as often as it counts."""
    return np.array([root.value for root in spectrum.roots for _ in range(root.multiplicity)])


def lambert_roots(a, b, tau, right_of, branches=3000):
    """The roots of x' = a x + b x(t - tau): a + W_k(b tau exp(-a tau))/tau."""
    roots = a + lambertw(b * tau * np.exp(-a * tau), np.arange(-branches, branches + 1), tol=1e-15) / tau
    assert max(roots[0].real, roots[-1].real) < right_of
    return roots[roots.real > right_of]


def collocation_roots(matrices, delays, right_of, degree=60):
    """Eigenvalues of the generator of the solution operator, collocated at Chebyshev points."""
    size = len(matrices[0])
    nodes = (np.cos(np.pi * np.arange(degree + 1) / degree) - 1) * max(delays) / 2
    weights = (-1.0) ** np.arange(degree + 1) * np.r_[0.5, np.ones(degree - 1), 0.5]
    derivative = weights / weights[:, None] / (nodes[:, None] - nodes + np.eye(degree + 1))
    derivative -= np.diag(derivative.sum(axis=1))
    generator = np.kron(derivative, np.eye(size))
    generator[:size] = 0
    for matrix, delay in zip(matrices, delays, strict=True):
        gaps = -delay - nodes
        row = 1.0 * (gaps == 0) if (gaps == 0).any() else weights / gaps
        generator[:size] += np.kron(row / row.sum(), matrix)
    roots = np.linalg.eigvals(generator)
    return roots[(roots.real > right_of) & (np.abs(roots) * max(delays) < 1.5 * degree)]


def distance(found, expected):
    """The largest distance within the best pairing of two lists of roots, which must be equally long."""
    assert len(found) == len(expected)
    gaps = np.abs(np.asarray(found)[:, None] - np.asarray(expected))
    return gaps[linear_sum_assignment(gaps)].max(initial=0)
