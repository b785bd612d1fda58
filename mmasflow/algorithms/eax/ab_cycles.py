"""AB-cycles: closed walks that take an edge of a tour and one of its donor, turn about."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.eax.edges import EdgeTable, Tour, has_edge, other_end
from mmasflow.base.arrays import Array, Cities
from mmasflow.base.jit.compiled import inline, unsigned, wide
from mmasflow.base.randomness import Stream, below

MOST_CUTS = 2000  # edges that one change may remove, before reconnections
_COIN_BITS = 1 << 50

# A cycle removes `size` edges. Its score is its gain, less the cost of the entropy that it loses.
CYCLE = np.dtype(
    [("start", "i4"), ("size", "i4"), ("gain", "i8"), ("score", "f8"), ("weight", "f8")]
)


class Cycles(NamedTuple):
    cycles: Array
    steps: Cities  # (count, 2): a city and the edge on from it. Even steps remove, odd ones add.


class Walk(NamedTuple):
    unused: Cities  # (n, 4): each city's two own and two donor edges not yet walked, or -1
    seen: Cities  # (n, 2): where the path reached each city at an even, and at an odd, step
    path: Cities  # (2n + 3, 2), like `Cycles.steps`
    starts: Cities
    stream: Stream


def new_cycles(n: int) -> Cycles:
    return Cycles(np.empty(n // 2 + 1, CYCLE), np.empty((3 * n + 2, 2), np.int32))


def new_walk(n: int, stream: Stream) -> Walk:
    unused, seen = np.empty((n, 4), np.int32), np.full((n, 2), -1, np.int32)
    return Walk(unused, seen, np.empty((2 * n + 3, 2), np.int32), np.empty(n, np.int32), stream)


@inline
def city_at(found: Cycles, step: int) -> int:
    return wide(found.steps[unsigned(step), 0])


@inline
def edge_at(found: Cycles, step: int) -> int:
    return wide(found.steps[unsigned(step), 1])


@inline
def still_fits(found: Cycles, tour: Tour, cycle: int) -> bool:
    """Whether no change since the cycle was found has removed or added one of its edges."""
    start = found.cycles[cycle].start
    for step in range(2 * found.cycles[cycle].size):
        if has_edge(tour, city_at(found, start + step), edge_at(found, start + step)) == (step & 1):
            return False
    return True


@inline
def _compare(walk: Walk, own: Cities, donor: Cities) -> int:
    """Note the edges that only one of the tours has, and count the cities that have any."""
    count = 0
    for city in range(len(own)):
        a, b, c, d = own[city, 0], own[city, 1], donor[city, 0], donor[city, 1]
        walk.starts[unsigned(count)] = city
        count += not (((a == c) & (b == d)) | ((a == d) & (b == c)))
    for i in range(count):
        row = unsigned(walk.starts[i])
        a, b, c, d = own[row, 0], own[row, 1], donor[row, 0], donor[row, 1]
        walk.unused[row, 0] = -1 if (a == c) | (a == d) else a
        walk.unused[row, 1] = -1 if (b == c) | (b == d) else b
        walk.unused[row, 2] = -1 if (c == a) | (c == b) else c
        walk.unused[row, 3] = -1 if (d == a) | (d == b) else d
    return count


@inline
def _is_spent(walk: Walk, city: int) -> bool:
    return walk.unused[unsigned(city), 0] & walk.unused[unsigned(city), 1] < 0


@inline
def _take_edge(walk: Walk, table: EdgeTable, city: int, parity: int, coin: int) -> int:
    """Use up one of a city's own edges, or at an odd step one of the donor's."""
    unused, row, column = walk.unused, unsigned(city), 2 * parity
    a, b = unused[row, unsigned(column)], unused[row, unsigned(column + 1)]
    slot = unsigned(column + ((a < 0) | ((b >= 0) & coin)))
    edge = wide(unused[row, slot])
    unused[row, slot] = -1
    row = unsigned(other_end(table, edge, city))
    unused[row, unsigned(column + (unused[row, unsigned(column)] != edge))] = -1
    return edge


@inline
def _close(
    walk: Walk, table: EdgeTable, found: Cycles, count: int, first: int, last: int, weight: float
) -> bool:
    """Take the cycle off the end of the path, and list it unless it is too long."""
    path, size = walk.path, (last - first) >> 1
    path[last, 1], path[last + 1, 0] = path[first, 1], path[first + 1, 0]
    first += first & 1  # a cycle is listed from an edge that it removes
    removed = added = 0
    loss = 0.0
    for step in range(first, first + 2 * size, 2):
        old, new = table.edges[unsigned(path[step, 1])], table.edges[unsigned(path[step + 1, 1])]
        removed, added = removed + old.cost, added + new.cost
        loss += new.familiarity - old.familiarity
        walk.seen[unsigned(path[step, 0]), 0] = walk.seen[unsigned(path[step + 1, 0]), 1] = -1
    if size > MOST_CUTS:
        return False
    cycle = found.cycles[count]
    cycle.start = (
        found.cycles[count - 1].start + 2 * found.cycles[count - 1].size + 1 if count else 0
    )
    cycle.size, cycle.gain = size, removed - added
    cycle.weight = weight * min(removed, added) / size
    cycle.score = cycle.gain - max(cycle.weight * loss, 0.0)
    for step in range(2 * size + 1):
        for column in range(2):
            found.steps[unsigned(cycle.start + step), column] = path[unsigned(first + step), column]
    return True


@inline
def find_cycles(
    walk: Walk, table: EdgeTable, own: Cities, donor: Cities, found: Cycles, weight: float
) -> int:
    """Split the edges that two tours do not share into AB-cycles, and count those.

    Cycles come in the order of their cities' numbers, so those near in the list are near in space.
    `weight` is the cost of a unit of entropy, in mean edges of the cycle.
    """
    differing, count, coins = _compare(walk, own, donor), 0, 0
    offset = below(walk.stream, differing)
    for i in range(offset, offset + differing):
        city, step = wide(walk.starts[unsigned(i if i < differing else i - differing)]), 0
        if _is_spent(walk, city):
            continue
        while True:
            parity = step & 1
            walk.path[unsigned(step), 0] = city
            earlier = wide(walk.seen[unsigned(city), unsigned(parity)])
            if earlier >= 0:
                count += _close(walk, table, found, count, earlier, step, weight)
                step = earlier
                if step == 0 and _is_spent(walk, city):
                    break
            walk.seen[unsigned(city), unsigned(parity)] = step
            coins = coins >> 1 if coins > 3 else _COIN_BITS | below(walk.stream, _COIN_BITS)
            edge = walk.path[unsigned(step), 1] = _take_edge(walk, table, city, parity, coins & 1)
            city, step = other_end(table, edge, city), step + 1
    return count
