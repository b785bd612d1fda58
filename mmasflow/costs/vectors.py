"""Distances between vectors of any dimension, and SciPy's condensed form of a matrix."""

import math
from typing import Any

import numpy as np

from mmasflow.base.arrays import Array, Cities, Floats

VECTOR_METRICS = ("euclidean", "manhattan", "maximum", "cosine")
NUMBERS_AT_ONCE = 2**18


class Vectors:
    symmetric: bool | None = True

    def __init__(self, vectors: Floats, metric: str) -> None:
        self.n, self.vectors, self.metric = len(vectors), vectors, metric
        self._norms = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
        self._centre = vectors.mean(axis=0)

    def pairs(self, origins: Cities, targets: Cities) -> Floats:
        step = 1 + NUMBERS_AT_ONCE // self.vectors.shape[1]
        parts = [slice(first, first + step) for first in range(0, len(origins), step)]
        return np.concatenate(
            [np.empty(0), *(self._between(origins[at], targets[at]) for at in parts)]
        )

    def _between(self, origins: Cities, targets: Cities) -> Floats:
        a, b = self.vectors[origins], self.vectors[targets]
        if self.metric == "cosine":
            cosines = np.einsum("ij,ij->i", a, b) / (self._norms[origins] * self._norms[targets])
            return np.asarray(np.maximum(1 - cosines, 0))
        order = {"euclidean": 2, "manhattan": 1, "maximum": np.inf}[self.metric]
        return np.asarray(np.linalg.norm(a - b, order, axis=1))

    def rough_block(self, rows: slice, columns: slice) -> Array:
        """By matrix products where the metric allows, which lose digits between close vectors."""
        a, b = self.vectors[rows], self.vectors[columns]
        if self.metric == "cosine":
            cells = (a / -self._norms[rows, None]) @ (b / self._norms[columns, None]).T
            return np.maximum(np.add(cells, 1, out=cells), 0, out=cells)
        if self.metric == "euclidean":
            a, b = a - self._centre, b - self._centre
            cells = (-2 * a) @ b.T
            cells += (a * a).sum(axis=1)[:, None]
            cells += (b * b).sum(axis=1)
            return np.sqrt(np.maximum(cells, 0, out=cells), out=cells)
        from scipy.spatial.distance import cdist

        return np.asarray(cdist(a, b, "cityblock" if self.metric == "manhattan" else "chebyshev"))


def condensed_size(count: int) -> int | None:
    """The cities that have so many pairs."""
    n = (1 + math.isqrt(1 + 8 * count)) // 2
    return n if n * (n - 1) == 2 * count else None


class Condensed:
    """The cells above the diagonal, row by row, as `scipy.spatial.distance.pdist` gives them."""

    symmetric: bool | None = True

    def __init__(self, cells: Any, n: int) -> None:
        self.cells, self.n = cells, n

    def pairs(self, origins: Cities, targets: Cities) -> Array:
        low, high = np.minimum(origins, targets).astype(np.int64), np.maximum(origins, targets)
        places = self.n * low - low * (low + 3) // 2 + high - 1
        if isinstance(self.cells, np.ndarray):
            return self.cells[places]
        # Another library's array is read in slices, as it may not take a list of places.
        order, lengths = np.argsort(places), np.empty(len(places))
        bounds = np.flatnonzero(np.diff(places[order] // NUMBERS_AT_ONCE)) + 1
        for part in np.split(order, bounds) if len(order) else ():
            first, last = places[part[[0, -1]]].tolist()
            cells = self.cells[(slice(first, last + 1),)][places[part] - first]
            lengths[part] = np.ma.filled(cells.astype(np.float64), np.inf)
        return lengths
