"""Tasks on Dask's threaded scheduler. The kernels release the GIL."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import dask.local
import dask.system
import dask.threaded

from mmasflow.base.clock import Clock
from mmasflow.base.runner import WATCH_SECONDS, Answer, Job, Node, Task, in_order
from mmasflow.cluster.task_progress import TaskProgress


class ThreadRunner:
    def __init__(self, workers: int | None, clock: Clock) -> None:
        self.workers = workers or int(dask.system.CPU_COUNT)
        self.details: dict[str, float] = {}
        self._clock = clock
        self._worker_data = None
        self._held: list[Node] = []
        self._values: dict[Node, Any] = {}
        self._pool = ThreadPoolExecutor(self.workers, thread_name_prefix="mmasflow")
        self._homes, self._sent_clock = {"here": self.workers}, clock.sharing_time()
        self._sent: dict[Future[Any], Any] = {}

    def share(self, worker_data: Any) -> None:
        self._worker_data = worker_data

    def map(self, name: str, task: Task[Job, Answer], jobs: Sequence[Job]) -> list[Answer]:
        return self.fetch([Node(name, task, job) for job in jobs])

    def fetch(self, wanted: Sequence[Node[Any, Answer]]) -> list[Answer]:
        nodes = in_order(wanted, self._values)
        values, done = dict(self._values), itertools.count(1)
        progress = TaskProgress(wanted[-1].name if wanted else "", len(nodes))

        def run(node: Node, *_: None) -> None:
            inputs = [values[each] for each in node.inputs]
            values[node] = node.task(self._worker_data, node.job, self._clock, *inputs)
            if len(wanted) > self.workers:
                progress.update(next(done))

        are_ready = all(each in values for node in nodes for each in node.inputs)
        if are_ready and len(nodes) <= self.workers:
            self._side_by_side([partial(run, node) for node in nodes])
        else:
            self._schedule(nodes, run)
        self._values = {node: values[node] for node in self._held if node in values}
        for node in self._values:
            node.inputs, node.job = (), None  # a thread loses nothing, so it never runs again
        return [values[node] for node in wanted]

    def _side_by_side(self, tasks: list[Callable[[], None]]) -> None:
        """With a thread for each, there is nothing to schedule. The first runs in this thread."""
        futures = [self._pool.submit(task) for task in tasks[1:]]
        for task in tasks[:1]:
            task()
        for future in futures:
            future.result()

    def _schedule(self, nodes: list[Node], run: Callable[..., None]) -> None:
        keys = {node: (node.name, number) for number, node in enumerate(nodes)}
        graph = {
            keys[node]: (partial(run, node), *(keys[each] for each in node.inputs if each in keys))
            for node in nodes
        }
        # With no callbacks of the caller's: a progress bar would sleep at the end of each round.
        if self.workers == 1:
            dask.local.get_sync(graph, list(graph), callbacks=())
        else:
            dask.threaded.get(graph, list(graph), pool=self._pool, callbacks=())

    def hold(self, nodes: Sequence[Node]) -> None:
        self._held = list(nodes)
        self._values = {node: self._values[node] for node in nodes if node in self._values}

    def homes(self, wanted: int) -> Mapping[str, int]:
        return self._homes

    def send(self, name: str, task: Task[Job, Answer], job: Job, home: str) -> None:
        self._sent[self._pool.submit(task, self._worker_data, job, self._sent_clock)] = job

    def receive(self) -> list[tuple[Any, Any]]:
        done, _ = wait(self._sent, WATCH_SECONDS, FIRST_COMPLETED)
        return [(self._sent.pop(future), future.result()) for future in done]

    def recall(self) -> bool:
        self._sent_clock.interrupted.set()
        wait(self._sent)
        self._sent_clock = self._clock.sharing_time()
        return True

    def keep_time(self, is_strict: bool) -> None:
        """Nothing holds a thread up, and its task watches the clock."""

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
