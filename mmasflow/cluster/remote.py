"""Tasks on `distributed` workers, a round at a time."""

import contextlib
import itertools
import logging
import pickle
import queue
import threading
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

import cloudpickle
from distributed import Future, KilledWorker

from mmasflow.base.clock import Clock, compile_seconds, now
from mmasflow.base.errors import ClusterError, InputError
from mmasflow.base.runner import WATCH_SECONDS, Answer, InterruptedRun, Job, Node, Task, in_order
from mmasflow.cluster.connection import connect, leaving_the_thread_pool
from mmasflow.cluster.mail import Mail
from mmasflow.cluster.patience import Patience
from mmasflow.cluster.pool import REFRESH_SECONDS, WorkerPool
from mmasflow.cluster.task_progress import TaskProgress
from mmasflow.cluster.worker import Reply, Request, pickled_apart, unpacked

logger = logging.getLogger("mmasflow")

MOST_ATTEMPTS = 4
SHORTEST_TASK = 0.05  # seconds; a worker with less to do would mostly wait for messages
STAND_INS_FOR_A_THREAD = 10  # Dask's target of 5 s, over its 0.5 s for a task that has never run
BYTES_AT_ONCE = 2**18  # a message holds this much, or a request for each worker, or the round
_DETAILS = (
    "bytes_sent",
    "bytes_received",
    "resident_bytes",
    "tasks",
    "task_seconds",
    "critical_path_seconds",
)


