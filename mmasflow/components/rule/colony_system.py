"""The Ant Colony System of Dorigo and Gambardella.

All ants of an iteration read the same trails, and their local updates follow. Those commute, so
their outcome depends on how many ants took an edge, and not on the ants' order or their workers.
"""

from typing import ClassVar

import numpy as np

from mmasflow.base.arguments import real_number
from mmasflow.base.arrays import Cities
from mmasflow.base.jit.compiled import kernel, unsigned
from mmasflow.components.rule.protocol import RuleTrails, RuleView


class ColonySystem:
    """Ants wear the trails down by `xi`, and only the best tour's edges are renewed."""

    defaults: ClassVar = {"ants": 10, "rho": 0.1, "q0": 0.9}
    ranks, wants_built, assigns = 1, True, True

    def __init__(self, xi: float = 0.1) -> None:
        self.xi = real_number("xi", xi, 1)

    def first_trail(self, run: RuleView) -> float:
        return 1 / (run.n * run.best.cost)

    def update(self, trails: RuleTrails, run: RuleView) -> None:
        cost, best = run.restart_best
        origins, targets, uses, is_best = _edges_of(np.stack([*run.built, best]))
        first_trail, before = trails.background, trails.lookup(origins, targets)
        kept = ((1 - self.xi) ** np.arange(len(run.built) + 1))[uses]
        worn = first_trail + (before - first_trail) * kept
        after = np.where(is_best, (1 - run.rho) * worn + run.rho / cost, worn)
        changed = after != before
        trails.assign(origins[changed], targets[changed], after[changed])


@kernel
def _edges_of(tours: Cities) -> Cities:
    """Four rows, for each edge once: its ends, its uses by all but the last tour, and by that."""
    count, n = tours.shape
    edges = np.empty((4, count * n), np.int32)
    latest, earlier = np.empty(n, np.int32), np.empty(count * n, np.int32)  # a chain at each city
    for city in range(n):
        latest[city] = -1
    size = 0
    for row in range(count):
        before = tours[row, n - 1]
        for step in range(n):
            low, high = min(before, tours[row, step]), max(before, tours[row, step])
            edge, before = latest[unsigned(low)], tours[row, step]
            while edge >= 0 and edges[1, unsigned(edge)] != high:
                edge = earlier[unsigned(edge)]
            if edge < 0:
                edges[0, size], edges[1, size], edges[2, size], edges[3, size] = low, high, 0, 0
                earlier[size], latest[low] = latest[low], size
                edge, size = size, size + 1
            edges[2 + (row == count - 1), unsigned(edge)] += 1
    return edges[:, :size]
