"""Joining subtours of the whole instance into one tour, cheapest exchange first (Karp)."""

import numpy as np

from mmasflow.algorithms.merging import trace
from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.jit.compiled import inline, kernel, lean_kernel, unsigned, wide
from mmasflow.graph.graph import Graph, is_fixed
from mmasflow.graph.metric import distance
from mmasflow.graph.union_find import root, unite

NEIGHBOURS = 4  # of each city, across which a patch is sought


def patch(graph: Graph, neighbours: Cities, links: Cities, spare: Cities) -> Cities:
    """The tour. `links` is used up.

    The `spare` pairs must connect all the subtours, through cities with an edge that is free.
    """
    order, subtours = np.empty((2, graph.n), np.int32)
    count = trace(links, order, subtours)
    if count == 1:
        return order
    pairs = np.concatenate([_crossing_pairs(neighbours, subtours), spare])
    pairs = pairs[np.argsort(_patch_costs(graph, links, pairs), kind="stable")]
    _apply(graph, links, pairs, subtours, np.arange(count, dtype=np.int32))
    count = trace(links, order, subtours)
    assert count == 1
    return order


@kernel
def _crossing_pairs(neighbours: Cities, subtours: Cities) -> Cities:
    pairs, count = np.empty((len(subtours) * NEIGHBOURS, 2), np.int32), 0
    for u in range(len(subtours)):
        for rank in range(min(NEIGHBOURS, neighbours.shape[1])):
            v = neighbours[u, rank]
            if subtours[u] != subtours[unsigned(v)]:
                pairs[count, 0], pairs[count, 1] = u, v
                count += 1
    return pairs[:count]


@inline
def _best_patch(graph: Graph, links: Cities, u: int, v: int) -> tuple[int, int, int]:
    """The cost of joining u to v, and the neighbours x and y that they give up, or -1."""
    best, metric = (2**62, -1, -1), graph.metric
    for u_side in range(2):
        for v_side in range(2):
            x, y = wide(links[u, u_side]), wide(links[v, v_side])
            added = distance(metric, u, v) + distance(metric, x, y)
            cost = added - distance(metric, u, x) - distance(metric, v, y)
            if cost < best[0] and not (is_fixed(graph, u, x) or is_fixed(graph, v, y)):
                best = (cost, x, y)
    return best


@kernel
def _patch_costs(graph: Graph, links: Cities, pairs: Cities) -> Integers:
    costs = np.empty(len(pairs), np.int64)
    for row in range(len(pairs)):
        costs[row] = _best_patch(graph, links, wide(pairs[row, 0]), wide(pairs[row, 1]))[0]
    return costs


@lean_kernel
def _apply(graph: Graph, links: Cities, pairs: Cities, subtours: Cities, joined: Cities) -> None:
    for row in range(len(pairs)):
        u, v = wide(pairs[row, 0]), wide(pairs[row, 1])
        if root(joined, wide(subtours[u])) != root(joined, wide(subtours[v])):
            _, x, y = _best_patch(graph, links, u, v)
            if x >= 0:
                for city, old, new in ((u, x, v), (v, y, u), (x, u, y), (y, v, x)):
                    links[city, int(links[city, 0] != old)] = new
                unite(joined, wide(subtours[u]), wide(subtours[v]))
