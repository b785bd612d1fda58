"""A reversible stroke becomes its two ends, joined by a fixed edge."""

from dataclasses import replace

import numpy as np

from mmasflow.base.arrays import Cities, total
from mmasflow.costs.points import Points
from mmasflow.costs.strokes import Strokes
from mmasflow.reduce.instance import Instance
from mmasflow.reduce.reduction import Reduction


class StrokeEnds(Reduction[Instance]):
    """Stroke s starts at the point 2s, and ends at the point 2s + 1."""

    def __init__(self, instance: Instance, strokes: Strokes) -> None:
        self._instance, self._strokes = instance, strokes
        points = np.arange(2 * instance.n, dtype=np.int32)
        self.reduced = replace(
            instance,
            costs=Points(strokes.ends.reshape(-1, 2), "euclidean"),
            rows=points,
            fixed_edges=points.reshape(-1, 2),
            start=None if instance.start is None else 2 * instance.start,
            end=None if instance.end is None else 2 * instance.end + 1,
        )
        self.offset = -total(self.reduced.costs.pairs(points[::2], points[1::2]))

    @classmethod
    def of(cls, instance: Instance) -> "StrokeEnds | None":
        costs = instance.costs
        return cls(instance, costs) if isinstance(costs, Strokes) and costs.reversible else None

    def encode(self, tour: Cities) -> Cities:
        route = self._instance
        entered = 2 * tour + self._strokes.flipped(tour, route.open_path, route.start, route.end)
        return np.column_stack([entered, entered ^ 1]).ravel()

    def decode(self, tour: Cities) -> Cities:
        return tour[::2] // 2

    def decode_arcs(self, origins: Cities, targets: Cities) -> tuple[Cities, Cities]:
        return origins // 2, targets // 2
