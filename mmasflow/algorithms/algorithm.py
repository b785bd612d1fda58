"""What both algorithms keep: the best tours, the trails, and the count of iterations."""

import abc
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mmasflow.algorithms.settings import Budget, Settings
from mmasflow.algorithms.trail_map import TrailMap
from mmasflow.algorithms.trails import Trails
from mmasflow.base.arrays import Cities, State, nest, read_only, saved_array, unnest
from mmasflow.base.clock import Clock
from mmasflow.base.runner import Runner
from mmasflow.components.construction.protocol import TrailSnapshot
from mmasflow.components.restart.protocol import RunView
from mmasflow.extension.plugin import Plugin
from mmasflow.graph.graph import Graph, checked_costs
from mmasflow.problem.encoding import Encoding


class RunContext(NamedTuple):
    """What an algorithm is given to work with."""

    encoding: Encoding
    backend: Plugin
    search: Plugin
    restart: Plugin
    rule: Plugin  # which `focused` does not use, nor the next two
    construction: Plugin
    heuristic: Callable[[Cities, Cities], Any] | None
    runner: Runner
    clock: Clock
    budget: Budget


class ScoredTour(NamedTuple):
    cost: int
    tour: Cities


class Algorithm(abc.ABC):
    """An iteration that the clock cuts short changes no saved state, only `unsaved_best`."""

    COUNTERS: ClassVar[tuple[str, ...]] = ("iteration", "ants", "restarted_at", "improved_at")
    TAKES_OFFERS: ClassVar[bool] = False  # whether it has `offer`

    settings: Settings
    graph: Graph
    trails: Trails
    snapshot: TrailSnapshot
    best: ScoredTour
    restart_best: ScoredTour
    latest: ScoredTour

    def __init__(self, context: RunContext) -> None:
        self.context = context
        self.iteration = self.ants = self.restarted_at = self.improved_at = 0
        self.unsaved_best: ScoredTour | None = None
        self.patience = 2  # so many fresh starts in a row that find nothing better are enough
        self.fruitless = 0
        self.bound: int | float | None = None  # on the length, if it proves one as it goes
        self.is_finished = False  # whether it can do no more
        self.fee_total = 0  # what the encoding's costs of all tours exceed the algorithm's by
        self._has_gained = True  # since the last fresh start

    @abc.abstractmethod
    def start(self, initial_tour: Cities | None) -> None:
        """Find the first tour and lay the first trails."""

    @abc.abstractmethod
    def step(self) -> bool:
        """Run one iteration. False if the clock cut it short."""

    def run_out_of_time(self) -> None:
        """A last chance to mend a tour that is unfit to be a result."""
        return

    @abc.abstractmethod
    def limits(self) -> tuple[float, float]:
        """tau_min and tau_max."""

    @property
    def details(self) -> dict[str, float]:
        """Counts worth reporting with the result."""
        return {}

    @property
    def trail_sizes(self) -> tuple[int, int]:
        """The backend's bytes, and what it has stored."""
        return self.trails.nbytes, self.trails.stored

    def shortest(self) -> ScoredTour:
        return (
            self.unsaved_best
            if self.unsaved_best and self.unsaved_best.cost < self.best.cost
            else self.best
        )

    def to_encoding(self, tour: Cities) -> Cities:
        """One of the algorithm's tours, in the encoding's numbering."""
        return tour

    def offer(self, tour: Cities) -> None:
        """A tour in the encoding's numbering, for the result if it is the shortest."""
        raise NotImplementedError

    def trail_map(self) -> TrailMap | None:
        return TrailMap(self.snapshot, None)

    def state(self) -> State:
        state = nest("trails", self.trails.state()) | nest("restart", self.context.restart.state())
        state["counters"] = np.array([getattr(self, name) for name in self.COUNTERS], np.int64)
        state["fruitless"] = np.array([self.fruitless], np.int64)
        state["best_costs"] = np.array([self.best.cost, self.restart_best.cost], np.int64)
        state["best_tours"] = np.stack([self.best.tour, self.restart_best.tour])
        return state

    def restore(self, state: State) -> None:
        """Raises ValueError or KeyError if the state is not one that `state` could have given."""
        counters = saved_array(state, "counters", np.int64, (len(self.COUNTERS),), 0)
        for name, value in zip(self.COUNTERS, counters.tolist(), strict=True):
            setattr(self, name, value)
        if max(self.restarted_at, self.improved_at) > self.iteration:
            raise ValueError("counters has an impossible value")
        self.fruitless = int(saved_array(state, "fruitless", np.int64, (1,), 0)[0])
        self.best, self.restart_best = self._saved_tours(state, "best_tours")
        self.trails.restore(unnest("trails", state))
        self.context.restart.restore(unnest("restart", state))

    def _saved_tours(self, state: State, name: str) -> list[ScoredTour]:
        """Their costs are found afresh, as another release may have scaled them otherwise."""
        tours = saved_array(state, name, np.int32, (None, self.graph.n))
        costs = checked_costs(self.graph, tours)
        if (costs < 0).any():
            raise ValueError(f"{name} holds an invalid tour")
        return list(map(ScoredTour, costs.tolist(), tours))

    def _record(self, latest: ScoredTour, ants: int) -> None:
        first_since_restart = self.iteration == self.restarted_at
        self.iteration += 1
        self.ants += ants
        self.latest = latest
        if first_since_restart or latest.cost < self.restart_best.cost:
            self.restart_best, self.improved_at = latest, self.iteration
        if latest.cost < self.best.cost:
            self.best, self._has_gained = latest, True

    def _count_fresh_starts(self, count: int) -> None:
        """These have just ended."""
        self.fruitless = 0 if self._has_gained else self.fruitless + count
        self._has_gained = False

    def _restart_is_due(self) -> bool:
        tau_min, tau_max = self.limits()
        view = RunView(
            iteration=self.iteration,
            since_restart=self.iteration - self.restarted_at,
            since_improvement=self.iteration - self.improved_at,
            best_cost=self.best.cost,
            best_tour=read_only(self.best.tour),
            iteration_cost=self.latest.cost,
            iteration_tour=read_only(self.latest.tour),
            tau_min=tau_min,
            tau_max=tau_max,
            candidates=read_only(self.trails.candidates),
            trails=read_only(self.trails.on_candidates),
        )
        with self.context.restart.guarded() as strategy:
            return bool(strategy.should_restart(view))
