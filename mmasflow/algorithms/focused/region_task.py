"""The Dask task for a region of a large instance: a population's whole life, or kicks."""

import math
from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.focused.assembly import (
    BEST_JOINS_AT,
    DONORS_IN_A_ROW,
    Assembly,
    usual_pairings,
)
from mmasflow.algorithms.focused.improver import Improver
from mmasflow.algorithms.focused.instance import Instance, WorkerData, local_numbers
from mmasflow.algorithms.focused.kicker import Kicker
from mmasflow.algorithms.focused.links import links_of
from mmasflow.algorithms.focused.merging import Changes, changes_between
from mmasflow.algorithms.focused.pacing import SLOWEST_PACE
from mmasflow.algorithms.focused.regions import fixed_with_outside
from mmasflow.algorithms.focused.steering import Steering
from mmasflow.algorithms.trail_shares import region_shares
from mmasflow.algorithms.trails import TrailSnapshot
from mmasflow.base.arrays import Cities, Flags
from mmasflow.base.clock import Clock, now
from mmasflow.problem.graph import checked_costs

BUILDING_SHARE = 0.33  # of a region's time
FIRST_KICKS = 50  # cities for each kick of the first round, which times them
FEWEST_COLONIES, MOST_COLONIES = 3, 1000


class RegionJob(NamedTuple):
    number: int
    order: Cities  # its cities, as the tour passes them
    exits: Flags  # after which the tour leaves the region
    colonies: int | None  # None: as many as `seconds` allow
    kicks: float  # for each city, in a task that kicks
    descends: bool  # whether a thorough local search comes before those
    seconds: float
    steering: Steering


class RegionResult(NamedTuple):
    changes: Changes
    ants: int
    is_finished: bool


def improve_region(
    data: WorkerData, job: RegionJob, clock: Clock, snapshot: TrailSnapshot | None = None
) -> RegionResult:
    if clock.expired():
        nothing = np.empty((0, 2), np.int32)
        return RegionResult(Changes(nothing, nothing), 0, False)
    region = _Region(data, job, clock)
    tour = region.kicked(snapshot) if snapshot else region.assembled()
    removed, added = changes_between(links_of(region.order), links_of(tour))
    changes = Changes(region.cities[removed], region.cities[added])
    return RegionResult(changes, region.ants, not clock.expired())


def time_a_tour(data: WorkerData, size: int, clock: Clock) -> float:
    """The seconds that building a tour of the first `size` cities takes."""
    began, cities = now(), np.arange(size, dtype=np.int32)
    assert data.candidates
    candidates = data.candidates.restricted(cities, local_numbers(cities, len(data.fixed)))
    instance = Instance(
        data.metric.restricted(cities), np.full((size, 2), -1, np.int32), candidates
    )
    tour = instance.greedy_tour(None)
    Improver(data.search, instance.graph, clock).descend(tour, tour.copy())
    return now() - began


class _Region:
    def __init__(self, data: WorkerData, job: RegionJob, clock: Clock) -> None:
        self.began, self.job, self.clock, steering = now(), job, clock, job.steering
        self.random = np.random.default_rng((steering.seed, steering.iteration, job.number))
        self.cities = cities = np.sort(job.order)
        local, whole = local_numbers(cities, len(data.fixed)), data.candidates
        assert whole
        self.order = local[job.order]
        fixed = fixed_with_outside(local[data.fixed[cities]], self.order, job.exits)
        candidates = whole.restricted(cities, local)
        self.instance = Instance(data.metric.restricted(cities), fixed, candidates)
        self.improver = Improver(data.search, self.instance.graph, clock)
        self.local = local
        self.ants = 0

    def kicked(self, snapshot: TrailSnapshot) -> Cities:
        """One round of kicks or, if the job has a time of its own, as many as fit."""
        job, tour = self.job, self.order.copy()
        kicker = Kicker(
            self.improver, region_shares(snapshot, self.cities, self.local), job.steering
        )
        if job.descends:
            self.improver.descend(tour, self.order, is_thorough=True)
        count = int(job.kicks * len(tour) + self.random.random())
        if math.isfinite(job.seconds):
            count = len(tour) // FIRST_KICKS + 1
        while count > 0 and not self.clock.expired():
            began = now()
            kicker.kick(tour, count, self.random)
            self.ants += count
            left = job.seconds - (now() - self.began) if math.isfinite(job.seconds) else 0.0
            rounds = left / max(now() - began, 1e-9)
            count = int(count * min(rounds, 4)) if rounds > 0.2 else 0
        return tour

    def assembled(self) -> Cities:
        """The best of a new population, which the present tour joins once it is half mature."""
        graph, tours = self.instance.graph, self._build()
        costs, maturity = checked_costs(graph, tours), 0.0
        began, size = now(), len(tours)
        seconds = self.job.seconds - (began - self.began)
        pairings = usual_pairings(size) * (1 if math.isinf(seconds) else SLOWEST_PACE)
        for stop in (BEST_JOINS_AT, 1.0):
            assembly = Assembly(graph, tours, costs, None, len(tours), self.random)
            while maturity < stop and costs.min() < costs.max() and not self.clock.expired():
                assembly.meet(
                    DONORS_IN_A_ROW,
                    maturity,
                    self.job.steering.alpha * self.instance.contrast,
                    self.clock,
                )
                by_clock = (now() - began) / seconds if seconds > 0 else 1.0
                maturity = max(maturity + DONORS_IN_A_ROW / pairings, by_clock)
            self.ants += assembly.cycles
            if stop < 1:
                tours = np.vstack([tours, self.order])
                costs = checked_costs(graph, tours)
        return tours[costs.argmin()]

    def _build(self) -> Cities:
        job = self.job
        tours: list[Cities] = []
        while len(tours) < (job.colonies or MOST_COLONIES):
            tours.append(self.instance.greedy_tour(self.random))
            self.improver.descend(tours[-1], tours[-1].copy())
            is_late = not job.colonies and now() - self.began > BUILDING_SHARE * job.seconds
            if self.clock.expired() or (is_late and len(tours) >= FEWEST_COLONIES):
                break
        self.ants = len(tours)
        return np.stack(tours)
