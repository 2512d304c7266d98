"""The `chart` command: stability in two parameters."""

from tauzero.analysis.chart.command import chart
from tauzero.analysis.chart.result import Chart

__all__ = ["Chart", "chart"]
