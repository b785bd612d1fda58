"""An open path becomes a closed tour through a hub, which is at no cost from any city."""

import numpy as np

from mmasflow.base.arrays import Cities
from mmasflow.problem.route import forced_edges, start_to_end
from mmasflow.reduce.instance import Instance
from mmasflow.reduce.reduction import Reduction


class OpenPath(Reduction[Instance]):
    """The hub is the last city. The path's start and end, if it has them, are fixed to it."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._hub = instance, instance.n
        rows = np.append(instance.rows, np.int32(instance.costs.n))
        self.reduced = Instance(instance.costs, rows, forced_edges(instance))

    @classmethod
    def of(cls, instance: Instance) -> "OpenPath | None":
        return cls(instance) if instance.open_path else None

    def encode(self, tour: Cities) -> Cities:
        return np.append(tour, np.int32(self._hub))

    def decode(self, tour: Cities) -> Cities:
        return start_to_end(self._instance, np.roll(tour, -int(tour.argmax()))[1:])

    def decode_arcs(self, origins: Cities, targets: Cities) -> tuple[Cities, Cities]:
        return np.where(origins < self._hub, origins, -1), np.where(
            targets < self._hub, targets, -1
        )
