"""The paper's sections 3.2 and 3.4: distinct tours, kept while their deposit matters."""

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities
from mmasflow.base.jit.compiled import lean_kernel
from mmasflow.components.pheromone.arguments import tour_links
from mmasflow.components.pheromone.trail_list import TrailList


class Dynamic(TrailList):
    """Distinct tours, until their weight is under `cutoff` times tau_min or the first deposit."""

    def __init__(
        self, n: int, cutoff: float = 0.05, of: str = "tau_min", reduction: bool = True
    ) -> None:
        require(0 < cutoff <= 1, "cutoff is a share: above 0 and at most 1")
        require(of in ("tau_min", "deposit"), f"of must be tau_min or deposit, not {of!r}")
        super().__init__(n)
        self.cutoff, self.of, self.reduction = cutoff, of, reduction

    def deposit(self, tour: Cities, amount: float) -> None:
        links = tour_links(tour, self.n)
        twin = _find(self.links, links)
        if twin < 0:
            self._append(links, amount)
        else:
            self.weights[twin] += amount

    def clamp(self, tau_min: float, tau_max: float) -> None:
        super().clamp(tau_min, tau_max)
        if self.reduction:
            np.minimum(self.weights, tau_max, out=self.weights)
        reference = tau_min if self.of == "tau_min" else self.first_weights
        self._keep(self.weights >= self.cutoff * reference)


@lean_kernel
def _find(stored: Cities, links: Cities) -> int:
    for tour in range(len(stored)):
        for city in range(len(links)):
            if stored[tour, city, 0] != links[city, 0] or stored[tour, city, 1] != links[city, 1]:
                break
        else:
            return tour
    return -1
