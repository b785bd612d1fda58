"""How long a run waits for its cluster, once Ctrl-C has come or the time is up."""

import contextlib
import logging
import math
import time

from distributed import Client

from mmasflow.base.clock import Clock, compiled_within, now
from mmasflow.base.runner import InterruptedRun

logger = logging.getLogger("mmasflow")

INTERRUPT_GRACE = ANSWER_SECONDS = 2.0
LEAST_GRACE, GRACE_SHARE = 1.0, 0.05  # seconds; of the time limit


class Patience:
    """Tasks end at the limit by themselves, and bring their tours. So they get a grace."""

    def __init__(self, client: Client, clock: Clock) -> None:
        self._client, self._clock = client, clock
        self.is_strict = False  # whether the time limit counts, as there is a tour to return
        self.begin_round()

    def begin_round(self) -> None:
        self._began, self._began_on_the_wall = now(), time.perf_counter()
        self._interrupted_at = math.inf
        self._compiling = 0.0  # the seconds of this round in which only a worker compiled

    def check(self) -> None:
        """Raises InterruptedRun when the wait is over."""
        if self._clock.interrupted.is_set():
            self._interrupted_at = min(self._interrupted_at, time.perf_counter())
            if time.perf_counter() - self._interrupted_at > INTERRUPT_GRACE:
                raise InterruptedRun
        elif self.is_strict and self._is_overdue():
            self._compiling = self._ask_about_compiling()
            if self._is_overdue():
                self._clock.excuse(self._compiling)
                logger.warning("the time is up, and the tasks that are held up are left behind")
                raise InterruptedRun

    def _is_overdue(self) -> bool:
        late = min(-self._clock.remaining(), now() - self._began) - self._compiling
        return late > max(LEAST_GRACE, GRACE_SHARE * self._clock.limit)

    def _ask_about_compiling(self) -> float:
        """A worker that does not answer is taken not to be compiling."""
        seconds, answers = time.perf_counter() - self._began_on_the_wall, {}
        with contextlib.suppress(Exception):  # Dask reports a lost worker in many ways
            answers = self._client.run(
                compiled_within, seconds, on_error="ignore", callback_timeout=ANSWER_SECONDS
            )
        return max(self._compiling, max(answers.values(), default=0.0) - compiled_within(seconds))
