"""A quick Held-Karp ascent on a sparse graph, for the penalties that guide the searches."""

import math

import numpy as np

from mmasflow.base.arrays import Cities, Floats
from mmasflow.base.clock import Clock
from mmasflow.base.jit.compiled import lean_kernel
from mmasflow.graph.spanning import SpanningTrees

# Against the steps that an ascent takes: the first and the last, as shares of the distance to
# nearby cities, and how much of one step's direction the next one keeps.
LENGTHS = (10, 25, 100)
FIRST_STEPS, LAST_STEPS, MOMENTA = (0.4, 0.5, 1.0), (0.1, 0.05, 0.01), (0.5, 0.7, 0.85)
MOST_EXCESS = 4  # of a degree over 2, as a step heeds it


def ascend(trees: SpanningTrees, costs: Floats, reach: Floats, steps: int, clock: Clock) -> Floats:
    """Raise the penalty where the tree branches, and lower it at the leaves.

    A clock with a limit of its own may leave time for fewer steps, which then shrink faster.
    """
    penalties, direction = np.zeros((2, len(reach)))
    done, planned, quickest = 0, 0, math.inf
    while not clock.expired():
        began = clock.elapsed()
        chosen = trees.minimum(costs, penalties)
        quickest = max(min(quickest, clock.elapsed() - began), 1e-9)
        if done < 2 or (done % 8 == 0 and math.isfinite(clock.limit)):
            planned = int(min(steps, done + 1 + 0.8 * (clock.limit - clock.elapsed()) / quickest))
            first, last, momentum = (
                float(np.interp(planned, LENGTHS, each))
                for each in (FIRST_STEPS, LAST_STEPS, MOMENTA)
            )
        step = first * (last / first) ** min(done / max(planned - 1, 1), 1)
        _take_step(trees.edges, chosen, reach, step, momentum, direction, penalties)
        if (done := done + 1) >= max(planned, 2):
            break
    return penalties


@lean_kernel
def _take_step(
    edges: Cities,
    chosen: Cities,
    reach: Floats,
    step: float,
    momentum: float,
    direction: Floats,
    penalties: Floats,
) -> None:
    for city in range(len(direction)):
        direction[city] = momentum * direction[city] - 2 * (1 - momentum)
    for i in range(len(chosen)):
        for side in range(2):
            direction[edges[chosen[i], side]] += 1 - momentum
    for city in range(len(direction)):
        direction[city] = min(direction[city], MOST_EXCESS)
        penalties[city] += step * reach[city] * direction[city]


def reach_of(edges: Cities, costs: Floats, n: int) -> Floats:
    """How far each city's neighbours are: the cost of its third cheapest edge that costs."""
    cheapest = np.full((n, 3), np.inf)
    _keep_cheapest(cheapest, edges, costs)
    reach = np.where(cheapest < np.inf, cheapest, 0).max(axis=1)
    if len(positive := np.sort(reach[reach > 0])):
        # Outliers and missing connections must not set the scale.
        reach = np.minimum(reach, 20 * positive[len(positive) // 2])
    return 0.7 * reach + 0.3 * reach.mean()


@lean_kernel
def _keep_cheapest(cheapest: Floats, edges: Cities, costs: Floats) -> None:
    for edge in range(len(edges)):
        for side in range(2):
            city, cost = edges[edge, side], costs[edge] if costs[edge] > 0 else np.inf
            for rank in range(3):
                kept = cheapest[city, rank]
                cheapest[city, rank], cost = min(kept, cost), max(kept, cost)
