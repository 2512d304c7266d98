"""The steps of a derivation as SymPy objects. `analysis.derive` composes them; `report.derivation` words them."""
