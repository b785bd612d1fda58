"""The tour that a run on priced arcs starts from."""

from collections.abc import Callable

import numpy as np

from mmasflow.base.arrays import Cities, Floats
from mmasflow.costs.arcs import Arcs
from mmasflow.graph.greedy import greedy_tour
from mmasflow.graph.kdtree import build_tree
from mmasflow.graph.union_find import label_parts
from mmasflow.problem.problem import Problem
from mmasflow.reduce.chain import plan

Router = Callable[[Floats], Cities]  # a short tour of a small matrix
CLOSEST = 8  # of each city's arcs, which keep within its cluster
DEAR_ONE_IN, DEAR_PARTNERS = 10, 16  # of the legs; for each of their cities
BRIDGES = 8  # between clusters, for each city


def greedy(problem: Problem) -> Cities:
    chain = plan(problem)
    metric, (a, b, costs) = chain.reduced.metric, chain.reduced.metric.table.edges()
    tree, edges = build_tree(metric, chain.reduced.n), np.column_stack([a, b])[a > b]
    return chain.decode(greedy_tour(tree, metric, chain.reduced.fixed, edges, costs[a > b]))


def among_dear_legs(arcs: Arcs, tour: Cities) -> Cities:
    """Pairs of nearby cities at the tour's dearest legs, where the cheapest arcs did not serve."""
    from scipy.spatial import KDTree

    assert arcs.positions is not None
    legs = np.column_stack([tour, np.roll(tour, -1)])
    cities = np.unique(
        legs[np.argsort(-arcs.pairs(*legs.T), kind="stable")[: len(tour) // DEAR_ONE_IN]]
    )
    count = min(DEAR_PARTNERS + 1, len(cities))
    nearest = KDTree(arcs.positions[cities]).query(arcs.positions[cities], count)[1]
    pairs = np.column_stack([cities.repeat(count), cities[nearest.ravel()]])
    return np.vstack([pairs, pairs[:, ::-1]])


def cluster_of(arcs: Arcs) -> Cities:
    """For each city. No cheap arc leaves a cluster."""
    a, b, lengths = arcs.connections()
    edges = np.column_stack([np.append(a, b), np.append(b, a)])
    edges = edges[np.lexsort((np.tile(lengths, 2), edges[:, 0]))]
    ranks = np.arange(len(edges)) - np.searchsorted(edges[:, 0], edges[:, 0])
    parts = np.arange(arcs.n, dtype=np.int32)
    label_parts(parts, edges[ranks < CLOSEST * (1 if arcs.symmetric else 2)])
    return np.unique(parts, return_inverse=True)[1].astype(np.int32)


def through_clusters(arcs: Arcs, clusters: Cities, tour: Cities, route: Router) -> Cities:
    """Each cluster in one stretch, from the cheapest way in to the cheapest way out.

    A greedy tour has used up the cities of those arcs before it comes to them.
    """
    a, b, lengths = arcs.connections()
    if arcs.symmetric:
        a, b, lengths = np.append(a, b), np.append(b, a), np.tile(lengths, 2)
    between = np.flatnonzero(clusters[a] != clusters[b])
    between = between[np.argsort(lengths[between], kind="stable")]
    a, b, lengths = a[between], b[between], lengths[between]
    cheapest = np.full((clusters.max() + 1,) * 2, 2 * lengths.max(initial=1))
    np.minimum.at(cheapest, (clusters[a], clusters[b]), lengths)
    order, entries, exits = route(cheapest), np.full(len(cheapest), -1), np.full(len(cheapest), -1)
    for one, other in zip(order, np.roll(order, -1), strict=True):
        fits = (
            (clusters[a] == one)
            & (clusters[b] == other)
            & (a != entries[one])
            & (b != exits[other])
        )
        if fits.any():
            exits[one], entries[other] = a[fits.argmax()], b[fits.argmax()]
    stretches = []
    for cluster in order:
        cities = tour[clusters[tour] == cluster]
        cities = np.roll(cities, -int((cities == entries[cluster]).argmax()))
        stretches += [cities[cities != exits[cluster]], cities[cities == exits[cluster]]]
    return np.concatenate(stretches)


class Stretches:
    """Each cluster as one path, with arcs between their ends, so that any order can be tried."""

    def __init__(self, arcs: Arcs, clusters: Cities, tour: Cities) -> None:
        from scipy.spatial import KDTree

        assert arcs.positions is not None
        order = tour[np.argsort(clusters[tour], kind="stable")]
        self.paths = np.split(order, np.flatnonzero(np.diff(clusters[order])) + 1)
        self.entries, self.exits = np.array([path[[0, -1]] for path in self.paths]).T
        count = min(len(self.paths), 1 + BRIDGES * arcs.n // len(self.paths))
        places = arcs.positions[self.entries]
        nearest = KDTree(places).query(places, count)[1].ravel()
        bridges = np.column_stack([self.exits.repeat(count), self.entries[nearest]])
        self.wanted = np.vstack([np.column_stack([order, np.roll(order, -1)]), bridges])

    def routed(self, arcs: Arcs, route: Router) -> Cities:
        """`arcs` has those that are `wanted`."""
        count = len(self.paths)
        costs = arcs.pairs(self.exits.repeat(count), np.tile(self.entries, count))
        dearest = count * costs.max(initial=1, where=costs < np.inf)
        order = route(np.minimum(costs, dearest).reshape(count, count))
        return np.concatenate([self.paths[cluster] for cluster in order])
