"""The full matrix in memory. It defines the right value of every trail."""

import numpy as np
import psutil

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities, Floats, State
from mmasflow.components.pheromone.arguments import arcs_within, both_ways, cell_state, tour_links


class Dense:
    """The n x n matrix, in memory."""

    def __init__(self, n: int) -> None:
        needed, available = 8 * n * n, psutil.virtual_memory().available
        require(
            needed < available,
            f"a matrix for {n:,} cities takes {needed / 1e9:,.1f} GB, and {available / 1e9:,.1f} "
            "GB of memory is free; the backend 'sparse' holds the same values in linear memory",
        )
        self.n = n
        self.matrix = np.empty((n, n))
        self.background = 0.0
        self.nbytes = needed
        self.stored = n * n

    def reset(self, level: float) -> None:
        self.matrix.fill(level)
        self.background = level

    def evaporate(self, rho: float) -> None:
        self.matrix *= 1.0 - rho
        self.background *= 1.0 - rho

    def deposit(self, tour: Cities, amount: float) -> None:
        for targets in tour_links(tour, self.n).T:
            self.matrix[np.arange(self.n), targets] += amount

    def assign(self, origins: Cities, targets: Cities, values: Floats) -> None:
        origins, targets, values = both_ways(origins, targets, values, self.n)
        self.matrix[origins, targets] = values

    def clamp(self, tau_min: float, tau_max: float) -> None:
        np.clip(self.matrix, tau_min, tau_max, out=self.matrix)
        self.background = min(max(self.background, tau_min), tau_max)

    def lookup(self, origins: Cities, targets: Cities) -> Floats:
        return self.matrix[arcs_within(origins, targets, self.n)]

    def state(self) -> State:
        rows = [np.flatnonzero(row != self.background) for row in self.matrix]
        origins = np.repeat(np.arange(self.n, dtype=np.int32), list(map(len, rows)))
        targets = np.concatenate(rows).astype(np.int32)
        return cell_state(self.background, origins, targets, self.matrix[origins, targets])

    def restore(self, state: State) -> None:
        self.reset(float(state["background"][0]))
        self.matrix[arcs_within(state["origins"], state["targets"], self.n)] = state["values"]