class ClusterRunner:
    """Dask makes a held value again if its worker dies. If Dask forgets it, its nodes run again."""

    def __init__(self, target: Any, most: int | None, clock: Clock) -> None:
        self._clock, self._stack, self._serial = clock, contextlib.ExitStack(), itertools.count()
        self._held: set[Node] = set()
        self._futures: dict[Node, Future] = {}  # of the held nodes that have run
        self._latest: list[Future] = []  # the last round's other tasks
        self._useful = 0  # the most threads that a round could have kept busy
        self._homes = Counter[str]()
        self._excused, self._compiled = 0.0, compile_seconds()
        self.details = dict.fromkeys(_DETAILS, 0.0)
        try:
            self._client = connect(target, most, self._stack)
            self._stack.enter_context(leaving_the_thread_pool())
            began, self._patience = now(), Patience(self._client, clock)
            self._pool = WorkerPool(self._client, most, self._patience)
            self._mail = Mail(self._client, self._pool, self.details)
            clock.excuse(now() - began)  # a queue for workers is no part of the run
        except BaseException:
            self._stack.close()
            raise

    @property
    def workers(self) -> int:
        return len(self._pool.slots())

    def share(self, worker_data: Any) -> None:
        plugins = getattr(worker_data, "plugins", ())  # a source of costs has none
        try:
            pickled = pickled_apart(worker_data)
        except Exception as error:
            for plugin in plugins:
                try:
                    cloudpickle.dumps(plugin.instance)
                except Exception:
                    raise plugin.fault(f"it cannot be pickled for the workers: {error}") from error
            raise InputError(f"the costs cannot be pickled for the workers: {error}") from error
        self.details["resident_bytes"] = sum(map(len, pickled))
        names = " or ".join(repr(plugin.name) for plugin in plugins)
        self._pool.share(pickled, f"the plugin {names}" if names else "the source of the costs")

    def map(self, name: str, task: Task[Job, Answer], jobs: Sequence[Job]) -> list[Answer]:
        return self.fetch([Node(name, task, job, slot=slot) for slot, job in enumerate(jobs)])

    def fetch(self, wanted: Sequence[Node[Any, Answer]]) -> list[Answer]:
        if not wanted:
            return []
        compiled = compile_seconds()
        self._patience.begin_round()
        for _ in range(MOST_ATTEMPTS):
            try:
                replies = self._attempt(wanted)
                break
            except (KilledWorker, CancelledError, OSError) as error:
                logger.info("tasks were lost (%s); trying again", type(error).__name__)
                self._pool.forget()
                self._futures = {
                    node: each for node, each in self._futures.items() if each.status == "finished"
                }
                cause = error
            except (ClusterError, InterruptedRun):
                raise
            except Exception as error:
                raise ClusterError(f"a worker failed: {type(error).__name__}: {error}") from error
        else:
            raise ClusterError(f"the cluster keeps losing the tasks: {cause}")
        self._account_for(replies, compile_seconds() - compiled)
        for reply in replies:
            if reply.error:
                raise reply.error
        return [reply.value for reply in replies]

    def hold(self, nodes: Sequence[Node]) -> None:
        self._held = set(nodes)
        self._latest += [self._futures.pop(node) for node in self._futures.keys() - self._held]

    def homes(self, wanted: int) -> Mapping[str, int]:
        if self._pool.refresh_if_due(inspects=False) or not self._homes:
            while not (homes := Counter(self._pool.ready_slots())):
                self._patience.check()
                time.sleep(WATCH_SECONDS)
                self._pool.refresh_if_due(inspects=False)
            self._pool.show_backlog("colony", max(0, wanted - homes.total()))
            if homes != self._homes:
                self._homes = homes
                self._mail.give_up(keeps=homes)
        return self._homes

    def send(self, name: str, task: Task[Job, Answer], job: Job, home: str) -> None:
        serial = next(self._serial)
        self._mail.send(
            name, Request(serial, serial, self._clock.remaining(), task, job, True), home
        )

    def receive(self) -> list[tuple[Any, Any]]:
        compiled, answers = compile_seconds(), self._mail.receive()
        if not answers:
            self._patience.check()
        for reply in (reply for _, reply in answers if reply):
            if reply.error:
                raise reply.error
            (timing,) = reply.timings.values()
            self.details["tasks"] += 1
            self.details["task_seconds"] += timing.seconds
            # Workers compile side by side, so only the longest of their waits is excused.
            self._clock.excuse(
                max(0.0, timing.compiling - max(self._excused, compiled - self._compiled))
            )
            self._excused = max(self._excused, timing.compiling)
        return [(job, reply and reply.value) for job, reply in answers]

    def recall(self) -> bool:
        """Dask cannot stop a task that is running, so it is left to end by itself."""
        return False

    def keep_time(self, is_strict: bool) -> None:
        self._patience.is_strict = is_strict

    def close(self) -> None:
        self.hold([])
        self._mail.give_up()
        for future in self._latest:
            future.release()
        self._pool.release()
        self._stack.close()

    def _account_for(self, replies: list[Reply], compiled_here: float) -> None:
        """A round waits for the one before it, so the rounds' critical paths add up.

        The clock stood still while this process compiled, perhaps as a worker.
        """
        timings = {
            serial: each for reply in replies for serial, each in reply.timings.items()
        }.values()
        compiling = max((timing.compiling for timing in timings), default=0.0)
        self._clock.excuse(max(0.0, compiling - compiled_here))
        self._ask_for_workers([timing.seconds for timing in timings])
        self.details["tasks"] += len(timings)
        self.details["task_seconds"] += sum(timing.seconds for timing in timings)
        self.details["critical_path_seconds"] += max((timing.path for timing in timings), default=0)

    def _ask_for_workers(self, task_seconds: list[float]) -> None:
        """A round is cut into a task for each thread, so Dask cannot see that it could use more."""
        threads = self.workers
        if len(task_seconds) >= threads:
            worthwhile = int(sum(task_seconds) / SHORTEST_TASK)
            self._useful = max(self._useful, min(worthwhile, 2 * threads))
        # Those for the present threads keep an adaptive cluster from shrinking between rounds.
        useful = self._useful if self._useful > 1 else 0
        self._pool.show_backlog("backlog", STAND_INS_FOR_A_THREAD * useful)

    def _attempt(self, wanted: Sequence[Node]) -> list[Reply]:
        pool = self._pool
        pool.refresh_if_due()
        futures = {node: each for node, each in self._futures.items() if not each.cancelled()}
        number, remaining, slots = next(self._serial), self._clock.remaining(), pool.slots()
        nodes, is_wanted = in_order(wanted, futures), set(wanted)

        def submit(requests: list[tuple[Node, bytes]]) -> None:
            for node, pickled in requests:
                worker = slots[node.slot % len(slots)]
                inputs = [futures[each] for each in node.inputs]
                futures[node] = pool.submit_request(node.name, pickled, worker, *inputs)

        requests, size = [], 0
        for node in nodes:
            request = Request(
                next(self._serial), number, remaining, node.task, node.job, node in is_wanted
            )
            requests.append((node, cloudpickle.dumps(request, pickle.HIGHEST_PROTOCOL)))
            size += len(requests[-1][1])
            if node is nodes[-1] or (size > BYTES_AT_ONCE and len(requests) >= len(slots)):
                pool.submit_at_once(partial(submit, requests))
                self.details["bytes_sent"] += size
                requests, size = [], 0
        for future in self._latest:  # only now, or the new tasks would wait behind this message
            future.release()
        self._futures = {node: future for node, future in futures.items() if node in self._held}
        self._latest = [futures[node] for node in nodes if node not in self._held]
        replies = self._gather(
            [futures[node] for node in wanted], TaskProgress(nodes[-1].name, len(wanted))
        )
        self.details["bytes_received"] += sum(map(len, replies))
        return list(map(unpacked, replies))

    def _gather(self, futures: list[Future], progress: TaskProgress) -> list[Any]:
        """Wait for the results, while watching the cluster, the clock and Ctrl-C."""
        outcome: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def wait() -> None:
            try:
                outcome.put(self._client.gather(futures))
            except BaseException as error:
                outcome.put(error)

        threading.Thread(target=wait, daemon=True).start()
        counted = now()
        while True:
            try:
                found = outcome.get(timeout=WATCH_SECONDS)
            except queue.Empty:
                self._patience.check()
                if now() - counted > REFRESH_SECONDS:
                    self._pool.await_workers()
                    progress.update(sum(future.done() for future in futures))
                    counted = now()
                continue
            if isinstance(found, BaseException):
                raise found
            return list(found)
