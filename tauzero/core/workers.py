"""One map over many cores (joblib) or many machines (an existing Dask cluster)."""

from __future__ import annotations

import contextlib
import functools
import pickle
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any, Self, TypeVar

from tauzero.core.errors import ComputationError, InputError
from tauzero.core.interrupts import handled_by
from tauzero.core.options import as_flags, reads_flags
from tauzero.core.progress import Progress

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Value = TypeVar("Value")
_Numbered = tuple[int, Any]
_Results = Generator[_Numbered, None, None]

START_SECONDS = 4.0  # work worth less than this is done before new processes have imported and compiled
_CONNECT_SECONDS = 5
_JOIN_SECONDS = 30  # a cluster that has just been started may have no worker yet
_ONE_AT_A_TIME = threading.Lock()  # mpmath and FLINT keep one working precision for all threads


class Workers:
    """Runs `function(shared, item)` for many items. Use it in a `with` block.

    `function` must be importable. `shared` is unpickled once in each worker and kept, so a model in it keeps
    its symbolic and compiled work from task to task. Without a `scheduler`, work starts in this process and
    moves to `jobs` processes (default: all cores) once what remains would take over `patience` seconds.
    """

    def __init__(
        self, jobs: int | None = None, scheduler: str | None = None, *, patience: float = START_SECONDS
    ) -> None:
        if jobs is not None and (isinstance(jobs, bool) or not isinstance(jobs, int) or jobs < 1):
            raise InputError(f"--jobs must be a whole number from 1 up, not {jobs}.")
        if jobs is not None and scheduler is not None:
            raise InputError("give --jobs or --scheduler, not both: a cluster has its own workers.")
        self._jobs = jobs
        self._patience = patience
        self._started = patience == 0
        self._sent: tuple[Any, bytes] | None = None
        self._client = None if scheduler is None else _connect(scheduler)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._client is not None:
            self._client.close()

    def map(
        self,
        function: Callable[[Shared, Item], Value],
        shared: Shared,
        items: Iterable[Item],
        progress: Progress | None = None,
    ) -> list[Value]:
        """The results in the order of `items`."""
        results = dict(self.finished(function, shared, items, progress))
        return [results[index] for index in range(len(results))]

    def finished(
        self,
        function: Callable[[Shared, Item], Value],
        shared: Shared,
        items: Iterable[Item],
        progress: Progress | None = None,
    ) -> Iterator[tuple[int, Value]]:
        """Each item's position and result, as it finishes. Leaving the loop cancels the rest."""
        tasks = list(enumerate(items))
        run = self._locally if self._client is None else self._on_cluster
        with contextlib.closing(run(function, shared, tasks)) as results:
            for count, result in enumerate(results, 1):
                yield result
                if progress is not None:
                    progress(count / len(tasks))

    def _locally(self, function: Callable[..., Any], shared: Any, tasks: list[_Numbered]) -> _Results:
        spent = 0.0
        for done, (index, item) in enumerate(tasks):
            left = len(tasks) - done
            # The first task pays for compiling, so it says nothing about the others.
            is_long = done > 1 and spent / (done - 1) * left > self._patience and spent > self._patience / 16
            if left > 1 and (self._started or is_long) and self._cores() > 1:
                self._started = True
                yield from self._in_processes(function, shared, tasks[done:])
                return
            start = time.perf_counter()
            value = function(shared, item)
            spent += (time.perf_counter() - start) * (done > 0)
            yield index, value

    def _packed(self, shared: Any) -> bytes:
        """The same bytes for the same object, by which a worker knows it again."""
        if self._sent is None or self._sent[0] is not shared:
            self._sent = shared, pickle.dumps(shared)
        return self._sent[1]

    def _cores(self) -> int:
        if self._jobs == 1:
            return 1
        from joblib import cpu_count

        return min(self._jobs or cpu_count(), max(cpu_count(), 2))  # more would only fill the memory

    def _in_processes(self, function: Callable[..., Any], shared: Any, tasks: list[_Numbered]) -> _Results:
        from concurrent.futures import BrokenExecutor

        from joblib import Parallel, delayed

        packed = self._packed(shared)
        pool = Parallel(self._cores(), backend="loky", return_as="generator_unordered", batch_size=1)
        # Processes started in here ignore Ctrl-C, so that it stops them through us and without tracebacks.
        with handled_by(signal.SIG_IGN, [signal.SIGINT]):
            results = pool(delayed(_task)(function, packed, reads_flags(), *task) for task in tasks)
        try:
            for result in results:  # noqa: UP028 - `yield from` would close it outside the filter below
                yield result
        except BrokenExecutor as error:
            raise ComputationError(
                "a worker process died, perhaps for lack of memory. Use a smaller --jobs."
            ) from error
        finally:
            with warnings.catch_warnings(action="ignore"):  # joblib warns of the tasks that it cancels
                results.close()

    def _on_cluster(self, function: Callable[..., Any], shared: Any, tasks: list[_Numbered]) -> _Results:
        from distributed import KilledWorker, as_completed
        from distributed.client import FutureCancelledError

        client = self._client
        assert client is not None
        packed = client.submit(bytes, self._packed(shared), pure=False)
        futures = [client.submit(_task, function, packed, reads_flags(), *task, pure=False) for task in tasks]
        try:
            for future in as_completed(futures, loop=client.loop):
                yield future.result()
        except (KilledWorker, FutureCancelledError, OSError) as error:
            raise ComputationError(f"the cluster lost a task: {error}") from error
        except ImportError as error:
            raise InputError(
                f"{error} on a worker. Install tauzero on every worker of the cluster."
            ) from error
        finally:
            if client.status == "running":
                client.cancel(futures)


def _task(function: Callable[..., Any], packed: bytes, flags: bool, index: int, item: Any) -> _Numbered:
    with _ONE_AT_A_TIME, as_flags(flags):
        return index, function(_unpacked(packed), item)


@functools.lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> Any:
    return pickle.loads(packed)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install the extra 'cluster': pip install '.[cluster]' in a clone."
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"no Dask scheduler answers at '{address}'. Start one with 'dask scheduler', and give the "
            "address that it prints, such as tcp://127.0.0.1:8786."
        ) from error
    try:
        client.wait_for_workers(1, timeout=_JOIN_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(
            f"the scheduler at {address} has no worker. Start some with 'dask worker {address} --nthreads 1'."
        ) from None
    return client
