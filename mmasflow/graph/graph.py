"""The problem as a local search sees it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.base import city_lists
from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.jit.compiled import formerly, inline, kernel, unsigned
from mmasflow.graph.metric import DIRECTED, Metric, distance, distances

formerly("mmasflow.problem.graph", __name__)

NOT_A_TOUR, FIXED_EDGE_LOST, WRONG_WAY = -1, -2, -3
FIXED_COST = -(2**61)  # priced so, a fixed edge never pays to remove, and needs no test


class Graph(NamedTuple):
    """A symmetric problem with whole-number costs. Pass it to Numba functions as it is.

    Attributes
    ----------
    metric : Metric
        The first argument of `distance`.
    fixed : ndarray of shape (n, 2)
        The cities that must stay next to each city, then -1.
    neighbours : ndarray of shape (n, k)
        Each city's neighbour list, nearest first. A short row is padded with the city itself.
    neighbour_costs : ndarray of shape (n, k)
        The costs of those edges. The padding costs more than any tour.
    penalties : ndarray of shape (n,)
        Held-Karp penalties, in costs times `precision`. They may all be 0.
    precision : int
        The units of a penalty that make one unit of cost.
    """

    metric: Metric
    fixed: Cities
    neighbours: Cities
    neighbour_costs: Integers
    penalties: Integers
    precision: int

    @property
    def n(self) -> int:
        """The number of cities."""
        return len(self.fixed)

    def distances(self, origins: ArrayLike, targets: ArrayLike) -> Integers:
        """Price arcs, from Python.

        Parameters
        ----------
        origins, targets : arrays of int
            The two ends of each arc; equally many.

        Returns
        -------
        ndarray of int64
            The cost from each origin to its target.
        """
        pairs = city_lists.city_pairs(np.column_stack([origins, targets]), self.n)
        return distances(self.metric, *pairs.T.copy())

    def cost(self, tour: Cities) -> int:
        """The cost of a closed tour."""
        return int(self.distances(tour, np.roll(tour, -1)).sum())


def make_graph(metric: Metric, fixed: Cities, neighbours: Cities) -> Graph:
    """A graph with no penalties, from neighbour rows in any order, padded with -1."""
    neighbours = neighbours.copy()
    costs = _sort_by_cost(metric, neighbours)
    return Graph(metric, fixed, neighbours, costs, np.zeros(len(fixed), np.int64), 1)


def bare_graph(metric: Metric, fixed: Cities) -> Graph:
    """A graph with no neighbour lists: enough to check and measure tours."""
    n = len(fixed)
    return Graph(
        metric,
        fixed,
        np.empty((n, 0), np.int32),
        np.empty((n, 0), np.int64),
        np.zeros(n, np.int64),
        1,
    )


def arc_costs(metric: Metric, neighbours: Cities) -> Integers:
    """The cost from each city to each in its row. Padding is priced as in a `Graph`."""
    origins = np.repeat(np.arange(len(neighbours), dtype=np.int32), neighbours.shape[1])
    costs = distances(metric, origins, neighbours.ravel())
    costs[origins == neighbours.ravel()] = metric.infinite_cost
    return costs.reshape(neighbours.shape)


def most_neighbours(metric: Metric, n: int) -> int:
    """How many other cities a city can be joined to."""
    return n // 2 if metric.kind == DIRECTED else n - 1


@kernel
def _sort_by_cost(metric: Metric, neighbours: Cities) -> Integers:
    costs = np.empty(neighbours.shape, np.int64)
    for city in range(len(neighbours)):
        for filled in range(neighbours.shape[1]):
            other, slot = neighbours[city, filled], filled
            cost = metric.infinite_cost if other < 0 else distance(metric, city, other)
            while slot > 0 and cost < costs[city, slot - 1]:
                neighbours[city, slot] = neighbours[city, slot - 1]
                costs[city, slot] = costs[city, slot - 1]
                slot -= 1
            neighbours[city, slot], costs[city, slot] = city if other < 0 else other, cost
    return costs


@inline
def is_fixed(graph: Graph, a: int, b: int) -> bool:
    """Ask whether an edge is fixed, from any Numba function.

    Parameters
    ----------
    graph : Graph
        As `LocalSearch.improve` is given it.
    a, b : int
        Two cities. Their range is not checked.

    Returns
    -------
    bool
        Whether the edge between them must stay in the tour.
    """
    return graph.fixed[unsigned(a), 0] == b or graph.fixed[unsigned(a), 1] == b


@kernel
def checked_costs(graph: Graph, tours: Cities) -> Integers:
    """Each tour's cost, or the negative code of what is wrong with it."""
    n = len(graph.fixed)
    costs = np.empty(len(tours), np.int64)
    seen = np.zeros(n, np.int32)
    for row in range(len(tours)):
        costs[row] = _checked_cost(graph, tours, row, seen)
    return costs


@inline
def _checked_cost(graph: Graph, tours: Cities, row: int, seen: Cities) -> int:
    n = len(seen)
    for i in range(n):
        city = tours[row, i]
        if city < 0 or city >= n or seen[unsigned(city)] == row + 1:
            return NOT_A_TOUR
        seen[unsigned(city)] = row + 1
    total, before, city = 0, tours[row, n - 2], tours[row, n - 1]
    for i in range(n):
        after = tours[row, i]
        for side in range(2):
            partner = graph.fixed[unsigned(city), side]
            if partner >= 0 and partner != before and partner != after:
                return FIXED_EDGE_LOST
        cost = distance(graph.metric, city, after)
        if cost >= graph.metric.infinite_cost:
            return WRONG_WAY
        total, before, city = total + cost, city, after
    return total
