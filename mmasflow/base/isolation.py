"""Calling functions, one after another, in a process apart: `python -m` this module."""

import contextlib
import os
import pickle
import queue
import signal
import threading
from collections.abc import Callable
from typing import Any

import cloudpickle

from mmasflow.base import signals
from mmasflow.base.errors import MmasflowError, with_traceback_note
from mmasflow.base.processes import helper_process, line_to_the_caller


class Isolated(contextlib.ExitStack):
    """The process starts at the first call, and again at the next if it has died."""

    _pipes: tuple[Any, Any] | None = None

    def call(self, function: Callable[[], Any]) -> Any:
        """Its value, or the exception that took its place."""
        self._pipes = requests, replies = self._pipes or self.enter_context(
            helper_process(__name__)
        )
        try:
            pickle.dump(cloudpickle.dumps(function), requests)
            requests.flush()
            return pickle.load(replies)
        except (EOFError, BrokenPipeError, ValueError, pickle.UnpicklingError):
            self.close()
            self._pipes = None
            return MmasflowError("the run's process died; out of memory, or a crash in a plugin?")

    def interrupt(self) -> None:
        """From another thread: have the call in hand stop as at Ctrl-C. It is the last."""
        if pipes := self._pipes:
            with contextlib.suppress(OSError):
                pipes[0].close()


def _serve() -> None:
    signals.stop_on_signals()
    requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
    replies = line_to_the_caller()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    while request := requests.get():
        try:
            value = pickle.loads(request)()
        except Exception as error:
            value = with_traceback_note(MmasflowError(f"{type(error).__name__}: {error}"))
        pickle.dump(value, replies)
        replies.flush()


def _listen(requests: queue.SimpleQueue[bytes | None]) -> None:
    """When the caller is done or dead, stop as Ctrl-C would, so that plugins clean up."""
    with os.fdopen(os.dup(0), "rb") as line, contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            requests.put(pickle.load(line))
    if not signals.has_come:  # a second signal would cut a run's last checkpoint short
        os.kill(os.getpid(), signal.SIGTERM)
    requests.put(None)  # a signal may not wake the thread that waits for a request


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt, BrokenPipeError):
        _serve()
