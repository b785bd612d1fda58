"""A user's own heuristic values on the candidate arcs, in place of 1 / distance."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Array, Cities, Floats
from mmasflow.base.errors import InputError
from mmasflow.extension.blame import describe
from mmasflow.graph.graph import Graph
from mmasflow.graph.metric import distances
from mmasflow.reduce.chain import Chain

Heuristic = Callable[[Cities, Cities], ArrayLike]


ARCS_AT_ONCE = 2**20


class HeatMap:
    """An array or a SciPy sparse one, of which only the cells that are asked for are read."""

    def __init__(self, given: Any, n: int) -> None:
        try:
            self.matrix = given.tocsr() if hasattr(given, "tocsr") else np.asanyarray(given)
        except ValueError:
            raise InputError("the heuristic's rows are not all of one length") from None
        require(
            self.matrix.shape == (n, n),
            f"the heuristic must be a function or have the shape {(n, n)}, not {self.matrix.shape}",
        )

    def __call__(self, origins: Cities, targets: Cities) -> Array:
        return np.asarray(np.ma.filled(self.matrix[origins, targets], 0)).ravel()


def chosen_candidates(heuristic: Heuristic, chain: Chain[Graph], nearest: Graph) -> Cities:
    """Each city's arcs of the highest values above 0, and then its nearest.

    A reduction's own arcs keep their places, and a missing connection gets none.
    """
    (n, count), (leaving, entering) = nearest.neighbours.shape, chain.cities_of_rows()
    origins, targets, values = _best_arcs(heuristic, chain.problem.n, count)
    origins, targets = leaving[origins], entering[targets]
    if (leaving != entering).any():  # a split city's entrance lists the arcs that lead to it
        origins, targets, values = (
            np.append(origins, targets),
            np.append(targets, origins),
            np.tile(values, 2),
        )
    is_kept = (origins >= 0) & (targets >= 0)
    origins, targets, values = origins[is_kept], targets[is_kept], values[is_kept]
    if missing_cost := nearest.metric.table.missing_cost:
        values = values * (distances(nearest.metric, origins, targets) < missing_cost)
    cities, others = np.arange(n, dtype=np.int32).repeat(count), nearest.neighbours.ravel()
    ways = np.array([chain.decode_arcs(cities, others), chain.decode_arcs(others, cities)])
    is_own = ~((ways >= 0).all(axis=1) & (ways[:, 0] != ways[:, 1])).any(axis=0) & (
        cities != others
    )
    origins, targets = np.append(cities, origins), np.append(others, targets)
    values = np.append(np.where(is_own, np.inf, 0), values)
    order = np.argsort(-values, kind="stable")
    order = order[
        np.sort(
            np.unique(origins[order].astype(np.int64) * n + targets[order], return_index=True)[1]
        )
    ]
    order = order[origins[order] != targets[order]]
    order, ranks = _ranked(order, origins)
    rows = np.full((n, count), -1, np.int32)
    rows[origins[order[ranks < count]], ranks[ranks < count]] = targets[order[ranks < count]]
    return rows


def _ranked(order: Array, origins: Array) -> tuple[Array, Array]:
    """These arcs grouped by their origins, and each one's place in its group."""
    order = order[np.argsort(origins[order], kind="stable")]
    return order, np.arange(len(order)) - np.searchsorted(origins[order], origins[order])


def _best_arcs(heuristic: Heuristic, n: int, count: int) -> tuple[Cities, Cities, Floats]:
    """So many from each row. Only a sparse heat map is spared a look at every pair."""
    matrix, found = getattr(heuristic, "matrix", None), []
    step = n if hasattr(matrix, "tocoo") else 1 + ARCS_AT_ONCE // n
    for first in range(0, n, step):
        if matrix is not None and hasattr(matrix, "tocoo"):
            arcs = np.array(matrix.nonzero(), np.int32)
        else:
            arcs = np.indices((min(step, n - first), n), np.int32).reshape(2, -1)
        origins, targets = arcs[0] + first, arcs[1]
        origins, targets = origins[origins != targets], targets[origins != targets]
        values = _checked_values(heuristic, origins, targets) if len(origins) else np.empty(0)
        order, ranks = _ranked(
            np.argsort(-values, kind="stable")[: np.count_nonzero(values)], origins
        )
        found.append([each[order[ranks < count]] for each in (origins, targets, values)])
    origins, targets, values = map(np.concatenate, zip(*found, strict=True))
    return origins, targets, values


def heuristic_shares(heuristic: Heuristic, chain: Chain[Graph], candidates: Cities) -> Floats:
    """Each candidate's value, against the largest at its city. A reduction's own arcs have 1."""
    cities = np.repeat(np.arange(len(candidates), dtype=np.int32), candidates.shape[1])
    arcs = np.stack(chain.decode_arcs(cities, candidates.ravel()))
    backwards = chain.decode_arcs(candidates.ravel(), cities)  # from an entrance, arcs lead back
    origins, targets = np.where((arcs >= 0).all(axis=0), arcs, backwards)
    is_real = (origins >= 0) & (targets >= 0) & (origins != targets)
    values = np.zeros(candidates.shape)
    if is_real.any():
        values.ravel()[is_real] = _checked_values(heuristic, origins[is_real], targets[is_real])
        require(values.any(), "the heuristic is 0 on every candidate arc")
    largest = values.max(axis=1, keepdims=True)
    shares = np.divide(values, largest, out=values, where=largest > 0)
    return np.where(is_real.reshape(shares.shape), shares, 1.0)


def _checked_values(heuristic: Heuristic, origins: Cities, targets: Cities) -> Floats:
    try:
        values = np.asarray(heuristic(origins.copy(), targets.copy()))
    except Exception as error:
        raise InputError(f"the heuristic failed: {describe(error)}") from error
    require(
        values.shape == origins.shape and values.dtype.kind in "biuf",
        f"the heuristic must give a number for each of {len(origins)} arcs, "
        f"not {values.dtype} of the shape {values.shape}",
    )
    for arc in np.flatnonzero(~(np.isfinite(values) & (values >= 0)))[:1]:
        raise InputError(
            f"the heuristic is {values[arc]} from row {origins[arc]} to row {targets[arc]}; "
            "its values must be finite and at least 0"
        )
    return values.astype(np.float64)
