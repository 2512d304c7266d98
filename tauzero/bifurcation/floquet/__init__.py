"""Linear delay equations with periodic coefficients and pulses."""
