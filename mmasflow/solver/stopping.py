"""Stopping a solve from another thread, at once.

Reading, compiling and a plugin's call cannot be cut short. So a solve that can be stopped works on
a thread of its own. If that is slow to end, the caller gets the best tour that it has shown, and it
ends in the background.
"""

import contextvars
import functools
import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, ParamSpec

from mmasflow.base.arguments import require
from mmasflow.base.clock import stopping_at
from mmasflow.base.errors import MmasflowError, NoTourError
from mmasflow.run.result import Result

logger = logging.getLogger("mmasflow")

POLL_SECONDS, PATIENCE_SECONDS = 0.01, 0.12  # the second is for the run to end by itself

_P = ParamSpec("_P")


class _Abandoned(Exception):
    """The caller has its answer, so the run must leave no further trace."""


class Watch:
    """What a run shows its caller. Outside a solve that can be stopped, nobody looks."""

    def __init__(self, is_watched: bool) -> None:
        self.is_watched = is_watched
        self.best: Callable[[], Result] | None = None
        self.write: Callable[[Result], None] = lambda _: None  # its output files
        self._owner: dict[str, str] = {}

    def show(self, best: Callable[[], Result]) -> None:
        """The caller's thread may call `best` at any time."""
        self.go_on()
        self.best = best

    def go_on(self, *_: object) -> None:
        if self._owner.get("answer") == "caller":
            raise _Abandoned

    def claim(self) -> None:
        """The run is about to write files, so the caller must wait for its end."""
        self._owner.setdefault("answer", "run")
        self.go_on()

    def abandon(self) -> bool:
        """False if the run has claimed the answer first."""
        return self._owner.setdefault("answer", "caller") == "caller"


_watch: contextvars.ContextVar[Watch | None] = contextvars.ContextVar("watch", default=None)


def take_watch() -> Watch:
    """Only the outermost solve gets the caller's, and not one that a plugin starts within it."""
    if (watch := _watch.get()) is None:
        return Watch(is_watched=False)
    _watch.set(None)
    return watch


def stoppable(solve: Callable[_P, Result]) -> Callable[_P, Result]:
    """Makes a function heed its keyword `stop`."""

    @functools.wraps(solve)
    def heeding_stop(*arguments: _P.args, **keywords: _P.kwargs) -> Result:
        stop: Any = keywords.get("stop")
        if stop is None:
            return solve(*arguments, **keywords)
        require(hasattr(stop, "is_set"), "stop must be a threading.Event")
        return _until(stop, functools.partial(solve, *arguments, **keywords))

    return heeding_stop


def _until(stop: threading.Event, solve: Callable[[], Result]) -> Result:
    watch, interrupted, outcome = Watch(is_watched=True), threading.Event(), Future[Result]()

    def work() -> None:
        _watch.set(watch)
        stopping_at(interrupted)
        try:
            outcome.set_result(solve())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=contextvars.copy_context().run, args=[work], name="mmasflow").start()
    try:
        while not (wait([outcome], POLL_SECONDS).done or stop.is_set()):
            pass
    except KeyboardInterrupt:
        pass
    finally:
        interrupted.set()
    deadline = time.perf_counter() + PATIENCE_SECONDS
    shown = None if outcome.done() else _best_of(watch)
    if wait([outcome], max(deadline - time.perf_counter(), 0)).done or not watch.abandon():
        return outcome.result()
    if not isinstance(shown, Result) and not isinstance(shown := _best_of(watch), Result):
        raise shown
    for warning in shown.warnings:
        logger.warning("%s", warning)
    watch.write(shown)
    return shown


def _best_of(watch: Watch) -> Result | MmasflowError:
    try:
        return watch.best() if watch.best else NoTourError("it was stopped before its first tour")
    except MmasflowError as error:
        return error
