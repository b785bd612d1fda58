"""Some cities of a tour as a problem of their own, with each stretch outside as a fixed edge."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.links import links_of
from mmasflow.algorithms.merging import Changes, changes_between, rewired, trace
from mmasflow.base.arrays import Cities, Flags, places_among, rolled
from mmasflow.base.jit.compiled import kernel
from mmasflow.graph.graph import Graph
from mmasflow.graph.metric import Metric, distances


class Passage(NamedTuple):
    """Of a tour through some of its cities."""

    order: Cities
    exits: Flags  # after which of them the tour goes on through other cities

    @classmethod
    def through_ends(cls, tour: Cities, is_cut: Flags) -> "Passage":
        """The ends of these legs, which are then the only ones that may change."""
        is_end = is_cut | rolled(is_cut, 1)
        return cls(tour[is_end], ~is_cut[is_end])


class Part:
    """Its city c is the whole's `cities[c]`."""

    def __init__(self, metric: Metric, fixed: Cities, passage: Passage) -> None:
        self.cities = cities = np.sort(passage.order)
        self.metric, self.order = metric.restricted(cities), places_among(cities, passage.order)
        own = places_among(cities, fixed[cities])
        self.fixed = _fixed_with_outside(own, self.order, passage.exits)

    def changes(self, tour: Cities) -> Changes:
        """What a tour of the part changes in the whole."""
        removed, added = changes_between(links_of(self.order), links_of(tour))
        return Changes(self.cities[removed], self.cities[added])


def changed(tour: Cities, changes: Changes) -> Cities:
    """With the changes of one part, which keep it whole."""
    order, cycles = np.empty((2, len(tour)), np.int32)
    trace(rewired(links_of(tour), changes), order, cycles)
    return order


def free_legs(graph: Graph, tour: Cities) -> np.ndarray:
    """The cost of each city's leg onward, or -1 if it is fixed."""
    onward, fixed = rolled(tour, -1), graph.fixed.take(tour, axis=0)
    is_free = (fixed[:, 0] != onward) & (fixed[:, 1] != onward)
    return np.where(is_free, np.maximum(distances(graph.metric, tour, onward), 0), -1)


@kernel
def _fixed_with_outside(fixed: Cities, order: Cities, exits: Flags) -> Cities:
    """The part's own fixed edges, and one for each stretch of the tour outside it."""
    n = len(order)
    partners = np.empty((n, 2), np.int32)
    for i in range(n):
        city, count = order[i], 0
        partners[city, 0] = partners[city, 1] = -1
        for other, outside in ((order[i - 1], exits[i - 1]), (order[(i + 1) % n], exits[i])):
            if outside or fixed[city, 0] == other or fixed[city, 1] == other:
                partners[city, count] = other
                count += 1
    return partners
