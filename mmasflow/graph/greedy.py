"""The greedy tour: take the cheapest edges that fit, then join the paths nearest end first."""

import numpy as np

from mmasflow.base.arrays import Array, Cities, Integers
from mmasflow.base.jit.compiled import lean_kernel, wide
from mmasflow.graph.kdtree import ANY_DIRECTION, Query, Tree, find_nearest, new_query
from mmasflow.graph.metric import Metric
from mmasflow.graph.union_find import unite


def greedy_tour(tree: Tree, metric: Metric, fixed: Cities, edges: Cities, keys: Array) -> Cities:
    """`keys` rank the edges, best first."""
    return ranked_tour(tree, metric, fixed, edges, ranking_of(keys))


def ranking_of(keys: Array) -> Integers:
    """A stable `argsort` in single precision, several times as fast."""
    bits = (keys - keys.min(initial=0)).astype(np.float32).view(np.int32).astype(np.int64)
    return np.sort(bits << 32 | np.arange(len(keys))) & 0xFFFFFFFF


def ranked_tour(
    tree: Tree, metric: Metric, fixed: Cities, edges: Cities, ranking: Integers
) -> Cities:
    """The edges are offered in the order of `ranking`."""
    n = len(fixed)
    links, tour = fixed.copy(), np.empty(n, np.int32)
    _link(links, edges, ranking, np.arange(n, dtype=np.int32))
    query = new_query(tree, 1)
    query.taken[:] = links[:, 1] >= 0
    if metric.is_of_strokes:  # so that the tree's bounds hold, and lead straight to an entrance
        query.taken[metric.is_exit] = True
        metric = metric._replace(fees=np.zeros(n, np.int64))
    _join_paths(tree, metric, links, query, int(query.taken.argmin()), tour)
    return tour


@lean_kernel
def _link(links: Cities, edges: Cities, ranking: Integers, paths: Cities) -> None:
    for city in range(len(links)):
        for side in range(2):
            if links[city, side] >= 0:
                unite(paths, city, wide(links[city, side]))
    for edge in ranking:
        a, b = wide(edges[edge, 0]), wide(edges[edge, 1])
        if links[a, 1] < 0 and links[b, 1] < 0 and unite(paths, a, b):
            links[a, int(links[a, 0] >= 0)], links[b, int(links[b, 0] >= 0)] = b, a


@lean_kernel
def _join_paths(
    tree: Tree, metric: Metric, links: Cities, query: Query, city: int, tour: Cities
) -> None:
    before = -1
    for step in range(len(tour)):
        tour[step], query.taken[city] = city, True
        following = links[city, 1] if links[city, 0] == before else links[city, 0]
        if following < 0:
            find_nearest(tree, metric, query, city, ANY_DIRECTION)
            following = query.found[0]
        before, city = city, following
