"""Equilibria by elimination, as cases with formulas and conditions."""
