"""The linearisation at an equilibrium, and its characteristic function in closed form."""
