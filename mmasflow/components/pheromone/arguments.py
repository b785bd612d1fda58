"""Checks on what callers hand to the built-in backends, whose kernels check no bounds."""

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities, Floats, State
from mmasflow.base.errors import InputError
from mmasflow.base.jit.compiled import lean_kernel, unsigned


def cities_within(given: ArrayLike, n: int) -> Cities:
    array = np.asarray(given)
    if array.size:
        inside = array.dtype.kind in "iu" and array.min() >= 0 and array.max() < n
        require(array.ndim == 1 and inside, f"cities must be a list of numbers from 0 to {n - 1}")
    return np.require(array, np.int32, ["C", "W"])


def arcs_within(origins: ArrayLike, targets: ArrayLike, n: int) -> tuple[Cities, Cities]:
    a, b = cities_within(origins, n), cities_within(targets, n)
    require(len(a) == len(b), "origins and targets must be equally many")
    return a, b


def both_ways(
    origins: ArrayLike, targets: ArrayLike, values: ArrayLike, n: int
) -> tuple[Cities, Cities, Floats]:
    """Each edge as two arcs in a row, so that the last value of an edge is the last both ways."""
    a, b = arcs_within(origins, targets, n)
    trails = np.asarray(values, np.float64)
    require(trails.shape == a.shape, "each edge needs one value")
    return np.column_stack([a, b]).ravel(), np.column_stack([b, a]).ravel(), np.repeat(trails, 2)


def tour_links(tour: ArrayLike, n: int) -> Cities:
    """Each city's two neighbours, lower first: the same for every rotation and direction."""
    order, links = np.asarray(tour), np.empty((n, 2), np.int32)
    order = order.copy() if order.dtype == np.int32 else cities_within(order, n)
    if order.shape != (n,) or not _link(order, links):
        raise InputError(f"a tour visits each of the {n} cities, from 0 to {n - 1}, once")
    return links


@lean_kernel
def _link(order: Cities, links: Cities) -> bool:
    """False if a city comes twice, or is no city."""
    for i in range(len(order)):
        links[i, 0] = -1
        if not 0 <= order[i] < len(order):
            return False
    before, city = order[len(order) - 2], order[len(order) - 1]
    for i in range(len(order)):
        row, after = unsigned(city), order[i]
        if links[row, 0] >= 0:
            return False
        links[row, 0], links[row, 1] = min(before, after), max(before, after)
        before, city = city, after
    return True


def cell_state(background: float, origins: Cities, targets: Cities, values: ArrayLike) -> State:
    """The state of an exact matrix: the cells that differ from the background, row by row."""
    return {
        "background": np.array([background]),
        "origins": origins.astype(np.int32),
        "targets": targets.astype(np.int32),
        "values": np.array(values, np.float64),
    }
