"""Simulation as a check on the spectrum, on both sides of a critical delay.

The full nonlinear model is started next to the equilibrium, and the growth rate and frequency of the
deviation are fitted. The simulator shares no numerics with the root finder, so agreement is evidence.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tauzero.analysis.delays import EquilibriumDelays
from tauzero.analysis.shared.horizon import longest_delay
from tauzero.characteristic.spectrum import find_roots, rightmost
from tauzero.core.errors import ComputationError, InputError
from tauzero.symbolic.equilibria import follow
from tauzero.symbolic.model import Model
from tauzero.symbolic.model.equilibrium import Equilibrium

_OFFSET = 0.1  # of tau0, at most, on each side
_PERIODS = 16  # of the critical oscillation; the first quarter lets faster modes die out
_DELAYS = 16  # likewise: modes can be told apart only over many delays
_MOST_PERIODS = 100  # that a run may last for the sake of the delays
_SAMPLES = 12  # for each period
_GROWTH = 2.5  # the most that the deviation's logarithm may change, so that it stays linear
_STARTS = ((1e-5, False), (1e-7, False), (1e-30, True))
"""Relative deviations, each far above the integrator's error. A trace shows only in states at zero."""
_RTOL = 1e-12
_RATE_AGREEMENT = 0.02  # relative to the growth rate, which is itself small beside the frequency
_FREQUENCY_AGREEMENT = 1e-3
_FOLLOWING_STEPS = 8


@dataclass(frozen=True)
class CrossCheck:
    """The critical root at one delay: `predicted` by the spectrum and `simulated`.

    `agrees` is None, with the `reason`, where the comparison could not be made.
    """

    delay: float
    predicted: complex | None = None
    simulated: complex | None = None
    agrees: bool | None = None
    reason: str = ""

    def data(self) -> dict[str, Any]:
        def mode(root: complex | None) -> dict[str, float] | None:
            return None if root is None else {"growth_rate": root.real, "frequency": root.imag}

        return {
            "tau": self.delay,
            "spectrum": mode(self.predicted),
            "simulation": mode(self.simulated),
            "agrees": self.agrees,
            "reason": self.reason,
        }


def cross_checks(found: EquilibriumDelays) -> tuple[CrossCheck, ...]:
    """One check below tau0 and one above; none where there is no tau0 in the range searched."""
    crossing = next((c for c in found.crossings if c.tau == found.tau0), None)
    if crossing is None or not found.model.states:
        return ()
    tau0, omega = float(crossing.tau), float(crossing.omega)
    later = [float(c.tau) - tau0 for c in found.crossings if c.tau > crossing.tau]
    later += [end - tau0 for _, end in found.diagram.exists if tau0 < end < found.max_delay]
    offset = min([_OFFSET * tau0, *(gap / 2 for gap in later)])
    longest = longest_delay(found.model.with_parameters({found.diagram.parameter: tau0}))
    if crossing.slope and (duration := _wanted_duration(omega, longest)):
        offset = min(offset, _GROWTH / (duration * abs(crossing.slope)))
    checks = []
    for delay in (tau0 - offset, tau0 + offset):
        try:
            near = complex(float(crossing.slope or 0) * (delay - tau0), omega)
            checks.append(_compared(*_moved(found, delay), delay, near))
        except (ComputationError, InputError) as error:
            checks.append(CrossCheck(delay, reason=str(error)))
    return tuple(checks)


def _wanted_duration(omega: float, longest: float) -> float:
    if not omega:
        return _DELAYS * longest
    period = 2 * math.pi / omega
    return max(_PERIODS * period, min(_DELAYS * longest, _MOST_PERIODS * period))


def _moved(found: EquilibriumDelays, delay: float) -> tuple[Model, Equilibrium]:
    model, equilibrium, parameter = found.model, found.equilibrium, found.diagram.parameter
    for value in np.linspace(float(found.state_at), delay, _FOLLOWING_STEPS + 1)[1:]:
        model = model.with_parameters({parameter: float(value)})
        moved = follow(model, equilibrium)
        if moved is None:
            raise ComputationError(f"the equilibrium could not be followed to {parameter} = {delay:g}.")
        equilibrium = moved
    return model, equilibrium


def _compared(model: Model, equilibrium: Equilibrium, delay: float, near: complex) -> CrossCheck:
    leading = rightmost(model, equilibrium) or 0j
    roots = find_roots(model, equilibrium, certify=False).roots
    critical = [complex(root.value) for root in roots if not root.structural] or [leading]
    predicted = min(critical, key=lambda root: abs(root - near))
    if predicted.real == 0:
        raise ComputationError("the critical root is on the axis here too.")
    duration, longest = _GROWTH / abs(predicted.real), longest_delay(model)
    if predicted.imag:
        duration = min(duration, _wanted_duration(abs(predicted.imag), longest))
    periods = max(_PERIODS, round(duration * abs(predicted.imag) / (2 * math.pi)))
    times = np.linspace(duration / 4, duration, _SAMPLES * periods + 1)
    slack = _RATE_AGREEMENT * abs(predicted.real)
    checks = []
    for size, is_trace in _STARTS:  # until one is small enough for the model to respond linearly
        if modes := _simulated_modes(model, equilibrium, times, size, is_trace):
            simulated = min(modes, key=lambda mode: abs(mode - predicted))
            agrees = (
                abs(simulated.real - predicted.real) <= slack
                and abs(simulated.imag - predicted.imag) <= _FREQUENCY_AGREEMENT * abs(predicted)
                and max(mode.real for mode in modes) <= max(leading.real, 0) + slack
            )
            checks.append(CrossCheck(delay, predicted, simulated, agrees))
            if agrees:
                return checks[-1]
    if not checks:
        raise ComputationError("the deviation died out too fast to be measured.")
    if duration < _DELAYS * longest / 2:
        raise ComputationError("the delay is too long beside the critical mode for a run to single it out.")
    return checks[0]


def _simulated_modes(
    model: Model, equilibrium: Equilibrium, times: np.ndarray, size: float, is_trace: bool
) -> list[complex]:
    from tauzero.numerics.modes import fitted_modes
    from tauzero.simulation import Run

    point = np.array([equilibrium.state[name] for name in model.states])
    scale = np.where(point != 0, abs(point), min(abs(point[point != 0]), default=1.0))
    seen = point == 0 if is_trace else np.ones(len(point), bool)
    if not seen.any():
        return []
    nudge = size * scale * np.random.default_rng(0).uniform(0.5, 1.0, len(point))
    # Started by a jump, because a constant history can hide a mode behind a conservation law.
    run = Run(model, history=list(point), initial=list(point + nudge), rtol=_RTOL)
    deviation = (run.advance(times[-1], at=times, extrema=False).values - point) / scale
    deviation = deviation[:, seen] / size
    if equilibrium.structural_zeros:  # the nudge also shifts the conserved totals, for good
        deviation = np.diff(deviation, axis=0)
    return fitted_modes(deviation, times[1] - times[0]) if deviation.any() else []
