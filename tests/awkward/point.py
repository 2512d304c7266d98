"""A model at one set of values: its equilibria, slopes, root counts, R0 and positivity.

Nothing here uses tauzero or any symbolic algebra. Whatever cannot be told raises Abstain.
"""

import itertools
from functools import partial, wraps

import numpy as np

from tests.awkward import spectrum, zeros
from tests.awkward.arithmetic import (
    BLUR,
    EQUAL,
    HUGE,
    TINY,
    Abstain,
    Infinite,
    Undefined,
    mp,
    names_in,
    number,
    precise,
    rough,
)

_NUDGE, _STEP = mp.mpf("1e-18"), mp.mpf("1e-24")  # relative: off the equilibrium, and of a difference
_SMALL = mp.mpf("1e-8")  # a state at which the first nonlinear term outweighs the rest and the rounding
_KINK = 1e-10  # relative difference of the slopes on the two sides
_INFINITE, _VANISHED = mp.mpf("1e100"), mp.mpf("1e-100")  # a slope, where the step is TINY
_STEEP = 1e30  # stands for an infinite slope
_SIZES = (1e-6, 0.01, 0.3, 1.1, 7.0, 1e3)  # of the other states, where one is 0


def _remembered(method):
    """Keeps the answer or the abstention, since claims share their points."""

    @wraps(method)
    def kept(self, *arguments):
        key = method, arguments
        if key not in self._answers:
            try:
                self._answers[key] = method(self, *arguments)
            except Abstain as reason:
                self._answers[key] = reason
        if isinstance(self._answers[key], Abstain):
            raise self._answers[key]
        return self._answers[key]

    return kept


