"""The paper's section 3.3: as `dynamic`, and an arc that has evaporated leaves its tours."""

import numpy as np

from mmasflow.base.arrays import Cities, Floats
from mmasflow.base.jit.compiled import kernel, unsigned
from mmasflow.components.pheromone.dynamic import Dynamic


class Improved(Dynamic):
    """As `dynamic`, and arcs whose trail is under tau_min are removed."""

    def clamp(self, tau_min: float, tau_max: float) -> None:
        super().clamp(tau_min, tau_max)
        if self.stored and self.global_deposit + self.weights.min() < tau_min:
            _remove_evaporated(self.links, self.weights, self.global_deposit, self.tau_min)
            self._keep(self.links.min(axis=(1, 2)) < self.n)


@kernel
def _remove_evaporated(links: Cities, weights: Floats, base: float, tau_min: float) -> None:
    n = links.shape[1]
    row = np.empty(n + 1)
    row[:] = base
    for city in range(n):
        for tour in range(len(weights)):
            for side in range(2):
                row[unsigned(links[tour, city, side])] = base
        for tour in range(len(weights)):
            for side in range(2):
                row[unsigned(links[tour, city, side])] += weights[tour]
        for tour in range(len(weights)):
            for side in range(2):
                if row[unsigned(links[tour, city, side])] < tau_min:
                    links[tour, city, side] = n
