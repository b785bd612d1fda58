"""Cutting the plane into regions, and a tour into its parts within them."""

import math
from itertools import pairwise

import numpy as np

from mmasflow.algorithms.focused.part import Passage
from mmasflow.base.arrays import Cities, Flags, Floats
from mmasflow.base.jit.compiled import inline, kernel, unsigned

SAMPLE = 500  # cities, that place a cut


def partition(points: Floats, count: int, random: np.random.Generator) -> list[Cities]:
    """About equal boxes, turned at random so that their borders cross those of the last round."""
    dimensions = min(points.shape[1], 3)
    axes = np.linalg.qr(random.normal(size=(dimensions, dimensions)))[0]

    def cut(cities: Cities, count: int) -> list[Cities]:
        if count == 1:
            return [cities]
        sample, left = cities[:: 1 + len(cities) // SAMPLE], count // 2
        heights = np.nan_to_num(points[sample, :dimensions]) @ axes.T
        axis = heights.std(axis=0).argmax()
        pivot = sample[np.argsort(heights[:, axis], kind="stable")[len(sample) * left // count]]
        is_below = _below(points, cities, axes[axis].copy(), int(pivot))
        return cut(cities[is_below], left) + cut(cities[~is_below], count - left)

    return cut(np.arange(len(points), dtype=np.int32), count)


def contract(tour: Cities, regions: list[Cities]) -> list[Passage]:
    labels, starts = np.empty(len(tour), np.int32), np.cumsum([0, *map(len, regions)])
    for label, cities in enumerate(regions):
        labels[cities] = label
    order, exits = _contract(tour, labels, starts.copy())
    return [Passage(order[start:stop], exits[start:stop]) for start, stop in pairwise(starts)]


@inline
def _height(points: Floats, city: int, direction: Floats) -> float:
    """The hub of an open path has no place, and is put at 0."""
    height = 0.0
    for axis in range(len(direction)):
        height += points[unsigned(city), axis] * direction[axis]
    return 0.0 if math.isnan(height) else height


@kernel
def _below(points: Floats, cities: Cities, direction: Floats, pivot: int) -> Flags:
    is_below, level = np.empty(len(cities), np.bool_), _height(points, pivot, direction)
    for i in range(len(cities)):
        height = _height(points, cities[i], direction)
        is_below[i] = height < level or (height == level and cities[i] < pivot)
    return is_below


@kernel
def _contract(tour: Cities, labels: Cities, filled: np.ndarray) -> tuple[Cities, Flags]:
    order, exits, n = np.empty(filled[-1], np.int32), np.empty(filled[-1], np.bool_), len(tour)
    for i in range(n):
        label = labels[unsigned(tour[i])]
        order[filled[label]] = tour[i]
        exits[filled[label]] = labels[unsigned(tour[i + 1 if i + 1 < n else 0])] != label
        filled[label] += 1
    return order, exits