class Point:
    """An equilibrium is a tuple of 60-digit numbers, in the order of the rates."""

    def __init__(self, equations, values, is_exact=True):
        self.equations, self.values = equations, values
        self.is_exact = is_exact and all(kernel.is_exact for kernel in equations.kernels)
        """Whether numbers that agree to all digits are equal."""
        self.floats = {name: np.float64(value) for name, value in values.items()}
        self.states = tuple(equations.rates)
        self._answers = {}

    @classmethod
    def at(cls, model, changes=None, is_exact=True):
        values = {**model.values, **(changes or {})}
        return cls(model.equations, {name: number(value) for name, value in values.items()}, is_exact)

    def moved(self, name, value, is_exact=True):
        return Point(self.equations, self.values | {name: mp.mpf(value)}, is_exact and self.is_exact)

    @_remembered
    def other_reading(self):
        """Where a rate is 0/0 at 0 but has a limit, it may be read as that. None elsewhere."""
        if self.values.get("k") != 0 or (equations := self.equations.cancelled()) == self.equations:
            return None
        return Point(equations, self.values, self.is_exact)

    def __str__(self):
        return ", ".join(f"{name} = {float(value):.15g}" for name, value in self.values.items())

    @_remembered
    def masses(self):
        for kernel in self.equations.kernels:
            if precise(kernel.needs, self.values) <= 0 or precise(kernel.reach, self.values) < 0:
                raise Abstain("the kernel is not defined")
        return [precise(kernel.mass, self.values) for kernel in self.equations.kernels]

    def _at_rest(self, name, value, convert=mp.mpf):
        past = {f"{name}_{k}": convert(mass) * value for k, mass in enumerate(self.masses(), 1)}
        return {name: value, **past}

    def _scope(self, state):
        scope = dict(self.values)
        for name, value in zip(self.states, state, strict=True):
            scope |= self._at_rest(name, value)
        return scope

    # Equilibria

    def is_equilibrium(self, state):
        """A point where a rate is undefined is none."""
        scope = self._scope(state)
        try:
            worst = max(abs(precise(rate, scope)) for rate in self.equations.rates.values())
        except Undefined:
            return False
        return worst <= EQUAL * max(map(abs, state))

    @_remembered
    def on(self, name):
        """The admissible equilibria on the faces of that name; "origin" is a face too."""
        if name == "origin":
            origin = (mp.zero,) * len(self.states)
            return [origin] * self.is_equilibrium(origin)
        return [state for face in self.equations.faces if face.name == name for state in self._on(face)]

    def _along(self, face, u, is_precise):
        evaluate, convert = (precise, mp.mpf) if is_precise else (rough, np.float64)
        scope = {**(self.values if is_precise else self.floats), "u": u}
        for name in self.states:
            if name not in face.states:
                scope |= self._at_rest(name, convert(0), convert)
        for name, formula in face.states.items():
            scope |= self._at_rest(name, evaluate(formula, scope), convert)
        return tuple(scope[name] for name in self.states), evaluate(face.residual, scope)

    def _is_admissible(self, state):
        return not self.equations.nonnegative or min(state) >= 0

    def closely_on(self, name):
        return [state for face in self.equations.faces if face.name == name for state in self._on(face, True)]

    def _on(self, face, closely=False):
        sizes = [abs(value) for value in self.floats.values() if value]
        with np.errstate(all="ignore"):
            found = zeros.zeros(
                lambda u: self._along(face, u, False)[1],
                lambda u: self._along(face, u, True)[1],
                sizes + [1 / size for size in sizes],
                closely,
            )
        self._rule_out_beyond(face, mp.mpf(zeros.LEAST), (mp.mpf("1e-14"), TINY))
        self._rule_out_beyond(face, mp.mpf(zeros.MOST), (mp.mpf("1e14"), HUGE))
        states = [self._along(face, u, True)[0] for u in found]
        if any(0 < abs(value) < BLUR for state in states for value in state):
            raise Abstain("an equilibrium is all but on the boundary")
        states = list(filter(self._is_admissible, states))
        if not all(map(self.is_equilibrium, states)):
            raise Abstain("a zero on the curve is no equilibrium")
        return states

    def _rule_out_beyond(self, face, end, further):
        """A power near 1 puts an equilibrium at 1e-70 or 1e70, where no scan goes."""
        state, last = self._along(face, end, True)
        for u in further:
            other, value = self._along(face, u, True)
            if self._is_admissible(state) or self._is_admissible(other):
                is_level = abs(value) < (EQUAL if self.is_exact else BLUR)
                if not self.is_exact if is_level else value * last < 0:
                    raise Abstain("an equilibrium may lie beyond the scan")

    @_remembered
    def named(self, name):
        """The equilibrium as the manual names it, or None where it does not exist."""
        if name in self.equations.named:
            state = tuple(precise(self.equations.named[name][x], self.values) for x in self.states)
            if not self.is_equilibrium(state):
                raise Abstain("the stated equilibrium is only a guess here")
            return state if self._is_admissible(state) else None
        if name == "disease_free":
            found = self.on(name) + self.on("origin")
            if len(found) > 1:
                return min(found, key=lambda state: (self._repelling(state), -sum(state)))
            return found[0] if found else None
        if self.on("hostless"):  # as where a negative saturation turns the removal into a gain
            raise Abstain("an infection sustains itself without hosts")
        rows = [self.states.index(x) for x in self.equations.infected]
        return max(self.on(name), key=lambda state: sum(state[row] for row in rows), default=None)

    def _repelling(self, state):
        """The unstable directions among the uninfected states, without delay."""
        healthy = tuple(x for x in self.states if x not in self.equations.infected)
        matrix = self._undelayed(self.slopes(state, healthy, healthy))
        return int((np.linalg.eigvals(matrix.astype(float)).real > BLUR).sum())

    # The linearisation

    @_remembered
    def slopes(self, state, rows, columns, of_new_infections=False):
        """By the present states, and by their past through each kernel.

        They are one-sided where a nonnegative state is 0. Elsewhere the two sides must agree.
        """
        formulas = self.equations.new_infections if of_new_infections else self.equations.rates
        above, below = (self._one_sided(state, formulas, rows, columns, side) for side in (1, -1))
        for a, b in zip(above.flat, below.flat, strict=True):
            if a != b and abs(a - b) > _KINK * (1 + abs(a)):
                raise Abstain("the equilibrium lies on a switch")
        return (above + below) / 2

    def _one_sided(self, state, formulas, rows, columns, side):
        scope = self._scope([value * (1 + side * _NUDGE) for value in state])
        absent = {x for x, value in zip(self.states, state, strict=True) if not value}
        suffixes = ["", *(f"_{k + 1}" for k in range(len(self.equations.kernels)))]
        found = np.full((len(suffixes), len(rows), len(columns)), mp.zero, object)
        inwards = 1 if self.equations.nonnegative else side
        for i, row in enumerate(rows):
            formula = formulas.get(row, "0")
            base = precise(formula, scope)
            if row in absent and base:
                raise Abstain("the boundary is not invariant")
            for (k, suffix), (j, column) in itertools.product(enumerate(suffixes), enumerate(columns)):
                name = column + suffix
                if name not in names_in(formula):
                    continue

                def quotient(step, name=name, formula=formula, base=base):
                    return (precise(formula, scope | {name: scope[name] + step}) - base) / step

                if column not in absent:
                    found[k, i, j] = quotient(side * _STEP * scope[name])
                elif row in absent:
                    found[k, i, j] = _slope_at_zero(quotient, inwards)
                else:
                    found[k, i, j] = quotient(inwards * _STEP)
        low, left = (np.array([x in absent for x in names]) for names in (rows, columns))
        if not any(found[:, np.outer(low, ~left)].flat):
            # The matrix is block triangular, so these entries, which may be infinite, move no root.
            found[:, np.outer(~low, left)] = mp.zero
        return found

    def _undelayed(self, slopes):
        return slopes[0] + sum(matrix * mass for matrix, mass in zip(slopes[1:], self.masses(), strict=True))

    def linearisation(self, state):
        """The matrices of the present and of each kernel, in float64."""
        slopes = self.slopes(state, self.states, self.states).astype(float)
        if np.abs(slopes).max() >= _STEEP:
            raise Abstain("a slope is infinite")
        return slopes[0], slopes[1:]

    @_remembered
    def unstable_roots(self, state):
        kernels = self.equations.kernels
        reach = max(float(precise(kernel.reach, self.values)) for kernel in kernels)
        transforms = [partial(kernel.transform, p=self.floats) for kernel in kernels]
        return spectrum.unstable_roots(*self.linearisation(state), transforms, reach)

    def has_zero_root(self, state):
        slopes = self.slopes(state, self.states, self.states)
        size = max(map(abs, slopes.flat))
        determinant = _determinant(self._undelayed(slopes))
        return self.is_exact and size < _STEEP and abs(determinant) <= EQUAL * size ** len(state)

    def drift(self, state):
        """At a zero root of a scalar equation with positive feedback: 1 away from 0, -1 towards it, or 0.

        Such an equation is monotone near 0, so a small constant history decides for all.
        """
        if state != (0,) or (self.linearisation(state)[1] < 0).any():
            raise Abstain("a root is 0")
        (rate,) = self.equations.rates.values()
        sides = (1,) if self.equations.nonnegative else (1, -1)
        speeds = [precise(rate, self._scope([side * _SMALL])) / (side * _SMALL) for side in sides]
        return max(mp.sign(speed) if abs(speed) > EQUAL else 0 for speed in speeds)

    def explodes(self, state):
        """Whether a gain of infinite slope, such as I^p with p < 1, drives the absent states away from 0."""
        absent = tuple(x for x, value in zip(self.states, state, strict=True) if not value)
        if not absent or not self.equations.nonnegative:
            return False
        slopes = self.slopes(state, absent, absent)
        gains = [slopes[k, i, j] for k, i, j in np.ndindex(slopes.shape) if k or i != j]
        if max(slopes.flat) < _STEEP or min(slopes.flat) <= -_STEEP:
            return False
        return min(gains) >= 0 and _determinant(-self._undelayed(slopes)) < -mp.sqrt(_STEEP)

    @_remembered
    def reproduction_number(self):
        """The spectral radius of F V^-1, for one or two infected states."""
        state, infected = self.named("disease_free"), self.equations.infected
        if state is None or not self.equations.new_infections:
            raise Abstain("there is no disease-free equilibrium")
        new, whole = (self._undelayed(self.slopes(state, infected, infected, only)) for only in (True, False))
        if max(map(abs, (*new.flat, *whole.flat))) >= _STEEP / 2:
            raise Infinite("R0 is infinite")
        v = new - whole
        determinant = _determinant(v)
        adjugate = np.array([[v[1, 1], -v[0, 1]], [-v[1, 0], v[0, 0]]] if len(v) == 2 else [[mp.one]])
        if determinant < BLUR or min(adjugate.flat) < -EQUAL or min(new.flat) < 0:
            raise Abstain("F or V^-1 has a negative entry")
        generation = new @ adjugate / determinant
        if len(v) == 1:
            return generation[0, 0]
        (a, b), (c, d) = generation
        return (a + d + mp.sqrt(max(0, (a - d) ** 2 + 4 * b * c))) / 2

    # Positivity

    @_remembered
    def stays_nonnegative(self):
        """Whether no rate points out of the orthant, on a grid of the other states and the past.

        A stage of fixed length is an integral of what enters it, so it needs only that to be nonnegative.
        """
        equations = self.equations
        variables = {x + suffix for x in self.states for suffix in ("", "_1", "_2")}
        self.masses()
        is_sure = True
        for x, rate in equations.rates.items():
            if x in equations.stages:
                continue
            others = [name for name in names_in(rate) if name in variables and name != x]
            scope = self.floats | dict(zip(others, np.meshgrid(*[_SIZES] * len(others)), strict=True))
            above, on, below = (rough(rate, scope | {x: np.float64(at)}) for at in (1e-300, 0, -1e-300))
            if np.any((above < -BLUR) & np.logical_not(on >= 0) & (below < -BLUR)):
                return False
            is_sure &= bool(np.all((above > -BLUR) & (on >= 0)))
        # A negative parameter can put a pole, or a change of sign, between the nodes.
        if not is_sure or min(self.values.values()) < 0:
            raise Abstain("a rate is singular or may change sign on the boundary")
        return True


def _slope_at_zero(quotient, side):
    slope = quotient(side * TINY)
    if not slope:  # constants that cancel swallow so small a step
        near, far = quotient(side * _STEP), quotient(side * _NUDGE)
        return near if abs(near - far) < _KINK * abs(near) else mp.zero
    if abs(slope) > _INFINITE:
        return mp.sign(slope) * _STEEP
    return slope if abs(slope) > _VANISHED else mp.zero


def _determinant(matrix):
    if len(matrix) == 1:
        return matrix[0, 0]
    minors = (_determinant(np.delete(matrix[1:], j, axis=1)) for j in range(len(matrix)))
    return sum((-1) ** j * matrix[0, j] * minor for j, minor in enumerate(minors))
