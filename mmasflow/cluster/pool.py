"""The workers of a `distributed` cluster, each with a copy of the run's worker data.

That data is an argument of a task, not scattered, so the scheduler can make it again when workers
die, and drops it when the client goes.
"""

import importlib
import itertools
import logging
import math
import operator
import re
import time
import uuid
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

from distributed import Client, Future, KilledWorker

from mmasflow.base.arrays import Array
from mmasflow.base.errors import ClusterError
from mmasflow.base.quiet import ignoring_warnings
from mmasflow.base.version import __version__
from mmasflow.cluster.connection import (
    CONNECT_SECONDS,
    QUEUED_WORKER_SECONDS,
    WORKER_SECONDS,
    configured_seconds,
    is_starting_workers,
)
from mmasflow.cluster.patience import Patience
from mmasflow.cluster.worker import as_array

logger = logging.getLogger("mmasflow")
_T = TypeVar("_T")

REFRESH_SECONDS = 1.0
MOST_STAND_INS = 1000
_NO_WORKER_HAS = {"mmasflow-stand-in": 1}


def titled(name: str, title: str) -> str:
    """A task's name. Dask would cut it at a hyphen, and the dashboard is a web page."""
    return f"{name}: {re.sub(r'[^A-Za-z0-9 .,=:]', '_', title)[:100]}" if title else name


def _installer() -> Callable[[list[Array], str, str], Any]:
    """A closure is pickled whole, so it can tell what a worker lacks."""

    def install(worker_data: list[Array], version: str, users_code: str) -> Any:
        try:
            installed = importlib.import_module("mmasflow").__version__
        except ImportError:
            raise RuntimeError("it does not have mmasflow installed") from None
        if installed != version:
            raise RuntimeError(f"it has mmasflow {installed}, and this run has {version}")
        from mmasflow.cluster.worker import TaskHost

        try:
            return TaskHost(worker_data)
        except (ImportError, AttributeError) as error:
            raise RuntimeError(f"it lacks {users_code} ({error})") from None

    return install


