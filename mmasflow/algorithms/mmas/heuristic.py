"""A user's own heuristic values on the candidate arcs, in place of 1 / distance."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities, Floats
from mmasflow.base.errors import InputError
from mmasflow.extension.blame import describe
from mmasflow.graph.graph import Graph
from mmasflow.reduce.chain import Chain

Heuristic = Callable[[Cities, Cities], ArrayLike]


def from_matrix(given: Any, n: int) -> Heuristic:
    """Of an array, or a SciPy sparse one. Only the cells that are asked for are read."""
    try:
        matrix = given.tocsr() if hasattr(given, "tocsr") else np.asanyarray(given)
    except ValueError:
        raise InputError("the heuristic's rows are not all of one length") from None
    require(
        matrix.shape == (n, n),
        f"the heuristic must be a function or have the shape {(n, n)}, not {matrix.shape}",
    )
    return lambda origins, targets: np.asarray(np.ma.filled(matrix[origins, targets], 0)).ravel()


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
    require(values.any(), "the heuristic is 0 on every candidate arc")
    return values.astype(np.float64)
