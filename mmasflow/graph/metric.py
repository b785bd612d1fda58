"""Distances as kernels see them: symmetric, whole numbers, computed on demand."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from mmasflow.base.arrays import Cities, Flags, Floats, Integers
from mmasflow.base.jit.compiled import NO_ALLOCATION, formerly, inline, kernel, unsigned, wide
from mmasflow.graph.cost_table import CostTable, listed_cost, table_cost

formerly("mmasflow.problem.metric", __name__)

EUC_2D, CEIL_2D, EUC_3D, MANHATTAN, MAXIMUM, ATT, SPHERE, GEO, MATRIX, DIRECTED = range(10)
UNDIRECTED = 10  # the mean of the two ways in an asymmetric matrix

GEO_RADIUS = 6378.388


class Metric(NamedTuple):
    """What `distance` needs. A point of NaNs is at no distance from any other.

    An edge that a sparse table lacks is missing, and dearer still by the distance between its
    cities' points. That leads a search from such edges to shorter ones, and so to none.
    One-way strokes have a table with no cells and no missing cost, which leaves the distances.
    """

    kind: int
    points: Floats  # (n, 2) or (n, 3); GEO has x, y, z, latitude, longitude
    rows: Cities  # each city's row of `table`; in DIRECTED, plus its size + 1 for an exit
    table: CostTable
    # The node potentials, which are taken off each of a city's edges in `table`. The field keeps
    # this name, as plugins' cached kernels record it.
    fees: Integers
    radius: float  # of the sphere
    infinite_cost: int  # above any tour's; the cost between two entrances or two exits

    @property
    def spatial(self) -> bool:
        return self.kind < MATRIX

    @property
    def is_of_strokes(self) -> bool:
        """Whether each cost is the distance from an exit's point to an entrance's."""
        return self.kind == DIRECTED and len(self.points) > 0 and not self.table.is_sparse

    def restricted(self, cities: Cities) -> "Metric":
        """The metric on `cities`, renumbered from 0. The matrix is shared, not copied."""
        if self.spatial:
            return self._replace(points=self.points.take(cities, axis=0))
        points = self.points[cities] if len(self.points) else self.points
        table, rows, potentials = (
            self.table.restricted(cities),
            self.rows[cities],
            self.fees[cities],
        )
        return self._replace(points=points, rows=rows, table=table, fees=potentials)

    @property
    def is_exit(self) -> Flags:
        """In DIRECTED, for each city."""
        return self.rows > self.table.size

    @property
    def is_hub(self) -> Flags:
        if self.spatial:
            return np.isnan(self.points[:, 0])
        return self.rows % (self.table.size + 1) == self.table.size


class PlaneMetric(Metric):
    """EUC_2D and CEIL_2D. As a type of its own it gets kernels with no other metric in them."""


def with_potentials(metric: Metric, potentials: Integers) -> Metric:
    """Every tour's cost falls alike. Potentials below 0 raise it."""
    rise = 2 * sum(np.maximum(metric.fees - potentials, 0).tolist())
    return metric._replace(fees=potentials, infinite_cost=metric.infinite_cost + rise)


def is_plane(metric: Metric) -> bool:
    return isinstance(metric, PlaneMetric)


@overload(is_plane, strict=False, jit_options={"forceinline": True, **NO_ALLOCATION})
def _compile_is_plane(metric: Any) -> Callable[[Metric], bool]:
    answer = metric.instance_class is PlaneMetric
    return lambda metric: answer


