"""What every algorithm is given, and what a run asks of it."""

import abc
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mmasflow.algorithms.first_trails import FirstTrails
from mmasflow.algorithms.settings import Budget, Settings
from mmasflow.algorithms.trail_map import TrailMap
from mmasflow.base.arrays import Cities, State, saved_array
from mmasflow.base.clock import Clock
from mmasflow.base.runner import Runner
from mmasflow.components.construction.protocol import Construction
from mmasflow.components.pheromone.protocol import Backend
from mmasflow.components.restart.protocol import RestartStrategy
from mmasflow.components.rule.protocol import Rule
from mmasflow.components.search.protocol import LocalSearch
from mmasflow.extension.plugin import Plugin
from mmasflow.graph.graph import Graph, checked_costs
from mmasflow.reduce.chain import Chain


class RunContext(NamedTuple):
    """What an algorithm is given to work with."""

    chain: Chain[Graph]
    backend: Plugin[Backend]
    search: Plugin[LocalSearch]
    restart: Plugin[RestartStrategy]
    rule: Plugin[Rule]  # which `focused` does not use, nor the next two
    construction: Plugin[Construction]
    heuristic: Callable[[Cities, Cities], Any] | None
    runner: Runner
    clock: Clock
    budget: Budget
    saved: State | None = None  # the checkpoint of a run that is resumed
    first_trails: FirstTrails | None = None
    diagnoses: bool = False  # whether `diagnosis` is asked for after each iteration


class ScoredTour(NamedTuple):
    cost: int
    tour: Cities


class TrailFacts(NamedTuple):
    """Of an iteration, for the history."""

    restarted: bool = False
    pheromone_bytes: int = 0
    stored: int = 0


class Diagnosis(NamedTuple):
    """Of an iteration, if the user asks for it."""

    branching_factor: float = math.nan
    entropy: float = math.nan
    mean_cost: float = math.nan


class Algorithm(abc.ABC):
    """An iteration that the clock cuts short changes no saved state, only `unsaved_best`.

    Its tours are those of `graph`, the end of `chain`. It may add reductions of its own to that.
    """

    settings: Settings
    graph: Graph
    best: ScoredTour
    latest: ScoredTour  # the best of the last iteration

    def __init__(self, context: RunContext, settings: Settings) -> None:
        self.context, self.settings = context, settings
        self.chain, self.graph = context.chain, context.chain.reduced
        self.iteration = self.ants = 0
        self.unsaved_best: ScoredTour | None = None
        self.bound: int | float | None = None  # on the length, if it proves one as it goes
        self.is_finished = False  # whether it can do no more

    @abc.abstractmethod
    def start(self, initial_tour: Cities | None) -> None:
        """Find the first tour. `initial_tour` is in the user's rows."""

    @abc.abstractmethod
    def step(self) -> bool:
        """Run one iteration. False if the clock cut it short."""

    @abc.abstractmethod
    def state(self) -> State:
        """What a checkpoint must hold, beside the state of the chain."""

    @abc.abstractmethod
    def restore(self, state: State) -> None:
        """Raises ValueError or KeyError if the state is not one that `state` could have given."""

    def run_out_of_time(self) -> None:
        """A last chance to mend a tour that is unfit to be a result."""
        return

    def finish(self) -> None:
        """Called after the last iteration, before the result is made."""
        return

    def close(self) -> None:
        """Called however the run ends."""
        return

    def trail_facts(self) -> TrailFacts:
        return TrailFacts()

    def diagnosis(self) -> Diagnosis:
        return Diagnosis()

    def trail_map(self) -> TrailMap | None:
        """The trails for the result, if it has any."""
        return None

    @property
    def is_behind(self) -> bool:
        """Whether `step` has iterations to give that were made before the time was up."""
        return False

    @property
    def is_optimal(self) -> bool:
        """Whether its best tour is proven so, other than by `bound`."""
        return False

    @property
    def has_converged(self) -> bool:
        """Whether more time is unlikely to help."""
        return self.is_finished

    @property
    def details(self) -> dict[str, float]:
        """Counts worth reporting with the result."""
        return {}

    def shortest(self) -> ScoredTour:
        if self.unsaved_best and self.unsaved_best.cost < self.best.cost:
            return self.unsaved_best
        return self.best

    def offer(self, tour: Cities) -> None:
        """A tour in the user's rows, which becomes the result if it is the shortest."""
        scored = self._scored(self.chain.encode(tour))
        if scored.cost < self.shortest().cost:
            self.unsaved_best = scored

    def _scored(self, tour: Cities) -> ScoredTour:
        return ScoredTour(int(checked_costs(self.graph, tour[None])[0]), tour)

    def _saved_tours(self, state: State, name: str) -> list[ScoredTour]:
        """Their costs are found afresh, as another release may have scaled them otherwise."""
        tours = saved_array(state, name, np.int32, (None, self.graph.n))
        costs = checked_costs(self.graph, tours)
        if (costs < 0).any():
            raise ValueError(f"{name} holds an invalid tour")
        return list(map(ScoredTour, costs.tolist(), tours))
