"""The smallest problems, solved exactly in one iteration."""

import numpy as np

from mmasflow.algorithms.algorithm import RunContext, ScoredTour
from mmasflow.algorithms.settings import Settings
from mmasflow.algorithms.single_tour import SingleTour
from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities, State, saved_array
from mmasflow.bound.exact import LARGEST_EXACT, shortest_tour


class Exact(SingleTour):
    IS_EXACT = True

    def __init__(self, context: RunContext, settings: Settings) -> None:
        super().__init__(context, settings)
        limit = f"{LARGEST_EXACT} cities, or {LARGEST_EXACT - 1} on an open path"
        require(context.encoding.stops <= LARGEST_EXACT, f"`exact` takes at most {limit}")

    def start(self, initial_tour: Cities | None) -> None:
        encoding = self.context.encoding
        tours = [shortest_tour(encoding), *([] if initial_tour is None else [initial_tour])]
        lengths = [encoding.problem.length(encoding.decode(tour)) for tour in tours]
        length = min(lengths)  # by rounding, the given tour may be the shorter of two equals
        self.best = ScoredTour(int(length) if encoding.exact else 0, tours[lengths.index(length)])

    def step(self) -> bool:
        self._record(self.best, 0)
        return True

    def state(self) -> State:
        return {"counters": np.array([self.iteration], np.int64)}

    def restore(self, state: State) -> None:
        self.start(None)
        self.iteration = int(saved_array(state, "counters", np.int64, (1,), 0, 1)[0])
