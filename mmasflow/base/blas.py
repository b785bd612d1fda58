"""Holding NumPy's matrix products to one thread, while tasks fill the cores."""

import contextlib
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_limits

_lock = threading.Lock()
_holders: list[object] = []
_limit = contextlib.ExitStack()


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """The setting is the whole process's, so the last of several solves restores it."""
    with _lock:
        if not _holders:
            # threadpoolctl lifts a limit only in the thread that set it, so one thread does both.
            owner = _limit.enter_context(ThreadPoolExecutor(1))
            limits = owner.submit(threadpool_limits, 1, "blas").result()
            _limit.callback(lambda: owner.submit(limits.restore_original_limits).result())
        _holders.append(None)
    try:
        yield
    finally:
        with _lock:
            _holders.pop()
            if not _holders:
                _limit.close()
