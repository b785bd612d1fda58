"""Tasks on Dask's threaded scheduler. The kernels release the GIL."""

import itertools
from collections.abc import Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import dask.local
import dask.system
import dask.threaded

from mmasflow.base.clock import Clock
from mmasflow.base.runner import WATCH_SECONDS, Answer, Job, Node, Task, in_order
from mmasflow.cluster.task_progress import TaskProgress


class _JoiningIn(Executor):
    """Runs the task that is handed out last in the calling thread, sparing it a sleep."""

    def __init__(self, pool: Executor, tasks: int) -> None:
        self._pool, self._max_workers, self._left = pool, tasks, tasks

    def submit(self, function: Any, /, *arguments: Any, **keywords: Any) -> Future[Any]:
        self._left -= 1
        executor = self._pool if self._left else dask.local.synchronous_executor
        return executor.submit(function, *arguments, **keywords)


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

        keys = {node: (node.name, number) for number, node in enumerate(nodes)}
        graph = {
            keys[node]: (partial(run, node), *(keys[each] for each in node.inputs if each in keys))
            for node in nodes
        }
        # With no callbacks of the caller's: a progress bar would sleep at the end of each round.
        if len(nodes) == 1:
            run(nodes[0])
        elif self.workers == 1:
            dask.local.get_sync(graph, list(graph), callbacks=())
        else:
            pool = _JoiningIn(self._pool, len(nodes)) if len(nodes) <= self.workers else self._pool
            dask.threaded.get(graph, list(graph), pool=pool, callbacks=())
        self._values = {node: values[node] for node in self._held if node in values}
        for node in self._values:
            node.inputs, node.job = (), None  # a thread loses nothing, so it never runs again
        return [values[node] for node in wanted]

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
