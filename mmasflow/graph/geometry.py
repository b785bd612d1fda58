"""From a user's coordinates to true distances, and to the kernels' whole numbers."""

import functools
import math

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Floats
from mmasflow.graph import metric as kinds
from mmasflow.graph.cost_table import NO_TABLE
from mmasflow.graph.metric import Metric, PlaneMetric

EARTH_RADIUS_KM = 6371.0088  # the mean radius
COST_LIMIT = 2**54  # no tour costs more, which leaves an int64 room for sums and penalties
SHORTEST_SPAN = 1e-290  # below this, a float cannot hold the scale to whole numbers

REAL_METRICS = {
    "euclidean": kinds.EUC_3D,
    "manhattan": kinds.MANHATTAN,
    "maximum": kinds.MAXIMUM,
    "great-circle": kinds.SPHERE,
}
TSPLIB_METRICS = {
    "EUC_2D": kinds.EUC_2D,
    "EUC_3D": kinds.EUC_3D,
    "CEIL_2D": kinds.CEIL_2D,
    "MAN_2D": kinds.MANHATTAN,
    "MAN_3D": kinds.MANHATTAN,
    "MAX_2D": kinds.MAXIMUM,
    "MAX_3D": kinds.MAXIMUM,
    "ATT": kinds.ATT,
    "GEO": kinds.GEO,
}


def real_distances(name: str, a: Floats, b: Floats) -> Floats:
    if name == "great-circle":
        p, q = unit_vectors(np.radians(a)), unit_vectors(np.radians(b))
        half_angle = np.arctan2(np.linalg.norm(p - q, axis=1), np.linalg.norm(p + q, axis=1))
        return 2 * EARTH_RADIUS_KM * half_angle
    combine = {"euclidean": np.hypot, "manhattan": np.add, "maximum": np.maximum}[name]
    return np.asarray(functools.reduce(combine, np.abs(a - b).T))


def unit_vectors(radians: Floats) -> Floats:
    lat, lon = radians.T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def geo_degrees(coordinates: Floats) -> Floats:
    """Decimal degrees from TSPLIB's DDD.MM."""
    whole = np.trunc(coordinates)
    return whole + 5.0 * (coordinates - whole) / 3.0


def extent(coordinates: Floats) -> float:
    """An upper bound on the distance between two points under every flat metric."""
    return float(np.sum([np.ptp(column) for column in coordinates.T]))


def scale_for(longest: float, terms: int) -> float:
    """The largest power of two at which `terms` costs of `longest` stay within the limit."""
    require(
        not 0 < longest < SHORTEST_SPAN,
        f"the distances are at most {longest:.3g}, which is too small to work with; scale them up",
    )
    exponent = math.frexp(COST_LIMIT / (2 * terms + 2))[1] - 1 - math.frexp(longest)[1]
    return math.ldexp(1.0, min(exponent, 1000))


def spatial_metric(name: str, coordinates: Floats) -> tuple[Metric, float]:
    """The kernels' metric, and how many of its units make one of the user's."""
    kind = (REAL_METRICS | TSPLIB_METRICS)[name]
    n, dimensions = coordinates.shape
    scale, radius, longest, points = 1.0, 0.0, extent(coordinates), coordinates
    if kind == kinds.GEO:
        radians = 3.141592 * geo_degrees(coordinates) / 180.0
        points, radius = np.hstack([unit_vectors(radians), radians]), kinds.GEO_RADIUS
        longest = math.pi * radius
    elif kind == kinds.SPHERE:
        longest = math.pi * EARTH_RADIUS_KM
        scale = scale_for(longest, n)
        points, radius = unit_vectors(np.radians(coordinates)), EARTH_RADIUS_KM * scale
    elif name in REAL_METRICS:
        scale = scale_for(longest, n)
        points = (coordinates - [column.min() for column in coordinates.T]) * scale
        if kind == kinds.EUC_3D and dimensions == 2:
            kind = kinds.EUC_2D
    if kind > kinds.CEIL_2D and points.shape[1] == 2:
        points = np.column_stack([points, np.zeros(n)])
    infinite_cost = (n + 1) * (int(longest * scale) + 2)
    family = PlaneMetric if kind <= kinds.CEIL_2D else Metric
    no_table = np.empty(0, np.int32), NO_TABLE, np.empty(0, np.int64)
    return family(kind, np.array(points, order="C"), *no_table, radius, infinite_cost), scale
