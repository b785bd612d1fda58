"""1-trees: a spanning tree of all cities but the last, and two edges from the last.

Every tour is a 1-tree, and penalties on the cities shift all tours alike. So the lightest 1-tree
under any penalties, less twice their sum, is a lower bound (Held and Karp).
"""

import numpy as np

from mmasflow.algorithms.exact.complete import complete_tree
from mmasflow.base.arrays import Array, Cities, Floats
from mmasflow.graph.candidates.edges import (
    distinct_edges,
    edges_of_rows,
    promising_edges,
    surroundings,
)
from mmasflow.graph.graph import FIXED_COST, bare_graph
from mmasflow.graph.greedy import greedy_tour
from mmasflow.graph.kdtree import build_tree
from mmasflow.graph.metric import Metric, distances
from mmasflow.graph.spanning import FORCED, SpanningTrees

MOST_PRECISION, HEAVIEST = 2**20, 2**58  # units in one of cost; the most that a weight may be


class OneTrees:
    """All of them hold the fixed edges. The cities but the last are renumbered, for the cache."""

    def __init__(self, metric: Metric, fixed: Cities) -> None:
        self.n, last = len(fixed), len(fixed) - 1
        others = np.arange(last, dtype=np.int32)
        tree = build_tree(metric.restricted(others), last)
        order = np.append(tree.cities, np.int32(last))
        fixed = np.append(np.argsort(order), -1).astype(np.int32)[fixed[order]]
        self._tree = tree._replace(cities=others, least=tree.spans[:, 0].copy())
        self._graph = bare_graph(metric.restricted(order), fixed)
        self._precision = int(np.clip(HEAVIEST // metric.infinite_cost, 1, MOST_PRECISION))
        self._last_costs = self._costs(np.column_stack([others, np.full_like(others, last)]))
        self._last_partners = fixed[last][fixed[last] >= 0]
        forced = edges_of_rows(fixed[:last])
        self._forced = forced[(forced[:, 0] < forced[:, 1]) & (forced[:, 1] < last)]
        self.edges = np.empty((0, 2), np.int32)  # the sparse graph
        self._add_edges(self._first_edges())

    def sparse(self, penalties: Floats) -> tuple[float, Cities]:
        """The bound on the sparse graph, which may be too high, and each city's degree."""
        chosen = self._sparse_trees.minimum(self._keys, penalties[:-1])
        ends = self._two_from_last(self._last_costs + penalties[:-1])
        degrees = self._degrees(self.edges.take(chosen, axis=0), ends)
        cost = self.costs.take(chosen).sum() + self._last_costs[ends].sum(dtype=float)
        return cost + float((penalties * (degrees - 2)).sum()), degrees

    def proven(self, penalties: Floats) -> tuple[int, Cities]:
        """The same on the complete graph, in whole numbers. The tree joins the sparse graph."""
        precision, most = self._precision, self._graph.metric.infinite_cost
        whole = np.rint(penalties.clip(-most, most) * precision).astype(np.int64)
        graph = self._graph._replace(penalties=whole, precision=precision)
        edges = complete_tree(self._tree, graph, self._forced)
        ends = self._two_from_last(self._last_costs * precision + whole[:-1])
        degrees = self._degrees(edges, ends)
        cost = sum(self._costs(edges).tolist()) + sum(self._last_costs[ends].tolist())
        shift = sum(map(int.__mul__, whole.tolist(), (degrees - 2).tolist()))
        self._add_edges(edges)
        return cost - (-shift // precision), degrees  # rounded up, as a tour's cost is whole

    def spanning_tree(self) -> tuple[Cities, Floats]:
        """The edges and the costs of one that has no penalties. Fixed edges cost 0."""
        chosen = self._sparse_trees.minimum(self._keys, np.zeros(self.n - 1))
        return self.edges[chosen], np.maximum(self._keys[chosen], 0)

    def _first_edges(self) -> Cities:
        """A tour among them keeps the sparse graph's bound finite."""
        tree, metric, fixed = self._tree, self._graph.metric, self._graph.fixed[:-1]
        metric = metric.restricted(tree.cities)
        edges = promising_edges(metric, surroundings(tree, metric, tree.cities, 1))
        partners = np.where(fixed == self.n - 1, -1, fixed)
        partners = -np.sort(-partners, axis=1)  # a lone partner comes first
        tour = greedy_tour(tree, metric, partners, edges, self._costs(edges))
        return np.concatenate([edges, np.column_stack([tour, np.roll(tour, 1)])])

    def _add_edges(self, edges: Cities) -> None:
        self.edges = distinct_edges(self.edges, edges)
        a, b = self.edges.T
        is_fixed = (self._graph.fixed[a, 0] == b) | (self._graph.fixed[a, 1] == b)
        self.costs = self._costs(self.edges).astype(np.float64)
        self._keys = np.where(is_fixed, FORCED, self.costs)
        self._sparse_trees = SpanningTrees(self.edges, self.n - 1)

    def _costs(self, edges: Cities) -> Array:
        return distances(self._graph.metric, *edges.T.copy())

    def _two_from_last(self, weights: Array) -> list[int]:
        """`weights` is used up."""
        weights[self._last_partners] = FIXED_COST
        first = int(weights.argmin())
        weights[first] = -FIXED_COST
        return [first, int(weights.argmin())]

    def _degrees(self, edges: Cities, ends: list[int]) -> Array:
        degrees = np.bincount(edges.ravel(), minlength=self.n)
        degrees[ends] += 1
        degrees[-1] = 2
        return degrees
