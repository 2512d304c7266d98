"""Zhang, Jin, Liu and Zhang (2008): a delayed SIR model with logistic growth and saturated incidence."""

from tauzero.theorems.claim import Paper
from tauzero.theorems.papers.zhang2008 import examples, linearised, measures, notation, threshold

PAPER = Paper(
    citation="Zhang, Jin, Liu and Zhang (2008), Analysis of a Delayed SIR Model with Nonlinear Incidence "
    "Rate, Discrete Dynamics in Nature and Society, article 636153",
    definitions=notation.DEFINITIONS,
    quantities=notation.QUANTITIES | measures.QUANTITIES,
    claims=(*threshold.CLAIMS, *linearised.CLAIMS, *examples.CLAIMS),
)
