"""Solutions in time: code generation, the stepper, trajectories and Lyapunov exponents."""

from tauzero.simulation.failures import SimulationError
from tauzero.simulation.history import SampledHistory
from tauzero.simulation.run import Run, Segment
from tauzero.simulation.variational import log_growth

__all__ = ["Run", "SampledHistory", "Segment", "SimulationError", "log_growth"]
