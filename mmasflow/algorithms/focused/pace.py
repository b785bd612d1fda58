"""How `focused` spends its budget: on rounds, each the life of one population.

Each round has twice the individuals of the last, so that there is a good tour early. Under a time
limit, the first round that would take too much of what is left is the last, and takes it all.
"""

import bisect
import math
from typing import NamedTuple

from mmasflow.base.clock import Clock

FEWEST_INDIVIDUALS, MOST_INDIVIDUALS = 4, 4096  # fewer have too little to learn from one another
DONORS = 6  # that an individual meets in an iteration
PAIRINGS_FOR_AN_INDIVIDUAL = 40  # that take as long as building one, until both have been timed
IDLE_AGING = 0.25  # what an iteration with no gain adds to the maturity
RESIZING = 8  # a population changes its size by no less than this part of it


def usual_pairings(size: int) -> float:
    """The donors that each individual must meet for a population of this size to converge."""
    return min(30 * size**0.28, 2 * size)


class Plan(NamedTuple):
    """Of a round. With no `seconds` of its own, it depends on neither the clock nor the workers."""

    fewest: int  # individuals
    most: int
    seconds: float = math.inf

    @property
    def is_timed(self) -> bool:
        return math.isfinite(self.seconds)


class Pace:
    """Plans a run's rounds. `clock` is None under an iteration budget."""

    def __init__(self, clock: Clock | None, individuals: int | None) -> None:
        self.clock, self.individuals = clock, individuals
        self.size = 0  # of the last round
        self.individual_seconds = 0.0  # that a worker takes for an individual's whole life
        self.overhead = 0.0  # the seconds of a round's start and end, in which no individual gains

    def plan(self, workers: int, first: int, most: int, share: float) -> Plan:
        """The next round. If it would take over this `share` of the time left, it is the last."""
        self.size = size = self.individuals or min(max(2 * self.size, first), most)
        if self.clock is None or size <= share * self.affordable(workers):
            return Plan(size, size)
        seconds = self.clock.remaining() - self.overhead
        return Plan(self.individuals or 2, self.individuals or most, seconds)

    def affordable(self, workers: int) -> float:
        """The individuals that the time left would pay for."""
        if self.clock is None or not self.individual_seconds:
            return math.inf
        return workers * (self.clock.remaining() - self.overhead) / self.individual_seconds


class Life:
    """A population's way through its round: it is built, and then matures from 0 to 1."""

    def __init__(self, plan: Plan, clock: Clock, size: int = 0, maturity: float = 0.0) -> None:
        self.plan, self.clock, self.size, self.maturity = plan, clock, size, maturity
        self.began = self._reported = clock.elapsed()
        self._build_seconds = self._pairing_seconds = 0.0  # of one worker
        self._latest_pairing_seconds = 0.0
        self._overhead = 0.0  # the seconds between two iterations, as for a slow backend
        self._has_grown = False  # since a pairing was timed

    def to_build(self, workers: int) -> int:
        """How many individuals to add now: as many as there is time to bring to converge."""
        size, (fewest, most, _) = self.size, self.plan
        if not self.plan.is_timed:
            return max(most - size, 0)
        step = min(most - size, max(workers, 3 * size))  # as each step times the next
        if size < fewest:
            return min(step, max(workers, fewest - size))
        if not self._pairing_seconds and size >= FEWEST_INDIVIDUALS * max(workers, 2):
            return 0
        counts = range(workers, step + 1, workers)
        each = max(self._pairing_seconds, self._latest_pairing_seconds)
        each = each or self._build_seconds / PAIRINGS_FOR_AN_INDIVIDUAL
        fitting = bisect.bisect(
            counts, self._left(), key=lambda more: self._needs(more, workers, each)
        )
        return workers * fitting if workers * fitting > size / RESIZING else 0

    def shed(self, workers: int) -> None:
        """Give up some individuals if pairings have become too slow for all to converge in time."""
        fewer = workers * (self.size // RESIZING // workers)
        if self.size - fewer >= self.plan.fewest:
            is_late = self._needs(-fewer, workers, self._latest_pairing_seconds) > self._left()
            self.size -= fewer if is_late else 0

    def built(self, count: int, workers: int, seconds: float) -> None:
        self._report(seconds)
        self._build_seconds, self._has_grown = seconds / math.ceil(count / workers), True
        self.maturity *= self.size / (self.size + count)
        self.size += count

    def met(self, donors: int, workers: int, seconds: float, has_gained: bool) -> None:
        """Each has met so many donors. A timed round matures by the clock, and others by count."""
        lap = self._report(seconds)
        self._latest_pairing_seconds = max(seconds, 1e-9) * workers / (self.size * donors)
        if (
            self._has_grown
        ):  # pairings may get quicker later, which must not call for more individuals
            self._pairing_seconds, self._has_grown = self._latest_pairing_seconds, False
        if self.plan.is_timed:
            self.maturity += max(1 - self.maturity, 0) * lap / (lap + self._left())
        else:
            self.maturity += donors / usual_pairings(self.size)
        self.maturity += 0 if has_gained else IDLE_AGING

    def _needs(self, more: int, workers: int, pairing_seconds: float) -> float:
        """The seconds to build so many more individuals, if any, and bring all to converge."""
        size = self.size + more
        pairings = usual_pairings(size) * (1 - self.maturity * min(self.size / size, 1))
        work = max(more, 0) * self._build_seconds + size * pairings * pairing_seconds
        return work / workers + self._overhead * pairings / DONORS

    def _left(self) -> float:
        return max(self.began + self.plan.seconds - self.clock.elapsed(), 0.0)

    def _report(self, seconds: float) -> float:
        """Gives the time since the last report, of which the workers took `seconds`."""
        earlier, self._reported = self._reported, self.clock.elapsed()
        self._overhead = max(self._reported - earlier - seconds, 0.0)
        return max(self._reported - earlier, 1e-9)
