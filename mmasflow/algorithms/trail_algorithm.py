"""What `mmas` and `focused` share: trails, restarts, and the best tours that deposit."""

import abc
import math
from typing import ClassVar

import numpy as np

from mmasflow.algorithms.algorithm import Algorithm, Diagnosis, RunContext, ScoredTour, TrailFacts
from mmasflow.algorithms.settings import Settings
from mmasflow.algorithms.trails import Trails
from mmasflow.base.arrays import State, nest, read_only, saved_array, unnest
from mmasflow.components.restart.branching import branching_factor
from mmasflow.components.restart.protocol import RunView

BRANCHING_SHARE = 0.05  # the lambda of Stützle and Hoos


class TrailAlgorithm(Algorithm):
    COUNTERS: ClassVar[tuple[str, ...]] = ("iteration", "ants", "restarted_at", "improved_at")

    trails: Trails
    restart_best: ScoredTour
    mean_cost = math.nan  # of the last iteration's ants

    def __init__(self, context: RunContext, settings: Settings) -> None:
        super().__init__(context, settings)
        self.restarted_at = self.improved_at = 0
        self.patience = 2  # so many fresh starts in a row that find nothing better are enough
        self.fruitless = 0
        self._has_gained = True  # since the last fresh start

    @abc.abstractmethod
    def limits(self) -> tuple[float, float]:
        """tau_min and tau_max."""

    def diagnosis(self) -> Diagnosis:
        candidates = self.trails.candidates
        origins = np.arange(len(candidates), dtype=np.int32).repeat(candidates.shape[1])
        trails = self.trails.lookup(origins, candidates.ravel().copy()).reshape(candidates.shape)
        shares = trails / trails.sum(axis=1, keepdims=True)
        entropy = -(shares * np.log2(shares)).sum(axis=1).mean()
        return Diagnosis(branching_factor(trails, BRANCHING_SHARE), float(entropy), self.mean_cost)

    def trail_facts(self) -> TrailFacts:
        return TrailFacts(
            self.restarted_at == self.iteration, self.trails.nbytes, self.trails.stored
        )

    @property
    def has_converged(self) -> bool:
        return self.fruitless >= self.patience

    def state(self) -> State:
        state = nest("trails", self.trails.state()) | nest("restart", self.context.restart.state())
        state["counters"] = np.array([getattr(self, name) for name in self.COUNTERS], np.int64)
        state["fruitless"] = np.array([self.fruitless], np.int64)
        state["best_costs"] = np.array(
            [min(each.cost, 2**62) for each in (self.best, self.restart_best)]
        )
        state["best_tours"] = np.stack([self.best.tour, self.restart_best.tour])
        return state

    def restore(self, state: State) -> None:
        counters = saved_array(state, "counters", np.int64, (len(self.COUNTERS),), 0)
        for name, value in zip(self.COUNTERS, counters.tolist(), strict=True):
            setattr(self, name, value)
        if max(self.restarted_at, self.improved_at) > self.iteration:
            raise ValueError("counters has an impossible value")
        self.fruitless = int(saved_array(state, "fruitless", np.int64, (1,), 0)[0])
        self.best, self.restart_best = self._saved_tours(state, "best_tours")
        self.trails.restore(unnest("trails", state))
        self.context.restart.restore(unnest("restart", state))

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
            if (answer := strategy.should_restart(view)) is None:
                self.context.restart.warn("should_restart returned None, which is taken as False")
            return bool(answer)
