"""Duplicates, which are cities that nothing tells apart, are merged where that is exact."""

from dataclasses import replace

import numpy as np

from mmasflow.base.arrays import (
    Array,
    Cities,
    Flags,
    State,
    bands,
    inverse,
    looked_up,
    saved_array,
    total,
)
from mmasflow.costs.matrix import Matrix
from mmasflow.costs.points import Points
from mmasflow.graph import geometry
from mmasflow.reduce.instance import Instance
from mmasflow.reduce.reduction import Reduction

# Under these a detour is never shorter. Rounding to the nearest whole number can make it so, and
# under GEO two cities on one spot are 1 apart.
TRIANGULAR_METRICS = (*geometry.REAL_METRICS, "CEIL_2D", "ATT")
PROBES = 8  # rows and columns, which tell most cities of a matrix apart
MOST_TRIANGLES = 3 * 10**8  # that are looked at in a matrix


class Duplicates(Reduction[Instance]):
    """`firsts` has the first city that equals each city. Those are the ones that are kept."""

    def __init__(self, instance: Instance, firsts: Array) -> None:
        kept, merged = np.unique(firsts, return_inverse=True)
        self._kept, self._merged = kept.astype(np.int32), merged.astype(np.int32)
        self.offset = total(instance.lengths(firsts, np.arange(instance.n)))
        self.reduced = replace(
            instance,
            rows=instance.rows[kept],
            fixed_edges=self._merged[instance.fixed_edges],
            start=None if instance.start is None else int(merged[instance.start]),
            end=None if instance.end is None else int(merged[instance.end]),
        )

    @classmethod
    def of(cls, instance: Instance) -> "Duplicates | None":
        costs, is_pinned, firsts = instance.costs, _pinned(instance), None
        if isinstance(costs, Matrix):
            firsts = _first_equals(_features(costs.cells), is_pinned)
            if firsts is not None:
                firsts = _without_shortcuts(
                    costs.cells, instance.open_path, _confirmed(costs, firsts)
                )
        elif isinstance(costs, Points) and costs.metric in TRIANGULAR_METRICS:
            firsts = None if is_pinned.all() else _first_equals(costs.coordinates, is_pinned)
        if firsts is None or (firsts == np.arange(instance.n)).all():
            return None
        return cls(instance, firsts)

    def encode(self, tour: Cities) -> Cities:
        """Each set of duplicates is visited where the tour comes to the first of them."""
        return self._merged[tour[self._kept[self._merged[tour]] == tour]]

    def decode(self, tour: Cities) -> Cities:
        return np.argsort(inverse(tour)[self._merged], kind="stable").astype(np.int32)

    def decode_arcs(self, origins: Cities, targets: Cities) -> tuple[Cities, Cities]:
        return looked_up(self._kept, origins), looked_up(self._kept, targets)

    def state(self) -> State:
        return {"twins": self._kept[self._merged]}

    @classmethod
    def restored(cls, instance: Instance, state: State) -> "Duplicates | None":
        if "twins" not in state:
            return None
        firsts = saved_array(state, "twins", np.int32, (instance.n,), 0, instance.n - 1)
        is_moved, is_pinned = firsts != np.arange(instance.n), _pinned(instance)
        is_sound = (firsts[firsts] == firsts).all() and isinstance(instance.costs, Matrix | Points)
        if not is_sound or (is_pinned | is_pinned[firsts])[is_moved].any():
            raise ValueError("twins has an impossible value")
        return cls(instance, firsts)


def _pinned(instance: Instance) -> Flags:
    is_pinned = np.zeros(instance.n, np.bool_)
    ends = [city for city in (instance.start, instance.end) if city is not None]
    is_pinned[ends] = is_pinned[instance.fixed_edges.ravel()] = True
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
    """Duplicates have the same cells in their rows, if in another order."""
    bits = matrix.view(f"u{matrix.itemsize}")
    sums = np.concatenate([band.sum(axis=1, dtype=bits.dtype) for band in bands(bits)])
    probes = np.arange(len(matrix))[:: 1 + len(matrix) // PROBES]
    cells = np.hstack([matrix[:, probes], matrix[probes].T])
    return np.column_stack([sums % 2**31, cells]).astype(np.float64)


def _confirmed(costs: Matrix, firsts: Array) -> Array:
    matrix, n = costs.cells, costs.n
    for city in np.flatnonzero(firsts != np.arange(n)):
        swapped, first = np.arange(n), firsts[city]
        swapped[[city, first]] = first, city
        sides = (matrix,) if costs.symmetric else (matrix, matrix.T)
        if not all((side[city][swapped] == side[first]).all() for side in sides):
            firsts[city] = city
    return firsts


def _without_shortcuts(matrix: Array, is_open: bool, firsts: Array) -> Array:
    """A city that is a shortcut between two others may be worth a visit for each duplicate."""
    cities = np.arange(len(matrix))
    kept, merged = cities[firsts == cities], cities[firsts != cities]
    shared, examples = np.unique(firsts[merged], return_index=True)
    if not len(shared) or len(shared) * len(kept) ** 2 > MOST_TRIANGLES:
        return cities
    costs = np.pad(matrix[np.ix_(kept, kept)], (0, int(is_open)))
    if costs.dtype.kind == "i" and costs.max() >= 2**52:
        return cities
    costs, rows = costs.astype(np.float64), np.searchsorted(kept, shared)
    costs[rows, rows] = matrix[shared, merged[examples]]
    slack = 1 + 1e-14 * (matrix.dtype.kind == "f")
    for first, row in zip(shared, rows, strict=True):
        is_kept = costs + costs[row, row] <= (costs[:, row, None] + costs[row]) * slack
        if costs[row, row] == np.inf or not is_kept.all():
            firsts = np.where(firsts == first, cities, firsts)
    return firsts
