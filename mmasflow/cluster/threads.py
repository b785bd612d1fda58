"""Tasks on Dask's threaded scheduler. The kernels release the GIL."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import dask.local
import dask.system
import dask.threaded

from mmasflow.colony.clock import Clock
from mmasflow.colony.runner import Task


class ThreadRunner:
    def __init__(self, workers: int | None, clock: Clock) -> None:
        self.workers = workers or int(dask.system.CPU_COUNT)
        self.details: dict[str, float] = {}
        self._clock = clock
        self._resident = None
        self._pool = ThreadPoolExecutor(self.workers, thread_name_prefix="mmasflow")

    def share(self, resident: Any) -> None:
        self._resident = resident

    def map(self, name: str, task: Task, jobs: Sequence[Any]) -> list[Any]:
        graph = {
            (name, number): (partial(task, self._resident, job, self._clock),)
            for number, job in enumerate(jobs)
        }
        if self.workers == 1:
            return list(dask.local.get_sync(graph, list(graph)))
        return list(dask.threaded.get(graph, list(graph), pool=self._pool))

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
