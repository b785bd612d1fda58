"""A route with constraints, which may leave cities out, as a closed tour of a fixed size."""

import numpy as np

from mmasflow.base.arrays import Cities
from mmasflow.graph.geometry import spatial_metric
from mmasflow.graph.graph import Graph, bare_graph
from mmasflow.reduce.reduction import Reduction


class Visits(Reduction[Graph]):
    """Of n cities, c becomes the entrance c and the exit n + c. Backends and stores take these.

    The cities that are left out lie between the first one's entrance and its exit: all their
    entrances, and then their exits. So only the route's own legs lead from an exit to an entrance.
    The graph gives their number, and has no costs.
    """

    def __init__(self, n: int) -> None:
        self._n, nowhere = n, spatial_metric("EUC_2D", np.zeros((2 * n, 2)))[0]
        self.reduced = bare_graph(nowhere, np.full((2 * n, 2), -1, np.int32))

    def encode(self, tour: Cities) -> Cities:
        n, skipped = self._n, np.flatnonzero(np.bincount(tour, minlength=self._n) == 0)
        sides = np.column_stack([tour, tour + n]).ravel()
        return np.concatenate([sides[:1], skipped, skipped[::-1] + n, sides[1:]]).astype(np.int32)

    def decode(self, tour: Cities) -> Cities:
        return tour[int(np.argmax(tour == tour[0] + self._n)) :: 2] - self._n

    def decode_arcs(self, origins: Cities, targets: Cities) -> tuple[Cities, Cities]:
        return np.maximum(origins - self._n, -1), np.where(targets < self._n, targets, -1)
