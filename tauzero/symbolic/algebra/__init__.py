"""Exact algebra within a bound on its size: polynomials, kernels and signs."""
