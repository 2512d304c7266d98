"""Section 5: the two examples and Figures 1 to 4.

The paper prints beta = 1 and names no f. Its numbers follow from beta f(I) = 0.2 I, as in the bundled model.
"""

from tauzero.theorems.claim import Number
from tauzero.theorems.papers.numbering import theorem
from tauzero.theorems.papers.pei2014.endemic import H1, H2, H3, H3_DERIVED

_FIRST = {"mu1": 0.8, "theta": 0.01}
_SECOND: dict[str, float] = {}  # the bundled values
_NO_F = "The paper names no f. This takes f(I) = I, as Section 4 does; f(I) = 0.2 I gives the printed number."


def _with_beta(id: str, quantity: str, printed: str, at: dict[str, float]) -> tuple[Number, Number]:
    """A printed number at the printed beta = 1, and at beta = 0.2."""
    return (
        Number(id, "Section 5", quantity, printed, at={**at, "beta": 1}, note=_NO_F),
        Number(f"{id}-repaired", "Section 5", quantity, printed, at=at, repairs=id),
    )


CLAIMS = (
    Number("example-1-R", "Section 5", "disease_free.R", printed="0.2", at=_FIRST),
    *_with_beta("example-1-R0", "Rp", "0.94", _FIRST),
    theorem(
        "example-1",
        "(A - delta)*exp(-d1*tau) < C and stable(disease_free)",
        source="Section 5",
        at=_FIRST,
        statement="The first example, with beta = 0.2, meets Theorem 9(a), and its disease-free "
        "equilibrium is stable.",
    ),
    *_with_beta("example-2-R0", "Rp", "1.83", _SECOND),
    *_with_beta("example-2-I", "endemic.I", "2.23", _SECOND),
    Number("example-2-R", "Section 5", "endemic.R", printed="1.11", at=_SECOND),
    Number(
        "example-2-R-repaired",
        "Section 5",
        "endemic.R",
        printed="1.17",
        at=_SECOND,
        repairs="example-2-R",
    ),
    theorem(
        "example-2",
        f"Rp > 1 and {H1} and {H2} and {H3}",
        source="Section 5",
        at=_SECOND,
        statement="The second example, with beta = 0.2, meets every condition of Theorem 11.",
    ),
    theorem(
        "example-2-repaired",
        f"Rp > 1 and {H1} and {H2} and {H3_DERIVED}",
        source="Section 5",
        at=_SECOND,
        statement="It meets them with the derived m0 and n0.",
    ),
    theorem(
        "figure-1",
        "stable(disease_free) and attracts(disease_free)",
        at=_FIRST,
        assume="S >= 0 and N <= K",
        statement="In the first example, solutions tend to the disease-free equilibrium.",
    ),
    theorem(
        "figure-2",
        "stable(endemic)",
        at=_SECOND,
        statement="In the second example, the endemic equilibrium is asymptotically stable.",
    ),
    theorem(
        "figure-3",
        "if Rp > 1 then dI_dmu1 < 0 and dR_dmu1 < 0",
        at=_SECOND,
        ranges={"mu1": (0.01, 1)},
        statement="In the second example, the endemic I and R both fall as mu1 rises.",
    ),
    theorem(
        "figure-4",
        "if Rp > 1 then dI_dtheta < 0 and dR_dtheta > 0",
        at=_SECOND,
        ranges={"theta": (0.001, 1)},
        statement="In the second example, the endemic I falls and R rises as theta rises.",
    ),
)
