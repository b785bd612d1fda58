"""The Dask tasks of a population. Its tours stay on the workers, in blocks."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.algorithm import ScoredTour
from mmasflow.algorithms.eax.assembly import Assembly
from mmasflow.algorithms.focused.individual import new_individual
from mmasflow.algorithms.focused.kicks.kicker import Kicker
from mmasflow.algorithms.focused.search_space import WorkerData
from mmasflow.algorithms.focused.steering import Steering
from mmasflow.algorithms.improver import Improver
from mmasflow.algorithms.trail_shares import TrailShares, trail_shares
from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.clock import Clock
from mmasflow.components.construction.protocol import TrailSnapshot
from mmasflow.graph.graph import checked_costs


class Block(NamedTuple):
    """Some of the population's individuals, which are numbered on from `first`."""

    first: int
    tours: Cities
    costs: Integers
    ants: int = 0
    is_finished: bool = True


class BuildJob(NamedTuple):
    individuals: range
    steering: Steering
    given: Cities | None  # the first individual starts from this tour


class GroupsJob(NamedTuple):
    first: int  # the new number of the first group's first individual
    groups: list[Integers]  # of individuals, by their old numbers
    size: int  # of the population
    donors: int
    kicks: float  # for each individual; one tour of a group gets those of all
    maturity: float
    steering: Steering


class Summary(NamedTuple):
    costs: Integers
    best: ScoredTour
    sample: list[ScoredTour]  # the tours that deposit
    ants: int
    is_finished: bool


def read_trails(_: WorkerData, snapshot: TrailSnapshot, clock: Clock) -> TrailShares:
    return trail_shares(snapshot)


def build_individuals(data: WorkerData, job: BuildJob, clock: Clock) -> Block:
    instance, steering = data.whole, job.steering
    improver = Improver(data.search, instance.graph, clock)
    tours: list[Cities] = []
    for individual in job.individuals:
        random = np.random.default_rng((steering.seed, steering.iteration, individual))
        tours.append(new_individual(instance, improver, random, None if tours else job.given))
        if clock.expired():
            break
    stacked = np.stack(tours)
    costs = checked_costs(instance.graph, stacked)
    return Block(job.individuals.start, stacked, costs, len(tours), not clock.expired())


def improve_groups(
    data: WorkerData,
    job: GroupsJob,
    clock: Clock,
    trails: TrailShares,
    champion: ScoredTour | None,
    *blocks: Block,
) -> Block:
    individuals = {
        block.first + row: ScoredTour(block.costs[row], block.tours[row])
        for block in blocks
        for row in range(len(block.costs))
    }
    groups, size = _Groups(data, job, clock, trails, champion), sum(map(len, job.groups))
    tours, costs, row = np.empty((size, data.whole.graph.n), np.int32), np.empty(size, np.int64), 0
    for group in job.groups:
        rows = slice(row, row + len(group))
        tours[rows], costs[rows] = groups.improved(
            [individuals[each] for each in group], job.first + row
        )
        row = rows.stop
    return Block(job.first, tours, costs, groups.ants, not clock.expired())


class _Groups:
    """What the groups of one task share."""

    def __init__(
        self,
        data: WorkerData,
        job: GroupsJob,
        clock: Clock,
        trails: TrailShares,
        champion: ScoredTour | None,
    ) -> None:
        self.job, self.clock, self.trails, self.champion = job, clock, trails, champion
        self.graph, self.alpha = data.whole.graph, job.steering.alpha * data.whole.contrast
        self.kicker = None
        if job.kicks:
            improver = Improver(data.search, self.graph, clock)
            self.kicker = Kicker(improver, trails, job.steering.alpha, job.steering.beta)
        self.ants = 0

    def improved(self, individuals: list[ScoredTour], first: int) -> tuple[Cities, Integers]:
        """A copy of the champion learns from the group and, if it gains, replaces the worst."""
        job, champion, clock, size = self.job, self.champion, self.clock, len(individuals)
        random = np.random.default_rng((job.steering.seed, job.steering.iteration, first))
        members = [*individuals, champion] if champion else individuals
        tours = np.stack([member.tour for member in members])
        costs = np.array([member.cost for member in members], np.int64)
        if len(members) > 1 and not clock.expired():
            assembly = Assembly(self.graph, tours, costs, self.trails, job.size, random)
            assembly.meet(job.donors if size > 1 else 0, job.maturity, self.alpha, clock, size)
            if champion:
                assembly.teach_last(clock)
            self.ants += assembly.cycles
        if self.kicker and not clock.expired():
            row = size if champion else int(costs.argmin())
            count = int(job.kicks * size + random.random())
            self.kicker.kick(tours[row], count, random, clock)
            costs[row] = checked_costs(self.graph, tours[row : row + 1])[0]
            self.ants += count
        if champion and costs[size] < champion.cost:
            worst = costs[:size].argmax()
            tours[worst], costs[worst] = tours[size], costs[size]
        return tours[:size], costs[:size]


def summarise_block(_: WorkerData, sampled: Integers, clock: Clock, block: Block) -> Summary:
    def scored(row: int) -> ScoredTour:
        return ScoredTour(int(block.costs[row]), block.tours[row].copy())

    rows = [row for row in (sampled - block.first).tolist() if 0 <= row < len(block.costs)]
    best = scored(int(block.costs.argmin()))
    return Summary(block.costs, best, list(map(scored, rows)), block.ants, block.is_finished)


def combine_summaries(_: WorkerData, job: None, clock: Clock, *parts: Summary) -> Summary:
    return Summary(
        costs=np.concatenate([part.costs for part in parts]),
        best=min((part.best for part in parts), key=lambda best: best.cost),
        sample=[tour for part in parts for tour in part.sample],
        ants=sum(part.ants for part in parts),
        is_finished=all(part.is_finished for part in parts),
    )


def tours_of(_: WorkerData, job: None, clock: Clock, block: Block) -> Cities:
    return block.tours
