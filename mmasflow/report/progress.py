"""Messages and progress: a live bar in a terminal or a notebook, and sparse lines elsewhere."""

import contextlib
import contextvars
import itertools
import logging
import sys
from collections.abc import Callable, Iterator

from mmasflow.base.clock import Clock, now
from mmasflow.report.live_bar import Status, has_screen, live_bar
from mmasflow.run.history import Progress

logger = logging.getLogger("mmasflow")

LONGEST_SILENCE = 60.0

Update = Callable[[Status], None]
_update = contextvars.ContextVar[Update | None]("update", default=None)


class _Stderr(logging.Handler):
    """Looks `sys.stderr` up each time, as the live bar replaces it."""

    debug = False  # whether to print the traceback that a record may carry

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        line = "".join(char if char.isprintable() else " " for char in record.getMessage())
        with contextlib.suppress(OSError):  # the terminal may have closed
            traceback = getattr(record, "traceback", "") if self.debug else ""
            print(traceback + prefix + line, file=sys.stderr, flush=True)


@contextlib.contextmanager
def logging_to_stderr(quiet: bool, debug: bool = False) -> Iterator[None]:
    handler = _Stderr()
    handler.debug = debug
    logger.addHandler(handler)
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)


@contextlib.contextmanager
def holding_information() -> Iterator[None]:
    """Hold back all but warnings until the block succeeds, so that an error stands alone."""
    held = []

    def hold(record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING:
            held.append(record)
        return record.levelno >= logging.WARNING

    logger.addFilter(hold)
    try:
        yield
    finally:
        logger.removeFilter(hold)
    for record in held:
        logger.handle(record)


@contextlib.contextmanager
def showing_progress(is_shown: bool) -> Iterator[None]:
    """Decides what `following` and `counting` do within the block."""
    with contextlib.ExitStack() as stack:
        update = None
        if is_shown:
            update = stack.enter_context(live_bar()) if has_screen() else _sparse_lines()
        stack.callback(_update.reset, _update.set(update))
        yield


def following(clock: Clock) -> Callable[[Progress], None]:
    """A run's callback. Within an iteration, which may be long, the bar goes on by the clock."""
    update = _update.get()

    def show(progress: Progress) -> None:
        then = now()

        def status() -> tuple[float, str]:
            share = max(progress.fraction, clock.share_spent())
            text = f"iteration {progress.iteration:,}, best {progress.length:.12g}"
            return share, f"{text}, {progress.seconds + now() - then:.1f} s"

        if update:
            update(status)

    if update and has_screen():
        update(lambda: (clock.share_spent(), "finding a first tour"))
    return show


def counting(what: str, total: int) -> Callable[[], None]:
    """A function to call, from any thread, as each of `total` things is done."""
    done, update = itertools.count(1), _update.get()

    def advance() -> None:
        count = next(done)
        if update:
            update(lambda: (count / total, f"{count:,} of {total:,} {what} are done"))

    return advance


@contextlib.contextmanager
def without_repeats() -> Iterator[None]:
    """Many runs would each give the same information."""
    seen = set()

    def is_new(record: logging.LogRecord) -> bool:
        is_repeat = record.levelno < logging.WARNING and record.getMessage() in seen
        seen.add(record.getMessage())
        return not is_repeat

    logger.addFilter(is_new)
    try:
        yield
    finally:
        logger.removeFilter(is_new)


def _sparse_lines() -> Update:
    """Logs at intervals that double."""
    began, due = now(), 1.0

    def log(status: Status) -> None:
        nonlocal due
        if (seconds := now() - began) >= due:
            due = seconds + min(seconds, LONGEST_SILENCE)
            logger.info(status()[1])

    return log
