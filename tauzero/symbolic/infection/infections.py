"""Which terms of a model are new infections.

R0 is the number by which these terms must be divided to bring the disease-free solution to its threshold. So
they include every delayed copy of the incidence, with its sign: in E' = a(t) - k a(t - tau) - mu E and
I' = k a(t - tau) - gamma I all three terms in a are divided, as they are when transmission falls.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from tauzero.core.errors import InputError
from tauzero.symbolic.algebra import bounded
from tauzero.symbolic.algebra.rows import as_row
from tauzero.symbolic.atoms import AGE, TIME, Lag, Memory, undelayed
from tauzero.symbolic.model import System
from tauzero.symbolic.typesetting.notation import to_text

_MAX_PIECES = 2_000  # of one rate


@dataclass(frozen=True)
class _Term:
    """A term of the rate of `state`. `shapes` are its products of states, without delays and constants."""

    state: sp.Symbol | None
    expression: sp.Expr
    is_gain: bool
    shapes: frozenset[sp.Expr]


def new_infection_terms(system: System) -> tuple[sp.Expr, ...]:
    """For each state, the part of its rate that is new infection; zero for the uninfected states.

    Without a `new_infections:` line these are the gains of infected states that come from contact between
    infected and susceptible: a product with an uninfected state, or with a pool such as 1 - I or N - I - R.
    What is linear in the infected states (progression, shedding, vertical transmission) is a transition,
    unless the model has no other kind of gain.
    """
    if not system.infected:
        raise InputError("R0 needs the infected compartments: add a line such as 'infected: E, I'.")
    return system.cached("new infections", lambda: _split(system))


def _split(system: System) -> tuple[sp.Expr, ...]:
    terms = [term for state, rate in system.rate_of.items() for term in _terms(state, rate, system)]
    inside = [term for term in terms if term.state in system.infected]
    if system.new_infections:
        chosen = [term for i in range(len(system.new_infections)) for term in _declared(i, inside, system)]
    else:
        chosen = [term for term in inside if _is_incidence(term, terms, system)]
        chosen = chosen or _unmatched_gains(inside, system)
    if not chosen and system.general is None:  # else a zero, such as beta = 0, has removed them
        raise InputError(
            "no term of the infected equations looks like new infection. Name the terms with a line such as "
            "'new_infections: beta*S*I'."
        )
    leaving = [term for term in inside if _is_outflow(term, chosen, system)]
    selected = dict.fromkeys((*chosen, *leaving))
    return tuple(
        sp.Add(*(term.expression for term in selected if term.state == state)) for state in system.states
    )


def _terms(state: sp.Symbol | None, rate: sp.Expr, system: System) -> Iterator[_Term]:
    """The terms of a rate. Sums are multiplied out, except pools and constants whose sign is plain."""
    states, pending, count = frozenset(system.states), [rate], 0
    while pending:
        term, count = pending.pop(), count + 1
        factors = sp.Mul.make_args(term)
        mixed = next((f for f in factors if f.is_Add and _sign_of_sum(f, system) is None), None)
        whole = term if term.is_Add else mixed if count < _MAX_PIECES else None
        if whole is not None:
            rest = sp.Mul(*(factor for factor in factors if factor is not whole))
            pending += [rest * part for part in whole.args]
        elif term != 0:
            opened = term.xreplace({memory: memory.integrand for memory in term.atoms(Memory)})
            shapes = frozenset(as_row(undelayed(opened).xreplace({TIME: AGE}), states))
            yield _Term(state, term, _sign(opened, system) > 0, shapes)


def _sign(product: sp.Expr, system: System) -> int:
    """The sign that the modeller means a product to have."""
    sign = 1
    for factor in sp.Mul.make_args(product):
        base, exponent = factor.as_base_exp()
        if factor.is_Number and factor < 0:
            sign = -sign
        elif base.is_Add and exponent.is_odd:
            sign *= _sign_of_sum(base, system) or 1
    return sign


def _sign_of_sum(total: sp.Expr, system: System) -> int | None:
    """That of a pool, or of a constant such as 1 - p or mu + gamma; None for any other sum."""
    if not total.free_symbols.isdisjoint(system.states):
        return next((sign for sign in (1, -1) if _is_pool(sign * total, system)), None)
    number = total.as_coeff_Add()[0]
    return int(sp.sign(number)) if abs(number) == 1 else bounded.evident_sign(total)


def _is_pool(total: sp.Expr, system: System) -> bool:
    """Whether this is a whole less some of its compartments, one of them infected: N - I - R or 1 - I/K."""
    states = frozenset(system.states)
    if any(term.could_extract_minus_sign() and states.isdisjoint(term.free_symbols) for term in total.args):
        return False  # a rate of loss, as in beta (1 - I) - gamma
    row = as_row(undelayed(total), states)
    taken = {part for part, value in row.items() if value.could_extract_minus_sign()}
    shares = {row[part] if part in taken else -row[part] for part in row if part != 1}
    infected = {part for part in row if sp.fraction(part)[0].has(*system.infected)}
    return len(shares) == 1 and bool(infected) and infected <= taken < row.keys()


def _is_incidence(term: _Term, terms: Sequence[_Term], system: System) -> bool:
    if not (term.is_gain and term.expression.has(*system.infected)):
        return False
    if any(_is_pool(sign * total, system) for total in term.expression.atoms(sp.Add) for sign in (1, -1)):
        return True
    if not any(sp.fraction(shape)[0].has(*system.uninfected) for shape in term.shapes):
        return False
    donors = {other.state for other in terms if not other.is_gain and other.shapes == term.shapes}
    donors.discard(term.state)
    return not donors or not donors.issubset(system.infected)  # else it only moves between infected states


def _unmatched_gains(terms: Sequence[_Term], system: System) -> list[_Term]:
    """Where all is linear: the gains that are not what another infected state loses."""
    losses = [
        (term.state, -part)
        for term in terms
        for part in sp.Add.make_args(bounded.expand(undelayed(term.expression)))
    ]
    gains = [term for term in terms if term.is_gain and term.expression.has(*system.infected)]
    unmatched = [
        gain
        for gain in gains
        if not any(state != gain.state and loss == undelayed(gain.expression) for state, loss in losses)
    ]
    return unmatched or [gain for gain in gains if gain.state == system.infected[0]]


def _is_outflow(term: _Term, chosen: Sequence[_Term], system: System) -> bool:
    """Whether the term takes out of a compartment, after a delay, what the incidence put in."""
    entering = frozenset().union(*(other.shapes for other in chosen if other.state == term.state))
    nonlinear = not term.shapes.issubset(system.infected)
    return not term.is_gain and term.expression.has(Lag) and nonlinear and term.shapes <= entering


def _declared(index: int, terms: Sequence[_Term], system: System) -> list[_Term]:
    """The terms that are a declared expression, a share of it or a delayed copy."""
    declared = system.new_infections[index]
    matches = [_copies(part, terms, system) for part in _terms(None, declared, system)]
    if all(matches):
        return [term for found in matches for term in found]
    # Like terms were added up as the model was read, so the declared one no longer shows.
    if len(system.infected) in (1, len(system.new_infections)):
        state = system.infected[index % len(system.infected)]
        return list(_terms(state, declared, system))
    raise InputError(
        f"the new infections {to_text(declared):.80} are not a term of any infected equation. Write them as "
        "they stand there, or give one expression for each infected compartment, in order."
    )


def _copies(part: _Term, terms: Sequence[_Term], system: System) -> list[_Term]:
    alike = [term for term in terms if term.is_gain == part.is_gain and term.shapes <= part.shapes]
    same = [term for term in alike if term.expression == part.expression]
    if same and part.shapes.issubset(system.infected):
        return same
    constants = undelayed(part.expression).free_symbols - {*system.states, TIME}
    return [term for term in alike if constants <= term.expression.free_symbols]
