"""From a model's structure to machine code."""
