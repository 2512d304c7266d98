"""The names of a model: what each is, and that each is defined once and not in a circle."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from difflib import SequenceMatcher
from graphlib import CycleError, TopologicalSorter

from tauzero.core.errors import InputError, Location, did_you_mean
from tauzero.core.limits import check_expansion, check_state_count
from tauzero.document.letters import GREEK
from tauzero.language.syntax import tree as syntax
from tauzero.language.syntax.builtins import CONSTANTS, FUNCTIONS
from tauzero.language.syntax.tree import Statement, free_names, names_used
from tauzero.symbolic.model.claims import PREDICATES

_MISSPELLING_SIMILARITY = 0.79  # one wrong letter in five; "betta" and "gama" are above it
LONGEST_PRODUCT = 40  # letters of a name that may be a product with its signs left out
_MAX_CHECKED_NAMES = 300  # comparing every unknown name with every known one must stay linear


class Scope:
    """Sorts a model's names into states, parameters, definitions and functions."""

    def __init__(self, statements: Sequence[Statement]) -> None:
        self.statements = statements
        self.defined = _defined_once(statements)
        self.states = [s.name for s in self.of("equation")]
        check_state_count(len(self.states), None)
        self._uses = {id(s): list(free_names(s)) for s in statements}
        self.valued = {n: s for n, s in self.defined.items() if s.kind == "assignment" and self._is_number(s)}
        self.order = self._ordered()
        """Definitions and functions, each after those that it uses."""
        self.valueless = self._valueless()
        """The parameters that are used but given no value, each with its first use."""
        self.parameters = [*self.valued, *self.valueless]
        self._check_expansion()

    def of(self, *kinds: str) -> list[Statement]:
        return [statement for statement in self.statements if statement.kind in kinds]

    def _is_number(self, statement: Statement) -> bool:
        return all(
            use.name not in self.defined
            and use.name in (FUNCTIONS if isinstance(use, syntax.Call) else CONSTANTS)
            for use in self._uses[id(statement)]
        )

    def _ordered(self) -> list[Statement]:
        members = {n: s for n, s in self.defined.items() if s.kind != "equation" and n not in self.valued}
        graph = {
            n: [use.name for use in self._uses[id(s)] if use.name in members] for n, s in members.items()
        }
        try:
            return [members[name] for name in TopologicalSorter(graph).static_order()]
        except CycleError as error:
            circle = error.args[1][::-1]
            shown = " -> ".join(circle if len(circle) < 12 else [*circle[:10], "...", circle[-1]])
            raise InputError(
                f"circular definition: {shown}. Give one of them a value or an equation of its own.",
                members[circle[0]].at,
            ) from None

    def _valueless(self) -> dict[str, Location | None]:
        dynamics = self.of("equation", "pulse", "history", "initial")
        has_threshold = self.of("infected") and "R0" not in names_used(dynamics, self.defined)
        found: dict[str, Location | None] = {}
        for statement in self.statements:
            if statement.kind == "claim":
                continue
            for use in self._uses[id(statement)]:
                name = use.name
                if isinstance(use, syntax.Call) or name in self.defined or name in found or name in CONSTANTS:
                    continue
                if name != "t" and "." not in name and not (name == "R0" and has_threshold):
                    if len(found) < _MAX_CHECKED_NAMES:
                        self._refuse_mistake(use)
                    found[name] = use.at
        return found

    def _refuse_mistake(self, use: syntax.Name) -> None:
        """An undefined name is a parameter without a value, unless it looks like a slip."""
        name, at = use.name, use.at
        if name in FUNCTIONS and name != "Gamma":
            raise InputError(f"'{name}' is a function: write {name}(...).", at)
        if name in GREEK or len(name) > LONGEST_PRODUCT or any(s.name == name for s in self.of("range")):
            return
        written = at.written if at else name
        known = self.defined.keys()
        factors = factors_of(name, {*known, "t"} if len(known) < _MAX_CHECKED_NAMES else set(self.states))
        if not written.isascii() and "_" not in name and name.rstrip("0123456789") not in GREEK:
            factors = factors or factors_of(name, {*GREEK, *(letter for letter in name if letter.isalpha())})
        elif not set(factors) & set(self.states):
            factors = []
        if len(factors) > 1:
            product = "*".join(factors)
            raise InputError(
                f"unknown name '{written}'. Write {product} for a product, or give it a value.", at
            )
        for other in known if len(known) < _MAX_CHECKED_NAMES else ():
            if _is_misspelling(name, other):
                raise InputError(f"unknown name '{name}'. Did you mean '{other}'?", at)

    def hint(self, name: str) -> str:
        return did_you_mean(name, [*self.defined, *self.valueless, *PREDICATES])

    def _check_expansion(self) -> None:
        """Count, without expanding anything, what definitions and functions would expand to."""
        sizes: dict[str, Counter[str]] = {}
        total = 0
        others = [s for s in self.statements if s.kind not in ("assignment", "function")]
        for statement in (*self.order, *others):
            size = self._size(statement, sizes)
            added = size.total() - self._size(statement, {}).total()
            if statement.kind in ("assignment", "function"):
                sizes[statement.name] = size
            else:
                total += added
            check_expansion(max(total, added), statement.at)

    def _size(self, statement: Statement, sizes: dict[str, Counter[str]]) -> Counter[str]:
        """With the names in `sizes` expanded: operations under the key "", and the uses of each formal."""
        size: Counter[str] = Counter()
        formals, pending = statement.formals, [(node, 1) for node in statement.nodes]
        while pending:
            node, copies = pending.pop()
            name = node.name if isinstance(node, syntax.Name | syntax.Call) else ""
            if name in sizes and name not in formals:
                size[""] += copies * (sizes[name][""] + 1)
                slots = self.defined[name].formals or ("t",)
                pending += [
                    (part, copies * max(sizes[name][slot], 1))
                    for slot, part in zip(slots, node.children, strict=False)
                ]
            else:
                size[name if name in formals else ""] += copies
                pending += [(child, copies) for child in node.children]
        return size


