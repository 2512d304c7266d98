"""The public functions. Each command is its function in `analysis`, with loading before and saving after.

Importing this module costs nothing: each function imports its own engine.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Concatenate, ParamSpec, TypeAlias, TypeVar

from tauzero import exports
from tauzero.core.errors import InputError, TauzeroWarning
from tauzero.core.files import note_input, spare_input
from tauzero.core.interrupts import plain_interrupts
from tauzero.core.progress import Progress
from tauzero.core.recursion import nesting_explained
from tauzero.document.blocks import Block
from tauzero.document.result import Result

Path: TypeAlias = str | os.PathLike[str]
ModelLike: TypeAlias = "exports.Model | Path"
"""A model, the path of its file, or a bundled name."""
Changes: TypeAlias = Mapping[str, Any]
"""Other values for parameters, as `Model.with_parameters` takes them."""
Time: TypeAlias = float | str
_Options = ParamSpec("_Options")
_Answer = TypeVar("_Answer", bound=Result)


def load(path_or_name: Path) -> exports.Model:
    """The model in a `.dde` or XPPAUT `.ode` file, or the bundled model of that name."""
    return _announced(_read(path_or_name))


def parse(text: str, name: str = "model") -> exports.Model:
    """The model that `text` describes. `name` stands for it in messages and titles."""
    from tauzero import language

    return _announced(language.parse(text, name))


def models() -> exports.Catalogue:
    """The bundled models."""
    from tauzero.analysis.catalogue import catalogue

    return catalogue()


def new(name: Path) -> exports.Starter:
    """Write a commented starter model to `name`.dde. An existing file is never replaced."""
    from tauzero.analysis.catalogue import starter

    result = starter(name)
    exports.save(result, result.path)
    return result


def analyze(
    model: ModelLike,
    *,
    delay: str | None = None,
    max_delay: float | str | None = None,
    digits: int | None = None,
    certify: bool | None = None,
    simulate: bool = True,
    keep: str | tuple[str, ...] | list[str] = (),
    progress: Progress | None = None,
    on_part: Callable[[list[Block]], None] | None = None,
    set: Changes | None = None,
    out: Path | None = None,
) -> exports.Analysis:
    """Everything that applies to the model.

    For an autonomous model: R0, the equilibria with their roots, and the crossings and stable intervals as
    `delay` varies (by default the only delay, or tau, or else the first). Unless `simulate` is false, the
    model is also simulated on both sides of each tau0, as a check on the spectrum. For a model with pulses
    or varying coefficients: the periodic threshold, and a simulation. The file's own claims are checked at
    the given values. The other options are those of `delays` and `derive`.

    A part that cannot be computed is left out with a warning; if nothing can, the error is raised.
    `on_part` gets the summary of each part as soon as that is computed.
    """
    from tauzero.analysis.analyze import analyze

    return _run(
        exports.Analysis,
        model,
        set,
        out,
        analyze,
        delay=delay,
        max_delay=max_delay,
        digits=digits,
        certify=certify,
        simulate=simulate,
        keep=keep,
        progress=progress,
        on_part=on_part,
    )


def roots(
    model: ModelLike,
    *,
    right_of: float | str | None = None,
    digits: int | None = None,
    certify: bool | None = None,
    progress: Progress | None = None,
    set: Changes | None = None,
    out: Path | None = None,
) -> exports.Roots:
    """The characteristic roots of every equilibrium, and whether it is stable.

    All roots on or right of the line Re = `right_of` are listed, rightmost first, with their multiplicities.
    They are always checked against a count by the argument principle. The default line shows the rightmost
    roots. A line with more than 10,000 roots to its right is refused, with one that would work.

    `stable` is True if every root has a negative real part, False if one has a positive real part, and None
    if the rightmost lie on the imaginary axis. Zero roots that a conservation law or a family of equilibria
    forces are marked as structural and left out of that verdict. `unstable_roots` does not depend on the
    line.

    `digits` asks for that many correct digits in each part of each root. `certify` proves the count and an
    enclosure of each root in ball arithmetic; it is the default up to ten states. Where the proof fails,
    `certified` is False and `reason` says why.
    """
    from tauzero.analysis.roots import roots

    return _run(
        exports.Roots,
        model,
        set,
        out,
        roots,
        right_of=right_of,
        digits=digits,
        certify=certify,
        progress=progress,
    )


def delays(
    model: ModelLike,
    *,
    delay: str | None = None,
    max_delay: float | str | None = None,
    digits: int | None = None,
    certify: bool | None = None,
    progress: Progress | None = None,
    set: Changes | None = None,
    out: Path | None = None,
) -> exports.Delays:
    """Every crossing of the imaginary axis, and every stable interval, for a delay from 0 to `max_delay`.

    `delay` names the parameter to vary: a delay, a kernel's width or mean, or any other. By default it is the
    model's only delay parameter, or `tau`. The coefficients and the equilibrium may move with it. Without
    `max_delay`, each equilibrium gets a range that holds its tau0 and its stability switches.

    The range is cut at the `switches`, where a conditional, a corner or a pole makes the linearisation jump.
    The directions of the crossings are always checked against root counts between them. With `certify` (the
    default up to 10 states) the crossings are also enclosed in ball arithmetic, and `certified` is true only
    where it is proved that none in the range is missing. Above 17 `digits`, delays and frequencies are mpf.
    Each Hopf crossing has its first Lyapunov coefficient `l1`, which is numerical.

    >>> delays(model, delay="tau")["endemic"].tau0
    """
    from tauzero.analysis.delays import delays

    return _run(
        exports.Delays,
        model,
        set,
        out,
        delays,
        delay=delay,
        max_delay=max_delay,
        digits=digits,
        certify=certify,
        progress=progress,
    )


def derive(
    model: ModelLike,
    *,
    keep: str | Iterable[str] = (),
    delay: str | None = None,
    max_delay: float | str | None = None,
    roots: exports.Roots | None = None,
    delays: exports.Delays | None = None,
    threshold: exports.Threshold | None = None,
    set: Changes | None = None,
    out: Path | None = None,
) -> exports.TypesetDerivation:
    """Derive the local stability analysis of a model in closed form; `tauzero.latex` typesets the result.

    For each equilibrium: the Jacobians, the factored characteristic equation, the Routh-Hurwitz conditions
    without delay, the equation for the frequency of imaginary roots, the critical delays and transversality.
    For a model with pulses or seasonal coefficients: the disease-free periodic solution and the threshold.
    The algebra needs no parameter values. Where the model has them, the formulas are evaluated, and the roots
    and crossings are added; a numerical step that fails is left out with a sentence in `omissions`.

    Every assumption is stated and checked at the model's values, and the formulas are compared with the
    numerical engine. Where either fails, the special values in `fixed` are put in first, or the part is
    left out.

    Args:
        keep: Functions of the model to leave abstract, such as `"f"`.
        delay: The parameter to vary. By default it is the only delay, or tau.
        max_delay: How far to list the crossings.
        roots, delays, threshold: Results of those commands for this model, if you have them already.
    """
    from tauzero.analysis.derive import derive
    from tauzero.derivation import typeset

    def typeset_derivation(model: exports.Model) -> exports.TypesetDerivation:
        return typeset(
            derive(
                model,
                keep=keep,
                delay=delay,
                max_delay=max_delay,
                roots=roots,
                delays=delays,
                threshold=threshold,
            )
        )

    return _run(exports.TypesetDerivation, model, set, out, typeset_derivation)


def simulate(
    model: ModelLike,
    until: Time | None = None,
    *,
    at: Time | Iterable[Time] | None = None,
    points: int = 1001,
    rtol: float | None = None,
    atol: float | None = None,
    progress: Progress | None = None,
    set: Changes | None = None,
    out: Path | None = None,
) -> exports.Trajectory:
    """The solution from the model's history up to the time `until`.

    It is reported at the times `at`, in their order, or else at `points` evenly spaced times. A time may be
    text such as "1/3" or "10*tau"; without `until` the run ends at the last of `at`. At a pulse the value is
    the one before it.

    The method is an adaptive Runge-Kutta pair of order 5 that lands on pulses, switches and the
    discontinuities that delays carry forward. Each step's error in a state is held to `rtol` (default 1e-8)
    times its size, plus `atol` (default 0, and never applied to a nonnegative state). So the accuracy is
    relative, down to 1e-300, in any units. The result is numerical, not certified. Nothing is clipped: a
    nonnegative state that goes below 0 gives a warning. Blow-up, NaN, chattering and stiffness that stalls
    the stepper raise a ComputationError with the time and the likely cause.
    """
    from tauzero.analysis.simulate import simulate

    return _run(
        exports.Trajectory,
        model,
        set,
        out,
        simulate,
        until=until,
        at=at,
        points=points,
        rtol=rtol,
        atol=atol,
        progress=progress,
    )


def lyapunov(
    model: ModelLike,
    until: Time,
    *,
    transient: Time | None = None,
    rtol: float | None = None,
    progress: Progress | None = None,
    set: Changes | None = None,
    out: Path | None = None,
) -> exports.Lyapunov:
    """The largest Lyapunov exponent along the solution from the model's history, per unit of time.

    The exact variational equation is integrated beside the model, up to `until`. The exponent is the
    least-squares slope of the logarithm of the perturbation's size after `transient` (default: the first
    fifth). The standard error comes from the slopes in ten batches, and is at least what `rtol` allows. The
    result is numerical. It warns when the run is too short to tell the exponent from zero, which is always so
    on a periodic orbit of an autonomous model. A model that jumps with its states is refused.
    """
    from tauzero.analysis.lyapunov import lyapunov

    return _run(
        exports.Lyapunov,
        model,
        set,
        out,
        lyapunov,
        until=until,
        transient=transient,
        rtol=rtol,
        progress=progress,
    )


def threshold(
    model: ModelLike,
    *,
    solve: str | None = None,
    between: Sequence[float | str] | None = None,
    until: Time | None = None,
    progress: Progress | None = None,
    set: Changes | None = None,
    out: Path | None = None,
) -> exports.Threshold:
    """Whether a small infection grows: R0 and the growth rate at the disease-free solution.

    The model needs an `infected:` line. If it is autonomous, R0 is the next-generation number and the growth
    rate is the rightmost characteristic root of the infected equations. If it is seasonal or pulsed, the
    growth rate is the dominant Floquet exponent, and R0 is the number by which new infections must be divided
    for a Floquet multiplier to be 1; both are computed at two resolutions, whose difference is the stated
    error. If the model is not periodic, the growth rate comes from a simulation to the time `until`, `kind`
    is "simulated", and R0 is None. Nothing here is certified.

    `solve` names a parameter whose critical values, where R0 = 1, are sought `between` two numbers. The
    default bracket is the parameter's `range:` line, or else is widened from its value.
    """
    from tauzero.analysis.threshold import threshold

    return _run(
        exports.Threshold,
        model,
        set,
        out,
        threshold,
        solve=solve,
        between=between,
        until=until,
        progress=progress,
    )


def verify(
    model: ModelLike,
    *,
    claim: str | Iterable[str] | None = None,
    samples: int | None = None,
    seed: int = 0,
    paper: str | None = None,
    history: str | None = None,
    variant: str | None = None,
    where: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    set: Changes | None = None,
    out: Path | None = None,
) -> exports.Verification:
    """Check the claims in the model's file and, if it has a bundled paper's equations, that paper's.

    Each claim is decided at the model's values, and then proved or searched for a counterexample over its
    ranges and over histories. The model's values are where the check starts; the search still varies every
    parameter that has a range. The verdicts are:

    - proved: shown symbolically for all values in the ranges, with the other parameters `held_fixed`;
    - refuted: a counterexample was confirmed by a certificate, exact arithmetic or two simulations;
    - consistent: `samples` (default 200) met the hypothesis and none contradicted it, which is no proof;
    - undecided: with the reason.

    `claim` selects by id. `samples=0` checks the given values alone, from `history` (such as "S = 9, I = 1")
    if that is given. `paper` names the paper whose claims apply, or is "none". `variant` keeps to one of a
    paper's forms of the model, and `where` gives values to names that only a claim has. One `seed` gives one
    result, whatever the number of `jobs` (default: all cores), and on the Dask cluster at the address
    `scheduler` too.
    """
    from tauzero.analysis.verify import verify

    return _run(
        exports.Verification,
        model,
        set,
        out,
        verify,
        claim=claim,
        samples=samples,
        seed=seed,
        paper=paper,
        history=history,
        variant=variant,
        where=where,
        jobs=jobs,
        scheduler=scheduler,
        progress=progress,
    )


def chart(
    model: ModelLike,
    x: str | Sequence[Any],
    y: str | Sequence[Any],
    *,
    equilibrium: str | None = None,
    progress: Progress | None = None,
    set: Changes | None = None,
    out: Path | None = None,
) -> exports.Chart:
    """Stability in the plane of two parameters: the boundary curves, and the regions between them.

    Give each axis as `"tau=0:30"` or `("tau", 0, 30)`. For an autonomous model the regions carry the number
    of unstable roots of one equilibrium: by default the endemic one, else the first that the file names, else
    the one with most nonzero states. For a seasonal or pulsed model with `infected:`, the boundary is the
    curve R0 = 1.

    The curves are found by pseudo-arclength continuation. Roots are counted on a grid, and new curves are
    started until the curves account for every difference between neighbouring nodes. A closed curve that lies
    between the nodes is sought where the rightmost root comes near the axis, but may be missed; a last
    number, as in `"tau=0:30:60"`, sets the nodes along that axis. The chart is numerical, not certified.
    """
    from tauzero.analysis.chart import chart

    return _run(exports.Chart, model, set, out, chart, x=x, y=y, equilibrium=equilibrium, progress=progress)


def orbits(
    model: ModelLike,
    vary: str | None = None,
    to: float | str | None = None,
    *,
    at: str | float | Iterable[float | str] | None = None,
    equilibrium: str | None = None,
    hopf: int | None = None,
    progress: Progress | None = None,
    set: Changes | None = None,
    out: Path | None = None,
) -> exports.Orbits:
    """Follow the periodic orbits from a Hopf point until the parameter `vary` reaches `to`.

    The orbits are found by collocation on an adaptive mesh, and the branch is followed round folds. Each
    orbit has its Floquet multipliers; folds, period doublings and torus bifurcations are located. `at` lists
    values at which an orbit is wanted exactly. If the branch ends early, what was found is returned, with
    `reached` false and a warning that says why; `end` is set if it is complete, as it joins two Hopf points.
    The model must be autonomous, with discrete delays only.

    By default `vary` is the model's delay, and the start is the first Hopf point of the equilibrium that
    loses its stability there. `equilibrium` names another, and `hopf` counts its Hopf points from 1.
    """
    from tauzero.analysis.orbits import orbits

    return _run(
        exports.Orbits,
        model,
        set,
        out,
        orbits,
        vary=vary,
        to=to,
        at=at,
        equilibrium=equilibrium,
        hopf=hopf,
        progress=progress,
    )


def sweep(
    model: ModelLike,
    vary: str | Sequence[Any],
    *,
    until: float | str | None = None,
    transient: float | str | None = None,
    rtol: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    set: Changes | None = None,
    out: Path | None = None,
) -> exports.Sweep:
    """Simulate at each value of a parameter, and record the successive maxima of every state.

    `vary` is `"tau=0:30:300"` or `("tau", 0, 30, 300)`. Each run starts from the model's history and lasts
    to `until` (by default 500 times the longest delay or period); the part before `transient` (by default
    three quarters) is dropped. The runs are shared among `jobs` processes (by default all cores), or sent to
    the Dask cluster at `scheduler`; the result is the same either way.

    A point that fails is kept with its error. On Ctrl-C the finished points are returned, with `interrupted`.
    """
    from tauzero.analysis.sweep import sweep

    return _run(
        exports.Sweep,
        model,
        set,
        out,
        sweep,
        vary=vary,
        until=until,
        transient=transient,
        rtol=rtol,
        jobs=jobs,
        scheduler=scheduler,
        progress=progress,
    )


def check(model: ModelLike, *, set: Changes | None = None, out: Path | None = None) -> exports.Understanding:
    """The model as it was understood: every product explicit, every name in ASCII, and what it lacks."""
    from tauzero.analysis.check import check

    return _run(exports.Understanding, model, set, out, check)


def convert(model: ModelLike, *, set: Changes | None = None, out: Path | None = None) -> exports.Conversion:
    """The model in the `.dde` language, as `result.text`. It is meant for XPPAUT's `.ode` files."""
    from tauzero.analysis.convert import convert

    return _run(exports.Conversion, model, set, out, convert)


