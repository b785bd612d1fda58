"""Asymmetric costs become symmetric ones on twice the cities (Jonker and Volgenant)."""

import numpy as np

from mmasflow.base.arrays import Cities
from mmasflow.reduce.instance import Instance
from mmasflow.reduce.reduction import Reduction


class NodeSplitting(Reduction[Instance]):
    """Of n cities, c becomes the entrance c and the exit n + c, which a fixed edge joins."""

    def __init__(self, instance: Instance) -> None:
        self._n = n = instance.n
        cities, costs = np.arange(n, dtype=np.int32), instance.costs
        arcs = np.vstack([np.column_stack([cities, cities]), instance.fixed_edges])
        arcs[:, 0] += n
        rows = np.append(instance.rows, instance.rows + costs.n + 1)
        self.reduced = Instance(costs, rows, arcs, is_split=True)

    @classmethod
    def of(cls, instance: Instance) -> "NodeSplitting | None":
        return None if instance.symmetric else cls(instance)

    def encode(self, tour: Cities) -> Cities:
        return np.column_stack([tour, tour + self._n]).ravel()

    def decode(self, tour: Cities) -> Cities:
        if tour[(tour.argmin() + 1) % len(tour)] != self._n:  # it runs from exits to entrances
            tour = tour[::-1]
        return tour[tour < self._n]

    def decode_arcs(self, origins: Cities, targets: Cities) -> tuple[Cities, Cities]:
        return np.maximum(origins - self._n, -1), np.where(targets < self._n, targets, -1)