def _defined_once(statements: Sequence[Statement]) -> dict[str, Statement]:
    defined: dict[str, Statement] = {}
    for statement in (s for s in statements if s.defines):
        name = statement.name
        if name == "t":
            raise InputError("'t' is time, and cannot be defined. Choose another name.", statement.at)
        if len(set(statement.formals)) < len(statement.formals):
            raise InputError(f"the arguments of '{name}' must have different names.", statement.at)
        if name in defined:
            first = defined[name]
            where = f" (first on line {first.at.line})" if first.at else ""
            remedy = "Remove or rename one."
            if {first.kind, statement.kind} == {"equation", "assignment"}:
                remedy = f"For a starting value, write 'history: {name} = ...'."
            elif {first.kind, statement.kind} == {"equation", "function"}:
                remedy = f"For its past, write 'history: {name} = ...'."
            raise InputError(f"'{name}' is defined twice{where}. {remedy}", statement.at)
        defined[name] = statement
    return defined


def _is_misspelling(name: str, other: str) -> bool:
    """Near, and not merely a sibling such as mu2 beside mu1, or beta_v beside beta_h or beta."""
    stem, other_stem = (word.partition("_")[0].rstrip("0123456789") for word in (name, other))
    if stem == other_stem or max(len(name), len(other)) < 4:
        return False
    if name[:-1] in GREEK and name[-1] != name[-2] and other.startswith(name[:-1]):
        return False
    swapped = sorted(name) == sorted(other)
    return swapped or SequenceMatcher(None, name.lower(), other.lower()).ratio() >= _MISSPELLING_SIMILARITY


def factors_of(word: str, names: set[str]) -> list[str]:
    """`word` as the fewest `names` in a row; empty if it is not made of them."""
    best: dict[int, list[str]] = {0: []}
    for end in range(1, len(word) + 1):
        ways = [[*best[start], word[start:end]] for start in best if word[start:end] in names]
        if ways:
            best[end] = min(ways, key=len)
    return best.get(len(word), [])
