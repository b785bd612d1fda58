"""A group of tours over one table of edges, which knows each edge's cost and familiarity."""

import math
from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.trail_shares import TrailShares, share
from mmasflow.base.arrays import Array, Cities, Integers
from mmasflow.base.jit.compiled import inline, lean_kernel, unsigned, wide
from mmasflow.graph.graph import FIXED_COST, Graph, is_fixed
from mmasflow.graph.metric import distance

# `ends` is a ^ b, so either end gives the other. An edge's familiarity is log(1 + users / RARE),
# where its users are the individuals that have it: the edge entropy lost if one more takes it.
EDGE = np.dtype([("cost", "i8"), ("ends", "i4"), ("familiarity", "f4")])
RARE = 2.0
SPARE_TOURS = 4  # room in the table for the edges that reconnections bring in


class EdgeTable(NamedTuple):
    edges: Array
    first: Cities  # each city's latest edge to a higher city, or -1
    earlier: Cities  # the edge before it in that list
    size: Integers
    trails: TrailShares
    scale: float  # from a share of the trails to users / RARE


class Tour(NamedTuple):
    """One tour or, with a leading axis, a whole group's."""

    edges: Cities  # (n, 2): each city's two, as rows of the table
    order: Cities
    position: Cities  # in `order`


def load_group(
    graph: Graph, orders: Cities, trails: TrailShares, population: int
) -> tuple[EdgeTable, Tour]:
    """The tours' `order` is `orders` itself, and is kept up to date."""
    size, n = orders.shape
    room = (size + SPARE_TOURS) * n
    table = EdgeTable(
        edges=np.empty(room, EDGE),
        first=np.full(n, -1, np.int32),
        earlier=np.empty(room, np.int32),
        size=np.zeros(1, np.int64),
        trails=trails,
        scale=population / RARE,
    )
    tours = Tour(np.empty((size, n, 2), np.int32), orders, np.empty((size, n), np.int32))
    _load(table, graph, tours)
    return table, tours


def count_users(table: EdgeTable, tours: Tour) -> None:
    """Set each familiarity from the group itself, where that is the whole population."""
    ends = np.zeros(table.size[0], np.float32)
    _count_ends(tours.edges.reshape(-1), ends)
    table.edges["familiarity"][: len(ends)] = np.log1p(ends / (2 * RARE))


@lean_kernel
def _count_ends(edges: Cities, ends: Array) -> None:
    for i in range(len(edges)):
        ends[unsigned(edges[i])] += 1


@lean_kernel
def _load(table: EdgeTable, graph: Graph, tours: Tour) -> None:
    size, n = tours.order.shape
    for member in range(size):
        before = wide(tours.order[member, n - 1])
        for at in range(n):
            city = wide(tours.order[member, at])
            edge = find_edge(table, graph, before, city)
            tours.edges[member, unsigned(city), 0] = tours.edges[member, unsigned(before), 1] = edge
            tours.position[member, unsigned(city)] = at
            before = city


@inline
def find_edge(table: EdgeTable, graph: Graph, a: int, b: int) -> int:
    """The edge's row, which is added if it is new."""
    low = min(a, b)
    edge = wide(table.first[unsigned(low)])
    while edge >= 0:
        if table.edges[unsigned(edge)].ends == a ^ b:
            return edge
        edge = wide(table.earlier[unsigned(edge)])
    edge = table.size[0]
    table.size[0] += 1
    row = table.edges[unsigned(edge)]
    row.cost = FIXED_COST if is_fixed(graph, a, b) else distance(graph.metric, a, b)
    row.ends = a ^ b
    row.familiarity = math.log1p(table.scale * share(table.trails, low, max(a, b)))
    table.earlier[edge], table.first[low] = table.first[low], edge
    return edge


@inline
def other_end(table: EdgeTable, edge: int, city: int) -> int:
    return city ^ table.edges[unsigned(edge)].ends


@inline
def has_edge(tour: Tour, city: int, edge: int) -> bool:
    return (tour.edges[unsigned(city), 0] == edge) | (tour.edges[unsigned(city), 1] == edge)


@inline
def position_of(tour: Tour, city: int) -> int:
    return wide(tour.position[unsigned(city)])
