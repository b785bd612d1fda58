"""Colonies under a count of iterations. They meet at each exchange, so the seed fixes the tour."""

from collections import defaultdict

from mmasflow.algorithms.algorithm import ScoredTour, TrailFacts
from mmasflow.algorithms.mmas.colonies.algorithm import Board, Colonies
from mmasflow.algorithms.mmas.colonies.resident import Job, Leg, Report, Row

LONGEST_LEG = 25  # iterations, so that callbacks and checkpoints come even if colonies never talk


class ColoniesInStep(Colonies):
    is_exact = True

    def _begin(self, first: ScoredTour) -> None:
        super()._begin(first)
        self._reached = 0  # the iterations that every colony has made
        self._rows = defaultdict[int, dict[int, Row]](dict)  # of those that the history lacks

    def step(self) -> bool:
        while self._reached <= self.iteration:
            if not self._run_legs():
                return False
        found = self._rows.pop(self.iteration + 1, {})
        rows = [found[colony] for colony in sorted(found)]
        posts = [row.record for row in rows if row.record and row.record.cost < self.best.cost]
        if self.iteration + 1 == self._reached:  # so that ties do not depend on where legs end
            posts = [record.best for record in self.records]
        if posts and (post := min(posts, key=lambda each: each.cost)).cost <= self.best.cost:
            self.best = self._opened(post)
        self._diagnose(rows)
        self.ants += self.count * self.ant_count
        facts = TrailFacts(
            any(row.restarted for row in rows),
            sum(row.nbytes for row in rows),
            sum(row.stored for row in rows),
        )
        self._count_iteration(min((row.cost for row in rows), default=0), facts)
        return True

    @property
    def is_behind(self) -> bool:
        return self.iteration < self._reached

    def _run_legs(self) -> bool:
        """Bring every colony to the next exchange, or the end. False if the time is up first."""
        clock, homes = self.context.clock, self.dispatch.homes
        least = min(record.iteration for record in self.records)
        exchange_at = least - least % self.period + self.period
        until = min(exchange_at, least + LONGEST_LEG, self.context.budget.iterations or 0)

        def job_for(colony: int) -> Job:
            iteration = self.records[colony].iteration
            letters = self._letters(colony) if iteration and not iteration % self.period else []
            return Job(colony, 0, None, Leg(letters, until), self.best.cost)

        self.dispatch.line_up(i for i, each in enumerate(self.records) if each.iteration < until)
        try:
            while not homes.is_idle:
                if clock.expired():
                    homes.clear()
                self.dispatch.send(job_for)
                self._collect()
        except BaseException:  # the result still gets the tours that have come
            self._keep(min(record.best for record in self.records))
            raise
        if min(record.iteration for record in self.records) < until:
            return False
        if until == exchange_at:
            self.board = Board([record.best for record in self.records])
        self._reached = until
        return True

    def _take(self, colony: int, report: Report) -> None:
        for iteration, row in enumerate(report.rows, report.iteration - len(report.rows) + 1):
            if iteration > self.iteration:
                self._rows[iteration][colony] = row

    def finish(self) -> None:
        """Tours from beyond the last iteration count only if it was the clock that ended it."""
        unsaved = self.unsaved_best
        super().finish()
        if not self.context.clock.expired():
            self.unsaved_best = unsaved
