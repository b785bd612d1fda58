"""The minimum spanning tree of the complete graph under penalties, exactly and in linear memory.

This is Borůvka's algorithm. Each city looks in the k-d tree for its lightest edge out of its
component, and passes over nodes that lie inside that component or cannot beat the best edge so far.
"""

from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.jit.compiled import inline, lean_kernel, unsigned, wide
from mmasflow.graph.graph import Graph
from mmasflow.graph.kdtree import FAR, STACK_SIZE, Tree, cost_to_box
from mmasflow.graph.metric import distance
from mmasflow.graph.union_find import root, unite

EMPTY, MIXED = -1, -2


class _Search(NamedTuple):
    components: Cities  # of each city; a union-find that is flat between rounds
    floors: Integers  # no edge from the city out of its component is lighter
    partners: Cities  # the other end of an edge of just that weight, or the city itself
    lightest: Integers  # for each component, and the city at which that edge starts
    origins: Cities
    node_components: Cities  # the one that holds all of a node's cities, EMPTY or MIXED
    node_penalties: Integers  # the least in each node
    stack: Integers


def complete_tree(tree: Tree, graph: Graph, forced: Cities) -> Cities:
    """The edges that span the cities of `tree` at least weight, among trees with all of `forced`.

    The cities must be numbered in the tree's order. A weight is a penalised cost.
    """
    n, nodes = len(tree.cities), len(tree.spans)
    search = _Search(
        components=np.arange(n, dtype=np.int32),
        floors=np.full(n, -FAR),
        partners=np.arange(n, dtype=np.int32),
        lightest=np.empty(n, np.int64),
        origins=np.empty(n, np.int32),
        node_components=np.empty(nodes, np.int32),
        node_penalties=np.empty(nodes, np.int64),
        stack=np.empty((STACK_SIZE, 2), np.int64),
    )
    edges = np.empty((n - 1, 2), np.int32)
    edges[: len(forced)] = forced
    _span(tree, graph, search, edges, len(forced))
    return edges


@lean_kernel
def _span(tree: Tree, graph: Graph, search: _Search, edges: Cities, count: int) -> None:
    components, n = search.components, len(search.components)
    for edge in range(count):
        unite(components, wide(edges[edge, 0]), wide(edges[edge, 1]))
    while count < len(edges):
        for city in range(n):
            components[city], search.lightest[city] = root(components, city), FAR
        _label_nodes(tree, graph, search)
        for city in range(n):
            if components[search.partners[city]] != components[city]:  # found in an earlier round
                _offer(search, city)
        for city in range(n):
            if search.floors[city] < search.lightest[components[city]]:
                _look_out(tree, graph, search, city)
        for component in range(n):
            if search.lightest[component] < FAR:
                city = wide(search.origins[component])
                if unite(components, city, wide(search.partners[city])):
                    edges[count, 0], edges[count, 1] = city, search.partners[city]
                    count += 1


@inline
def _offer(search: _Search, city: int) -> None:
    component = search.components[city]
    if search.floors[city] < search.lightest[component]:
        search.lightest[component], search.origins[component] = search.floors[city], city


@inline
def _is_leaf(tree: Tree, node: int) -> bool:
    return node == 0 or 2 * node >= len(tree.spans)


@inline
def _label_nodes(tree: Tree, graph: Graph, search: _Search) -> None:
    for node in range(len(tree.spans) - 1, -1, -1):
        labels, penalties = search.node_components, search.node_penalties
        first, stop = 2 * node, 2 * node + 2
        if _is_leaf(tree, node):
            labels, penalties = search.components, graph.penalties
            first, stop = wide(tree.spans[node, 0]), wide(tree.spans[node, 1])
        label, least = EMPTY, FAR
        for part in range(first, stop):
            if labels[part] != EMPTY:
                label = labels[part] if label == EMPTY or label == labels[part] else MIXED
                least = min(least, penalties[part])
        search.node_components[node], search.node_penalties[node] = label, least


@inline
def _look_out(tree: Tree, graph: Graph, search: _Search, city: int) -> None:
    """Find the city's lightest edge out of its component, if that beats the component's best."""
    component, own, stack = search.components[city], graph.penalties[city], search.stack
    best, partner, size = search.lightest[component], city, 2
    stack[0, 0], stack[0, 1], stack[1, 0], stack[1, 1] = 0, -FAR, 1, -FAR
    while size:
        size -= 1
        node = stack[unsigned(size), 0]
        if stack[unsigned(size), 1] >= best:
            continue
        if _is_leaf(tree, node):
            for other in range(tree.spans[node, 0], tree.spans[node, 1]):
                if search.components[unsigned(other)] != component:
                    weight = distance(graph.metric, city, other) * graph.precision
                    weight += own + graph.penalties[unsigned(other)]
                    if weight < best:
                        best, partner = weight, other
            continue
        first = size
        for child in range(2 * node, 2 * node + 2):
            label = search.node_components[unsigned(child)]
            if label != component and label != EMPTY:
                floor = cost_to_box(tree, graph.metric, child, city) * graph.precision
                floor += own + search.node_penalties[unsigned(child)]
                slot = size
                if size > first and floor > stack[unsigned(first), 1]:  # the nearer goes on top
                    stack[size, 0], stack[size, 1], slot = stack[first, 0], stack[first, 1], first
                stack[unsigned(slot), 0], stack[unsigned(slot), 1] = child, floor
                size += 1
    search.floors[city], search.partners[city] = best, partner
    _offer(search, city)
