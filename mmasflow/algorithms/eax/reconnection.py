"""Reconnecting subtours: two edges, one on each, are swapped for two that cross between them."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.eax.edges import EdgeTable, Tour, has_edge, position_of
from mmasflow.algorithms.eax.pieces import Pieces, first_of, label_subtours, subtour_of
from mmasflow.base.arrays import Array, Flags, Integers
from mmasflow.base.jit.compiled import inline, kernel, unsigned, wide
from mmasflow.graph.graph import Graph
from mmasflow.graph.metric import distance

NEIGHBOURS = 8  # of each city, that a reconnection may lead to
SMALL_SUBTOUR = 30  # searched city by city; larger ones use the list of cheap reconnections
WORST_LISTED = 0.3  # the largest loss that is listed, as a share of the two edges removed
BRIDGE = (
    2.5  # but an edge so much longer than the third nearest is always listed: it joins clusters
)
BLOCK_BITS = 9  # the list is kept by blocks of 512 cities, which lie close together
SAMPLES = 256  # of a subtour's cities, to find the blocks that it passes through

# The gain, the cities u and v that become neighbours, and the edge that each gives up.
Reconnection = tuple[int, int, int, int, int]


class CheapReconnections(NamedTuple):
    rows: Array  # (count, 5): block by block, and the best first in each
    starts: Integers
    is_near: Flags  # working space: the blocks of one subtour


def list_reconnections(table: EdgeTable, tour: Tour, graph: Graph) -> CheapReconnections:
    """Those of one tour. Most also fit the other tours of its group."""
    rows = _cheap_rows(table, tour, graph)
    blocks, count = rows[:, 1] >> BLOCK_BITS, (graph.n >> BLOCK_BITS) + 1
    starts = np.searchsorted(blocks, np.arange(count + 1))
    return CheapReconnections(
        rows[np.lexsort((-rows[:, 0], blocks))], starts, np.zeros(count, bool)
    )


@inline
def _best_across(
    table: EdgeTable, tour: Tour, graph: Graph, u: int, rank: int, best: Reconnection
) -> Reconnection:
    """`best`, or a better reconnection that joins u to this neighbour."""
    v, added = wide(graph.neighbours[unsigned(u), rank]), graph.neighbour_costs[unsigned(u), rank]
    for u_side in range(2):
        for v_side in range(2):
            at_u, at_v = (
                wide(tour.edges[unsigned(u), u_side]),
                wide(tour.edges[unsigned(v), v_side]),
            )
            one, other = table.edges[unsigned(at_u)], table.edges[unsigned(at_v)]
            gain = one.cost + other.cost - added
            if gain > best[0]:  # else the closing edge need not be priced
                gain -= distance(graph.metric, u ^ one.ends, v ^ other.ends)
            if gain > best[0]:
                best = (gain, u, v, at_u, at_v)
    return best


@kernel
def _cheap_rows(table: EdgeTable, tour: Tour, graph: Graph) -> Array:
    n, ranks = len(tour.order), min(NEIGHBOURS, graph.neighbours.shape[1])
    rows, count = np.empty((n * ranks, 5), np.int64), 0
    for u in range(n):
        for rank in range(ranks):
            v = wide(graph.neighbours[u, rank])
            is_skipped = abs(position_of(tour, u) - position_of(tour, v)) < SMALL_SUBTOUR // 2
            for other in range(ranks if v < u and not is_skipped else 0):
                is_skipped |= graph.neighbours[unsigned(v), other] == u  # listed from v already
            none = (-graph.metric.infinite_cost, u, v, -1, -1)
            best = none if is_skipped else _best_across(table, tour, graph, u, rank, none)
            if best[3] < 0:
                continue
            removed = table.edges[best[3]].cost + table.edges[best[4]].cost
            third = graph.neighbour_costs[u, min(2, ranks - 1)]
            if (
                -best[0] <= WORST_LISTED * removed
                or graph.neighbour_costs[u, rank] > BRIDGE * third
            ):
                for field in range(5):
                    rows[count, field] = best[field]
                count += 1
    return rows[:count]


@inline
def _best_from(
    table: EdgeTable, tour: Tour, graph: Graph, pieces: Pieces, own: int, u: int, best: Reconnection
) -> Reconnection:
    left = u ^ table.edges[unsigned(tour.edges[unsigned(u), 0])].ends
    right = u ^ table.edges[unsigned(tour.edges[unsigned(u), 1])].ends
    for rank in range(min(NEIGHBOURS, graph.neighbours.shape[1])):
        v = wide(graph.neighbours[unsigned(u), rank])
        if (v != left) & (v != right) and subtour_of(pieces, tour, v) != own:
            best = _best_across(table, tour, graph, u, rank, best)
    return best


@inline
def _best_listed(
    cheap: CheapReconnections, tour: Tour, pieces: Pieces, block: int, best: Reconnection
) -> Reconnection:
    rows = cheap.rows
    for row in range(cheap.starts[block], cheap.starts[block + 1]):
        gain, u, v, at_u, at_v = (
            rows[row, 0],
            rows[row, 1],
            rows[row, 2],
            rows[row, 3],
            rows[row, 4],
        )
        if gain <= best[0]:
            break
        crosses = subtour_of(pieces, tour, u) != subtour_of(pieces, tour, v)
        if crosses and has_edge(tour, u, at_u) and has_edge(tour, v, at_v):
            return gain, u, v, at_u, at_v
    return best


@inline
def find_reconnection(
    table: EdgeTable,
    tour: Tour,
    graph: Graph,
    pieces: Pieces,
    cheap: CheapReconnections,
    least: int,
) -> Reconnection:
    """A good reconnection of two subtours that gains more than `least`, or one with u = -1."""
    n, best = len(tour.order), (least, -1, -1, -1, -1)
    smallest = label_subtours(pieces, n)
    size = pieces.sizes[smallest]
    is_small = size <= SMALL_SUBTOUR
    for piece in range(pieces.used[0]):
        if pieces.subtours[piece] == smallest:
            first, last = first_of(pieces, piece, n), wide(pieces.cuts[piece])
            # Of a large subtour, only the ends of its pieces have edges that the list lacks.
            for at in range(first, last + 1, 1 if is_small else max(1, last - first)):
                best = _best_from(table, tour, graph, pieces, smallest, wide(tour.order[at]), best)
            for at in range(first, first if is_small else last + 1, 8 + size // SAMPLES):
                cheap.is_near[unsigned(tour.order[at] >> BLOCK_BITS)] = True
    for block in range(0 if is_small else len(cheap.is_near)):
        if cheap.is_near[block]:
            cheap.is_near[block] = False
            best = _best_listed(cheap, tour, pieces, block, best)
    return best