def _run(
    kind: type[_Answer],
    given: ModelLike,
    changes: Changes | None,
    out: Path | None,
    compute: Callable[Concatenate[exports.Model, _Options], _Answer],
    /,
    *arguments: _Options.args,
    **options: _Options.kwargs,
) -> _Answer:
    """`compute` on the given model with the changes made. A bad `out` is refused before the work."""
    from tauzero.report.export import check_destination

    if out is not None:
        check_destination(kind, out)
    with plain_interrupts():
        model = _prepared(given, changes)
        if out is not None:
            spare_input(model.name, [out])
        with nesting_explained(model.name, model.system.dynamics):
            result = compute(model, *arguments, **options)
            if out is not None:
                exports.save(result, out)
    return result


def _read(path_or_name: Path) -> exports.Model:
    from tauzero import language

    model = language.load(path_or_name)
    note_input(model.name)
    return model


def _prepared(given: ModelLike, changes: Changes | None) -> exports.Model:
    if not isinstance(given, exports.Model | str | os.PathLike):
        raise InputError(f"expected a Model, a path or a bundled name, not {type(given).__name__}.")
    model = given if isinstance(given, exports.Model) else _read(given)
    if changes:
        model = model.with_parameters(changes)
    model.require_delays()
    return model if isinstance(given, exports.Model) else _announced(model, stacklevel=5)


def _announced(model: exports.Model, stacklevel: int = 3) -> exports.Model:
    from tauzero import language

    for message in language.remarks(model):
        warnings.warn(message, TauzeroWarning, stacklevel=stacklevel)
    return model
