"""Lin-Kernighan chains: steps are taken until one closes with a gain, or all are taken back."""

from typing import NamedTuple

from mmasflow.base.jit.compiled import inline, unsigned
from mmasflow.components.search.dont_look_bits import ActiveCities, new_active_cities, push
from mmasflow.components.search.lk.linked_tour import (
    ENDS,
    Tour,
    exchange,
    link,
    link_cost,
    new_tour,
    side_of,
)
from mmasflow.components.search.lk.steps import LOCKED, Paths, new_paths, plan_step
from mmasflow.components.search.lk.undo import CITY, Undo, copy_segments, new_undo, remember, unwind
from mmasflow.graph.graph import FIXED_COST, Graph

MOST_STEPS = 30
ROOM_FOR_CHAIN = 12 * MOST_STEPS  # in the undo log
_LOCK = FIXED_COST + FIXED_COST // 4  # added to the cost of an edge that a chain must not remove


class Workspace(NamedTuple):
    """The tour being improved, and all the scratch space that chains need."""

    graph: Graph
    tour: Tour
    paths: Paths
    undo: Undo
    active: ActiveCities
    depth: int  # the most steps in a chain


def new_workspace(graph: Graph, width: int = 2, depth: int = 1) -> Workspace:
    tour = new_tour(graph.n)
    return Workspace(
        graph, tour, new_paths(graph, width), new_undo(tour), new_active_cities(graph.n), depth
    )


@inline
def _shift_cost(tour: Tour, a: int, b: int, change: int) -> None:
    tour.costs[unsigned(a), unsigned(side_of(tour, a, b))] += change
    tour.costs[unsigned(b), unsigned(side_of(tour, b, a))] += change


@inline
def logged_exchange(tour: Tour, graph: Graph, undo: Undo, k: int) -> None:
    for end in range(2 * k):
        remember(undo, tour, tour.move[ENDS, end])
    exchange(tour, graph, k)


@inline
def _keep(workspace: Workspace, mark: int) -> None:
    """Unlock what the chain added, and make its cities active."""
    for slot in range(mark, workspace.undo.size[0]):
        city = workspace.undo.entries[slot, CITY]
        push(workspace.active, city)
        for side in range(2):
            cost = link_cost(workspace.tour, city, side)
            if cost < LOCKED and cost != FIXED_COST:
                workspace.tour.costs[city, side] = cost - _LOCK


@inline
def run_chain(workspace: Workspace, t1: int, side: int) -> int:
    """Improve the tour, starting with one of t1's edges. Returns the penalised gain, or 0."""
    tour, undo, mark = workspace.tour, workspace.undo, workspace.undo.size[0]
    t2, gain = link(tour, t1, side), link_cost(tour, t1, side)
    if gain < LOCKED:
        return 0
    for taken in range(workspace.depth):
        _shift_cost(tour, t1, t2, _LOCK)
        k, gain, closes = plan_step(
            workspace.paths, tour, workspace.graph, t1, t2, gain, taken + 1 < workspace.depth
        )
        _shift_cost(tour, t1, t2, -_LOCK)
        if k == 0:
            break
        if taken == 0 and not closes:
            copy_segments(tour.segments, undo.segments[0])
        logged_exchange(tour, workspace.graph, undo, k)
        if closes:
            _keep(workspace, mark)
            return gain
        for end in range(1, 2 * k - 1, 2):
            _shift_cost(tour, tour.move[ENDS, end], tour.move[ENDS, end + 1], _LOCK)
        t2 = tour.move[ENDS, 2 * k - 1]
    if undo.size[0] > mark:
        unwind(undo, tour, mark)
        copy_segments(undo.segments[0], tour.segments)
    return 0
