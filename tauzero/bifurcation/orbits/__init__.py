"""Periodic orbits of models with discrete delays, followed from a Hopf point."""

from tauzero.bifurcation.orbits.continuation import follow_orbits
from tauzero.bifurcation.orbits.orbit import Bifurcation, Orbit, OrbitBranch

__all__ = ["Bifurcation", "Orbit", "OrbitBranch", "follow_orbits"]
