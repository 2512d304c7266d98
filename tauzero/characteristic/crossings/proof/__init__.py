"""Proofs in ball arithmetic that a list of crossings is right and complete. They use no float64 result."""
