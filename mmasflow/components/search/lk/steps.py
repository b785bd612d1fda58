"""One Lin-Kernighan step: the best sequential exchange of up to five edges.

The alternating paths from (t1, t2) are grown a level at a time, so the smallest improving
exchange is found first, and order along the tour is consulted only for paths that would pay.
"""

from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Array, Cities, Integers
from mmasflow.base.jit.compiled import inline, unsigned, wide
from mmasflow.components.search.lk.linked_tour import (
    ENDS,
    Tour,
    chain_ends,
    edge_cost,
    link,
    link_cost,
    plan,
)
from mmasflow.graph.graph import Graph

_CANDIDATE = np.dtype([("cost", "i8"), ("city", "i8")])
LOCKED = -(2**60)  # every real cost is above this, and FIXED_COST below it
MOST_PATHS = 2000  # on one level; it binds only where a very long edge makes every path look good


class Paths(NamedTuple):
    """A tree of paths. Each adds an edge to `joined`, then removes the edge on to `freed`."""

    candidates: Array  # (n, k): each city's candidates, by penalised cost
    joined: Cities
    freed: Cities
    parents: Cities
    gains: Integers
    width: int  # the most edges in one step


def new_paths(graph: Graph, width: int) -> Paths:
    penalties = graph.penalties
    costs = (
        graph.neighbour_costs * graph.precision + penalties[:, None] + penalties[graph.neighbours]
    )
    ranks = np.argsort(costs, axis=1, kind="stable")
    candidates = np.empty(costs.shape, _CANDIDATE)
    candidates["cost"] = np.take_along_axis(costs, ranks, axis=1)
    candidates["city"] = np.take_along_axis(graph.neighbours, ranks, axis=1)
    room = width * (MOST_PATHS + 2 * costs.shape[1] + 2)
    joined, freed, parents = np.empty((3, room), np.int32)
    return Paths(candidates, joined, freed, parents, np.empty(room, np.int64), width)


@inline
def _grow(paths: Paths, tour: Tour, first: int, stop: int) -> int:
    """Extend the paths from `first` to `stop` by two edges. Returns where the new ones end."""
    size = stop
    for path in range(first, stop):
        city, gain = wide(paths.freed[unsigned(path)]), paths.gains[unsigned(path)]
        left, right = link(tour, city, 0), link(tour, city, 1)
        for rank in range(paths.candidates.shape[1]):
            candidate = paths.candidates[unsigned(city), rank]
            if candidate.cost >= gain:
                break
            is_new = (candidate.city != left) & (candidate.city != right)
            for side in range(2):
                slot, removed = unsigned(size), link_cost(tour, candidate.city, side)
                paths.joined[slot], paths.freed[slot] = (
                    candidate.city,
                    link(tour, candidate.city, side),
                )
                paths.parents[slot], paths.gains[slot] = path, gain - candidate.cost + removed
                size += is_new & (removed > LOCKED)
        if size - stop > MOST_PATHS:
            break
    return size


@inline
def _plan_path(
    tour: Tour, joined: Cities, freed: Cities, parents: Cities, path: int, k: int
) -> bool:
    for edge in range(k - 1, -1, -1):
        at = unsigned(path)
        tour.move[ENDS, 2 * edge], tour.move[ENDS, 2 * edge + 1] = joined[at], freed[at]
        path = wide(parents[at])
    chain_ends(tour, k)
    return plan(tour, k)


@inline
def plan_step(
    paths: Paths, tour: Tour, graph: Graph, t1: int, t2: int, gain: int, go_on: bool
) -> tuple[int, int, bool]:
    """Plan an exchange that starts by removing (t1, t2), which has brought `gain` so far.

    Returns its number of edges (0 if there is none), its gain, and whether it closes with that
    gain. If none does and `go_on` is set, it is the widest one with most gain before closing.
    """
    paths.joined[0], paths.freed[0], paths.parents[0], paths.gains[0] = t1, t2, 0, gain
    first, stop = 0, 1
    for k in range(2, paths.width + 1):
        first, stop = stop, _grow(paths, tour, first, stop)
        for path in range(first, stop):
            last = wide(paths.freed[unsigned(path)])
            closed = paths.gains[unsigned(path)] - edge_cost(graph, last, t1)
            if (
                closed > 0
                and last != t1
                and _plan_path(tour, paths.joined, paths.freed, paths.parents, path, k)
            ):
                return k, closed, True
    for _ in range(min(stop - first, 20) if go_on else 0):
        best, most = first, LOCKED
        for path in range(first, stop):
            if paths.gains[unsigned(path)] > most:
                best, most = path, paths.gains[unsigned(path)]
        if most == LOCKED:
            break
        if _plan_path(tour, paths.joined, paths.freed, paths.parents, best, paths.width):
            return paths.width, most, False
        paths.gains[best] = LOCKED
    return 0, 0, False
