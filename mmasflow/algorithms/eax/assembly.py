"""A group of individuals that take edges from one another, and how that changes as they mature."""

import numpy as np

from mmasflow.algorithms.eax.crossover import cross, new_scratch
from mmasflow.algorithms.eax.edges import Tour, count_users, load_group
from mmasflow.algorithms.eax.reconnection import list_reconnections
from mmasflow.algorithms.trail_shares import TrailShares, no_trails
from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.clock import Clock
from mmasflow.base.randomness import stream_from
from mmasflow.graph.graph import Graph

LATE = 0.55  # a maturity. Any sooner, kicks or the champion would draw all individuals to one tour.
# Against a population's maturity: the cost of a unit of entropy, in mean edges.
MATURITIES, ENTROPY_WEIGHTS = (0.0, LATE, 1.0), (0.15, 0.002, 0.0001)
E_SETS_FROM, CYCLES_IN_E_SET = 0.3, 4  # a maturity; before it, single AB-cycles give enough
DONORS_IN_A_ROW = 3
PAIRINGS_FOR_EACH_LIST = 100  # of cheap reconnections
CITIES_BETWEEN_CLOCK_CHECKS = 200_000


class Assembly:
    """`orders` and `costs` are improved in place. Without `trails`, the group is the population."""

    def __init__(
        self,
        graph: Graph,
        orders: Cities,
        costs: Integers,
        trails: TrailShares | None,
        population: int,
        random: np.random.Generator,
    ) -> None:
        self.graph, self.costs, self.random = graph, costs, random
        self.table, self.tours = load_group(graph, orders, trails or no_trails(graph.n), population)
        self.counts_users = trails is None
        self.scratch = new_scratch(graph.n, stream_from(random))
        self.cycles = 0  # AB-cycles found
        self._until_new_list = 0

    def meet(self, donors: int, maturity: float, alpha: float, clock: Clock, size: int = 0) -> None:
        """Pair each of the first `size` individuals, or of all, with so many donors among them."""
        size = size or len(self.costs)
        weight = alpha * float(np.exp(np.interp(maturity, MATURITIES, np.log(ENTROPY_WEIGHTS))))
        weight = weight if maturity < 1 else 0.0
        ring = self.random.permutation(size)
        for met in range(0, donors, DONORS_IN_A_ROW):
            if clock.expired():
                return
            if self.counts_users:
                count_users(self.table, self.tours)
            steps = 1 + np.arange(met, min(met + DONORS_IN_A_ROW, donors)) % (size - 1)
            partners = ring[(np.arange(size)[:, None] + steps) % size]
            pairings = np.column_stack([np.repeat(ring, len(steps)), partners.ravel()])
            if self._until_new_list <= 0:
                self._list_reconnections(int(self.random.integers(size)))
            self._cross(pairings, weight, maturity, clock)

    def teach_last(self, clock: Clock) -> None:
        """The last tour takes every gain from all the others."""
        last = len(self.costs) - 1
        self._list_reconnections(last)
        self._cross(np.column_stack([np.full(last, last), np.arange(last)]), 0.0, 1.0, clock)

    def _list_reconnections(self, member: int) -> None:
        tour = Tour(*(array[member] for array in self.tours))
        self._cheap = list_reconnections(self.table, tour, self.graph)
        self._until_new_list = PAIRINGS_FOR_EACH_LIST

    def _cross(self, pairings: Integers, weight: float, maturity: float, clock: Clock) -> None:
        self._until_new_list -= len(pairings)
        for part in clock.slices(len(pairings), 1 + CITIES_BETWEEN_CLOCK_CHECKS // self.graph.n):
            self.cycles += cross(
                self.table,
                self.tours,
                self.graph,
                self._cheap,
                self.scratch,
                pairings[part],
                weight,
                CYCLES_IN_E_SET if maturity >= E_SETS_FROM else 1,
                maturity >= LATE,
                self.costs,
            )
