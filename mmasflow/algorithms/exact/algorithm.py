"""`exact`: the smallest problems by dynamic programming, and others by branch and cut."""

import math
from collections.abc import Callable

import numpy as np

from mmasflow.algorithms.algorithm import Algorithm, RunContext, ScoredTour
from mmasflow.algorithms.exact.dynamic_programme import require_provable, shortest_tour
from mmasflow.algorithms.exact.lower_bound import bound_of_optimum
from mmasflow.algorithms.settings import Settings
from mmasflow.algorithms.trail_algorithm import TrailAlgorithm
from mmasflow.base.arrays import Cities, State, saved_array


class DynamicProgramme(Algorithm):
    """It takes one iteration."""

    def start(self, initial_tour: Cities | None) -> None:
        closed = self.chain.closed
        tours = [closed.decode(shortest_tour(closed.reduced))]
        tours += [] if initial_tour is None else [initial_tour]
        # By rounding, the given tour may be the shorter of two equals.
        tour = min(tours, key=closed.problem.length)
        self.best = self.latest = ScoredTour(0, self.chain.encode(tour))
        self.bound = bound_of_optimum(closed.problem.length(tour))

    def step(self) -> bool:
        self.iteration, self.is_finished = 1, True
        return True

    def state(self) -> State:
        return {"counters": np.array([self.iteration], np.int64)}

    def restore(self, state: State) -> None:
        self.start(None)
        self.iteration = int(saved_array(state, "counters", np.int64, (1,), 0, 1)[0])
        self.is_finished = self.iteration > 0


class BranchAndCut(Algorithm):
    """The first iteration is the linear programme, and each later one a part of the branching.

    `heuristic` gives the first tour. A resumed run keeps its tour and bound, and finds cuts anew.
    """

    def __init__(
        self, context: RunContext, settings: Settings, heuristic: Callable[[], TrailAlgorithm]
    ) -> None:
        super().__init__(context, settings)
        require_provable(self.chain.closed.reduced.n)
        self._heuristic, self.bound = heuristic, 0

    def start(self, initial_tour: Cities | None) -> None:
        heuristic = self._heuristic()
        heuristic.start(initial_tour)
        is_running, most = True, heuristic.context.budget.iterations or math.inf
        while is_running and heuristic.fruitless < 2 * heuristic.patience:
            is_running = heuristic.step() and heuristic.iteration < most
        heuristic.run_out_of_time()
        self._begin(heuristic.chain.decode(heuristic.shortest().tour))

    def _begin(self, tour: Cities) -> None:
        from mmasflow.algorithms.exact.cutting.proof import Proof

        self._proof = Proof(self.chain.closed, tour)
        self._rounds = self._proof.rounds(self.context.clock)
        self.best = self._scored(self.chain.encode(tour))

    def step(self) -> bool:
        with self.context.clock.phase("proof"):
            next(self._rounds, None)
        proof = self._proof
        self.best = self.latest = self._scored(self.chain.encode(proof.tour))
        self.bound, self.is_finished = proof.bound, proof.is_done
        if self.context.clock.expired() and not proof.is_done:
            return False
        self.iteration += 1
        return True

    def state(self) -> State:
        return {
            "counters": np.array([self.iteration], np.int64),
            "best_tours": self.best.tour[None],
        }

    def restore(self, state: State) -> None:
        self.iteration = int(saved_array(state, "counters", np.int64, (1,), 0)[0])
        (best,) = self._saved_tours(state, "best_tours")
        self._begin(self.chain.decode(best.tour))