class WorkerPool:
    def __init__(self, client: Client, most: int | None, patience: Patience) -> None:
        self._client, self._most, self._patience = client, most, patience
        self._run, self._serial = uuid.uuid4().hex[:12], itertools.count()
        self._threads: dict[str, int] = {}
        self._counted = -REFRESH_SECONDS
        self._worker_data: Future | None = None
        self._users_code, self._pickled = "", list[Array]()
        self._stand_ins: list[Future] = []
        self.hosts: dict[str, Future] = {}
        self._installing: dict[str, float] = {}  # since when, for the workers that joined late
        self._refresh_workers()

    def share(self, pickled: list[Array], users_code: str) -> None:
        self.release()
        self._pickled, self._users_code = pickled, users_code
        self._refresh_workers()

    def release(self) -> None:
        self.show_backlog("", 0)
        for future in (self._worker_data, *self.hosts.values()):
            if future is not None:
                future.release()
        self._worker_data = None
        self.forget()

    def forget(self) -> None:
        """After tasks were lost, find the workers afresh."""
        self.hosts, self._counted = {}, -REFRESH_SECONDS

    def refresh_if_due(self, inspects: bool = True) -> bool:
        """Says whether it was due. Unless it `inspects` a new worker, it does not wait for one."""
        is_cancelled = self._worker_data is not None and self._worker_data.cancelled()
        if is_due := is_cancelled or time.monotonic() - self._counted > REFRESH_SECONDS:
            self._refresh_workers(inspects)
        return is_due

    def slots(self) -> list[str]:
        """One address for each thread, going round the workers."""
        rounds = range(max(self._threads.values()))
        slots = [worker for i in rounds for worker, count in self._threads.items() if i < count]
        return slots[: self._most]

    def show_backlog(self, name: str, tasks: int) -> None:
        """Stand in for tasks that are held back, so that an adaptive cluster grows for them.

        A stand-in never runs. Dask takes it to last as long as other tasks of its name.
        """
        is_full = self._most is not None and sum(self._threads.values()) >= self._most
        wanted = 0 if is_full else min(tasks, MOST_STAND_INS)
        while len(self._stand_ins) > wanted:
            self._stand_ins.pop().release()
        if keys := [self._key(name) for _ in range(wanted - len(self._stand_ins))]:
            self._stand_ins += self.submit_at_once(
                partial(self._client.map, int, range(len(keys)), key=keys, resources=_NO_WORKER_HAS)
            )

    def _key(self, name: str) -> tuple[str, str, int]:
        return f"mmasflow{' ' if ' ' in name else '-'}{name}", self._run, next(self._serial)

    def submit(
        self,
        name: str,
        function: Any,
        *arguments: Any,
        worker: str | None = None,
        is_bound: bool = False,
    ) -> Future:
        """A task prefers the worker that has its host, and unless bound, moves if that one dies."""
        placing = {"workers": [worker], "allow_other_workers": not is_bound} if worker else {}
        return self._client.submit(function, *arguments, key=self._key(name), **placing)

    def submit_request(
        self, name: str, pickled: bytes, worker: str, *inputs: Future, is_bound: bool = False
    ) -> Future:
        """Have a worker's host answer a pickled `Request`."""
        request = as_array(pickled)
        return self.submit(
            name,
            operator.call,
            self.hosts[worker],
            request,
            *inputs,
            worker=worker,
            is_bound=is_bound,
        )

    def submit_at_once(self, submit: Callable[[], _T]) -> _T:
        """Submit from the client's loop, as Dask holds a second message back for 10 ms."""

        async def on_loop() -> _T:
            return submit()

        try:
            with ignoring_warnings("Sending large graph"):
                if self._client.status != "running":
                    raise OSError("the client is not running")
                return cast(_T, self._client.sync(on_loop))
        except Exception:
            self._count_threads()
            raise

    def _count_threads(self) -> dict[str, int]:
        client, seconds = self._client, configured_seconds("connect-seconds", CONNECT_SECONDS)
        try:
            if client.status != "running":
                raise OSError(f"the client is {client.status}")
            return dict(client.sync(client.scheduler.ncores, callback_timeout=seconds))
        except (OSError, RuntimeError, AttributeError) as error:
            raise ClusterError(f"the scheduler is lost: {error or 'it does not answer'}") from error

    def await_workers(self) -> dict[str, int]:
        if threads := self._count_threads():
            return threads
        began = time.monotonic()
        logger.info("waiting for the cluster's workers")
        # An adaptive cluster starts a worker only for a task that is waiting.
        request = self.submit_at_once(partial(self.submit, "request", int))
        try:
            while not (threads := self._count_threads()):
                self._patience.check()
                is_hopeful = is_starting_workers(self._client)
                usual = QUEUED_WORKER_SECONDS if is_hopeful else WORKER_SECONDS
                seconds = configured_seconds("worker-seconds", usual)
                if time.monotonic() - began > seconds:
                    raise ClusterError(
                        f"the cluster has had no workers for {seconds:g} s; to wait longer, "
                        "set mmasflow.worker-seconds in Dask's configuration"
                    )
                time.sleep(0.1)
        finally:
            request.release()
        return threads

    def _refresh_workers(self, inspects: bool = True) -> None:
        """Find the workers, and send the worker data to those that are new."""
        self._threads, self._counted = self.await_workers(), time.monotonic()
        if not self._pickled:
            return
        if self._worker_data is None or self._worker_data.cancelled():  # as by `client.restart()`
            self.hosts.clear()
            self.show_backlog("", 0)
            submit = partial(self.submit, "problem", list, self._pickled)
            self._worker_data = self.submit_at_once(submit)
        known = self.hosts
        self.hosts = {
            worker: known.get(worker) or self._install(self._worker_data, worker, not inspects)
            for worker in dict.fromkeys(self.slots())
        }
        for worker in self.hosts.keys() - known.keys():
            if inspects:
                self._inspect(worker, self.hosts[worker])
            else:
                self._installing[worker] = time.monotonic()

    def _install(self, worker_data: Any, worker: str, is_bound: bool) -> Future:
        arguments = "install", _installer(), worker_data, __version__, self._users_code
        return self.submit_at_once(
            partial(self.submit, *arguments, worker=worker, is_bound=is_bound)
        )

    def ready_slots(self) -> list[str]:
        """Those of the workers that have the worker data, and so can begin a task at once."""
        for worker, began in list(self._installing.items()):
            if worker not in self.hosts or self.hosts[worker].done():
                del self._installing[worker]
                if worker in self.hosts:
                    self._inspect(worker, self.hosts[worker])
            elif time.monotonic() - began > configured_seconds("connect-seconds", CONNECT_SECONDS):
                # It may be asking a silent worker for the data, so it gets a copy of its own.
                self.hosts[worker] = self._install(self._pickled, worker, True)
                self._installing[worker] = math.inf
        return [worker for worker in self.slots() if worker not in self._installing]

    def _inspect(self, worker: str, host: Future) -> None:
        checked = time.monotonic()
        while not host.done():
            self._patience.check()
            time.sleep(0.005)
            if time.monotonic() - checked > REFRESH_SECONDS:
                self.await_workers()
                checked = time.monotonic()
        if host.status == "error" and not isinstance(host.exception(), KilledWorker):
            raise ClusterError(f"the worker {worker} cannot take part: {host.exception()}")
