"""Or-opt: move a short stretch of the tour elsewhere, either way round."""

from mmasflow.base.arrays import Cities
from mmasflow.base.jit.compiled import inline, lean_kernel
from mmasflow.components.search.descent import Descent, begin, swap
from mmasflow.components.search.dont_look_bits import ActiveCities, pop
from mmasflow.components.search.oriented_tour import (
    OrientedTour,
    neighbour,
    position,
    step,
    steps_between,
    store,
)
from mmasflow.graph.graph import Graph
from mmasflow.graph.metric import distance

LONGEST_STRETCH = 3

Stretch = tuple[int, int, int, int]  # the city before it, its first, its last, the city after it


@inline
def try_insertion(
    tour: OrientedTour, active: ActiveCities, graph: Graph, first: int, longest: int
) -> bool:
    """Make the first improving move of up to `longest` cities, from `first` on."""
    for forward in (True, False):
        before, entering = step(tour, first, not forward)
        last = first
        for size in range(1, min(longest, len(tour.order) - 3) + 1):
            after, leaving = step(tour, last, forward)
            saved = entering + leaving - distance(graph.metric, before, after)
            stretch = (before, first, last, after)
            if saved >= 0 and _try_gaps(tour, active, graph, stretch, size, saved, forward):
                return True
            last = after
    return False


@inline
def _try_gaps(
    tour: OrientedTour,
    active: ActiveCities,
    graph: Graph,
    stretch: Stretch,
    size: int,
    saved: int,
    forward: bool,
) -> bool:
    """Look for an edge (near, far) to take the stretch, with its first city next to `near`."""
    before, first, last, after = stretch
    origin = position(tour, first)
    for rank in range(graph.neighbours.shape[1]):
        near, added = neighbour(graph, first, rank)
        if steps_between(tour, origin, position(tour, near), forward) < size:
            continue
        for far_follows in (True, False):
            far, cost = step(tour, near, far_follows == forward)
            pays = saved + cost - added > distance(graph.metric, last, far)
            if pays and far != first and far != last:
                left, right = (near, far) if far_follows else (far, near)
                swap(tour, active, graph, before, first, right, left)
                swap(tour, active, graph, before, left, last, after)
                if far_follows:
                    swap(tour, active, graph, left, last, right, first)
                return True
    return False


@lean_kernel
def _descend(
    tours: Cities, cities: Cities, graph: Graph, tour: OrientedTour, active: ActiveCities
) -> None:
    for row in range(len(tours)):
        city = begin(tour, active, graph, tours[row], cities[row])
        while city >= 0:
            try_insertion(tour, active, graph, city, LONGEST_STRETCH)
            city = pop(active)
        store(tour, tours[row])


class OrOpt(Descent):
    """Move one to three consecutive cities."""

    descend = _descend
