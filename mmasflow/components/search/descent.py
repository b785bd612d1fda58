"""What 2-opt, 2.5-opt, 3-opt and Or-opt share: look at a city, make the first move that pays."""

from collections.abc import Callable
from typing import ClassVar

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities
from mmasflow.base.jit.compiled import inline
from mmasflow.components.search.dont_look_bits import ActiveCities, new_active_cities, pop, push
from mmasflow.components.search.oriented_tour import OrientedTour, flip, load, new_oriented_tour
from mmasflow.graph.graph import Graph


class Descent:
    """Its kernel takes many tours at once, so that threads seldom meet at the GIL."""

    descend: ClassVar[Callable[[Cities, Cities, Graph, OrientedTour, ActiveCities], None]]

    def __init__(self, neighbours: int = 20) -> None:
        require(1 <= neighbours <= 1000, "neighbours must be from 1 to 1000")
        self.neighbours = neighbours

    def improve(self, tour: Cities, graph: Graph, cities: Cities) -> None:
        self.improve_many(tour[None], graph, cities[None])

    def improve_many(self, tours: Cities, graph: Graph, cities: Cities) -> None:
        type(self).descend(
            tours, cities, graph, new_oriented_tour(graph.n), new_active_cities(graph.n)
        )


@inline
def begin(
    tour: OrientedTour, active: ActiveCities, graph: Graph, order: Cities, cities: Cities
) -> int:
    """Load a tour, and give the first city to look at, or -1."""
    load(tour, graph, order)
    for i in range(len(cities)):
        push(active, cities[i])
    return pop(active)


@inline
def swap(
    tour: OrientedTour, active: ActiveCities, graph: Graph, t1: int, t2: int, t3: int, t4: int
) -> None:
    """A 2-opt move, whose four cities are then worth another look."""
    flip(tour, graph, t1, t2, t3, t4)
    for city in (t1, t2, t3, t4):
        push(active, city)
