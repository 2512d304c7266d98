"""Section 5: the printed numbers, and what the figures are said to show."""

from tauzero.theorems.claim import Number, Unchecked
from tauzero.theorems.papers.numbering import theorem
from tauzero.theorems.papers.zhang2008.measures import CHAOTIC, PERIODIC

_CYCLING = {"gamma": 0.5}
_CONDITIONAL = {"gamma": 0.75}
_ABSOLUTE = {"gamma": 0.75, "alpha": 0.055}
_FIGURE_1 = "S = 28, I = 3, R = 7"
_FIGURE_5 = "S = 40, I = 3, R = 7"
_CHAOS_NOTE = "Chaos is read as a Lyapunov exponent above 2e-5, the least that the run resolves."


def _numbers(example: str, at: dict[str, float], printed: dict[str, str]) -> tuple[Number, ...]:
    """The numbers of one example. The paper's R0 is Rp, and S, I, R are those of the endemic equilibrium."""
    quantities = {"R0": "Rp", "S": "endemic.S", "I": "endemic.I", "R": "endemic.R"}
    return tuple(
        Number(f"example-{example}-{name}", "Section 5", quantities.get(name, name), digits, at=at)
        for name, digits in printed.items()
    )


_NUMBERS = (
    *_numbers("1", _CYCLING, {"R0": "4.00", "Rcc": "3.00"}),
    Number(
        "example-tau0-0.23",
        "Section 5",
        "tau_first",
        printed="0.23",
        at=_CYCLING,
        statement="With gamma = 0.5 the first critical delay is 0.23.",
        note="0.2255 is what (4.16) gives. No root is imaginary there, and the equilibrium is unstable "
        "from tau = 0.",
    ),
    Number(
        "example-tau0-0.23-repaired",
        "Section 5",
        "crossing_delay",
        printed="28.35",
        at=_CYCLING,
        statement="With gamma = 0.5 the first crossing is at the delay 28.35.",
        repairs="example-tau0-0.23",
    ),
    *_numbers(
        "2", _CONDITIONAL, {"R0": "2.40", "Rc": "2.23", "Rcc": "2.6", "S": "33.33", "I": "1.56", "R": "11.67"}
    ),
    Number(
        "example-tau0-0.31",
        "Section 5",
        "tau0",
        printed="0.31",
        at=_CONDITIONAL,
        statement="With gamma = 0.75 the endemic equilibrium loses stability at the delay 0.31.",
    ),
    *_numbers("3", _ABSOLUTE, {"R0": "2.00", "Rc": "2.19", "S": "40", "I": "1.60", "R": "12"}),
)

_CYCLE = (
    theorem(
        "example-1-cycle",
        f"not {PERIODIC}",
        source="Section 5",
        at=_CYCLING,
        ranges={"tau": (0.23, 30)},
        history=_FIGURE_1,
        statement="With gamma = 0.5 the cycle is unstable at delays above 0.23, up to the 30 of Figure 2.",
    ),
    theorem(
        "example-1-cycle-repaired",
        PERIODIC,
        source="Section 5",
        at={**_CYCLING, "tau": 27},
        history=_FIGURE_1,
        statement="With gamma = 0.5 the solution still settles on a cycle at the delay 27.",
    ),
)

_FIGURES = (
    theorem(
        "figure-1",
        f"unstable(endemic) and {PERIODIC}",
        at={**_CYCLING, "tau": 0.001},
        history=_FIGURE_1,
        statement="With gamma = 0.5 and tau = 0.001 the solution settles on a cycle.",
    ),
    theorem(
        "figure-2",
        CHAOTIC,
        at={**_CYCLING, "tau": 30},
        history=_FIGURE_1,
        statement="With gamma = 0.5 and tau = 30 the solution is chaotic.",
        note=_CHAOS_NOTE,
    ),
    theorem(
        "figure-2-repaired",
        f"not {PERIODIC} and not {CHAOTIC}",
        at={**_CYCLING, "tau": 30},
        history=_FIGURE_1,
        statement="The oscillation there is modulated, as on a torus, but not chaotic.",
    ),
    theorem(
        "figure-3",
        CHAOTIC,
        at={**_CYCLING, "tau": 90},
        history=_FIGURE_1,
        statement="With gamma = 0.5, chaos appears as the delay grows.",
        note=f"Our copy does not show the diagram's range of delays; this is tau = 90. {_CHAOS_NOTE}",
    ),
    theorem(
        "figure-4",
        "stable(endemic) and attracts(endemic)",
        at={**_CONDITIONAL, "tau": 0.001},
        history="S = 35, I = 10, R = 15",
        statement="With gamma = 0.75 and tau = 0.001 the solution tends to the endemic equilibrium.",
    ),
    theorem(
        "figure-5",
        f"unstable(endemic) and {PERIODIC}",
        at={**_CONDITIONAL, "tau": 0.5},
        history=_FIGURE_5,
        statement="With gamma = 0.75 and tau = 0.5 the solution settles on a cycle.",
    ),
    theorem(
        "figure-6",
        CHAOTIC,
        at={**_CONDITIONAL, "tau": 27},
        history=_FIGURE_5,
        statement="With gamma = 0.75 and tau = 27 the solution is chaotic.",
        note=_CHAOS_NOTE,
    ),
    theorem(
        "figure-6-repaired",
        PERIODIC,
        at={**_CONDITIONAL, "tau": 27},
        history=_FIGURE_5,
        statement="The solution there settles on a cycle.",
    ),
    theorem(
        "figure-7",
        "tau0 < torus_delay",
        at=_CONDITIONAL,
        statement="With gamma = 0.75, as the delay grows a stable cycle appears, and then quasi-periodic "
        "motion.",
    ),
    Unchecked(
        "figure-7-chaos",
        "Figure 7",
        "With gamma = 0.75, chaos appears as the delay grows further.",
        reason="our copy does not show the diagram's range of delays; figure-6 checks the one that the "
        "paper names",
    ),
    theorem(
        "figure-8",
        "stable(endemic) and attracts(endemic)",
        at={**_ABSOLUTE, "tau": 1.5},
        history="S = 25, I = 4, R = 20",
        statement="With alpha = 0.055 and tau = 1.5 the solution tends to the endemic equilibrium.",
    ),
)

CLAIMS = (*_NUMBERS, *_CYCLE, *_FIGURES)
