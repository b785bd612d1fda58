"""A spatial index that ranks cities by the problem's own distance, then by number."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Flags, Floats, Integers
from mmasflow.base.jit.compiled import inline, kernel, unsigned, wide
from mmasflow.graph.cost_table import listed_cost
from mmasflow.graph.metric import (
    EUC_3D,
    MATRIX,
    Metric,
    distance,
    is_plane,
    plane_cost,
    span_cost,
)

STACK_SIZE = 128
FAR = 2**62
ANY_DIRECTION = -1
GROWN_ON_THREADS, SUBTREES = 200_000, 4  # cities; of such a tree


class Tree(NamedTuple):
    """Node 1 is the root; node i has the children 2i and 2i + 1. A matrix is one big leaf."""

    cities: Cities  # leaf by leaf, and then those with no place in space
    spans: Cities  # (nodes, 2): each node's slice of `cities`; node 0 has the placeless
    boxes: Floats  # (nodes, 2, 3): lower and upper corner
    least: Cities  # each node's lowest city number, to settle ties without a visit


def build_tree(metric: Metric, n: int, leaf_size: int = 10) -> Tree:
    cities = np.arange(n, dtype=np.int32)
    if not len(metric.points):
        spans = np.array([[0, n], [0, 0]], np.int32)
        return Tree(cities, spans, np.zeros((2, 2, 3)), np.zeros(2, np.int32))
    placeless = np.isnan(metric.points[:, 0])
    placed = n - int(placeless.sum())
    nodes = 2 << (max(placed - 1, 0) // leaf_size).bit_length()
    spans = np.zeros((nodes, 2), np.int32)
    spans[:2] = (placed, n), (0, placed)
    cities = np.concatenate([cities[~placeless], cities[placeless]])
    tree = Tree(cities, spans, np.zeros((nodes, 2, 3)), np.zeros(nodes, np.int32))
    axes = metric.points[:, :3].take(cities, axis=0).T.copy()
    if n < GROWN_ON_THREADS:
        _grow(tree, axes, 1, nodes)
    else:
        _grow(tree, axes, 1, SUBTREES)
        with ThreadPoolExecutor(SUBTREES) as pool:
            list(pool.map(lambda top: _grow(tree, axes, top, nodes), range(SUBTREES, 2 * SUBTREES)))
    return tree


@kernel
def _grow(tree: Tree, axes: Floats, top: int, end: int) -> None:
    """The nodes from `top` down that are below `end`.

    `axes` has a row of coordinates for each axis, and is kept in the order of the cities.
    """
    node, first, count = top, top, 1  # the level's first node, and its size
    while node < end:
        start, stop = wide(tree.spans[node, 0]), wide(tree.spans[node, 1])
        widest, width, least = 0, -1.0, len(tree.cities)
        for axis in range(len(axes)):
            low, high = np.inf, -np.inf
            for i in range(start, stop):
                value = axes[axis, unsigned(i)]
                low, high = value if value < low else low, value if value > high else high
                least = min(least, tree.cities[unsigned(i)])
            tree.boxes[node, 0, axis], tree.boxes[node, 1, axis] = low, high
            if high - low > width:
                widest, width = axis, high - low
        tree.least[node] = least
        if 2 * node < len(tree.spans):
            middle = (start + stop) // 2
            _select(tree.cities, axes, widest, start, stop - 1, middle)
            tree.spans[2 * node, 0], tree.spans[2 * node, 1] = start, middle
            tree.spans[2 * node + 1, 0], tree.spans[2 * node + 1, 1] = middle, stop
        node += 1
        if node == first + count:
            node, first, count = 2 * first, 2 * first, 2 * count


@inline
def _swap(cities: Cities, axes: Floats, one: int, other: int) -> None:
    i, j = unsigned(one), unsigned(other)
    cities[i], cities[j] = cities[j], cities[i]
    for axis in range(len(axes)):
        axes[axis, i], axes[axis, j] = axes[axis, j], axes[axis, i]


@inline
def _select(cities: Cities, axes: Floats, axis: int, left: int, right: int, nth: int) -> None:
    """Quickselect by coordinate and then by number, with a partition that has no branch."""
    while left < right:
        _swap(cities, axes, left + (nth * 2654435761 + right) % (right - left + 1), right)
        key, pivot, low = axes[axis, right], cities[right], left
        for i in range(left, right):
            value = axes[axis, unsigned(i)]
            is_lower = (value < key) | ((value == key) & (cities[unsigned(i)] < pivot))
            _swap(cities, axes, i, low)
            low += is_lower
        _swap(cities, axes, low, right)
        left, right = (low + 1 if low <= nth else left), (low - 1 if low >= nth else right)


@inline
def _gap(tree: Tree, points: Floats, node: int, city: int, axis: int) -> float:
    value, at = points[unsigned(city), axis], unsigned(node)
    return max(0.0, tree.boxes[at, 0, axis] - value, value - tree.boxes[at, 1, axis])


@inline
def cost_to_box(tree: Tree, metric: Metric, node: int, city: int) -> int:
    """No city of the node costs less to reach."""
    p = metric.points
    dx, dy = _gap(tree, p, node, city, 0), _gap(tree, p, node, city, 1)
    if is_plane(metric):
        return plane_cost(metric.kind, dx, dy)
    dz = _gap(tree, p, node, city, 2) if p.shape[1] > 2 else 0.0
    if metric.kind >= MATRIX:  # a sparse table, whose own edges `find_nearest` looks at first
        return metric.table.missing_cost + span_cost(EUC_3D, 0.0, dx, dy, dz) - metric.fees[city]
    return span_cost(metric.kind, metric.radius, dx, dy, dz)


@inline
def _faces(quadrant: int, dx: float, dy: float) -> bool:
    """Whether an offset lies in a quadrant. Each half-axis belongs to exactly one."""
    if quadrant == 0:
        return dx > 0 and dy >= 0
    if quadrant == 1:
        return dx <= 0 and dy > 0
    if quadrant == 2:
        return dx < 0 and dy <= 0
    return dx >= 0 and dy < 0


@inline
def _box_faces(tree: Tree, points: Floats, node: int, city: int, quadrant: int) -> bool:
    dx = tree.boxes[node, int(quadrant == 0 or quadrant == 3), 0] - points[city, 0]
    return _faces(quadrant, dx, tree.boxes[node, int(quadrant < 2), 1] - points[city, 1])


class Query(NamedTuple):
    """Working space for `find_nearest`, which looks for as many cities as `found` holds."""

    found: Cities
    costs: Integers
    taken: Flags  # cities to pass over
    spent: Flags  # nodes seen to hold taken cities only; clear it when a city is freed
    stack: Integers
    free: Cities  # of one leaf


def new_query(tree: Tree, count: int, takes: bool = True) -> Query:
    """One that never `takes` a city has no flag for each, which would cost more than its use."""
    n = len(tree.cities)
    return Query(
        np.empty(count, np.int32),
        np.empty(count, np.int64),
        np.zeros(n, np.bool_) if takes else np.broadcast_to(False, n),
        np.zeros(len(tree.spans), np.bool_),
        np.empty((STACK_SIZE, 2), np.int64),
        np.empty(n, np.int32),
    )


@inline
def _consider(query: Query, other: int, cost: int) -> None:
    found, costs, slot = query.found, query.costs, len(query.found) - 1
    if (cost, other) < (costs[slot], found[slot]):
        while slot > 0 and (cost, other) < (costs[slot - 1], found[slot - 1]):
            found[slot], costs[slot] = found[slot - 1], costs[slot - 1]
            slot -= 1
        found[slot], costs[slot] = other, cost


@inline
def _scan(tree: Tree, metric: Metric, query: Query, node: int, city: int, quadrant: int) -> None:
    points, count = metric.points, 0
    for i in range(tree.spans[node, 0], tree.spans[node, 1]):
        other = query.free[unsigned(count)] = tree.cities[unsigned(i)]
        count += not query.taken[unsigned(other)]
    query.spent[node] = count == 0
    for i in range(count):
        other = query.free[i]
        if other == city or (
            quadrant != ANY_DIRECTION
            and not _faces(
                quadrant, points[other, 0] - points[city, 0], points[other, 1] - points[city, 1]
            )
        ):
            continue
        if (
            is_plane(metric)
            or not len(metric.table.starts)
            or listed_cost(metric.table, city, wide(other)) < 0
        ):
            _consider(query, wide(other), distance(metric, city, other))


@inline
def find_nearest(tree: Tree, metric: Metric, query: Query, city: int, quadrant: int) -> None:
    """Fill `query.found` with the nearest cities not taken, padded with -1."""
    for slot in range(len(query.found)):
        query.found[slot], query.costs[slot] = -1, FAR
    if not is_plane(metric) and len(metric.table.starts):
        for cell in range(metric.table.starts[city], metric.table.starts[city + 1]):
            other = wide(metric.table.targets[cell])
            if not query.taken[other]:
                _consider(query, other, distance(metric, city, other))
    stack, size, last = query.stack, 2, unsigned(len(query.found) - 1)
    stack[0, 0], stack[0, 1], stack[1, 0], stack[1, 1] = 0, 0, 1, 0
    while size:
        size -= 1
        node, bound = stack[unsigned(size), 0], stack[unsigned(size), 1]
        at = unsigned(node)
        if query.spent[at] or (bound, tree.least[at]) > (query.costs[last], query.found[last]):
            continue
        if quadrant != ANY_DIRECTION and not _box_faces(tree, metric.points, node, city, quadrant):
            continue
        near, far = 2 * node, 2 * node + 1
        if node == 0 or near >= len(tree.spans):
            _scan(tree, metric, query, node, city, quadrant)
        elif query.spent[unsigned(near)] & query.spent[unsigned(far)]:
            query.spent[at] = True
        else:
            near_bound = cost_to_box(tree, metric, near, city)
            far_bound = cost_to_box(tree, metric, far, city)
            turn = int(far_bound < near_bound)
            near, far = near + turn, far - turn
            stack[unsigned(size), 0], stack[unsigned(size), 1] = far, max(near_bound, far_bound)
            size += not query.spent[unsigned(far)]
            stack[unsigned(size), 0], stack[unsigned(size), 1] = near, min(near_bound, far_bound)
            size += not query.spent[unsigned(near)]


def nearest_cities(tree: Tree, metric: Metric, count: int, quadrant: int = ANY_DIRECTION) -> Cities:
    """For each city, the `count` nearest others, nearest first, padded with -1."""
    nearest = np.empty((len(tree.cities), count), np.int32)
    nearest[tree.cities] = nearest_to(tree, metric, tree.cities, count, quadrant)
    return nearest


def nearest_to(tree: Tree, metric: Metric, cities: Cities, count: int, quadrant: int) -> Cities:
    return _nearest_to(tree, metric, new_query(tree, count, takes=False), cities, quadrant)


@kernel
def _nearest_to(tree: Tree, metric: Metric, query: Query, cities: Cities, quadrant: int) -> Cities:
    nearest = np.empty((len(cities), len(query.found)), np.int32)
    for row in range(len(cities)):
        find_nearest(tree, metric, query, wide(cities[row]), quadrant)
        for slot in range(len(query.found)):
            nearest[row, slot] = query.found[slot]
    return nearest


@kernel
def first_in_quadrants(points: Floats, cities: Cities, rows: Cities) -> Cities:
    """For each city, the first of its row that lies in each quadrant, or -1."""
    found = np.empty((len(cities), 4), np.int32)
    for row in range(len(cities)):
        for quadrant in range(4):
            found[row, quadrant] = -1
        for rank in range(rows.shape[1] - 1, -1, -1):
            city, other = cities[row], rows[row, rank]
            dx, dy = points[other, 0] - points[city, 0], points[other, 1] - points[city, 1]
            for quadrant in range(4):
                if other >= 0 and _faces(quadrant, dx, dy):
                    found[row, quadrant] = other
    return found
