"""`analyze`: everything that applies to a model, in one result."""

from tauzero.analysis.analyze.command import analyze
from tauzero.analysis.analyze.result import Analysis

__all__ = ["Analysis", "analyze"]
