"""Independent calls on `distributed` workers, each given back as it finishes."""

import contextlib
import itertools
import math
import pickle
import queue
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, NamedTuple

import cloudpickle
from distributed import Future, KilledWorker

from mmasflow.base.clock import Clock
from mmasflow.base.errors import ClusterError
from mmasflow.cluster.connection import connect, leaving_the_thread_pool
from mmasflow.cluster.patience import Patience
from mmasflow.cluster.pool import REFRESH_SECONDS, WorkerPool, titled
from mmasflow.cluster.remote import MOST_ATTEMPTS
from mmasflow.cluster.worker import Request, pickled_apart, unpacked

_KEEP_DYING = (
    "its workers keep dying; out of memory, a crash in a plugin, or jobs that end before it can "
    "save any work (see results= and checkpoint_seconds=)?"
)


class Call(NamedTuple):
    function: Callable[[], Any]
    title: str = ""  # on the dashboard
    is_wanted: Callable[[], bool] = lambda: True  # still, when its turn comes
    # If this changes while its workers die, it has saved some work, and is not what kills them.
    progress: Callable[[], int] = int


def as_completed(
    target: Any, most: int | None, name: str, calls: Sequence[Call]
) -> Iterator[tuple[int, Any]]:
    """Each call's number, and its value or the exception that took its place.

    A call is sent when a thread is free for it, so the scheduler never holds them all.
    """
    waiting, attempts, serials = deque(range(len(calls))), Counter[int](), itertools.count()
    running: dict[Future, tuple[int, str]] = {}
    reached: dict[int, int] = {}
    done: queue.SimpleQueue[Future] = queue.SimpleQueue()
    with contextlib.ExitStack() as stack:
        client = connect(target, most, stack)
        stack.enter_context(leaving_the_thread_pool())
        pool = WorkerPool(client, most, Patience(client, Clock()))
        stack.callback(pool.release)
        stack.callback(lambda: [future.release() for future in running])
        pool.share(pickled_apart(None), "")
        while waiting or running:
            pool.refresh_if_due()
            free = Counter(pool.slots()) - Counter(worker for _, worker in running.values())
            room = max(0, min(len(waiting), len(pool.slots()) - len(running)))
            for worker in itertools.islice(free.elements(), room):
                number = waiting.popleft()
                if not (call := calls[number]).is_wanted():
                    continue
                reached[number] = call.progress()
                future = _submit(
                    pool, titled(name, call.title), next(serials), call.function, worker
                )
                running[future] = number, worker
                future.add_done_callback(done.put)
            pool.show_backlog(
                titled(name, calls[waiting[0]].title) if waiting else "", len(waiting)
            )
            if not running:
                continue
            try:
                future = done.get(timeout=REFRESH_SECONDS)
            except queue.Empty:
                continue
            number, _ = running.pop(future)
            attempts[number] += 1
            value = _outcome(future)
            is_lost = isinstance(value, CancelledError | OSError | KilledWorker)
            if is_lost and calls[number].progress() != reached[number]:
                attempts[number] = 0
            elif isinstance(value, KilledWorker):  # Dask has tried it again already
                value, is_lost = ClusterError(_KEEP_DYING), False
            if is_lost and attempts[number] < MOST_ATTEMPTS:
                pool.forget()
                waiting.appendleft(number)
            else:
                yield number, value


def _submit(
    pool: WorkerPool, name: str, serial: int, call: Callable[[], Any], worker: str
) -> Future:
    request = Request(serial, serial, math.inf, _invoke, call, is_wanted=True)
    pickled = cloudpickle.dumps(request, pickle.HIGHEST_PROTOCOL)
    return pool.submit_at_once(partial(pool.submit_request, name, pickled, worker))


def _invoke(_: None, call: Callable[[], Any], clock: Clock) -> Any:
    return call()


def _outcome(future: Future) -> Any:
    try:
        reply = unpacked(future.result())
        return reply.error or reply.value
    except (Exception, CancelledError) as error:
        return error
    finally:
        future.release()
