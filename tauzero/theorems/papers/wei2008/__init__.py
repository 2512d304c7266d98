"""Wei and Chen (2008): an SEIRS model with a latent period, vertical transmission and pulse vaccination."""

from tauzero.theorems.claim import Paper
from tauzero.theorems.papers.wei2008 import extinction, notation, permanence, preliminaries

PAPER = Paper(
    citation="Wei and Chen (2008), A Delayed Epidemic Model with Pulse Vaccination, Discrete Dynamics in "
    "Nature and Society, article 746951",
    definitions=notation.DEFINITIONS + extinction.DEFINITIONS + permanence.DEFINITIONS,
    assume="theta < 1 and p < 1 and N <= A/mu",
    quantities=preliminaries.QUANTITIES,
    claims=(*preliminaries.CLAIMS, *extinction.CLAIMS, *permanence.CLAIMS),
)
