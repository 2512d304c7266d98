"""Solutions in time: code generation, the stepper, trajectories and Lyapunov exponents."""

from tauzero.simulation.failures import SimulationError
from tauzero.simulation.history import SampledHistory
from tauzero.simulation.run import Run, Segment

__all__ = ["Run", "SampledHistory", "Segment", "SimulationError"]
