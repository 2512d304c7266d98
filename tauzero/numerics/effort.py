"""A budget for numerical work that nobody asked for. It counts operations, not time.

The unit is about a microsecond. The budget belongs to the calling context, as the working precision does.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LEFT: ContextVar[list[float] | None] = ContextVar("effort left", default=None)


class OutOfEffort(Exception):
    """The budget is spent. This is no ComputationError, so that only who set the budget catches it."""


@contextmanager
def budget(units: float) -> Iterator[None]:
    """Within this, `spend` raises OutOfEffort once it has been given more than `units`."""
    token = _LEFT.set([units])
    try:
        yield
    finally:
        _LEFT.reset(token)


def spend(units: float) -> None:
    """Charge for work that is about to be done. Outside a budget it is free."""
    if (left := _LEFT.get()) is not None:
        left[0] -= units
        if left[0] < 0:
            raise OutOfEffort
