"""The `verify` command: a verdict on each claim."""

from tauzero.analysis.verify.command import verify
from tauzero.analysis.verify.result import Verification

__all__ = ["Verification", "verify"]
