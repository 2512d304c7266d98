"""The model and what algebra derives from it: equilibria, Jacobians, R0, closed-form conditions."""
