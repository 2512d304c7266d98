"""Claims, their checker and the search for counterexamples."""
