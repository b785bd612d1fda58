"""A tour that needs no kernel and no preparing, for a run that is stopped before it has its own."""

import numpy as np

from mmasflow.base.arrays import Array, Cities, Floats
from mmasflow.costs.matrix import Matrix
from mmasflow.costs.network import Network
from mmasflow.problem.problem import Problem
from mmasflow.problem.route import InitialRoute, check_tour

BITS = 4  # of each coordinate, that one look-up takes


def rough_tours(problem: Problem, given: InitialRoute | None) -> list[Cities]:
    """The user's own, if it is whole, and one of ours. None if legs may be slow to price."""
    is_on_a_map = isinstance(problem.costs, Network) and problem.coordinates is not None
    if problem.costs and not (problem.strokes or is_on_a_map):
        return []
    tours = [] if (own := _own_tour(problem)) is None else [own]
    if given is not None and not given.is_outdated:
        check_tour(problem, given.cities)
        tours.append(given.cities)
    return tours


def _own_tour(problem: Problem) -> Cities | None:
    """About a third longer than the shortest. None if the route has rules."""
    if problem.constraints or len(problem.fixed_edges):
        return None
    if isinstance(problem.held, Matrix):
        return _nearest_neighbour(problem.held.cells, problem.start or 0, problem.end)
    assert problem.coordinates is not None
    tour = _along_a_curve(problem.coordinates[:, :2])
    tour = np.roll(tour, -int(np.argmax(tour == (problem.start or 0))))
    return (
        tour if problem.end is None else np.append(tour[tour != problem.end], np.int32(problem.end))
    )


def _nearest_neighbour(costs: Array, start: int, end: int | None) -> Cities:
    last = [] if end is None else [end]
    left = np.setdiff1d(np.arange(len(costs)), last)
    tour = [start if start != end else int(left[0])]
    left = left[left != tour[0]]
    for count in range(len(left), 0, -1):
        at = costs[tour[-1]].take(left[:count]).argmin()
        tour.append(left[at])
        left[at] = left[count - 1]
    return np.array(tour + last, np.int32)


def _along_a_curve(points: Floats) -> Cities:
    """Hilbert's, through the square around the points."""
    columns = [column - column.min() for column in points.T]
    scale = (2 ** (4 * BITS) - 1) / (max(column.max() for column in columns) or 1)
    x, y = ((column * scale).astype(np.uint16) for column in columns)
    (places, turns), mask = _curve_table(), 2**BITS - 1
    keys, turn = np.zeros(len(points), np.uint32), np.zeros(len(points), np.uint16)
    for shift in range(3 * BITS, -1, -BITS):
        cells = turn << 2 * BITS | (x >> shift & mask) << BITS | y >> shift & mask
        keys, turn = keys << 2 * BITS | places.take(cells), turns.take(cells)
    return np.argsort(keys).astype(np.int32)


def _curve_table() -> tuple[Array, Array]:
    """For each turn of the curve and each cell: its place along the curve, and the turn within it.

    A turn has one bit for swapping x and y, and one for mirroring both.
    """
    turn, x, y = np.indices((4, 2**BITS, 2**BITS), np.uint16).reshape(3, -1)
    place = np.zeros_like(turn)
    for bit in reversed(range(BITS)):
        right, up = (np.where(turn & 1, [y, x], [x, y]) >> bit ^ turn >> 1) & 1
        place = place << 2 | 3 * right ^ up
        turn = turn ^ (1 - up) * (1 + 2 * right)
    return place, turn
