"""Lin-Kernighan as a local search plugin."""

import sys

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities
from mmasflow.base.clock import Clock
from mmasflow.base.jit.compiled import lean_kernel, wide
from mmasflow.components.search.dont_look_bits import pop, push
from mmasflow.components.search.lk.chains import MOST_STEPS, Workspace, new_workspace, run_chain
from mmasflow.components.search.lk.double_bridge import Kicks, kick_and_repair
from mmasflow.components.search.lk.edits import Offers, try_edits
from mmasflow.components.search.lk.linked_tour import flatten_if_crowded, load_order, store_order
from mmasflow.graph.graph import Graph

NEIGHBOURS = 8
CITIES_BETWEEN_CLOCK_CHECKS = 8_000
KICKS_BETWEEN_CLOCK_CHECKS = 1000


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
        session = self.session(graph)
        for tour, row in zip(tours, cities, strict=True):
            session.improve(tour, row, Clock())

    def session(self, graph: Graph) -> "LinKernighanSession":
        return LinKernighanSession(new_workspace(graph, self.width, self.depth))


class LinKernighanSession:
    """Its ants run inside its kernels, so that an ant costs no Python call."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._edited: tuple[Cities, Cities] | None = None  # the tour that is loaded, and its links

    def _load(self, tour: Cities) -> Workspace:
        load_order(self._workspace.tour, self._workspace.graph, tour)
        self._edited = None
        return self._workspace

    def improve(self, tour: Cities, cities: Cities, clock: Clock, quick: bool = False) -> None:
        workspace = self._load(tour)._replace(depth=1) if quick else self._load(tour)
        for looks in clock.slices(sys.maxsize, CITIES_BETWEEN_CLOCK_CHECKS):
            if _look_at(workspace, cities[: 0 if looks.start else None], looks.stop - looks.start):
                break
        else:
            workspace.active.waiting[:] = workspace.active.counters[:] = 0
        store_order(workspace.tour, tour)

    def try_kicks(
        self, tour: Cities, starts: Cities, steps: Cities, seed: int, clock: Clock
    ) -> int:
        workspace, stream, made = self._load(tour), np.array([seed], np.uint64), 0
        source = workspace.tour.links.copy()
        for ants in clock.slices(len(starts), KICKS_BETWEEN_CLOCK_CHECKS):
            kick_and_repair(workspace, source, Kicks(steps, starts[ants], stream))
            made = ants.stop
        store_order(workspace.tour, tour)
        return made

    def try_edits(self, tour: Cities, paths: Cities, cities: Cities) -> Offers:
        if self._edited is None or self._edited[0] is not tour:
            links = self._load(tour).tour.links.copy()
            self._edited = tour, links
        return try_edits(self._workspace, self._edited[1], paths, cities)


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
