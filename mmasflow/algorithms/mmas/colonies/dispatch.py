"""The user's side of the colonies: their tasks, and what it would take to rebuild each."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from mmasflow.algorithms.mmas.colonies.homes import Homes
from mmasflow.algorithms.mmas.colonies.posts import Post
from mmasflow.algorithms.mmas.colonies.resident import Job, Leg, Origin, Report, live
from mmasflow.base.clock import now
from mmasflow.base.errors import ClusterError
from mmasflow.base.runner import Runner

MOST_LEGS = 128  # to repeat after a loss; then a colony sends a snapshot
MOST_LOSSES = 4  # of a colony's tasks in a row


@dataclass
class Record:
    """Of one colony."""

    best: Post
    iteration: int = 0
    heard_at: int = 0  # the iteration at which it was last sent tours
    state: bytes | None = None  # its last snapshot
    saved_at: int = 0  # the iteration of that
    legs: list[Leg] = field(default_factory=list)  # since then, if the run must repeat exactly
    token: int | None = None  # None if no worker has it
    job: Job | None = None  # the last that was sent, until it is reported
    sent_at: float = 0.0
    losses: int = 0


class Dispatch:
    def __init__(self, runner: Runner, first: Post, colonies: int, is_exact: bool) -> None:
        self.runner, self.first, self.is_exact = runner, first, is_exact
        self.records = [Record(first) for _ in range(colonies)]
        self.homes = Homes(colonies)
        self.shares_first = True  # whether every colony starts from the run's first tour
        self.rebuilt = 0  # colonies, after a loss
        self._tokens = itertools.count(0, 2**32)

    def line_up(self, colonies: Iterable[int]) -> None:
        self._settle()
        for colony in colonies:
            self.homes.wait(colony)

    def _settle(self) -> None:
        for colony in self.homes.settle(self.runner.homes(len(self.records))):
            record = self.records[colony]
            self.rebuilt += record.token is not None
            record.token = None
            if record.job:
                self._count_loss(record)

    def _count_loss(self, record: Record) -> None:
        record.losses += 1
        if record.losses >= MOST_LOSSES:
            raise ClusterError(
                "a colony's workers keep dying; out of memory, or a crash in a plugin?"
            )

    def send(self, job_for: Callable[[int], Job]) -> None:
        """Give each free thread a task. A job that was lost is sent again."""
        self._settle()
        for colony, home, leaves in self.homes.turns():
            record = self.records[colony]
            job = job_for(colony)
            if record.job and self.is_exact and job.leg.until == record.job.leg.until:
                job = job._replace(leg=record.job.leg)
            origin = None
            if record.token is None:
                first = self.first if self.shares_first or not colony else None
                best = None if record.best == self.first else record.best
                origin = Origin(first, record.state, list(record.legs), best)
            record.job = job._replace(
                token=next(self._tokens) if record.token is None else record.token,
                origin=origin,
                saves=job.saves or len(record.legs) >= MOST_LEGS,
                leaves=leaves,
            )
            record.sent_at = now()
            self.runner.send("colony", live, record.job, home)

    def reports(self) -> Iterator[tuple[int, Report]]:
        """Those that have come, after a short wait. A colony that was not found waits anew."""
        for job, report in self.runner.receive():
            record = self.records[job.colony]
            if job is not record.job or job.colony not in self.homes.running:
                continue  # it was given up with its worker
            self.homes.done(job.colony)
            if report is None:
                self._count_loss(record)
                self.rebuilt, record.token = self.rebuilt + 1, None
                self.homes.wait(job.colony)
                continue
            record.job, record.losses, record.token = None, 0, None if job.leaves else job.token + 1
            record.best, record.iteration = report.best, report.iteration
            if report.state is not None:
                record.state, record.saved_at, record.legs = report.state, report.iteration, []
            elif self.is_exact and report.rows:
                record.legs.append(job.leg._replace(until=report.iteration))
            yield job.colony, report
