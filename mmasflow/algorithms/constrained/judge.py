"""Checking each route against the user's own constraints, and ranking it."""

import math

import numpy as np

from mmasflow.algorithms.algorithm import ScoredTour
from mmasflow.algorithms.constrained.whole_costs import WholeCosts
from mmasflow.base import city_lists
from mmasflow.base.arrays import Cities, State, saved_array, total
from mmasflow.base.errors import InputError
from mmasflow.graph.graph import Graph
from mmasflow.problem.route import check_tour, from_start, is_too_long
from mmasflow.reduce.chain import Chain

UNFIT = 2**110  # what a route costs more if it is too long, or has a missing connection


class Judge:
    """A lower cost is better. Under `max_length`, the length only settles a tie of the prizes."""

    def __init__(self, chain: Chain[Graph]) -> None:
        self.chain, self.problem, self.costs = chain, chain.problem, WholeCosts(chain.problem)
        self._unit = int(np.gcd.reduce(self.costs.prizes)) or 1

    def accepts(self, tour: Cities) -> bool:
        try:
            check_tour(self.problem, tour)
        except InputError:
            return False
        return True

    def scored(self, tour: Cities) -> ScoredTour:
        """Of a route in the user's rows. Raises InputError if it breaks the order or a set."""
        problem, costs = self.problem, self.costs
        check_tour(problem, tour)
        cost, length = total(costs.legs(tour)), total(problem.known_legs(tour))
        lost = int(costs.prizes.sum() - costs.prizes[tour].sum())
        if math.isinf(length) or is_too_long(problem, length):
            cost += UNFIT
        elif problem.constraints and problem.constraints.max_length is not None:
            cost += lost // self._unit * min(costs.limit + problem.n, 2**55)
        else:
            cost += int(min(lost * costs.rate, UNFIT // 2))
        return ScoredTour(int(cost), self.chain.encode(from_start(problem, tour)))

    def saved(self, state: State, name: str) -> list[ScoredTour]:
        """Raises ValueError unless they are routes that keep the constraints."""
        n = self.problem.n
        rings = saved_array(state, name, np.int32, (None, 2 * n), 0, 2 * n - 1)
        return [self.scored(city_lists.tour(self.chain.decode(ring), n, True)) for ring in rings]
