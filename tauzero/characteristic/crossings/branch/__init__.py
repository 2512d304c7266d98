"""An equilibrium and its characteristic function, as the parameter varies."""
