"""The steps of a derivation as SymPy objects. `report.derivation` puts them into words."""
