"""What a run keeps on each worker."""

import pickle
import time
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from mmasflow.base.arrays import Array
from mmasflow.base.clock import Clock, compile_seconds, now
from mmasflow.base.errors import MmasflowError, with_traceback_note
from mmasflow.base.runner import Task


def as_array(pickled: bytes | memoryview) -> Array:
    """Dask copies bytes several times on their way, but not arrays."""
    return np.frombuffer(pickled, np.uint8)


def pickled_apart(value: Any) -> list[Array]:
    """The pickle, and then the value's arrays, which are not copied into it."""
    buffers: list[pickle.PickleBuffer] = []
    rest = cloudpickle.dumps(value, pickle.HIGHEST_PROTOCOL, buffers.append)
    return [as_array(rest), *(as_array(each.raw()) for each in buffers)]


class Timing(NamedTuple):
    seconds: float  # without compiling
    compiling: float
    path: float  # the seconds of the longest chain of this round's tasks that ends here


class Reply(NamedTuple):
    value: Any
    error: MmasflowError | None
    round: int
    timings: dict[int, Timing]  # of this task and those of its round that led to it, by serial

    def packed(self) -> Array:
        """In one piece: Dask would send arrays apart, and they might arrive unaligned."""
        return as_array(pickle.dumps(tuple(self), pickle.HIGHEST_PROTOCOL))

    def __reduce__(self) -> tuple[Any, tuple[Array]]:
        return unpacked, (self.packed(),)


def unpacked(reply: Array) -> Reply:
    return Reply(*pickle.loads(reply.data))


class Request(NamedTuple):
    serial: int
    round: int
    remaining: float  # seconds, from when the round reaches the worker
    task: Task
    job: Any
    is_wanted: bool  # by the client, and not as another task's input


class TaskHost:
    """Holds the worker data. Called with a pickled `Request`, it gives a `Reply`.

    The client sends and gets bytes, so the scheduler need not import mmasflow or any plugin.
    """

    def __init__(self, pickled: list[Array]) -> None:
        self.pickled = pickled
        aligned = [each.copy().data for each in pickled[1:]]
        self.worker_data = pickle.loads(pickled[0].data, buffers=aligned)
        self.round: tuple[int, float] = (-1, 0.0)  # its number, and when it reached this worker

    def __reduce__(self) -> tuple[type, tuple[list[Array]]]:
        return TaskHost, (self.pickled,)

    def __sizeof__(self) -> int:
        return 2 * sum(map(len, self.pickled))

    def __call__(self, pickled: Array, *inputs: Reply) -> Reply | Array:
        began, compiled = time.perf_counter(), compile_seconds()
        request: Request = pickle.loads(pickled.data)
        if request.round != self.round[0]:
            self.round = (request.round, now())
        value, error = None, next((each.error for each in inputs if each.error), None)
        try:
            if error is None:
                clock = Clock(request.remaining, self.round[1])
                value = request.task(
                    self.worker_data, request.job, clock, *(each.value for each in inputs)
                )
        except MmasflowError as raised:
            error = with_traceback_note(raised)
        timings = {
            serial: timing
            for each in inputs
            if each.round == request.round
            for serial, timing in each.timings.items()
        }
        compiling = compile_seconds() - compiled
        seconds = time.perf_counter() - began - compiling
        before = max((timing.path for timing in timings.values()), default=0.0)
        timings[request.serial] = Timing(seconds, compiling, before + seconds)
        reply = Reply(value, error, request.round, timings)
        return reply.packed() if request.is_wanted else reply
