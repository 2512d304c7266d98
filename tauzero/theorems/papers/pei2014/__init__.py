"""Pei, Li, Wu and Lv (2014): an SIR model with two delays, vaccination and a general incidence f.

Formulas are proved with f abstract. Searches use the bundled f(x) = x/(1 + c x) with c > 0, which meets the
paper's assumption (2); the claims that name `INCIDENCES` are searched with other such functions too.
"""

from tauzero.theorems.claim import Paper
from tauzero.theorems.papers.pei2014 import disease_free, endemic, examples, notation, solutions

PAPER = Paper(
    citation="Pei, Li, Wu and Lv (2014), Successive Vaccination and Difference in Immunity of a Delay SIR "
    "Model with a General Incidence Rate, Abstract and Applied Analysis",
    definitions=notation.DEFINITIONS + solutions.DEFINITIONS + disease_free.DEFINITIONS,
    assume="d1 <= d and a <= 1 and S >= 0",
    abstract={"f": "df"},
    quantities=notation.QUANTITIES | disease_free.QUANTITIES,
    claims=(*solutions.MODEL, *disease_free.CLAIMS, *endemic.CLAIMS, *solutions.PERMANENCE, *examples.CLAIMS),
)
