"""What the paper's disassembled matrices (section 3) share: a list of tours, each with a weight."""

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities, Flags, Floats, State
from mmasflow.base.jit.compiled import kernel, unsigned
from mmasflow.components.pheromone.arguments import arcs_within


class TrailList:
    """A trail is the global deposit plus the weight of each tour on the arc, within the limits.

    As in section 3.1, the limits apply when a trail is read; the weights themselves sink freely.
    """

    def __init__(self, n: int) -> None:
        self.n = n
        self.reset(0.0)

    @property
    def links(self) -> Cities:
        """(tours, n, 2), oldest first: each city's neighbours; n marks a removed arc."""
        return self._room[: self.stored]

    @property
    def stored(self) -> int:
        return len(self.weights)

    @property
    def nbytes(self) -> int:
        return self.links.nbytes + self.weights.nbytes + self.first_weights.nbytes

    @property
    def background(self) -> float:
        return min(max(self.global_deposit, self.tau_min), self.tau_max)

    def reset(self, level: float) -> None:
        self.global_deposit, self.tau_min, self.tau_max = float(level), 0.0, np.inf
        self.weights, self.first_weights = np.empty(0), np.empty(0)
        self._room = np.empty((0, self.n, 2), np.int32)

    def evaporate(self, rho: float) -> None:
        self.global_deposit *= 1.0 - rho
        self.weights *= 1.0 - rho

    def clamp(self, tau_min: float, tau_max: float) -> None:
        self.tau_min, self.tau_max = float(tau_min), float(tau_max)

    def lookup(self, origins: Cities, targets: Cities) -> Floats:
        origins, targets = arcs_within(origins, targets, self.n)
        trails = _sum_weights(self.links, self.weights, self.global_deposit, origins, targets)
        return np.clip(trails, self.tau_min, self.tau_max, out=trails)

    def state(self) -> State:
        return {
            "levels": np.array([self.global_deposit, self.tau_min, self.tau_max]),
            "links": self.links.copy(),
            "weights": self.weights.copy(),
            "first_weights": self.first_weights.copy(),
        }

    def restore(self, state: State) -> None:
        links = np.array(state["links"], np.int32)
        fits = links.ndim == 3 and links.shape[1:] == (self.n, 2)
        fits = fits and state["weights"].shape == state["first_weights"].shape == links.shape[:1]
        require(fits and ((links >= 0) & (links <= self.n)).all(), "the trails do not fit")
        self.global_deposit, self.tau_min, self.tau_max = state["levels"].tolist()
        self.weights = np.array(state["weights"], np.float64)
        self.first_weights = np.array(state["first_weights"], np.float64)
        self._room = links

    def _append(self, links: Cities, weight: float) -> None:
        if self.stored == len(self._room):
            room = np.empty((self.stored * 3 // 2 + 4, self.n, 2), np.int32)
            room[: self.stored] = self.links
            self._room = room
        self._room[self.stored] = links
        self.weights = np.append(self.weights, weight)
        self.first_weights = np.append(self.first_weights, weight)

    def _keep(self, kept: Flags) -> None:
        for new, old in enumerate(np.flatnonzero(kept)):
            if new != old:
                self._room[new] = self._room[old]
        self.weights, self.first_weights = self.weights[kept], self.first_weights[kept]


@kernel
def _sum_weights(
    links: Cities, weights: Floats, base: float, origins: Cities, targets: Cities
) -> Floats:
    """The paper's buffer: one pass over the tours serves all the arcs from one city."""
    row = np.empty(links.shape[1] + 1)
    row[:] = base
    trails = np.empty(len(origins))
    arc = 0
    while arc < len(origins):
        city, stop = origins[arc], arc
        while stop < len(origins) and origins[unsigned(stop)] == city:
            row[unsigned(targets[unsigned(stop)])] = base
            stop += 1
        for tour in range(len(weights)):
            for side in range(2):
                row[unsigned(links[tour, unsigned(city), side])] += weights[tour]
        for i in range(arc, stop):
            trails[unsigned(i)] = row[unsigned(targets[unsigned(i)])]
        arc = stop
    return trails
