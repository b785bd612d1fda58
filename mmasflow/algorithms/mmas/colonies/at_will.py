"""Colonies under a time limit alone. Each goes on with the latest tours that it has heard of."""

import math

from mmasflow.algorithms.algorithm import ScoredTour, TrailFacts
from mmasflow.algorithms.mmas.colonies.algorithm import Colonies
from mmasflow.algorithms.mmas.colonies.resident import Job, Leg, Report
from mmasflow.base.clock import now
from mmasflow.base.runner import InterruptedRun

WORK_FOR_EACH_WAIT = 20  # a task lasts so many times as long as it takes to report and renew one
USUAL_TURNS, FEWEST_TURNS = 8, 3  # that a colony gets at least; the latter on a busy cluster
SMOOTHING = 0.1


class ColoniesAtWill(Colonies):
    is_exact = False

    def _begin(self, first: ScoredTour) -> None:
        super()._begin(first)
        self._is_running, self._limit = False, -math.inf
        self._unrecorded = 0  # iterations of any colony that the history does not hold yet
        self._wait = 0.0  # the seconds between a thread's tasks, as a moving mean
        self._cheapest, self._has_restarted = math.inf, False  # since the last of the history
        self._sizes, self._nbytes, self._stored = [(0, 0)] * self.count, 0, 0
        self._pace = [0.0] * self.count  # the seconds of each colony's iteration
        self._unsaved: set[int] = set()  # the colonies that owe the next checkpoint a snapshot

    def step(self) -> bool:
        if self.context.clock.limit > self._limit:  # at the start, or if the run gets more time
            self._is_running, self._limit, homes = (
                True,
                self.context.clock.limit,
                self.dispatch.homes,
            )
            homes.clear()
            self.dispatch.line_up(sorted(set(range(self.count)) - homes.running))
        while self._unrecorded < self.count:
            if not self._is_running:
                return False
            self._go_on()
        self._unrecorded -= self.count
        facts = TrailFacts(self._has_restarted, self._nbytes, self._stored)
        self._count_iteration(int(min(self._cheapest, 2**62)), facts)
        self._has_restarted = False
        if self._unrecorded < self.count:
            self._cheapest = math.inf
        return True

    @property
    def is_behind(self) -> bool:
        return self._is_running or self._unrecorded >= self.count

    def _go_on(self) -> None:
        homes = self.dispatch.homes
        try:
            if self.context.clock.expired():
                homes.clear()
            self.dispatch.send(self._job_for)
            self._collect()
        except InterruptedRun:  # the tasks that are held up are left behind
            self._is_running = False
        else:
            self._is_running = bool(homes.running) or not homes.is_idle

    def _job_for(self, colony: int) -> Job:
        record, clock = self.records[colony], self.context.clock
        letters = self._letters(colony) if record.iteration >= record.heard_at + self.period else []
        share = clock.limit * min(1, self._threads / self.count)  # of the time, for each colony
        least = min(WORK_FOR_EACH_WAIT * self._wait, share / FEWEST_TURNS)
        left = clock.remaining() - 2 * self._wait  # as all the last tasks report at once
        least = left if left < 1.5 * least else least  # a short last task would be mostly waiting
        most = min(max(least, share / USUAL_TURNS), left)
        leg, saves = Leg(letters, record.heard_at + self.period), colony in self._unsaved
        return Job(colony, 0, None, leg, 0, (least, most), saves)

    def _take(self, colony: int, report: Report) -> None:
        record, rows = self.records[colony], report.rows
        # A worker's clock stands still while it compiles, so one long wait may be no sign of more.
        wait = min(now() - record.sent_at - report.seconds, 2 * self._wait + report.seconds)
        self._wait += SMOOTHING * (max(wait, 0) - self._wait)
        record.heard_at = min(record.heard_at, record.iteration)  # a rebuilt colony counts anew
        self.board.pin(colony, report.best)
        if report.best.cost < self.best.cost:
            self.best = self._opened(report.best)
        if report.state is not None:
            self._unsaved.discard(colony)
        if rows:
            self._diagnose(rows)
            self._unrecorded += len(rows)
            self.ants += len(rows) * self.ant_count
            self._cheapest = min(self._cheapest, *(row.cost for row in rows))
            self._has_restarted |= any(row.restarted for row in rows)
            (nbytes, stored), self._sizes[colony] = self._sizes[colony], rows[-1][2:4]
            self._nbytes += rows[-1].nbytes - nbytes
            self._stored += rows[-1].stored - stored
            self._pace[colony] = report.seconds / len(rows)
        # One more iteration must not end further from the limit than stopping now would.
        if (
            self._is_running
            and self.context.clock.remaining() - self._wait > self._pace[colony] / 2
        ):
            self.dispatch.homes.wait(colony)

    def _take_snapshots(self) -> None:
        """No colony waits for a checkpoint, so it holds those that the last one asked for."""
        if self._is_running:
            self._unsaved = set(range(self.count))
        else:
            super()._take_snapshots()

    def finish(self) -> None:
        if self._is_running:
            self._is_running = False
            self.dispatch.homes.clear()
            if self.context.runner.recall():
                self._collect()
        super().finish()
