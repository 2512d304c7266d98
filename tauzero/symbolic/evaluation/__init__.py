"""From expressions to numbers: floats, balls and intervals."""
