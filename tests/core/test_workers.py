"""The parallel map. Tasks are functions of the standard library, so that any process can import them."""

import operator
import os
import socket
import sys

import pytest

from tauzero.core import workers as workers_module
from tauzero.core.errors import InputError
from tauzero.core.workers import Workers


def process_id(shared, item):
    return os.getpid()


def test_a_small_job_stays_in_this_process():
    with Workers() as workers:
        assert set(workers.map(process_id, None, range(50))) == {os.getpid()}


def test_processes_keep_the_order_and_report_progress():
    fractions = []
    with Workers(2, patience=0) as workers:
        assert workers.map(operator.mul, 3, range(20), fractions.append) == [3 * n for n in range(20)]
    assert fractions == [n / 20 for n in range(1, 21)]


def test_a_worker_keeps_the_shared_object_between_tasks():
    with Workers(2, patience=0) as workers:
        # list.pop(shared, 0) takes the next number from the worker's own copy.
        assert max(workers.map(list.pop, list(range(100)), [0] * 20)) >= 9


def test_leaving_the_loop_keeps_what_finished_and_warns_of_nothing(recwarn):
    with Workers(2, patience=0) as workers:
        results = workers.finished(operator.add, 1, range(1000))
        index, value = next(results)
        results.close()
    assert value == index + 1
    assert not recwarn.list


def test_an_error_in_a_task_reaches_the_caller():
    with Workers(2, patience=0) as workers, pytest.raises(ZeroDivisionError):
        workers.map(operator.truediv, 1, [1, 0, 2])


@pytest.mark.parametrize("jobs", [0, -1, 1.5, True])
def test_a_bad_count_is_refused(jobs):
    with pytest.raises(InputError, match="'jobs' must"):
        Workers(jobs)


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[cluster\]"):
        Workers(scheduler="nowhere")


def test_a_missing_scheduler_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers_module, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:  # a port of our own on which nothing listens
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            Workers(scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
