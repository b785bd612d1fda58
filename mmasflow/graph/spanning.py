"""Minimum spanning trees of a sparse, connected set of edges."""

from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Floats
from mmasflow.base.jit.compiled import inline, lean_kernel, unsigned, wide
from mmasflow.graph.union_find import root, unite

FORCED = -1e30  # the cost of an edge that must be in the tree


class _Forest(NamedTuple):
    live: Cities  # (m, 3): two components, and the number of the edge between them
    weights: Floats  # of the live edges
    lightest: Floats  # for each component
    choice: Cities
    parents: Cities
    labels: Cities


class SpanningTrees:
    """Borůvka's algorithm, with its working space kept from one call to the next."""

    def __init__(self, edges: Cities, n: int) -> None:
        self.edges, m = edges, len(edges)
        per_city = np.empty((3, n), np.int32)
        self._forest = _Forest(np.empty((m, 3), np.int32), np.empty(m), np.empty(n), *per_city)

    def minimum(self, costs: Floats, penalties: Floats) -> Cities:
        """The numbers of the n - 1 edges, under cost + the penalties of both ends."""
        chosen = np.empty(len(penalties) - 1, np.int32)
        return chosen[: _boruvka(self._forest, self.edges, costs, penalties, chosen)]


@inline
def _offer(forest: _Forest, slot: int, a: int, b: int, edge: int, weight: float) -> None:
    at = unsigned(slot)
    forest.live[at, 0], forest.live[at, 1], forest.live[at, 2] = a, b, edge
    forest.weights[at] = weight
    for end in (unsigned(a), unsigned(b)):
        lighter = (weight < forest.lightest[end]) & (a != b)
        choice, lightest = forest.choice[end], forest.lightest[end]
        forest.choice[end] = choice + lighter * (slot - choice)
        forest.lightest[end] = weight if lighter else lightest


@lean_kernel
def _boruvka(
    forest: _Forest, edges: Cities, costs: Floats, penalties: Floats, chosen: Cities
) -> int:
    live, labels, parents = forest.live, forest.labels, forest.parents
    components, size, found = len(penalties), len(edges), 0
    for city in range(components):
        forest.lightest[city] = np.inf
    for edge in range(size):
        a, b = wide(edges[edge, 0]), wide(edges[edge, 1])
        weight = costs[edge] + penalties[unsigned(a)] + penalties[unsigned(b)]
        _offer(forest, edge, a, b, edge, weight)
    while size:
        for component in range(components):
            parents[component] = component
        for component in range(components):
            slot = forest.choice[component]
            if forest.lightest[component] < np.inf and unite(
                parents, wide(live[slot, 0]), wide(live[slot, 1])
            ):
                chosen[found] = live[slot, 2]
                found += 1
        count = 0
        for component in range(components):
            top = root(parents, component)
            labels[component] = count if top == component else labels[top]
            count += top == component
            forest.lightest[component] = np.inf
        components, kept = count, 0
        for slot in range(size):
            a, b = wide(labels[unsigned(live[slot, 0])]), wide(labels[unsigned(live[slot, 1])])
            _offer(forest, kept, a, b, wide(live[slot, 2]), forest.weights[slot])
            kept += a != b
        size = kept
    return found


def heaviest_on_paths(edges: Cities, weights: Floats, tree: Cities) -> Floats:
    """For each edge, the heaviest weight on the tree's path between its ends."""
    n, heaviest = len(tree) + 1, np.empty(len(edges))
    rising = tree[np.argsort(weights[tree], kind="stable")]
    parents, sizes = np.arange(n, dtype=np.int32), np.ones(n, np.int32)
    _climb(edges, weights, rising, parents, sizes, np.full(n, n, np.int32), heaviest)
    return heaviest


@lean_kernel
def _climb(
    edges: Cities,
    weights: Floats,
    rising: Cities,
    parents: Cities,
    sizes: Cities,
    joined: Cities,
    heaviest: Floats,
) -> None:
    """Union by size with no path compression keeps when each set was joined, at depth log n."""
    for moment in range(len(rising)):
        a, b = edges[rising[moment], 0], edges[rising[moment], 1]
        while parents[a] != a or parents[b] != b:
            a, b = parents[a], parents[b]
        small, large = (a, b) if sizes[a] < sizes[b] else (b, a)
        parents[small], joined[small] = large, moment
        sizes[large] += sizes[small]
    for edge in range(len(edges)):
        a, b, latest = edges[edge, 0], edges[edge, 1], 0
        while a != b:
            if joined[a] > joined[b]:
                a, b = b, a
            a, latest = parents[a], joined[a]
        heaviest[edge] = weights[rising[latest]]
