"""A bounded store of results, for keys that `functools.lru_cache` cannot be given with their builder."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Built = TypeVar("Built")


class Cache:
    """Keeps the `size` results that were used last. Threads may share it, at the risk of building twice."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._results: OrderedDict[Hashable, Any] = OrderedDict()

    def get(self, key: Hashable, build: Callable[[], Built]) -> Built:
        try:
            self._results.move_to_end(key)
            return self._results[key]
        except KeyError:
            pass
        result = self._results[key] = build()
        if len(self._results) > self._size:
            self._results.popitem(last=False)
        return result

    def __len__(self) -> int:
        return len(self._results)

    def __reduce__(self) -> tuple[type[Cache], tuple[int]]:
        return Cache, (self._size,)  # compiled code does not travel between processes
