"""The tour that Lin-Kernighan edits, in a time that follows the edit and not n.

Each city knows its two neighbours, with no direction. Order is needed only to tell whether an
exchange leaves one cycle. It comes from an array that is rewritten seldom, and a short table of
segments that says where each stretch of that array now lies.
"""

import math
from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.jit.compiled import inline, lean_kernel, unsigned, wide
from mmasflow.graph.graph import FIXED_COST, Graph, is_fixed
from mmasflow.graph.metric import distance

MAX_EXCHANGE = 8  # edges in one exchange
SPARE_SEGMENTS = 320  # room for the cuts made between two calls of `flatten_if_crowded`
START, OFFSET, SIGN = range(3)  # rows of `segments`; its last cell in row START is the count
ENDS, MATES, CUTS, END_AT, SLOT_OF, SHIFT, TURN = range(7)  # rows of `move`


class Tour(NamedTuple):
    links: Cities  # (n, 2)
    costs: Integers  # (n, 2): of those two edges
    order: Cities
    position: Cities  # in `order`
    segments: Cities  # the city at position p now lies at OFFSET + SIGN * p
    move: Integers  # ENDS 2i and 2i + 1 bound a removed edge; end e is joined to end MATES[e]


def new_tour(n: int) -> Tour:
    return Tour(
        np.empty((n, 2), np.int32),
        np.empty((n, 2), np.int64),
        np.empty(n, np.int32),
        np.empty(n, np.int32),
        np.empty((3, 24 + math.isqrt(n) // 2 + SPARE_SEGMENTS), np.int32),
        np.empty((7, 2 * MAX_EXCHANGE), np.int64),
    )


@inline
def link(tour: Tour, city: int, side: int) -> int:
    return wide(tour.links[unsigned(city), unsigned(side)])


@inline
def link_cost(tour: Tour, city: int, side: int) -> int:
    return tour.costs[unsigned(city), unsigned(side)]


@inline
def side_of(tour: Tour, city: int, other: int) -> int:
    return int(tour.links[unsigned(city), 0] != other)


@inline
def are_linked(tour: Tour, a: int, b: int) -> bool:
    return (link(tour, a, 0) == b) | (link(tour, a, 1) == b)


@inline
def onward(tour: Tour, before: int, city: int) -> int:
    """The city reached by going from `before` through `city`."""
    return link(tour, city, 0) + link(tour, city, 1) - before


@inline
def penalised(graph: Graph, a: int, b: int, cost: int) -> int:
    """Penalties shift every tour's cost alike, but make partial gains a better guide."""
    return cost * graph.precision + graph.penalties[unsigned(a)] + graph.penalties[unsigned(b)]


@inline
def edge_cost(graph: Graph, a: int, b: int) -> int:
    return penalised(graph, a, b, distance(graph.metric, a, b))


@inline
def _reset_segments(tour: Tour) -> None:
    segments = tour.segments
    segments[START, 0], segments[OFFSET, 0], segments[SIGN, 0], segments[START, -1] = 0, 0, 1, 1


@lean_kernel
def load_order(tour: Tour, graph: Graph, order: Cities) -> None:
    before = wide(order[len(order) - 1])
    for i in range(len(order)):
        city = wide(order[i])
        cost = FIXED_COST if is_fixed(graph, city, before) else edge_cost(graph, before, city)
        tour.order[i], tour.position[unsigned(city)] = city, i
        tour.links[unsigned(city), 0], tour.costs[unsigned(city), 0] = before, cost
        tour.links[unsigned(before), 1], tour.costs[unsigned(before), 1] = city, cost
        before = city
    _reset_segments(tour)


@inline
def flatten(tour: Tour) -> None:
    """Rewrite `order` and `position` from the segments."""
    segments, n = tour.segments, len(tour.order)
    count = segments[START, -1]
    if count == 1:
        return
    for s in range(count):
        offset, sign = segments[OFFSET, s], segments[SIGN, s]
        for p in range(segments[START, s], segments[START, s + 1] if s + 1 < count else n):
            tour.position[unsigned(tour.order[unsigned(p)])] = offset + sign * p
    for city in range(n):
        tour.order[unsigned(tour.position[city])] = city
    _reset_segments(tour)


@inline
def retrace(tour: Tour) -> None:
    """Rewrite `order` and `position` from the links alone."""
    before, city = link(tour, 0, 0), 0
    for i in range(len(tour.order)):
        tour.order[i], tour.position[unsigned(city)] = city, i
        before, city = city, onward(tour, before, city)
    _reset_segments(tour)


@lean_kernel
def store_order(tour: Tour, order: Cities) -> None:
    flatten(tour)
    for i in range(len(order)):
        order[i] = tour.order[i]


@inline
def flatten_if_crowded(tour: Tour, slack: int) -> bool:
    """Flatten if the segments exceed their usual number by `slack`. Says whether it did."""
    crowded = tour.segments[START, -1] > tour.segments.shape[1] - SPARE_SEGMENTS + slack
    if crowded:
        flatten(tour)
    return crowded


@inline
def _segment_at(segments: Cities, position: int) -> int:
    low, size = 0, wide(segments[START, -1])
    while size > 1:
        half = size >> 1
        low += half * (segments[START, unsigned(low + half)] <= position)
        size -= half
    return low


@inline
def place(tour: Tour, city: int) -> int:
    """Placement a city now lies along the tour."""
    position = wide(tour.position[unsigned(city)])
    s = unsigned(_segment_at(tour.segments, position))
    return tour.segments[OFFSET, s] + tour.segments[SIGN, s] * position


@inline
def chain_ends(tour: Tour, k: int) -> None:
    """Make the move sequential: join end 1 to 2, 3 to 4, and the last to 0."""
    for end in range(1, 2 * k, 2):
        following = end + 1 if end + 1 < 2 * k else 0
        tour.move[MATES, end], tour.move[MATES, following] = following, end


@inline
def sort_cuts(tour: Tour, k: int) -> bool:
    """List the ends in tour order. False if the move removes an edge twice."""
    move = tour.move
    for i in range(k):
        a, b = place(tour, move[ENDS, 2 * i]), place(tour, move[ENDS, 2 * i + 1])
        first_is_earlier = b - a == 1 or a - b > 1
        cut, end = (a, 2 * i) if first_is_earlier else (b, 2 * i + 1)
        j = i
        while j > 0 and move[CUTS, j - 1] >= cut:
            if move[CUTS, j - 1] == cut:
                return False
            move[CUTS, j], move[END_AT, 2 * j] = move[CUTS, j - 1], move[END_AT, 2 * j - 2]
            j -= 1
        move[CUTS, j], move[END_AT, 2 * j] = cut, end
    for j in range(k):
        end = move[END_AT, 2 * j]
        move[END_AT, 2 * j + 1] = end ^ 1
        move[SLOT_OF, unsigned(end)], move[SLOT_OF, unsigned(end ^ 1)] = 2 * j, 2 * j + 1
    return True


@inline
def plan(tour: Tour, k: int) -> bool:
    """Whether the k-exchange in `tour.move` leaves one cycle. If so, `exchange` may follow.

    Piece j lies between cuts j - 1 and j. The piece that wraps around stays where it is.
    """
    if not sort_cuts(tour, k):
        return False
    move, slot = tour.move, 0
    free = move[CUTS, 0] + 1
    for _ in range(k - 1):
        slot = move[SLOT_OF, unsigned(move[MATES, unsigned(move[END_AT, unsigned(slot)])])]
        if slot == 2 * k - 1:
            return False
        piece = (slot + 1) >> 1
        first, last = move[CUTS, unsigned(piece - 1)] + 1, move[CUTS, unsigned(piece)]
        turn = 1 if slot & 1 else -1
        move[SHIFT, unsigned(piece)] = free - first if turn > 0 else free + last
        move[TURN, unsigned(piece)] = turn
        free, slot = free + last - first + 1, slot + turn
    return True


@inline
def _split(segments: Cities, position: int) -> None:
    s = _segment_at(segments, position)
    if segments[START, s] != position:
        for row in range(3):
            for i in range(segments[START, -1], s, -1):
                segments[row, unsigned(i)] = segments[row, unsigned(i - 1)]
        segments[START, s + 1] = position
        segments[START, -1] += 1


@inline
def _move_segments(tour: Tour, k: int) -> None:
    move, segments = tour.move, tour.segments
    for i in range(k):
        a, b = tour.position[move[ENDS, 2 * i]], tour.position[move[ENDS, 2 * i + 1]]
        if abs(a - b) == 1:
            _split(segments, wide(max(a, b)))
    move[SHIFT, 0], move[TURN, 0], move[SHIFT, k], move[TURN, k] = 0, 1, 0, 1
    for s in range(segments[START, -1]):
        at, piece = segments[OFFSET, s] + segments[SIGN, s] * segments[START, s], 0
        for j in range(k):
            piece += move[CUTS, j] < at
        turn = move[TURN, unsigned(piece)]
        segments[OFFSET, s] = move[SHIFT, unsigned(piece)] + turn * segments[OFFSET, s]
        segments[SIGN, s] *= turn


@inline
def relink(tour: Tour, city: int, old: int, new: int, cost: int) -> None:
    side = unsigned(side_of(tour, city, old))
    tour.links[unsigned(city), side], tour.costs[unsigned(city), side] = new, cost


@inline
def exchange(tour: Tour, graph: Graph, k: int) -> None:
    """Carry out the move that `plan` has just accepted."""
    _move_segments(tour, k)
    move = tour.move
    for end in range(2 * k):
        mate = move[MATES, end]
        if end < mate:
            a, b = move[ENDS, end], move[ENDS, mate]
            cost = edge_cost(graph, a, b)
            relink(tour, a, move[ENDS, end ^ 1], b, cost)
            relink(tour, b, move[ENDS, mate ^ 1], a, cost)
