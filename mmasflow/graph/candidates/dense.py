"""Alpha-nearness on the complete graph, and a first tour, in one kernel.

On a small instance this takes less time than the Python of the sparse way alone. An edge's *key*
is its weight with a byte for each of its cities, so that the least key names the edge. The
processor can then compare several edges at once.
"""

import numpy as np

from mmasflow.base.arrays import Cities, Floats, Integers
from mmasflow.base.jit.compiled import inline, kernel, unsigned
from mmasflow.graph.candidates.alpha import ALPHA_NEAREST
from mmasflow.graph.candidates.ascent import MOST_EXCESS
from mmasflow.graph.metric import Metric, distance

LARGEST_DENSE = 200  # cities. A byte must hold their numbers.
STEPS = 30  # of the ascent
FIRST_STEP, LAST_STEP, MOMENTUM = 0.5, 0.05, 0.7  # as in `ascend`
CITY_BITS, CITY_MASK, WEIGHT_BITS = 8, 255, 36
# The keys of a fixed edge, of one that no tour can have, and of one into the tree.
FORCED, BARRED, TAKEN = -(2**60), 2**60, 2**62


@kernel
def dense_start(
    metric: Metric, fixed: Cities, count: int, precision: int
) -> tuple[Cities, Integers, Cities]:
    """Each city's candidates, padded with -1; the penalties at that precision; and a tour."""
    n = len(fixed)
    keys, heaviest = np.empty((n, n), np.int64), np.empty((n, n), np.int64)
    reach, penalties, direction = np.zeros(n), np.zeros(n), np.zeros(n)
    tree, shifts, scratch = (
        np.empty(n, np.int64),
        np.empty(n, np.int64),
        np.empty((2, n + 4), np.int64),
    )
    rows, tour = np.empty((n, count), np.int32), np.empty(n, np.int32)
    scale, most = 2.0**WEIGHT_BITS * n / metric.infinite_cost, metric.infinite_cost / 8
    _fill_keys(metric, fixed, scale, keys, reach)
    for done in range(STEPS + 1):
        for city in range(n):
            shifts[city] = int(penalties[city]) << 2 * CITY_BITS
        _grow_tree(keys, shifts, tree, scratch[0], scratch[1])
        if done < STEPS:
            step = FIRST_STEP * (LAST_STEP / FIRST_STEP) ** (done / (STEPS - 1))
            _take_step(tree, reach, step, direction, penalties)
    for a in range(n):
        for b in range(n):
            keys[a, b] += shifts[a] + shifts[b]
    _fill_heaviest(tree, heaviest)
    for city in range(n):
        _rank(keys[city], heaviest[city], scratch[0])
        _choose(metric.points, city, keys[city], scratch[0, :n], scratch[1], rows[city])
        shifts[city] = round(min(max(penalties[city] / scale, -most), most) * precision)
    _walk(keys, fixed, scratch[0], tour)
    return rows, shifts, tour


@inline
def _fill_keys(metric: Metric, fixed: Cities, scale: float, keys: Integers, reach: Floats) -> None:
    """`reach` is the weight of each city's third lightest edge, drawn towards their mean."""
    n, total = len(fixed), 0.0
    for a in range(n):
        keys[a, a] = BARRED
        for b in range(a):
            key = int(distance(metric, a, b) * scale) << 2 * CITY_BITS
            key = BARRED if (fixed[a, 1] >= 0) | (fixed[b, 1] >= 0) else key
            key = FORCED if (fixed[a, 0] == b) | (fixed[a, 1] == b) else key
            keys[a, b], keys[b, a] = key + (a << CITY_BITS) + b, key + (b << CITY_BITS) + a
    for a in range(n):
        first = second = third = BARRED
        for b in range(n):
            key = keys[a, b] if keys[a, b] >> 2 * CITY_BITS > 0 else BARRED
            third, second = min(third, max(second, key)), min(second, max(first, key))
            first = min(first, key)
        reach[a] = third >> 2 * CITY_BITS if third < BARRED else 0
        total += reach[a]
    for a in range(n):
        reach[a] = 0.7 * reach[a] + 0.3 * min(total / n, 3 * reach[a])


