"""Claims as a paper states them, and as problems that are read and ready to be decided."""

from tauzero.theorems.claim.entries import Entry, Formula, Number, Paper, Theorem, Unchecked, Variant

__all__ = ["Entry", "Formula", "Number", "Paper", "Theorem", "Unchecked", "Variant"]
