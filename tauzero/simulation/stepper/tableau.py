"""The Runge-Kutta method: Dormand and Prince's pair of orders 5 and 4, with dense output of order 5.

The pair has seven stages and a free interpolant of order 4. Two more stages sample the slope on that
interpolant. The quintic with the right values at both ends and the right slopes at these four points has
order 5, and its distance from the quartic is a second error estimate, which watches the inside of the step.
"""

from __future__ import annotations

import numpy as np

STAGES = 9
END = 6  # the stage at the end of the step: its value is the result, and its slope starts the next step
NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1, 1 / 6, 3 / 5])

_PAIR = (
    (),
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
_FOURTH_ORDER = (5179 / 57600, 0, 7571 / 16695, 393 / 640, -92097 / 339200, 187 / 2100, 1 / 40)
_BUBBLE = (  # the quartic is the cubic Hermite interpolant plus this combination times (u (1 - u))^2
    -12715105075 / 11282082432, 0, 87487479700 / 32700410799, -10690763975 / 1880347072,
    701980252875 / 199316789632, -1453857185 / 822651844, 69997945 / 29380423,
)  # fmt: skip


def _padded(row: tuple[float, ...]) -> np.ndarray:
    return np.pad(np.array(row, dtype=float), (0, STAGES - len(row)))


def _interpolant(stages: list[int]) -> np.ndarray:
    """The coefficients of u, u^2, ... in the slopes, matching the result and the slopes at `stages`."""
    powers = np.arange(1, len(stages) + 2)
    conditions = [np.ones(len(powers)), *(powers * NODES[stage] ** (powers - 1) for stage in stages)]
    return np.linalg.solve(conditions, [_padded(_PAIR[END]), *np.eye(STAGES)[stages]])


def _at(polynomial: np.ndarray, u: float) -> np.ndarray:
    return u ** np.arange(1, len(polynomial) + 1) @ polynomial


_QUARTIC = np.vstack([_interpolant([0, END]), np.zeros(STAGES)]) + np.outer([0, 1, -2, 1], _padded(_BUBBLE))

WEIGHTS = np.array([*map(_padded, _PAIR), *(_at(_QUARTIC, node) for node in NODES[END + 1 :])])
_QUINTIC = _interpolant([0, END, END + 1, END + 2])
_INNER_SHARE = 0.25  # the quartic's error is several times the pair's estimate, and the quartic is not used
_ERRORS = [WEIGHTS[END] - _padded(_FOURTH_ORDER), _INNER_SHARE * (_at(_QUINTIC, 0.5) - _at(_QUARTIC, 0.5))]

SUMS = 16
SQUARE, END_ERROR, INNER_ERROR = STAGES, STAGES + 4, STAGES + 5
SHARES = np.vstack([WEIGHTS, _QUINTIC[1:], _ERRORS, np.zeros(STAGES)]).T.copy()
"""All that a step needs are these SUMS combinations of its slopes: the stages, the coefficients from u^2 on,
and the errors. Row i holds the shares of slope i less the first slope, so that a constant slope gives exactly
a line, and each new slope is added to all sums in a few vector instructions."""
SHARES[0] = np.pad(NODES, (0, SUMS - STAGES))
