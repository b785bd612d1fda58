"""Where a tour follows a line of cities, such as a track on a board or the stops along a road.

A part of such an instance has a closed tour only by going back along its lines. A local search
would share the cities between the two ways, and then no later move could drop one of them. So the
lines are kept whole until the route among them is known.
"""

import numpy as np

from mmasflow.algorithms.focused.part import free_legs
from mmasflow.base.arrays import Cities, Flags, inverse
from mmasflow.graph.graph import Graph

STRETCH = 32  # cities, over which a line is told from a patch of the plane
# Against the typical leg nearby: how close another part of the tour comes, to crowd and to meet it.
CROWDING, MEETING = 8, 2
MOST_CROWDED = 0.25  # of the cities around one that is on a line
FEWEST_FOR_JUNCTIONS = 0.02  # of the cities, on lines; or rows of pins would pass for junctions
JUMP = 3  # a leg, against the way from each of its ends to its third nearest city


class Lines:
    """Its arrays have a value for each city."""

    def __init__(self, graph: Graph, tour: Cities) -> None:
        self._graph, self._tour, self._places, n = graph, tour, inverse(tour), len(tour)
        self._legs = free_legs(graph, tour)
        # The two longest legs of a stretch may lead to it and from it.
        stretches = np.sort(np.resize(self._legs.clip(0), (-(-n // STRETCH), STRETCH)))
        self._typical = stretches[:, :-2].mean(axis=1).repeat(STRETCH)[self._places]
        apart = np.abs(self._places[graph.neighbours] - self._places[:, None])
        is_far_along = (apart > STRETCH // 2) & (apart < n - STRETCH // 2)
        cells = np.arange(n), is_far_along.argmax(axis=1)
        self._facing = graph.neighbours[cells]  # the nearest city on another part of the tour
        self._clearance = np.where(is_far_along[cells], graph.neighbour_costs[cells], np.inf)
        self.is_on_one = self._is_seldom(self._clearance <= CROWDING * self._typical)

    def turnings(self) -> Flags:
        """Where the tour may leave a line: at each junction, and once in each stretch."""
        is_met = self._clearance <= MEETING * self._typical
        is_met &= self.is_on_one.mean() >= FEWEST_FOR_JUNCTIONS
        is_sampled = self.is_on_one & (self._places % STRETCH == 0)
        return (is_met & self._is_seldom(is_met)) | is_sampled

    def with_strays_taken_in(self) -> Cities:
        """The tour, with each few cities that it passed by on a line moved into that line."""
        tour, facing, costs = self._tour, self._facing, self._graph.neighbour_costs
        nearby = costs[:, min(2, costs.shape[1] - 1)][tour]
        is_jump = self._legs > JUMP * np.maximum(nearby, np.roll(nearby, -1))
        runs = np.concatenate([[0], is_jump[:-1].cumsum()])[self._places]
        is_short = (np.bincount(runs) < STRETCH // 2)[runs]
        # The first run and the last are one, and may be held together by a fixed edge.
        is_short &= (runs > 0) & (runs < runs.max())
        is_host = self.is_on_one & ~is_short & (self._legs >= 0)[self._places]
        is_beside = self._clearance <= CROWDING * self._typical[facing]
        strays = np.flatnonzero(is_short & is_host[facing] & is_beside)
        strays = strays[np.argsort(-self._clearance[strays], kind="stable")]
        hosts = np.full(runs.max() + 1, -1)
        hosts[runs[strays]] = self._places[facing[strays]]  # the nearest is written last
        ranks = np.where(hosts[runs] < 0, 2 * self._places, 2 * hosts[runs] + 1)
        return tour[np.argsort(ranks[tour], kind="stable")]

    def _is_seldom(self, flags: Flags) -> Flags:
        """Whether few are set within a stretch's length of each city, along the tour."""
        sums = np.pad(flags[self._tour], STRETCH, "wrap").cumsum()
        counts = sums[2 * STRETCH :] - sums[: -2 * STRETCH]
        return counts[self._places] <= MOST_CROWDED * 2 * STRETCH
