"""Normal forms at a bifurcation of an equilibrium."""
