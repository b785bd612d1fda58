"""3-opt, in Lin and Kernighan's notation.

(t1, t2), (t3, t4) and (t5, t6) leave the tour; (t2, t3), (t4, t5) and (t6, t1) enter it.
`forward` says whether t2 follows t1 in the tour; "before" and "after" go the way from t1 to t2.
"""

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
from mmasflow.graph.metric import is_nearer

Opening = tuple[int, int, int, int]


@inline
def _try_three_opt(
    tour: OrientedTour, active: ActiveCities, graph: Graph, t2: int, forward: bool
) -> bool:
    """Make the first improving move that gives t2 a nearer neighbour than t1."""
    t1, removed = step(tour, t2, not forward)
    for rank in range(graph.neighbours.shape[1]):
        t3, added = neighbour(graph, t2, rank)
        g1 = removed - added
        if g1 <= 0:
            break
        t4, cost = step(tour, t3, not forward)
        if t4 == t2:
            continue
        if is_nearer(graph.metric, t4, t1, g1 + cost):
            swap(tour, active, graph, t1, t2, t3, t4)
            return True
        if _extend_two_opt(tour, active, graph, (t1, t2, t3, t4), g1 + cost, forward):
            return True
        # Each move that breaks a loop going backward is another of these moves going forward.
        if forward:
            t4, cost = step(tour, t3, True)
            if _break_loop(tour, active, graph, (t1, t2, t3, t4), g1 + cost):
                return True
    return False


@inline
def _extend_two_opt(
    tour: OrientedTour,
    active: ActiveCities,
    graph: Graph,
    opening: Opening,
    gain: int,
    forward: bool,
) -> bool:
    """t4 is before t3, so t2 to t4 is reversed, and t6 is t5's neighbour on the side of t4."""
    t1, t2, t3, t4 = opening
    origin = position(tour, t2)
    reversed_up_to = steps_between(tour, origin, position(tour, t4), forward)
    for rank in range(graph.neighbours.shape[1]):
        t5, added = neighbour(graph, t4, rank)
        if added >= gain:
            break
        is_reversed = steps_between(tour, origin, position(tour, t5), forward) < reversed_up_to
        t6, cost = step(tour, t5, is_reversed == forward)
        if is_nearer(graph.metric, t6, t1, gain - added + cost) and t5 != t3 and t5 != t1:
            swap(tour, active, graph, t1, t2, t3, t4)
            swap(tour, active, graph, t1, t4, t5, t6)
            return True
    return False


@inline
def _break_loop(
    tour: OrientedTour, active: ActiveCities, graph: Graph, opening: Opening, gain: int
) -> bool:
    """t4 is after t3, so t2 to t3 has closed into a loop, and (t5, t6) must lie on it."""
    t1, t2, t3, t4 = opening
    origin = position(tour, t2)
    loop_length = steps_between(tour, origin, position(tour, t3), True)
    for rank in range(graph.neighbours.shape[1]):
        t5, added = neighbour(graph, t4, rank)
        if added >= gain:
            break
        if steps_between(tour, origin, position(tour, t5), True) >= loop_length:
            continue
        t6, cost = step(tour, t5, True)
        if is_nearer(graph.metric, t6, t1, gain - added + cost):  # the two stretches trade places
            swap(tour, active, graph, t1, t2, t4, t3)
            swap(tour, active, graph, t1, t3, t5, t6)
            swap(tour, active, graph, t3, t5, t4, t2)
            return True
        t6, cost = step(tour, t5, False)
        if is_nearer(graph.metric, t6, t1, gain - added + cost) and t5 != t2:  # each turns round
            swap(tour, active, graph, t1, t2, t5, t6)
            swap(tour, active, graph, t2, t5, t4, t3)
            return True
    return False


@lean_kernel
def _descend(
    tours: Cities, cities: Cities, graph: Graph, tour: OrientedTour, active: ActiveCities
) -> None:
    for row in range(len(tours)):
        city = begin(tour, active, graph, tours[row], cities[row])
        while city >= 0:
            if not _try_three_opt(tour, active, graph, city, True):
                _try_three_opt(tour, active, graph, city, False)
            city = pop(active)
        store(tour, tours[row])


class ThreeOpt(Descent):
    """Replace two or three edges."""

    descend = _descend
