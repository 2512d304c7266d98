"""Li, Chen and Wang (2011): an SIR model with a distributed delay and coefficients that vary in time."""

from tauzero.theorems.claim import Paper
from tauzero.theorems.papers.li2011 import extinction, notation, permanence

PAPER = Paper(
    citation="Li, Chen and Wang (2011), Permanence for a Delayed Nonautonomous SIR Epidemic Model with "
    "Density-Dependent Birth Rate",
    definitions=notation.DEFINITIONS + permanence.DEFINITIONS,
    assume="swing < 1 and beta1 < 1 and mu1 <= mu2 and mu1 <= mu3",
    variants=notation.VARIANTS,
    claims=(*permanence.CLAIMS, *extinction.CLAIMS),
)
