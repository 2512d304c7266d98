"""Claims about a model, and the checker that proves them, tests them and searches for counterexamples.

`claim` and `quantities` are the words in which `papers` are written. `docket` reads a claim into a `problem`;
`case` and `judge` decide it at one sample; `sampling` and `search` choose the samples; `counterexample`
confirms a failure; `proofs` works symbolically; `checker` runs all that and gives the `verdict`.
"""
