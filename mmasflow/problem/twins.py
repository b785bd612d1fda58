"""Twins: cities that nothing tells apart. Where it is exact, they are solved as one place."""

from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Array, Cities, Flags, State, bands, saved_array
from mmasflow.graph import geometry
from mmasflow.problem.problem import Problem

# Under these a detour is never shorter. Rounding to the nearest whole number can make it so.
TRIANGULAR_METRICS = (*geometry.REAL_METRICS, "CEIL_2D", "ATT", "GEO")
PROBES = 8  # rows and columns, which tell most cities of a matrix apart
MOST_TRIANGLES = 3 * 10**8  # that are looked at in a matrix


class Places(NamedTuple):
    firsts: Cities  # each place's first city, rising
    place_of: Cities  # for each city

    @classmethod
    def of(cls, first_twins: Array) -> "Places":
        firsts, place_of = np.unique(first_twins, return_inverse=True)
        return cls(firsts.astype(np.int32), place_of.astype(np.int32))

    def contract(self, tour: Cities) -> Cities:
        """Each place where the tour comes to its first city."""
        return self.place_of[tour[self.firsts[self.place_of[tour]] == tour]]

    def expand(self, tour: Cities) -> Cities:
        ranks = np.empty_like(tour)
        ranks[tour] = np.arange(len(tour))
        return np.argsort(ranks[self.place_of], kind="stable").astype(np.int32)

    def state(self) -> State:
        return {"twins": self.firsts[self.place_of]}

    @classmethod
    def from_state(cls, state: State, problem: Problem) -> "Places | None":
        if "twins" not in state:
            return None
        firsts = saved_array(state, "twins", np.int32, (problem.n,), 0, problem.n - 1)
        is_moved = firsts != np.arange(problem.n)
        is_pinned = _pinned(problem)
        if (firsts[firsts] != firsts).any() or (is_pinned | is_pinned[firsts])[is_moved].any():
            raise ValueError("twins has an impossible value")
        return cls.of(firsts)


def find_places(problem: Problem) -> Places | None:
    """None if no two cities can be taken as one."""
    if problem.held is None and (problem.priced or problem.metric not in TRIANGULAR_METRICS):
        return None
    features = problem.coordinates if problem.held is None else _features(problem.held)
    assert features is not None
    firsts = _first_equals(features, _pinned(problem))
    if firsts is not None and problem.held is not None:
        firsts = _without_shortcuts(problem, _confirmed(problem, firsts))
    if firsts is None or (firsts == np.arange(problem.n)).all():
        return None
    return Places.of(firsts)


def _pinned(problem: Problem) -> Flags:
    is_pinned = np.zeros(problem.n, np.bool_)
    ends = [city for city in (problem.start, problem.end) if city is not None]
    is_pinned[ends] = is_pinned[problem.fixed_edges.ravel()] = True
    return is_pinned


def _first_equals(features: Array, is_pinned: Flags) -> Array | None:
    """For each row, the first that equals it. A quick hash shows most problems to have none."""
    keys = np.zeros(len(features), np.uint64)
    for column in features.T:
        keys = (keys ^ (column + 0.0).view(np.uint64) ^ keys >> 29) * 0x9E3779B97F4A7C15
    keys.sort()
    if (keys[1:] != keys[:-1]).all():
        return None
    features = np.column_stack([features, is_pinned * np.arange(1, len(features) + 1)])
    order = np.lexsort(features.T)
    is_new = np.append(True, (features[order[1:]] != features[order[:-1]]).any(axis=1))
    firsts = np.empty(len(order), np.int64)
    firsts[order] = order[is_new][np.cumsum(is_new) - 1]
    return firsts


def _features(matrix: Array) -> Array:
    """Twins have the same cells in their rows, if in another order."""
    bits = matrix.view(f"u{matrix.itemsize}")
    sums = np.concatenate([band.sum(axis=1, dtype=bits.dtype) for band in bands(bits)])
    probes = np.arange(len(matrix))[:: 1 + len(matrix) // PROBES]
    cells = np.hstack([matrix[:, probes], matrix[probes].T])
    return np.column_stack([sums % 2**31, cells]).astype(np.float64)


def _confirmed(problem: Problem, firsts: Array) -> Array:
    matrix, n = problem.held, problem.n
    assert matrix is not None
    for city in np.flatnonzero(firsts != np.arange(n)):
        swapped, first = np.arange(n), firsts[city]
        swapped[[city, first]] = first, city
        sides = (matrix,) if problem.symmetric else (matrix, matrix.T)
        if not all((side[city][swapped] == side[first]).all() for side in sides):
            firsts[city] = city
    return firsts


def _without_shortcuts(problem: Problem, firsts: Array) -> Array:
    """A place that is a shortcut between two others may be worth a visit for each of its twins."""
    cities = np.arange(problem.n)
    places, twins = cities[firsts == cities], cities[firsts != cities]
    shared, examples = np.unique(firsts[twins], return_index=True)
    if not len(shared) or len(shared) * len(places) ** 2 > MOST_TRIANGLES:
        return cities
    assert problem.held is not None
    costs = np.pad(problem.held[np.ix_(places, places)], (0, int(problem.open_path)))
    if costs.dtype.kind == "i" and costs.max() >= 2**52:
        return cities
    costs, rows = costs.astype(np.float64), np.searchsorted(places, shared)
    costs[rows, rows] = problem.held[shared, twins[examples]]
    slack = 1 + 1e-14 * (problem.held.dtype.kind == "f")
    for first, row in zip(shared, rows, strict=True):
        is_kept = costs + costs[row, row] <= (costs[:, row, None] + costs[row]) * slack
        if costs[row, row] == np.inf or not is_kept.all():
            firsts = np.where(firsts == first, cities, firsts)
    return firsts
