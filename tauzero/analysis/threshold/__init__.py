"""The `threshold` command: R0, the growth rate of a small infection, and critical values."""

from tauzero.analysis.threshold.command import threshold
from tauzero.analysis.threshold.result import Threshold

__all__ = ["Threshold", "threshold"]
