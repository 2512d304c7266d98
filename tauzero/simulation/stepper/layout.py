"""The memory that Python and the compiled stepper share, as C structures.

Generated functions have the form f(x, y, out): y holds the states, and x everything else that an expression
may read. The first entries of x are fixed below; `Program` gives out the rest.
"""

from __future__ import annotations

import ctypes
import inspect
from typing import Any, TypeVar

NOW, AGE_NOW, SIDE, FREE, PAST, PAST_SIDE, FIRST_PARAMETER = range(7)
"""In x: the time; the age inside an integral; a time inside the step, at which switches in t are read; 1 to
let switches in the states follow their arguments; and the time and side at which the history is read."""

CONSTANTS, RATES, NOISE, HISTORY = range(4)
"""The first generated functions. Those of pulses and integrands follow."""

DONE, PAUSED, STALLED, CHATTERING = range(4)
"""What the stepper returns."""

JUMP, KINK, BEND, LANDMARK, SMOOTH = 0, 1, 2, 3, 6
"""The order of a discontinuity: the lowest derivative that jumps. A landmark is smooth, but may be narrow."""

TERMS = 6  # coefficients of each state's polynomial on one piece
EPSILON = 2.0**-52
SAME_TIME = 8 * EPSILON  # relative; sums of a few delays and multiples of a period agree to this
SMALLEST = 1e-302  # states are followed in relative accuracy above this, and count as 0 below it
TANGENT_RANGE = 1e60  # a perturbation beyond this, or below its inverse, is rescaled

Declared = TypeVar("Declared", bound=type[ctypes.Structure])


def structure(cls: Declared) -> Declared:
    """Give a C structure the fields that its annotations name. A list is a pointer to its first item."""
    scalars: dict[Any, Any] = {float: ctypes.c_double, int: ctypes.c_int64}
    fields = inspect.get_annotations(cls, eval_str=True)
    cls._fields_ = [(name, scalars.get(kind, ctypes.c_void_p)) for name, kind in fields.items()]
    return cls


@structure
class Component(ctypes.Structure):
    """A state, or an auxiliary variable of a distributed delay."""

    atol: float
    has_formula: int  # its history is the generated function, not the stored pieces
    is_tangent: int
    noise: float  # the rounding error of its rate
    allowance: float  # the error that the present step may make
    born: float  # the last time at which it was 0
    doubt: float  # values within this of 0 have no trustworthy sign
    underflow: float  # when it first fell below SMALLEST
    seen: float  # its value at `Solver.position`
    minimum: float
    maximum: float
    time_of_minimum: float
    time_of_maximum: float
    first_negative: float
    is_rising: int
    turn: float  # the most extreme value since it last turned
    time_of_turn: float


@structure
class Piece(ctypes.Structure):
    """One step of the past: polynomials in (t - start) * scale, valid up to the next piece's start."""

    start: float
    scale: float
    order: int


@structure
class Lookup(ctypes.Structure):
    """One delay, and the range of `Solver.reads` that it serves."""

    lag: float
    first: int
    last: int
    piece: int  # where it was last found


@structure
class Read(ctypes.Structure):
    state: int
    slot: int


@structure
class Carrier(ctypes.Structure):
    """A delay that carries discontinuities forward, and the next piece that starts with one."""

    lag: float
    piece: int


@structure
class Mark(ctypes.Structure):
    time: float
    order: int


@structure
class Train(ctypes.Structure):
    """Pulses at the multiples of a period."""

    period: float
    count: int
    function: int


@structure
class Switch(ctypes.Structure):
    """A condition g >= 0 on the states. Its truth is held in x[slot] between events."""

    slot: int
    noise: float
    left: float  # margins, while a step is scanned
    middle: float


@structure
class Integral(ctypes.Structure):
    """A distributed delay. x[slot] gets its value, and x[slot + 1] its rounding error over EPSILON.

    With `is_gamma` the integrand is weighted by c (c s)^power exp(-rate s)/power!, where c is `scale`, and
    the value is multiplied by `norm`. With `length` > 0 the integrals for the powers 0 to `power` are also
    the components from `row` on, which obey exact differential equations.
    """

    function: int
    slot: int
    first_lookup: int
    last_lookup: int
    first_edge: int
    last_edge: int
    width: float
    core: float  # beyond this age only the kernel's far tail is left
    grading: float  # the first panel is mapped by s = v^grading, which removes a singularity at 0
    is_gamma: int
    power: float
    rate: float
    scale: float
    log_factorial: float  # of `power`
    norm: float
    row: int
    length: int
    feed: int  # the outputs of RATES that hold what enters and what leaves the window
    is_direct: int  # the present step uses quadrature
    anchor_due: float
    peak: float


@structure
class Panel(ctypes.Structure):
    left: float
    right: float
    value: float
    error: float
    gross: float


@structure
class Peak(ctypes.Structure):
    state: int
    time: float
    value: float


@structure
class Solver(ctypes.Structure):
    """Everything that the stepper knows. It allocates nothing: when room runs out it returns PAUSED."""

    # The model
    functions: list[int]
    x: list[float]
    state_count: int
    size: int
    components: list[Component]
    lookups: list[Lookup]
    lookup_count: int  # the discrete delays; those of integrals follow
    reads: list[Read]
    shortest_lag: float
    trains: list[Train]
    train_count: int
    switches: list[Switch]
    switch_count: int
    first_switch: int  # among the outputs of RATES
    integrals: list[Integral]
    integral_count: int
    edges: list[float]
    leaks: list[float]  # for each auxiliary variable, its kernel at the far end of the window
    has_tangent: int

    # The past, and the discontinuities ahead
    pieces: list[Piece]
    coefficients: list[float]
    now: int  # the piece that the present step builds
    piece_room: int
    carriers: list[Carrier]
    carrier_count: int
    deepest: int  # the highest order that is stepped onto
    marks: list[Mark]  # switches in t, ending with one at infinity
    next_mark: int
    marks_known: float
    order: int  # of the discontinuity at t, as far as the last step knows

    # The step
    t: float
    y: list[float]
    h: float  # the size proposed for the next step
    span: float  # the size of the present one
    first_step: float
    horizon: float
    rtol: float
    is_stale: int  # the rates at t must be computed afresh
    overlaps: int  # the present step has read its own piece
    last_error: float  # its logarithm
    steps: int
    rejected: int
    events: int
    idle_events: int
    culprit: int  # the component with the largest error
    quadrature_failed: int
    budget: int  # steps left before Python gets a turn

    # Scratch
    stage: list[float]
    result: list[float]  # the states at the end of the trial step
    slopes: list[float]
    sums: list[float]  # see `tableau.SHARES`
    out: list[float]
    formula: list[float]
    panels: list[Panel]
    panel_room: int

    # What is observed
    position: float
    until: float
    times: list[float]
    values: list[float]
    time_count: int
    next_time: int
    wants_extrema: int
    wants_peaks: int
    peaks: list[Peak]
    peak_count: int
    peak_limit: int
