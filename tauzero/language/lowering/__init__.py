"""From statements to a `System` in SymPy."""
