"""Code generation, the stepper, trajectories and Lyapunov exponents."""
