"""The paper's section 3.1: a queue of the latest tours."""

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities
from mmasflow.components.pheromone.arguments import tour_links
from mmasflow.components.pheromone.trail_list import TrailList


class Fixed(TrailList):
    """The latest `length` deposited tours."""

    def __init__(self, n: int, length: int = 25) -> None:
        require(length >= 1, "length must be at least 1")
        super().__init__(n)
        self.length = length

    def deposit(self, tour: Cities, amount: float) -> None:
        links = tour_links(tour, self.n)
        self._keep(np.arange(self.stored) > self.stored - self.length)
        self._append(links, amount)
