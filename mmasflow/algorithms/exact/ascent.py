"""Subgradient ascent to the Held-Karp bound.

The steps are taken on a sparse graph. Now and then the complete graph proves a bound for the
penalties in hand, and adds to the sparse graph any edges that they have made cheap.
"""

import itertools
from collections.abc import Callable

import numpy as np

from mmasflow.algorithms.exact.one_trees import OneTrees
from mmasflow.base.arrays import Array, Cities, Floats
from mmasflow.graph.candidates.ascent import reach_of
from mmasflow.graph.metric import Metric

FIRST_STEP, LAST_STEP = 1.0, 0.003  # as shares of the distance to nearby cities
MOMENTUM = 0.9
WORK, STEPS = 30_000_000, (120, 1200)  # cities x steps; the fewest and most steps
STEPS_FOR_EACH_PROOF = 60
FIRST_GAP = 2  # between clusters, against the median edge of a spanning tree


def held_karp_cost(metric: Metric, fixed: Cities, should_stop: Callable[[], bool]) -> int:
    """No tour with the fixed edges costs less. Stopping early makes it weaker, but no less true."""
    trees = OneTrees(metric, fixed)
    penalties, direction = np.zeros((2, trees.n))
    reach = reach_of(trees.edges, trees.costs, trees.n)
    clusters = _clusters(*trees.spanning_tree())
    steps = np.geomspace(FIRST_STEP, LAST_STEP, int(np.clip(WORK // trees.n, *STEPS)))
    proven = 0
    for stage in np.array_split(steps, len(steps) // STEPS_FOR_EACH_PROOF):
        highest, best = -np.inf, penalties
        for step in itertools.takewhile(lambda _: not should_stop(), stage):
            value, degrees = trees.sparse(penalties)
            if value > highest:
                highest, best = value, penalties
            direction = MOMENTUM * direction + (1 - MOMENTUM) * np.minimum(degrees - 2, 4)
            change = reach * direction
            for gap, labels in clusters:
                shifts = gap * np.bincount(labels, direction[:-1] / 2).clip(-1, 1)
                change[:-1] += shifts.take(labels)
            penalties = penalties + step * change
        cost, degrees = trees.proven(best)
        proven = max(proven, cost)
        if (degrees == 2).all() or should_stop():
            break
    return proven


def _clusters(edges: Cities, costs: Floats) -> list[tuple[float, Array]]:
    """For gaps that double: each city's cluster, if no wider gap is bridged.

    A cluster's penalties must move as one, by far more than the distances within it.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    n, levels, bridges = len(edges) + 1, [], np.sort(costs[costs > 0])
    gap = FIRST_GAP * np.median(bridges) if len(bridges) else 0.0
    while len(bridges := bridges[bridges > gap]):
        inner = edges[costs <= gap]
        linked = coo_array((np.ones(len(inner)), inner.T), (n, n))
        gap = max(gap, bridges[0] / 2)
        levels.append((gap, connected_components(linked, directed=False)[1]))
        gap *= 2
    return levels
