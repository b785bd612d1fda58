"""Which lines lie within which closed shapes. A line is an array of complex numbers."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array

Line = NDArray[np.complex128]
Pairs = NDArray[np.int64]


def nested_pairs(lines: Sequence[Line], tolerance: float) -> Pairs:
    """Each line with each shape around it, less the pairs that follow from two others."""
    inner, outer = _all_pairs(lines, tolerance).T
    within = csr_array((np.ones(len(inner)), (inner, outer)), (len(lines), len(lines)))
    return np.column_stack((within > (within @ within > 0)).nonzero())


def count_late_layers(layers: Sequence[Sequence[Line]], tolerance: float) -> int:
    """How many lines lie within a shape of an earlier layer."""
    if len(layers) < 2:
        return 0
    layer_of = np.arange(len(layers)).repeat(list(map(len, layers)))
    inner, outer = _all_pairs([line for lines in layers for line in lines], tolerance).T
    return len(np.unique(inner[layer_of[inner] > layer_of[outer]]))


def _all_pairs(lines: Sequence[Line], tolerance: float) -> Pairs:
    closed = np.flatnonzero(
        [len(line) > 3 and abs(line[-1] - line[0]) <= tolerance for line in lines]
    )
    if not len(closed):
        return np.empty((0, 2), np.int64)
    points = [np.column_stack([line.real, line.imag]) for line in lines]
    shapes = shapely.make_valid([shapely.Polygon(points[row]) for row in closed])
    paths = shapely.STRtree(list(map(shapely.LineString, points)))
    # With the margin, a hole that touches its outline is within it in spite of rounding.
    outer, inner = paths.query(shapely.buffer(shapes, tolerance, quad_segs=1), "covers")
    # Of two shapes that cover each other, neither is the hole.
    areas = np.zeros(len(lines))
    areas[closed] = shapely.area(shapes)
    pairs = np.column_stack([inner, closed[outer]])
    return pairs[areas[pairs[:, 0]] < areas[pairs[:, 1]]]
