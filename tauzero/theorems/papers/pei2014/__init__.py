"""Pei, Li, Wu and Lv (2014): an SIR model with two delays, vaccination and a general incidence f."""

from dataclasses import replace

from tauzero.theorems.claim import Entry, Formula, Paper
from tauzero.theorems.papers.pei2014 import disease_free, endemic, examples, notation, solutions

_CLAIMS = (*solutions.MODEL, *disease_free.CLAIMS, *endemic.CLAIMS, *solutions.PERMANENCE, *examples.CLAIMS)


def _with_one_incidence(claim: Entry) -> Entry:
    """A formula is proved with f left abstract, so it needs a particular f only for a counterexample."""
    return replace(claim, variants=()) if isinstance(claim, Formula) else claim


PAPER = Paper(
    citation="Pei, Li, Wu and Lv (2014), Successive Vaccination and Difference in Immunity of a Delay SIR "
    "Model with a General Incidence Rate, Abstract and Applied Analysis",
    definitions=notation.DEFINITIONS + solutions.DEFINITIONS + disease_free.DEFINITIONS,
    assume="d1 <= d and a <= 1 and S >= 0",
    variants=notation.INCIDENCES,
    abstract={"f": "df"},
    quantities=notation.QUANTITIES | disease_free.QUANTITIES,
    claims=tuple(map(_with_one_incidence, _CLAIMS)),
)
