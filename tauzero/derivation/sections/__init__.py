"""The sections of a derivation."""
