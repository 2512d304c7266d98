"""The steps for one equilibrium, as SymPy objects."""
