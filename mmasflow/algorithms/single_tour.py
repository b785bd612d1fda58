"""A problem with only one tour: three cities or fewer, or fixed edges all the way."""

import numpy as np

from mmasflow.algorithms.algorithm import Algorithm, RunContext, ScoredTour
from mmasflow.algorithms.settings import Settings
from mmasflow.base.arrays import Cities, State


class SingleTour(Algorithm):
    def __init__(self, context: RunContext, settings: Settings) -> None:
        super().__init__(context)
        self.settings = settings

    def start(self, initial_tour: Cities | None) -> None:
        fixed = self.context.encoding.fixed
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

    def limits(self) -> tuple[float, float]:
        return 1.0, 1.0

    @property
    def trail_sizes(self) -> tuple[int, int]:
        return 0, 0

    def trail_map(self) -> None:
        return None

    def state(self) -> State:
        return {}

    def restore(self, state: State) -> None:
        self.start(None)
