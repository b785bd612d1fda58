"""The Dask tasks of the search. Each is pure, and works on some routes or on a window of one."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.constrained.plain import PathJob, plain_path
from mmasflow.algorithms.constrained.prizes import fitted
from mmasflow.algorithms.constrained.search.model import EARLIER, FIRST_STAGE, STOP, Model
from mmasflow.algorithms.constrained.search.searcher import Economy, Searcher, Window
from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.clock import Clock
from mmasflow.graph.metric import Metric

TRIALS_AT_ONCE = 100  # between two looks at the clock, and two steps of the temperature
FEWEST_TO_PULL = 300  # trials in which the rate can change by a factor of e
# In scales, how much too long a trial may be and still get its descent.
RUIN_TOLERANCE, CHILD_TOLERANCE = 7, 2


@dataclass
class WorkerData:
    model: Model
    metric: Metric
    spare: list[Searcher] = field(default_factory=list)

    @cached_property
    def firsts(self) -> Integers:
        """The nodes that a route with no anchor may well begin with."""
        model, stages = self.model, self.model.nodes[:, FIRST_STAGE]
        is_free = (np.diff(model.precedence_starts[EARLIER]) == 0)[model.nodes[:, STOP]]
        is_early = stages == stages.min()
        return np.flatnonzero(is_early & is_free if (is_early & is_free).any() else is_early)

    @contextmanager
    def searcher(self) -> Iterator[Searcher]:
        """For one thread."""
        try:
            searcher = self.spare.pop()
        except IndexError:
            searcher = Searcher(self.model)
        yield searcher
        self.spare.append(searcher)


class Share(NamedTuple):
    """One route's part in a job, or one window's."""

    number: int
    route: Cities
    economy: Economy
    window: Window | None = None


class Heating(NamedTuple):
    """It ends when each share has had its sweeps, or after so many seconds for all of them."""

    shares: list[Share]
    key: tuple[int, ...]
    sweeps: float
    seconds: float
    temperatures: tuple[float, float]  # at the start and at the end
    scale: float
    pulls: bool  # whether a share sets its own rate


class Breeding(NamedTuple):
    shares: list[Share]
    key: tuple[int, ...]
    donors: list[list[Cities]]  # for each share
    scale: float


class Outcome(NamedTuple):
    route: Cities
    best: Cities
    rate: float
    trials: int


def heat(data: WorkerData, job: Heating, clock: Clock) -> list[Outcome]:
    outcomes, (hot, cold), own = [], job.temperatures, clock.within(job.seconds)
    # Under precedences a ruin is often mended badly, and only the descent shows its worth.
    tolerance = math.inf if len(data.model.precedences) else RUIN_TOLERANCE * job.scale
    weights = [
        1 if each.window is None else each.window.last - each.window.first for each in job.shares
    ]
    with data.searcher() as searcher:
        for turn, share in enumerate(job.shares):
            random = np.random.default_rng((*job.key, share.number))
            searcher.load(share.route, share.economy, random, share.window)
            seconds = (job.seconds - own.elapsed()) * weights[turn] / sum(weights[turn:])
            began, stops, done, progress = own.elapsed(), len(searcher.work.seeds), 0, 0.0
            wanted, pull = max(job.sweeps * stops, 1), job.pulls / max(stops, FEWEST_TO_PULL)
            while progress < 1 and not clock.expired():
                trials = math.ceil(min(TRIALS_AT_ONCE, wanted - done))
                temperature = job.scale * hot * (cold / hot) ** progress
                searcher.anneal(trials, temperature, tolerance, pull)
                done += trials
                progress = max(done / wanted, (own.elapsed() - began) / max(seconds, 1e-9))
            outcomes.append(Outcome(searcher.route(), searcher.best(), searcher.rate, done))
    return outcomes


def breed(data: WorkerData, job: Breeding, clock: Clock) -> list[Outcome]:
    outcomes = []
    with data.searcher() as searcher:
        for share, donors in zip(job.shares, job.donors, strict=True):
            searcher.load(
                share.route, share.economy, np.random.default_rng((*job.key, share.number))
            )
            for donor in donors if not clock.expired() else ():
                searcher.cross(donor, CHILD_TOLERANCE * job.scale)
            outcomes.append(Outcome(searcher.route(), searcher.best(), searcher.rate, len(donors)))
    return outcomes


def descended(data: WorkerData, share: Share, clock: Clock) -> Cities:
    """After a local search, and then within the limit if that is possible."""
    with data.searcher() as searcher:
        searcher.load(share.route, share.economy, np.random.default_rng(share.number))
        searcher.descend(clock)
        return fitted(data.model, searcher.route(), share.economy.limit)


def order_path(data: WorkerData, job: PathJob, clock: Clock) -> Cities:
    if clock.expired() and not job.is_first:
        return job.nodes[1:-1]
    return plain_path(data.model, data.metric, job, clock)