@inline
def distance(metric: Metric, a: int, b: int) -> int:
    """Price an edge, from any Numba function.

    Parameters
    ----------
    metric : Metric
        ``graph.metric``.
    a, b : int
        Two cities. Their range is not checked.

    Returns
    -------
    int
        The cost of the edge between them.
    """
    i, j = unsigned(a), unsigned(b)
    if is_plane(metric):
        points = metric.points
        return plane_cost(metric.kind, points[i, 0] - points[j, 0], points[i, 1] - points[j, 1])
    if metric.kind >= MATRIX:
        origin, target = (
            wide(max(metric.rows[i], metric.rows[j])),
            wide(min(metric.rows[i], metric.rows[j])),
        )
        if metric.kind == DIRECTED:
            origin -= metric.table.size + 1
            if origin < 0 or target > metric.table.size:
                return metric.infinite_cost
        if origin == target:
            return 0
        if len(metric.points) == 0 or max(origin, target) == metric.table.size:
            cost = table_cost(metric.table, origin, target)
            if metric.kind == UNDIRECTED:
                cost = (cost + table_cost(metric.table, target, origin)) >> 1
        else:
            cost = _sparse_cost(metric, wide(a), wide(b))
        return cost - metric.fees[i] - metric.fees[j]
    p = metric.points
    if metric.kind == GEO:
        return _geo_cost(p[i, 3], p[i, 4], p[j, 3], p[j, 4])
    return span_cost(
        metric.kind, metric.radius, p[i, 0] - p[j, 0], p[i, 1] - p[j, 1], p[i, 2] - p[j, 2]
    )


@inline
def _sparse_cost(metric: Metric, a: int, b: int) -> int:
    p, i, j = metric.points, unsigned(a), unsigned(b)
    cost = listed_cost(metric.table, a, b) if len(metric.table.starts) else -1
    if cost >= 0:
        return cost
    dx, dy, dz = p[i, 0] - p[j, 0], p[i, 1] - p[j, 1], p[i, 2] - p[j, 2]
    return metric.table.missing_cost + int(math.sqrt(dx * dx + dy * dy + dz * dz))


@inline
def is_nearer(metric: Metric, a: int, b: int, bound: int) -> bool:
    """Whether the edge costs less than `bound`. In the plane, most need no square root."""
    if is_plane(metric):
        i, j, points = unsigned(a), unsigned(b), metric.points
        dx, dy, reach = points[i, 0] - points[j, 0], points[i, 1] - points[j, 1], float(bound)
        if dx * dx + dy * dy > reach * abs(reach):
            return False
    return distance(metric, a, b) < bound


@inline
def plane_cost(kind: int, dx: float, dy: float) -> int:
    length = math.sqrt(dx * dx + dy * dy)
    length = length if length > 0.0 else 0.0  # NaN becomes 0
    return int(length + 0.5) if kind == EUC_2D else int(np.ceil(length))


@inline
def span_cost(kind: int, radius: float, dx: float, dy: float, dz: float) -> int:
    """The cost of a displacement; for GEO, a lower bound on it."""
    if kind <= CEIL_2D:
        return plane_cost(kind, dx, dy)
    if math.isnan(dx):
        return 0
    if kind == MANHATTAN:
        return int(abs(dx) + abs(dy) + abs(dz) + 0.5)
    if kind == MAXIMUM:
        return int(max(abs(dx), abs(dy), abs(dz)) + 0.5)
    squared = dx * dx + dy * dy + dz * dz
    if kind == ATT:
        return int(np.ceil(math.sqrt(squared / 10.0)))
    if kind == EUC_3D:
        return int(math.sqrt(squared) + 0.5)
    return int(2.0 * radius * math.asin(min(1.0, 0.5 * math.sqrt(squared))) + 0.5)


@inline
def _geo_cost(lat1: float, lon1: float, lat2: float, lon2: float) -> int:
    if math.isnan(lat1 + lat2):
        return 0
    q1, q2, q3 = math.cos(lon1 - lon2), math.cos(lat1 - lat2), math.cos(lat1 + lat2)
    cosine = 0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3)
    return int(GEO_RADIUS * math.acos(max(-1.0, min(1.0, cosine))) + 1.0)


@kernel
def distances(metric: Metric, origins: Cities, targets: Cities) -> Integers:
    costs = np.empty(len(origins), np.int64)
    for i in range(len(origins)):
        costs[i] = distance(metric, origins[i], targets[i])
    return costs
