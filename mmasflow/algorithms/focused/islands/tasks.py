"""The Dask tasks of a round on islands: several on the whole instance, or one in each region."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.algorithm import ScoredTour
from mmasflow.algorithms.eax.assembly import Assembly
from mmasflow.algorithms.focused.islands.island import Island
from mmasflow.algorithms.focused.kicks.kicker import Kicker
from mmasflow.algorithms.focused.pace import Plan
from mmasflow.algorithms.focused.part import Part, Passage
from mmasflow.algorithms.focused.search_space import SearchSpace, WorkerData
from mmasflow.algorithms.focused.steering import Steering
from mmasflow.algorithms.improver import Improver
from mmasflow.algorithms.merging import Changes
from mmasflow.algorithms.trail_shares import TrailShares
from mmasflow.base.arrays import Cities, places_among, rolled
from mmasflow.base.clock import Clock
from mmasflow.graph.graph import checked_costs

KICKS_NEED = 0.25  # of the time that an individual took, to repay making their tables
MOST_MERGED = 16
MERGING_GRACE = 0.02  # the share of a limit by which merging may pass it


class IslandJob(NamedTuple):
    number: int
    plan: Plan  # with no individuals, ants only kick the tour
    kicks: float  # for each city, at the end. A timed plan kicks for any time that is left.
    trails: TrailShares
    steering: Steering

    def within(self, seconds: float) -> "IslandJob":
        return self._replace(plan=self.plan._replace(seconds=seconds))


class Tally(NamedTuple):
    individuals: int
    ants: int
    seconds: float


class Harvest(NamedTuple):
    tours: list[ScoredTour]  # the shortest first
    tallies: list[Tally]


def run_island(data: WorkerData, job: tuple[IslandJob, Cities], clock: Clock) -> Harvest:
    island, champion = job
    own, instance = clock.within(island.plan.seconds), data.whole
    tour, tally = _improved(data, instance, champion, island, own, not island.number)
    return Harvest([ScoredTour(int(checked_costs(instance.graph, tour[None])[0]), tour)], [tally])


def run_region(
    data: WorkerData, job: tuple[IslandJob, Passage], clock: Clock
) -> tuple[Changes, Tally]:
    island, passage = job
    own, part = clock.within(island.plan.seconds), Part(data.metric, data.fixed, passage)
    if clock.expired():
        return part.changes(part.order), Tally(0, 0, 0.0)
    assert data.candidates
    instance = SearchSpace(part.metric, part.fixed, data.candidates.restricted(part.cities))
    trails = island.trails._replace(targets=places_among(part.cities, island.trails.targets))
    tour, tally = _improved(data, instance, part.order, island._replace(trails=trails), own, True)
    return part.changes(tour), tally


def _improved(
    data: WorkerData,
    instance: SearchSpace,
    tour: Cities,
    job: IslandJob,
    clock: Clock,
    is_heir: bool,
) -> tuple[Cities, Tally]:
    """The run's first tour is no champion, but one more individual for the island that is heir."""
    steering, is_first, tour = job.steering, job.steering.iteration == 0, tour.copy()
    random = np.random.default_rng((steering.seed, steering.iteration, job.number))
    improver = Improver(data.search, instance.graph, clock)
    island = Island(instance, improver, None if is_first else tour, random)
    if job.plan.most and not clock.expired():
        tour = island.live(job.plan, steering.alpha, clock, tour if is_first and is_heir else None)
    elif is_first:
        improver.descend(tour, rolled(tour, int(random.integers(len(tour)))))
    if clock.remaining() > KICKS_NEED * clock.elapsed() / max(island.individuals, 1):
        kicker = Kicker(improver, job.trails, steering.alpha, steering.beta)
        if job.plan.is_timed:
            island.ants += kicker.kick_until(tour, random, clock)
        else:
            count = int(job.kicks * len(tour) + random.random())
            island.ants += kicker.kick(tour, count, random, clock)
    return tour, Tally(island.individuals, island.ants, clock.elapsed())


def merge_islands(data: WorkerData, steering: Steering, clock: Clock, *parts: Harvest) -> Harvest:
    """Their best tours take every gain from one another."""
    found = sorted((part.tours[0] for part in parts), key=lambda each: each.cost)[:MOST_MERGED]
    tours, costs = np.stack([each.tour for each in found]), np.array([each.cost for each in found])
    grace = Clock(clock.remaining() + MERGING_GRACE * clock.limit)
    if costs.min() < costs.max() and not grace.expired() and not clock.interrupted.is_set():
        random = np.random.default_rng((steering.seed, steering.iteration, len(parts)))
        assembly = Assembly(data.whole.graph, tours, costs, None, len(tours), random)
        assembly.meet(len(tours) - 1, 1.0, 0.0, grace)
    merged = [ScoredTour(int(costs[row]), tours[row]) for row in costs.argsort()]
    return Harvest(merged, [tally for part in parts for tally in part.tallies])
