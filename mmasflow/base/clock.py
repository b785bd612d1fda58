"""A run's time, which stands still while Numba compiles."""

import contextlib
import contextvars
import functools
import logging
import math
import threading
import time
from collections import defaultdict, deque
from collections.abc import Iterator
from typing import Any

from numba.core import event

logger = logging.getLogger("mmasflow")

_FIRST_SLICE, _MOST_GROWTH = 64, 8  # against the longest slice; from one slice to the next
_OVERRUN = 0.01  # the share of a limit by which a last slice may pass it
_GRACE_SECONDS = 0.5  # the longest that a caller waits past the limit for a first local search


class _Compiler(event.Listener):
    """The time in which any thread compiles. Calls nest, and those of several threads overlap."""

    def __init__(self) -> None:
        self.depth = 0
        self.span = (0.0, math.inf)  # seconds spent, and when the present compilation began
        self.earlier: deque[tuple[float, float]] = deque(maxlen=1000)  # their starts and ends
        self.cpu_seconds = 0.0
        self.own = _ThreadsOwn()
        self._lock = threading.Lock()

    def on_start(self, _: Any) -> None:
        with self._lock:
            if self.depth == 0:
                self.span = (self.span[0], time.perf_counter())
            if self.own.depth == 0:
                self.own.began = time.thread_time()
            self.depth, self.own.depth = self.depth + 1, self.own.depth + 1

    def on_end(self, _: Any) -> None:
        if self.own.depth == 0:  # it began before this listened
            return
        with self._lock:
            self.depth, self.own.depth = self.depth - 1, self.own.depth - 1
            if self.own.depth == 0:
                spent = time.thread_time() - self.own.began
                self.cpu_seconds, self.own.cpu_seconds = (
                    self.cpu_seconds + spent,
                    self.own.cpu_seconds + spent,
                )
            if self.depth == 0:
                self.earlier.append((self.span[1], time.perf_counter()))
                self.span = (compile_seconds(), math.inf)


class _ThreadsOwn(threading.local):
    depth, began, cpu_seconds = 0, 0.0, 0.0


class _Announcer(event.Listener):
    kernels = 0  # of our own, as against a plugin's

    def on_start(self, compilation: Any) -> None:
        function = getattr((compilation.data or {}).get("dispatcher"), "py_func", None)
        self.kernels += str(getattr(function, "__module__", "")).startswith("mmasflow.")
        _announce()

    def on_end(self, _: Any) -> None:
        return


@functools.cache
def _announce() -> None:
    logger.info("compiling kernels; this happens once and is not charged to the time limit")


_compiler, _announcer = _Compiler(), _Announcer()
event.register("numba:compile", _compiler)
event.register("numba:compile", _announcer)


def kernels_compiled() -> int:
    """How many of our own this process has found missing from the cache."""
    return _announcer.kernels


@functools.cache
def count_loading_as_compiling() -> None:
    """For a process that makes runs to compare, as only its first would pay for loading kernels."""
    event.register("numba:compiler_lock", _compiler)


def cpu_seconds(of_thread: bool) -> float:
    """Of this process or this thread, without compiling."""
    if of_thread:
        return time.thread_time() - _compiler.own.cpu_seconds
    return time.process_time() - _compiler.cpu_seconds


def compile_seconds() -> float:
    spent, began = _compiler.span
    return spent + max(0.0, time.perf_counter() - began)


def compiled_within(seconds: float) -> float:
    """How many of the last `seconds` this process spent compiling."""
    end = time.perf_counter()
    spans = [*list(_compiler.earlier), (_compiler.span[1], end)]
    return sum(max(0.0, stop - max(start, end - seconds)) for start, stop in spans)


@contextlib.contextmanager
def counted_as_compiling() -> Iterator[None]:
    """For work that only serves compiling."""
    _announce()
    _compiler.on_start(None)
    try:
        yield
    finally:
        _compiler.on_end(None)


def now() -> float:
    return time.perf_counter() - compile_seconds()


_command_started: contextvars.ContextVar[float | None] = contextvars.ContextVar(
    "command_started", default=None
)


@contextlib.contextmanager
def counting_from(started: float) -> Iterator[None]:
    """Have runs count their time from `started`, so that a command's limit covers its reading."""
    token = _command_started.set(started)
    try:
        yield
    finally:
        _command_started.reset(token)


_interrupted: contextvars.ContextVar[threading.Event | None] = contextvars.ContextVar(
    "interrupted", default=None
)


def stopping_at(interrupted: threading.Event) -> None:
    """Have the runs of this context stop at this event."""
    _interrupted.set(interrupted)


def in_a_batch(interrupted: threading.Event) -> None:
    """Have the runs of this context count from their own starts, and stop at this event."""
    _command_started.set(None)
    stopping_at(interrupted)


class Clock:
    """Counts from `started`, a value of `now()`, and says when the run must stop."""

    def __init__(self, limit: float | None = None, started: float | None = None) -> None:
        self.started = now() if started is None else started
        self.limit = math.inf if limit is None else limit
        self.interrupted = threading.Event()
        self.phases: defaultdict[str, float] = defaultdict(float)
        self._outer: Clock | None = None

    @classmethod
    def for_run(cls, limit: float | None) -> "Clock":
        clock = cls(limit, _command_started.get())
        clock.interrupted = _interrupted.get() or clock.interrupted
        return clock

    def elapsed(self) -> float:
        return now() - self.started

    def share_spent(self) -> float:
        return min(self.elapsed() / max(self.limit, 1e-9), 1.0)

    def remaining(self) -> float:
        own = 0.0 if self.interrupted.is_set() else self.limit - self.elapsed()
        return min(own, self._outer.remaining()) if self._outer else own

    def expired(self) -> bool:
        return self.remaining() <= 0

    def within(self, seconds: float) -> "Clock":
        """A clock that starts now, and expires after so long, or with this one."""
        inner = Clock(seconds)
        inner._outer = self
        return inner

    def with_grace(self) -> "Clock":
        """A clock that runs a little longer, for work without which the result would be poor."""
        return Clock(max(self.remaining(), 0) + _GRACE_SECONDS)

    def sharing_time(self) -> "Clock":
        """A clock that tells this one's time, with phases and an `interrupted` of its own."""
        inner = Clock(None, self.started)
        inner._outer = self
        return inner

    def slices(self, total: int, longest: int) -> Iterator[slice]:
        """`total` items of work in slices, until time is up. They shorten as the limit nears."""
        done, left = 0, self.remaining()
        size = longest if math.isinf(left) else 1 + longest // _FIRST_SLICE
        overrun = _OVERRUN * (self.elapsed() + left)
        while done < total and left > 0:
            yield slice(done, min(done + size, total))
            done, before, left = done + size, left, self.remaining()
            if 0 < left < math.inf:
                growth = min(max(left / 2, overrun) / max(before - left, 1e-9), _MOST_GROWTH)
                size = max(1, min(int(size * growth), longest))

    def excuse(self, seconds: float) -> None:
        """Take off time that a worker spent compiling, or waiting to start."""
        self.started += seconds

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        began = self.elapsed()
        yield
        self.phases[name] += self.elapsed() - began
