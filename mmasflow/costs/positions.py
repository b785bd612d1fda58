"""Positions in space for cities that have only costs, by landmark multidimensional scaling."""

import numpy as np

from mmasflow.base.arrays import Cities, Floats
from mmasflow.costs.arcs import Arcs

LANDMARKS, DIMENSIONS = 16, 3


def positions_from(lengths: Floats, landmarks: Cities) -> Floats:
    """`lengths` has a row for each landmark, and a column for each city."""
    lengths = lengths - lengths.min(initial=0)
    lengths[np.arange(len(landmarks)), landmarks] = 0
    for via, row in zip(landmarks, lengths, strict=True):  # a forbidden pair is not far apart
        np.minimum(lengths, lengths[:, via, None] + row, out=lengths)
    real = lengths[(lengths > 0) & (lengths < np.inf)]
    longest = min(float(real.max()), 1000 * float(np.median(real))) if len(real) else 1.0
    squares = (np.minimum(lengths, longest) / longest) ** 2
    squares -= squares[:, landmarks].mean(axis=1, keepdims=True)
    among = squares[:, landmarks] - squares[:, landmarks].mean(axis=0)
    values, vectors = np.linalg.eigh((among + among.T) / -4)
    values, vectors = values[::-1][:DIMENSIONS], vectors[:, ::-1][:, :DIMENSIONS]
    weights = np.where(values > 1e-3 * values[0], -0.5 / np.sqrt(np.maximum(values, 1e-30)), 0)
    positions = np.einsum("lc,ld->cd", squares, vectors * weights).clip(-2, 2) * longest
    return np.ascontiguousarray(np.pad(positions, ((0, 0), (0, DIMENSIONS - positions.shape[1]))))


def positions_along(arcs: Arcs) -> Floats:
    """By the shortest paths over the arcs, from landmarks that lie far apart."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    graph = csr_array((np.minimum(arcs.lengths, 1e100), arcs.ends()), (arcs.n, arcs.n))
    landmarks, rows, nearest = [0], [], np.full(arcs.n, np.inf)
    for _ in range(min(LANDMARKS, arcs.n)):
        rows.append(dijkstra(graph, directed=False, indices=landmarks[-1]))
        nearest = np.minimum(nearest, rows[-1])
        landmarks.append(int(nearest.argmax()))
    return positions_from(np.array(rows), np.array(landmarks[:-1], np.int32))
