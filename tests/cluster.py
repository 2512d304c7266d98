"""A real Dask cluster on loopback."""

from contextlib import contextmanager

import pytest


@contextmanager
def cluster():
    """Starts a scheduler and two worker processes, and gives the scheduler's address."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as local:
        yield local.scheduler_address
