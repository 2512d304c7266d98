"""What equilibria, spectra and ball arithmetic say about a claim at one sample."""
