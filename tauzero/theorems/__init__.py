"""Claims about a model, and the checker that proves them, tests them and searches for counterexamples.

`claim` has the words in which `papers` are written, and reads a claim into a problem. `judge` decides that at
one sample, from `evidence` and `solutions`. `search` chooses the samples, and `provers` work symbolically.
`checker` runs all that on a `claim_set`, and `verdict` weighs what it found.
"""
