"""SIGTERM and SIGHUP, in processes that are mmasflow's own."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from types import FrameType

has_come = False  # whether one of them has


def stop_on_signals() -> None:
    """Make both act as Ctrl-C does, also where that is ignored. `nohup` still holds."""
    signal.signal(signal.SIGTERM, _as_interrupt)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, _as_hangup)


@contextlib.contextmanager
def sigterm_as_interrupt() -> Iterator[None]:
    """For a while, in a caller's process, unless the caller has a handler of its own."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, _as_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _as_interrupt(_: int, frame: FrameType | None) -> None:
    global has_come
    has_come = True
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler):
        raise KeyboardInterrupt
    handler(signal.SIGINT, frame)


def _as_hangup(number: int, frame: FrameType | None) -> None:
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # a closing terminal and its shell each send one
    _as_interrupt(number, frame)
