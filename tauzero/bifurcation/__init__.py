"""Hopf direction, periodic thresholds, stability charts, periodic orbits and sweeps."""
