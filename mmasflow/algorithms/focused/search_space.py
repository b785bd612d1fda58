"""The problem as the workers hold it, with cities renumbered so that neighbours are close."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Flags, Floats, Integers, places_among
from mmasflow.base.jit.compiled import kernel, unsigned
from mmasflow.components.search.protocol import LocalSearch
from mmasflow.extension.plugin import Plugin
from mmasflow.graph.assignment import Auction
from mmasflow.graph.candidates.edges import edges_of_rows
from mmasflow.graph.graph import Graph, make_graph
from mmasflow.graph.greedy import ranked_tour, ranking_of
from mmasflow.graph.kdtree import Tree, build_tree
from mmasflow.graph.metric import DIRECTED, Metric, distances
from mmasflow.graph.undirected import Undirected, undirected
from mmasflow.graph.union_find import label_parts

NOISE = 0.15  # the most that an ant raises an edge's cost by, as a share of it
# The most that it adds in an assignment, against the typical cost: if that is nearly a tour, and
# for each of its subtours a city.
ASSIGNMENT_NOISE, NOISE_FOR_SUBTOURS = 0.04, 1.0
UNIFORM_SPREAD = 0.3  # how much nearer the second neighbour is than the fourth, among random cities
LEAST_CONTRAST = 0.35


class Candidates(NamedTuple):
    neighbours: Cities  # as in a `Graph`
    penalties: Integers
    precision: int

    def restricted(self, cities: Cities) -> "Candidates":
        """Those among `cities`, numbered by their places there."""
        rows = places_among(cities, self.neighbours[cities])
        return Candidates(rows, self.penalties[cities], self.precision)


class SearchSpace:
    """A whole problem or a part of one, and what ants need to build tours on it."""

    def __init__(self, metric: Metric, fixed: Cities, candidates: Candidates) -> None:
        rows = candidates.neighbours
        rows = np.where(rows == np.arange(len(rows))[:, None], -1, rows)
        graph = make_graph(metric, fixed, rows)
        self.graph: Graph = graph._replace(
            penalties=candidates.penalties, precision=candidates.precision
        )

    @cached_property
    def _tree(self) -> Tree:
        return build_tree(self.graph.metric, self.graph.n)

    @cached_property
    def _edges(self) -> tuple[Cities, Floats, Floats]:
        """The candidate edges, their costs, and their ends' penalties."""
        graph = self.graph
        is_first = _first_mentions(graph.neighbours)
        edges = edges_of_rows(np.where(is_first, graph.neighbours, -1))
        costs = graph.neighbour_costs[is_first].astype(np.float64) * graph.precision
        if graph.metric.kind == DIRECTED:  # from exit to entrance, and in the order of the exits
            edges = np.where(graph.metric.is_exit[edges[:, :1]], edges, edges[:, ::-1])
            order = np.argsort(edges[:, 0], kind="stable")
            edges, costs = edges[order], costs[order]
        penalties = graph.penalties.take(edges[:, 0]) + graph.penalties.take(edges[:, 1])
        return edges, costs, penalties.astype(np.float64)

    @cached_property
    def _typical_cost(self) -> float:
        return float(np.median(self._edges[1])) + 1

    @cached_property
    def _auction(self) -> Auction:
        return Auction(self._edges[0], self.graph.n)

    @cached_property
    def _assignment_noise(self) -> float:
        (edges, costs, _), parts = self._edges, np.arange(self.graph.n, dtype=np.int32)
        chosen = edges[self._auction.chosen(costs / self._typical_cost)]
        label_parts(parts, np.concatenate([chosen, edges_of_rows(self.graph.fixed)]))
        subtours = np.count_nonzero(parts == np.arange(len(parts)))
        return ASSIGNMENT_NOISE + NOISE_FOR_SUBTOURS * subtours / (len(parts) / 2)

    @cached_property
    def contrast(self) -> float:
        """1, or less where each city has many neighbours that are about equally near."""
        costs = self.graph.neighbour_costs
        second, fourth = (costs[:, min(rank, costs.shape[1] - 1)] for rank in (1, 3))
        spread = np.mean(1 - (second + 0.5) / (fourth + 0.5))
        return float(np.clip(spread / UNIFORM_SPREAD, LEAST_CONTRAST, 1))

    @cached_property
    def undirected(self) -> "tuple[Undirected, SearchSpace] | None":
        if (found := undirected(self.graph)) is None:
            return None
        graph = found.graph
        candidates = Candidates(graph.neighbours, graph.penalties, graph.precision)
        return found, SearchSpace(graph.metric, graph.fixed, candidates)

    def tour_along(self, arcs: Cities) -> Cities:
        """The greedy tour that first takes all it can of these arcs, unless they are missing."""
        (edges, costs, penalties), metric = self._edges, self.graph.metric
        if metric.table.missing_cost:
            arcs = arcs[distances(metric, *arcs.T.copy()) < metric.table.missing_cost // 2]
        ranking = np.append(np.arange(len(arcs)), len(arcs) + ranking_of(costs + penalties))
        return ranked_tour(self._tree, metric, self.graph.fixed, np.vstack([arcs, edges]), ranking)

    def greedy_tour(self, random: np.random.Generator | None) -> Cities:
        """The greedy tour, or an ant's random variation of it."""
        edges, costs, penalties = self._edges
        noise = 0.0 if random is None else NOISE * self.contrast**2 * random.random(len(costs))
        ranking = ranking_of(costs * (1 + noise) + penalties)
        if self.graph.metric.kind == DIRECTED:  # the arcs of a cheap assignment come first
            noise = 0.0 if random is None else self._assignment_noise * random.random(len(costs))
            chosen = self._auction.chosen(costs / self._typical_cost + noise)
            ranking = np.concatenate([ranking[chosen[ranking]], ranking])
        return ranked_tour(self._tree, self.graph.metric, self.graph.fixed, edges, ranking)


@kernel
def _first_mentions(neighbours: Cities) -> Flags:
    """The cells that name an edge which no earlier row has."""
    is_first = np.empty(neighbours.shape, np.bool_)
    for city in range(len(neighbours)):
        for rank in range(neighbours.shape[1]):
            other, is_new = neighbours[city, rank], True
            for back in range(neighbours.shape[1]):
                is_new &= neighbours[unsigned(other), back] != city
            is_first[city, rank] = other > city or (is_new and other < city)
    return is_first


@dataclass
class WorkerData:
    search: Plugin[LocalSearch]
    metric: Metric
    fixed: Cities
    tree: Tree | None = None  # while the candidates are being found
    candidates: Candidates | None = None  # afterwards

    @property
    def plugins(self) -> list[Plugin[object]]:
        return [self.search]

    @cached_property
    def whole(self) -> SearchSpace:
        assert self.candidates
        return SearchSpace(self.metric, self.fixed, self.candidates)
