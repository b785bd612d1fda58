"""2-opt: replace two edges by two others."""

from mmasflow.base.arrays import Cities
from mmasflow.base.jit.compiled import inline, lean_kernel
from mmasflow.components.search.descent import Descent, begin, swap
from mmasflow.components.search.dont_look_bits import ActiveCities, pop
from mmasflow.components.search.oriented_tour import OrientedTour, neighbour, step, store
from mmasflow.graph.graph import Graph
from mmasflow.graph.metric import distance


@inline
def try_two_opt(tour: OrientedTour, active: ActiveCities, graph: Graph, t2: int) -> bool:
    """Make the first improving move that gives t2 a nearer neighbour."""
    for forward in (True, False):
        t1, removed = step(tour, t2, not forward)
        for rank in range(graph.neighbours.shape[1]):
            t3, added = neighbour(graph, t2, rank)
            if added >= removed:
                break
            t4, also_removed = step(tour, t3, not forward)
            if removed - added + also_removed > distance(graph.metric, t4, t1):
                swap(tour, active, graph, t1, t2, t3, t4)
                return True
    return False


@lean_kernel
def _descend(
    tours: Cities, cities: Cities, graph: Graph, tour: OrientedTour, active: ActiveCities
) -> None:
    for row in range(len(tours)):
        city = begin(tour, active, graph, tours[row], cities[row])
        while city >= 0:
            try_two_opt(tour, active, graph, city)
            city = pop(active)
        store(tour, tours[row])


class TwoOpt(Descent):
    """Reverse a stretch of the tour."""

    descend = _descend
