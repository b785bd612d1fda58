"""2.5-opt (Bentley): 2-opt, and moving a single city."""

from mmasflow.base.arrays import Cities
from mmasflow.base.jit.compiled import lean_kernel
from mmasflow.components.search.descent import Descent, begin
from mmasflow.components.search.dont_look_bits import ActiveCities, pop
from mmasflow.components.search.or_opt import try_insertion
from mmasflow.components.search.oriented_tour import OrientedTour, store
from mmasflow.components.search.two_opt import try_two_opt
from mmasflow.graph.graph import Graph


@lean_kernel
def _descend(
    tours: Cities, cities: Cities, graph: Graph, tour: OrientedTour, active: ActiveCities
) -> None:
    for row in range(len(tours)):
        city = begin(tour, active, graph, tours[row], cities[row])
        while city >= 0:
            if not try_two_opt(tour, active, graph, city):
                try_insertion(tour, active, graph, city, 1)
            city = pop(active)
        store(tour, tours[row])


class TwoAndHalfOpt(Descent):
    """Reverse a stretch of the tour, or move one city."""

    descend = _descend
