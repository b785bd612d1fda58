"""`exact`: the smallest problems by dynamic programming, and others by branch and cut."""

import math
from collections.abc import Callable

import numpy as np

from mmasflow.algorithms.algorithm import Algorithm, RunContext, ScoredTour
from mmasflow.algorithms.exact.dynamic_programme import require_provable, shortest_tour
from mmasflow.algorithms.exact.lower_bound import bound_of_optimum
from mmasflow.algorithms.settings import Settings
from mmasflow.algorithms.single_tour import SingleTour
from mmasflow.base.arrays import Cities, State, saved_array
from mmasflow.graph.graph import bare_graph, checked_costs


class DynamicProgramme(SingleTour):
    """It takes one iteration."""

    def start(self, initial_tour: Cities | None) -> None:
        encoding = self.context.encoding
        tours = [shortest_tour(encoding), *([] if initial_tour is None else [initial_tour])]
        lengths = [encoding.problem.length(encoding.decode(tour)) for tour in tours]
        length = min(lengths)  # by rounding, the given tour may be the shorter of two equals
        cost = int(length - encoding.shared_length) if encoding.exact else 0
        self.best, self.bound = (
            ScoredTour(cost, tours[lengths.index(length)]),
            bound_of_optimum(length),
        )

    def step(self) -> bool:
        self._record(self.best, 0)
        self.is_finished = True
        return True

    def state(self) -> State:
        return {"counters": np.array([self.iteration], np.int64)}

    def restore(self, state: State) -> None:
        self.start(None)
        self.iteration = int(saved_array(state, "counters", np.int64, (1,), 0, 1)[0])
        self.is_finished = self.iteration > 0


class BranchAndCut(SingleTour):
    """The first iteration is the linear programme, and each later one a search in whole numbers.

    `heuristic` gives the first tour. A resumed run keeps its tour and bound, and finds cuts anew.
    """

    def __init__(
        self, context: RunContext, settings: Settings, heuristic: Callable[[], Algorithm]
    ) -> None:
        super().__init__(context, settings)
        encoding, self._heuristic = context.encoding, heuristic
        require_provable(encoding.stops)
        self.graph, self.bound = bare_graph(encoding.metric, encoding.fixed), 0

    def start(self, initial_tour: Cities | None) -> None:
        heuristic = self._heuristic()
        heuristic.start(initial_tour)
        is_running, most = True, heuristic.context.budget.iterations or math.inf
        while is_running and heuristic.fruitless < 2 * heuristic.patience:
            is_running = heuristic.step() and heuristic.iteration < most
        heuristic.run_out_of_time()
        self._begin(heuristic.to_encoding(heuristic.shortest().tour))

    def _begin(self, tour: Cities) -> None:
        from mmasflow.algorithms.exact.cutting.proof import Proof

        self._proof = Proof(self.context.encoding, tour)
        self._rounds = self._proof.rounds(self.context.clock)
        self.best = self.restart_best = self._scored(tour)

    def _scored(self, tour: Cities) -> ScoredTour:
        return ScoredTour(int(checked_costs(self.graph, tour[None])[0]), tour)

    def step(self) -> bool:
        with self.context.clock.phase("proof"):
            next(self._rounds, None)
        proof = self._proof
        self.best, self.bound, self.is_finished = (
            self._scored(proof.tour),
            proof.bound,
            proof.is_done,
        )
        if self.context.clock.expired() and not proof.is_done:
            return False
        self._record(self.best, 0)
        return True

    def state(self) -> State:
        return {
            "counters": np.array([self.iteration], np.int64),
            "best_tours": self.best.tour[None],
        }

    def restore(self, state: State) -> None:
        self.iteration = int(saved_array(state, "counters", np.int64, (1,), 0)[0])
        (best,) = self._saved_tours(state, "best_tours")
        self._begin(best.tour)
