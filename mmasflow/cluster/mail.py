"""Tasks that are each bound to one worker, and whose answers are taken as they come."""

import asyncio
import pickle
import queue
from collections import defaultdict
from concurrent.futures import CancelledError
from typing import Any

from distributed import Client, Future, KilledWorker

from mmasflow.base.errors import ClusterError
from mmasflow.base.runner import WATCH_SECONDS
from mmasflow.cluster.pool import WorkerPool
from mmasflow.cluster.worker import Reply, Request, unpacked


class Mail:
    """Dask's own `gather` joins all requests into one, which a silent worker would hold up."""

    def __init__(self, client: Client, pool: WorkerPool, details: dict[str, float]) -> None:
        self._client, self._pool, self._details = client, pool, details
        self._outbox: list[tuple[str, bytes, Any, str]] = []
        self._sent: dict[Future, tuple[Any, str]] = {}  # each one's job and worker
        self._news: queue.SimpleQueue[tuple[Future, Any]] = queue.SimpleQueue()

    def send(self, name: str, request: Request, home: str) -> None:
        pickled = pickle.dumps(request, pickle.HIGHEST_PROTOCOL)
        self._details["bytes_sent"] += len(pickled)
        self._outbox.append((name, pickled, request.job, home))

    def _submit(self) -> None:
        for name, pickled, job, home in self._outbox:
            future = self._pool.submit_request(name, pickled, home, is_bound=True)
            self._sent[future] = job, home
            future.add_done_callback(lambda done: self._news.put((done, self)))
        self._outbox.clear()

    def receive(self) -> list[tuple[Any, Reply | None]]:
        if self._outbox:
            self._pool.submit_at_once(self._submit)
        try:
            news = [self._news.get(timeout=WATCH_SECONDS)]
        except queue.Empty:
            return []
        news += [self._news.get() for _ in range(self._news.qsize())]
        answers, finished = [], defaultdict[str, list[Future]](list)
        for future, value in news:
            if future not in self._sent:
                continue
            if value is self and future.status == "finished":  # its value is yet to be fetched
                finished[self._sent[future][1]].append(future)
            else:
                answers.append(self._answer(future, None if value is self else value))
        for futures in finished.values():
            asyncio.run_coroutine_threadsafe(self._fetch(futures), self._client.loop.asyncio_loop)
        return answers

    async def _fetch(self, futures: list[Future]) -> None:
        try:
            reply = await self._client.scheduler.gather(keys=[future.key for future in futures])
        except OSError:
            reply = {}
        for future in futures:
            self._news.put((future, reply.get("data", {}).get(future.key)))

    def _answer(self, future: Future, value: Any) -> tuple[Any, Reply | None]:
        job, home = self._sent.pop(future)
        error = future.exception() if future.status == "error" else None
        future.release()
        if error and not isinstance(error, KilledWorker | CancelledError):
            raise ClusterError(
                f"the worker {home} failed: {type(error).__name__}: {error}"
            ) from error
        self._details["bytes_received"] += 0 if value is None else len(value)
        return job, None if value is None else unpacked(value)

    def give_up(self, keeps: Any = ()) -> None:
        """The tasks of every worker but these."""
        self._outbox = [each for each in self._outbox if each[3] in keeps]
        for future in [each for each, (_, home) in self._sent.items() if home not in keeps]:
            del self._sent[future]
            future.release()
