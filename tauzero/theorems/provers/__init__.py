"""Proofs for all admissible values."""
