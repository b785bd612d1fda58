"""A sparse set of edges that holds nearly every good one, and bridges the gaps between clusters."""

from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Floats, sorted_distinct
from mmasflow.graph.graph import most_neighbours
from mmasflow.graph.kdtree import ANY_DIRECTION, Tree, first_in_quadrants, nearest_to
from mmasflow.graph.metric import Metric

NEAREST_IN_PLANE, NEAREST_IF_FEW, NEAREST_IN_SPACE, NEAREST_IN_MATRIX = 6, 10, 12, 40
# Below these sizes, importing Qhull takes longer than solving. For a million points it takes 10 s
# and most of a gigabyte.
TRIANGULATED_SIZES = range(160, 200_000)


class Surroundings(NamedTuple):
    """A row for each city, with -1 where there is none."""

    nearest: Cities
    quadrants: Cities  # the nearest in each. A matrix has no quadrants.


def surroundings(tree: Tree, metric: Metric, cities: Cities, at_least: int) -> Surroundings:
    count = NEAREST_IN_SPACE if metric.spatial else NEAREST_IN_MATRIX
    if _is_flat(metric):
        count = NEAREST_IN_PLANE if len(tree.cities) >= TRIANGULATED_SIZES[0] else NEAREST_IF_FEW
    count = min(max(count, at_least), most_neighbours(metric, len(tree.cities)))
    nearest = nearest_to(tree, metric, cities, count, ANY_DIRECTION)
    if not metric.spatial:
        return Surroundings(nearest, nearest[:, :0])
    quadrants = first_in_quadrants(metric.points, cities, nearest)
    for quadrant, found in enumerate(quadrants.T):
        lacking = np.flatnonzero(found < 0)
        found[lacking] = nearest_to(tree, metric, cities[lacking], 1, quadrant)[:, 0]
    return Surroundings(nearest, quadrants)


def promising_edges(metric: Metric, around: Surroundings, triangulates: bool = True) -> Cities:
    """Edges to each city's surroundings, and to its Delaunay neighbours."""
    parts = [edges_of_rows(np.hstack(around))]
    if triangulates and len(around.nearest) in TRIANGULATED_SIZES and _is_flat(metric):
        parts.append(_delaunay_edges(metric.points[:, :2]))
    return distinct_edges(*parts)


def _is_flat(metric: Metric) -> bool:
    return metric.spatial and not (np.abs(metric.points[:, 2:]) > 0).any()


def edges_of_rows(rows: Cities) -> Cities:
    """From each city to those in its row, less any -1."""
    cells = np.flatnonzero(rows >= 0)
    edges = np.empty((len(cells), 2), np.int32)
    edges[:, 0], edges[:, 1] = cells // max(rows.shape[1], 1), rows.take(cells)
    return edges


def distinct_edges(*parts: Cities) -> Cities:
    """Each edge once, as (lower, higher), in rising order."""
    a, b = np.concatenate(parts).T
    keys = sorted_distinct(np.minimum(a, b).astype(np.int64) << 32 | np.maximum(a, b))
    edges = np.empty((len(keys), 2), np.int32)
    edges[:, 0], edges[:, 1] = keys >> 32, keys & 0xFFFFFFFF
    return edges


def _delaunay_edges(points: Floats) -> Cities:
    """No edges if the points lie on a line. Duplicates are left to their nearest neighbours."""
    from scipy.spatial import Delaunay, QhullError

    placed = np.flatnonzero(~np.isnan(points[:, 0])).astype(np.int32)
    centred = points[placed] - points[placed].mean(axis=0)
    try:
        corners = Delaunay(centred / (np.abs(centred).max() or 1.0)).simplices
    except QhullError:
        return np.empty((0, 2), np.int32)
    corners = corners[(corners < len(placed)).all(axis=1)]
    return placed[corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)]