@inline
def _grow_tree(
    keys: Integers, shifts: Integers, tree: Integers, least: Integers, own: Integers
) -> None:
    """Prim's algorithm, from city 0. `tree` gets the key of each edge as it joins, from 1 on."""
    for city in range(len(keys)):
        least[city], own[city] = TAKEN, shifts[city]
    city = tree[0] = 0
    for joined in range(1, len(keys)):
        row, shift, best = keys[unsigned(city)], shifts[city], TAKEN
        least[city] = own[city] = TAKEN
        for other in range(len(keys)):
            least[other] = min(least[other], row[other] + shift + own[other])
            best = min(best, least[other])
        tree[joined], city = best, best & CITY_MASK


@inline
def _take_step(
    tree: Integers, reach: Floats, step: float, direction: Floats, penalties: Floats
) -> None:
    for city in range(len(tree)):
        direction[city] = MOMENTUM * direction[city] - 2 * (1 - MOMENTUM)
    for joined in range(1, len(tree)):
        direction[tree[joined] & CITY_MASK] += 1 - MOMENTUM
        direction[tree[joined] >> CITY_BITS & CITY_MASK] += 1 - MOMENTUM
    for city in range(len(tree)):
        direction[city] = min(direction[city], MOST_EXCESS)
        penalties[city] += step * reach[city] * direction[city]


@inline
def _fill_heaviest(tree: Integers, heaviest: Integers) -> None:
    """For each pair, the greatest key on the tree's path between them."""
    for joined in range(len(tree)):
        key = tree[joined]
        city, parent = unsigned(key & CITY_MASK), unsigned(key >> CITY_BITS & CITY_MASK)
        heaviest[city, city] = FORCED
        for earlier in range(joined):
            other = unsigned(tree[earlier] & CITY_MASK)
            heaviest[city, other] = heaviest[other, city] = max(heaviest[parent, other], key)


@inline
def _rank(keys: Integers, heaviest: Integers, ranks: Integers) -> None:
    """Of one city's edges, by alpha."""
    for other in range(len(keys)):
        alpha = (keys[other] - heaviest[other]) >> 2 * CITY_BITS
        is_free = FORCED // 2 < keys[other] < BARRED // 2
        ranks[other] = (alpha << CITY_BITS) + other if is_free else TAKEN


@inline
def _take_least(ranks: Integers) -> int:
    """The city of the least rank, which is then taken, or -1."""
    best = TAKEN
    for other in range(len(ranks)):
        best = min(best, ranks[other])
    ranks[best & CITY_MASK] = TAKEN
    return -1 if best == TAKEN else best & CITY_MASK


@inline
def _choose(
    points: Floats, city: int, keys: Integers, ranks: Integers, nearest: Integers, row: Cities
) -> None:
    """As `alpha_rows` does: by alpha, then the nearest in each quadrant, then by alpha again."""
    for quadrant in range(4):
        nearest[quadrant] = BARRED // 2
    for other in range(len(keys)):
        dx, dy = points[other, 0] - points[city, 0], points[other, 1] - points[city, 1]
        # Each quadrant has one half of an axis, so that cities in a row leave two for the others.
        quadrant = 2 * (dx > 0 if dx else dy > 0) + (dy > 0 if dy else dx < 0)
        is_apart = abs(dx) + abs(dy) > 0
        nearest[quadrant] = min(nearest[quadrant], keys[other] if is_apart else BARRED)
    for slot in range(len(row)):
        farthest = FORCED
        for quadrant in range(4 if slot >= max(ALPHA_NEAREST, len(row) - 4) else 0):
            key = nearest[quadrant]
            if key < BARRED // 2 and ranks[key & CITY_MASK] < TAKEN:
                farthest = max(farthest, key)
        if farthest > FORCED:
            row[slot], ranks[farthest & CITY_MASK] = farthest & CITY_MASK, TAKEN
        else:
            row[slot] = _take_least(ranks)


@inline
def _walk(keys: Integers, fixed: Cities, taken: Integers, tour: Cities) -> None:
    """The nearest neighbour tour. It enters each chain of fixed edges at one of its ends."""
    following = 0
    for city in range(len(tour)):
        taken[city] = 0
        following = city if fixed[following, 1] >= 0 else following
    for step in range(len(tour)):
        tour[step], taken[following], best = following, TAKEN, TAKEN
        for other in range(len(tour)):
            best = min(best, keys[unsigned(following), other] + taken[other])
        following = best & CITY_MASK
