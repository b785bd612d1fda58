"""Lin-Kernighan as a local search plugin."""

import sys

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities
from mmasflow.base.clock import Clock
from mmasflow.base.jit.compiled import lean_kernel, wide
from mmasflow.components.search.dont_look_bits import pop, push
from mmasflow.components.search.lk.chains import MOST_STEPS, Workspace, new_workspace, run_chain
from mmasflow.components.search.lk.linked_tour import flatten_if_crowded, load_order, store_order
from mmasflow.graph.graph import Graph

NEIGHBOURS = 8
CITIES_BETWEEN_CLOCK_CHECKS = 40_000


class LinKernighan:
    """Chains of up to `depth` steps, each exchanging up to `width` edges."""

    candidate_set = "alpha"

    def __init__(self, neighbours: int | None = None, width: int = 3, depth: int = 30) -> None:
        self.has_usual_neighbours = neighbours is None  # then `focused` chooses their number
        neighbours = NEIGHBOURS if neighbours is None else neighbours
        require(1 <= neighbours <= 1000, "neighbours must be from 1 to 1000")
        require(2 <= width <= 6, "width must be from 2 to 6")
        require(1 <= depth <= MOST_STEPS, f"depth must be from 1 to {MOST_STEPS}")
        self.neighbours, self.width, self.depth = neighbours, width, depth

    def improve(self, tour: Cities, graph: Graph, cities: Cities) -> None:
        self.improve_many(tour[None], graph, cities[None])

    def improve_many(self, tours: Cities, graph: Graph, cities: Cities) -> None:
        workspace = self.workspace(graph)
        for tour, row in zip(tours, cities, strict=True):
            descend(workspace, tour, row, Clock())

    def workspace(self, graph: Graph) -> Workspace:
        """`focused` runs its ants inside this, so that an ant costs no Python call."""
        return new_workspace(graph, self.width, self.depth)


def is_lin_kernighan(search: object) -> bool:
    """Whether a search is this one, or a subclass that has left `improve` alone."""
    return getattr(type(search), "improve", None) is LinKernighan.improve


def descend(workspace: Workspace, order: Cities, cities: Cities, clock: Clock) -> None:
    """Improve `order` around these cities, until that is done or the clock has expired."""
    load_order(workspace.tour, workspace.graph, order)
    for looks in clock.slices(sys.maxsize, CITIES_BETWEEN_CLOCK_CHECKS):
        if _look_at(workspace, cities[: 0 if looks.start else None], looks.stop - looks.start):
            break
    else:
        workspace.active.waiting[:] = workspace.active.counters[:] = 0
    store_order(workspace.tour, order)


@lean_kernel
def _look_at(workspace: Workspace, cities: Cities, most: int) -> bool:
    """Make `cities` active too, and look at so many active cities. Says whether none is left."""
    for i in range(len(cities)):
        push(workspace.active, wide(cities[i]))
    for _ in range(most):
        city = pop(workspace.active)
        if city < 0:
            return True
        for side in range(2):
            workspace.undo.size[0] = 0
            if run_chain(workspace, city, side):
                flatten_if_crowded(workspace.tour, 0)
                break
    return False
