"""A directed graph without its directions: both ways between two cities cost their mean."""

from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities
from mmasflow.graph.candidates.alpha import alpha_graph_around
from mmasflow.graph.candidates.edges import Surroundings
from mmasflow.graph.graph import Graph
from mmasflow.graph.kdtree import build_tree
from mmasflow.graph.metric import DIRECTED, MATRIX, UNDIRECTED, Metric, distances

# Of the way to a city's nearest and back, against a typical candidate, for the means to be a guide.
LONGEST_ROUND_TRIP = 1.0
CANDIDATES, ASCENT_STEPS = 8, 20
FEWEST_CITIES = 20  # a directed search does well enough on fewer


class Undirected(NamedTuple):
    """City c of `graph` stands for an entrance and an exit of the directed graph."""

    graph: Graph
    entrances: Cities
    exits: Cities

    def arcs(self, tour: Cities) -> Cities:
        """The directed graph's edges that a tour of this one takes."""
        return np.column_stack([self.exits[tour], self.entrances[np.roll(tour, -1)]])


def undirected(graph: Graph) -> Undirected | None:
    """None unless the graph is of whole cities, between which the two ways cost much the same."""
    metric = graph.metric
    if metric.kind != DIRECTED or metric.is_of_strokes or graph.n < 2 * FEWEST_CITIES:
        return None
    entrances = np.flatnonzero(~metric.is_exit).astype(np.int32)
    partners = graph.fixed[entrances]
    exit_rows = metric.rows[entrances, None] + metric.table.size + 1
    is_own = (partners >= 0) & (metric.rows[partners] == exit_rows)
    if not (is_own.sum(axis=1) == 1).all() or 2 * len(entrances) != graph.n:
        return None
    exits, city_of = partners[is_own], np.full(graph.n + 1, -1, np.int32)
    city_of[entrances] = city_of[exits] = cities = np.arange(len(exits), dtype=np.int32)
    rows, costs = city_of[graph.neighbours[exits]], graph.neighbour_costs[exits]
    round_trips = costs[:, 0] + distances(metric, exits[rows[:, 0]], entrances)
    if np.median(round_trips) >= LONGEST_ROUND_TRIP * np.median(costs):
        return None
    # Each city's other fixed edges, with a lone one first in its row.
    fixed = np.column_stack([partners[~is_own], graph.fixed[exits].sum(axis=1) - entrances])
    fixed = np.ascontiguousarray(np.sort(city_of[fixed], axis=1)[:, ::-1])
    rows = np.where((rows == cities[:, None]) | (costs >= metric.infinite_cost), -1, rows)
    means = _means(metric, entrances, exits, city_of)
    tree, no_quadrants = build_tree(means, len(exits)), np.full((len(exits), 4), -1, np.int32)
    around = Surroundings(rows, no_quadrants)
    graph = alpha_graph_around(tree, means, fixed, around, CANDIDATES, ASCENT_STEPS)
    return Undirected(graph, entrances, exits)


def _means(metric: Metric, entrances: Cities, exits: Cities, city_of: Cities) -> Metric:
    """A sparse table keeps the pairs that it has both ways."""
    rows, table = metric.rows[entrances], metric.table
    fees = (metric.fees[entrances] + metric.fees[exits]) // 2
    if not table.is_sparse:
        return metric._replace(kind=UNDIRECTED, rows=rows, fees=fees)
    origins, targets, costs = table.edges()
    is_onward = metric.is_exit[origins]
    a, b = city_of[origins[is_onward]], city_of[targets[is_onward]]
    keys, costs, n = a.astype(np.int64) * len(exits) + b, costs[is_onward], len(exits)
    _, there, back = np.intersect1d(keys, b.astype(np.int64) * n + a, True, return_indices=True)
    table = table.with_edges(a[there], b[there], (costs[there] + costs[back]) // 2, n)
    return Metric(
        MATRIX, metric.points[entrances], rows, table, fees, metric.radius, metric.infinite_cost
    )
