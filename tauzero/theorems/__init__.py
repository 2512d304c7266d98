"""Claims about a model, and the checker that proves them, tests them and searches for counterexamples.

`claim` and `quantities` are the words in which `papers` are written. `docket` and `form` read a claim into
a `problem`. `judge` decides it at one sample, a `case`: by `comparisons`, by the linearisation (`local`) or
from a `solution` (`longrun`). `space`, `sampling` and `search` choose the samples, and `counterexample`
confirms a failure. `proofs` works symbolically. `checker` runs all that, and `verdict` weighs what it
found.
"""
