"""A problem with only one tour: three cities or fewer, or fixed edges all the way."""

import numpy as np

from mmasflow.algorithms.algorithm import Algorithm, ScoredTour
from mmasflow.base.arrays import Cities, State


class SingleTour(Algorithm):
    def start(self, initial_tour: Cities | None) -> None:
        fixed = self.graph.fixed
        unvisited = dict.fromkeys(np.argsort((fixed >= 0).sum(axis=1), kind="stable").tolist())
        tour: list[int] = []
        while unvisited:
            partners = fixed[tour[-1]].tolist() if tour else []
            tied = [city for city in partners if city in unvisited]
            tour.append(tied[0] if tied else next(iter(unvisited)))
            del unvisited[tour[-1]]
        self.best = ScoredTour(0, np.array(tour, np.int32))

    def step(self) -> bool:
        return False

    def state(self) -> State:
        return {}

    def restore(self, state: State) -> None:
        self.start(None)
