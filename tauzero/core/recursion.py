"""Deeply nested models, within the recursion limit that the process has.

Python counts the depth of each thread apart, so our own recursions go on in a new thread when they get deep.
SymPy's cannot, and may then refuse a model that has been read.
"""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any, ParamSpec, TypeVar

from tauzero.core.errors import InputError

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")

_LEVELS_PER_THREAD = 24  # each takes up to ten frames, which leaves most of the usual 1,000 to SymPy
_FRAMES_PER_LEVEL = 20  # the most that SymPy takes for one level of an expression
_MAX_LEVELS = 2_500  # reached only by a chain of functions, each of which calls the last
_LEVEL = ContextVar("level", default=0)


def deep(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """Lets `function` recurse through a model of any allowed depth."""

    @functools.wraps(function)
    def descending(*arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Value:
        level = _LEVEL.get() + 1
        token = _LEVEL.set(level)
        try:
            if level % _LEVELS_PER_THREAD:
                return function(*arguments, **named)
            if level > _MAX_LEVELS:
                raise InputError(f"the functions are nested too deeply: the limit is {_MAX_LEVELS:,} levels.")
            from concurrent.futures import ThreadPoolExecutor

            with ThreadPoolExecutor(1) as thread:
                return thread.submit(copy_context().run, lambda: function(*arguments, **named)).result()
        finally:
            _LEVEL.reset(token)

    return descending


@contextmanager
def nesting_explained(name: str, expressions: Iterable[Any]) -> Iterator[None]:
    """Put a RecursionError down to the model `name`, but only if its `expressions` are deep enough for it."""
    try:
        yield
    except RecursionError:
        depth, level, limit = 0, set(expressions), sys.getrecursionlimit()
        while level:
            depth, level = depth + 1, {part for expression in level for part in expression.args}
        if depth * _FRAMES_PER_LEVEL < limit:
            raise
        raise InputError(
            f"{name} is nested too deeply for this work: with its definitions put in, it has {depth} "
            f"operations one within another, and Python's recursion limit is {limit}. Write it with fewer "
            "levels, or call tauzero from Python with a higher limit."
        ) from None
