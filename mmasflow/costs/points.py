"""Distances between points in the plane, in space or on the globe."""

from dataclasses import dataclass

import numpy as np

from mmasflow.base.arrays import Array, Cities, Floats
from mmasflow.base.jit.compiled import interpreted
from mmasflow.graph import geometry
from mmasflow.graph.metric import distances

LARGEST_UNCOMPILED = 14  # cities; so few are measured, and solved, with no kernel


@dataclass(frozen=True, eq=False)
class Points:
    coordinates: Floats
    metric: str
    symmetric = True

    @property
    def n(self) -> int:
        return len(self.coordinates)

    def pairs(self, origins: Cities, targets: Cities) -> Array:
        if self.metric in geometry.REAL_METRICS:
            ends = (self.coordinates.take(each, axis=0) for each in (origins, targets))
            return geometry.real_distances(self.metric, *ends)
        metric, _ = geometry.spatial_metric(self.metric, self.coordinates)
        measure = interpreted(distances) if self.n <= LARGEST_UNCOMPILED else distances
        return np.where(origins == targets, 0, measure(metric, origins, targets))
