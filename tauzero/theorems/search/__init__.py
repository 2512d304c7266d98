"""The choice of samples, and the confirmation of a counterexample."""
