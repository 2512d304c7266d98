"""Root counts of det(z - now - sum of past_k K_k(z)) by the argument principle, and crossing delays."""

import numpy as np

from tests.awkward.arithmetic import Abstain

_TURN = 0.4  # the most that the function may change in one step, relative to its size
_HALVINGS = 30
_MOST_NODES = 40_000
_NEUTRAL = 1e-9  # relative size of the function at which a root counts as on the axis
_TOUCH = 1e-3  # a loop gain that turns back this near to modulus 1 may have reached it


def _bound(now, past):
    """No root with Re z >= 0 is larger, since no kernel has a mass above 1."""
    return np.abs(np.linalg.eigvals(np.abs(now) + sum(map(np.abs, past)))).max()


def unstable_roots(now, past, transforms, reach):
    """How many roots have Re z > 0. `reach` is the longest delay."""
    size, top = len(now), 2 * _bound(now, past)
    count = 50 + 4 * size * top * reach
    if not top:
        raise Abstain("a root is on the axis")
    if count > _MOST_NODES:
        raise Abstain("there are too many roots")

    def coupling(z):
        return now + sum(matrix * k(z)[:, None, None] for matrix, k in zip(past, transforms, strict=True))

    def function(omega):
        z = 1j * omega
        return np.linalg.det(z[:, None, None] * np.eye(size) - coupling(z))

    omega = np.union1d(np.linspace(0, top, int(count)), np.geomspace(1e-6 * top, top, 60))
    values = function(omega)
    for _ in range(_HALVINGS):
        modulus = np.abs(values)
        coarse = np.flatnonzero(np.abs(np.diff(values)) >= _TURN * np.minimum(modulus[:-1], modulus[1:]))
        if not len(coarse) or len(omega) > _MOST_NODES:
            break
        middles = (omega[coarse] + omega[coarse + 1]) / 2
        omega, values = (
            np.insert(omega, coarse + 1, middles),
            np.insert(values, coarse + 1, function(middles)),
        )
    if len(coarse) or np.abs(values).min() < _NEUTRAL * (top / 2) ** size:
        raise Abstain("a root is on the axis")
    # Beyond the top, each factor 1 - eigenvalue/z stays right of the axis on its way to 1.
    rest = np.angle(1 - np.linalg.eigvals(coupling(np.array([1j * top]))[0]) / (1j * top)).sum()
    turned = np.angle(values[1:] / values[:-1]).sum() - rest
    return round(size / 2 - turned / np.pi)


def crossings(now, past):
    """With one discrete delay: the first delay and the period of each series of crossings.

    There exp(i omega tau) is an eigenvalue of the loop gain (i omega - now)^-1 past.
    """
    top = 2 * _bound(now, [past])
    if not top:
        raise Abstain("a root is on the axis")

    def gains(omega):
        try:
            loop = np.linalg.solve(1j * omega[:, None, None] * np.eye(len(now)) - now, past[None] + 0j)
        except np.linalg.LinAlgError:
            raise Abstain("a root is on the axis") from None
        return np.linalg.eigvals(loop)

    def outside(omega):
        return (np.abs(gains(omega)) > 1).sum(axis=1)

    omega = np.geomspace(1e-6 * top, top, 500)
    moduli = np.sort(np.abs(gains(omega)), axis=1)
    steps = np.diff(moduli, axis=0)
    turns = np.vstack([np.ones((1, len(now)), bool), steps[:-1] * steps[1:] <= 0])
    if (np.abs(moduli[:-1][turns] - 1) < _TOUCH).any():
        raise Abstain("a pair of roots nearly touches the axis")
    found = []
    for i in np.flatnonzero(np.diff((moduli > 1).sum(axis=1))):
        lower, upper = omega[i : i + 2]
        while upper - lower > 1e-13 * upper:
            nodes = np.linspace(lower, upper, 17)
            changes = np.flatnonzero(np.diff(outside(nodes)))
            if not len(changes):
                raise Abstain("a pair of roots nearly touches the axis")
            lower, upper = nodes[changes[0] : changes[0] + 2]
        on_circle = [gain for gain in gains(np.array([lower]))[0] if abs(abs(gain) - 1) < _NEUTRAL]
        found += [(np.angle(gain) % (2 * np.pi) / lower, 2 * np.pi / lower) for gain in on_circle]
    return found
