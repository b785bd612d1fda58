"""The local search that ends a trial: it drops stops, exchanges legs, and chooses nodes."""

from mmasflow.algorithms.constrained.search.choice import choose_nodes
from mmasflow.algorithms.constrained.search.exchange import improve_leg
from mmasflow.algorithms.constrained.search.model import ENTRANCE, EXIT, PRIZE, Model, leg, of_node
from mmasflow.algorithms.constrained.search.route import (
    AFTER,
    BEFORE,
    COST,
    LENGTH,
    NODE,
    POINT,
    at,
    is_on_ring,
)
from mmasflow.algorithms.constrained.search.ruin import is_removable, take_off
from mmasflow.algorithms.constrained.search.work import Work, rate_at
from mmasflow.base.arrays import Integers
from mmasflow.base.jit.compiled import inline, unsigned
from mmasflow.components.search.dont_look_bits import pop, push

BREADTH = 5  # the nearest stops that an exchange tries for each new leg


@inline
def _detour(model: Model, stops: Integers, stop: int) -> int:
    before, after = at(stops, stop, BEFORE), at(stops, stop, AFTER)
    direct = leg(model.legs, at(stops, before, POINT + EXIT), at(stops, after, POINT + ENTRANCE))
    return at(stops, stop, COST + ENTRANCE) + at(stops, stop, COST + EXIT) - direct


@inline
def descend(model: Model, work: Work, most: int) -> bool:
    """Look at up to so many active stops. It fails if it has broken a precedence."""
    route, stops = work.route, work.route.stops
    for _ in range(most):
        stop, rate = pop(work.active), rate_at(work, route.totals[LENGTH])
        if stop < 0:
            stop = pop(work.unchosen)
            if stop < 0:
                break
            if not choose_nodes(model, route, work.layers, work.active, stop, rate, work.random):
                return False
        elif is_on_ring(stops, stop):
            if len(model.nodes) > len(model.is_optional):
                push(work.unchosen, stop)
                work.layers.is_settled[unsigned(stop)] = False
            if model.is_optional[unsigned(stop)] and is_removable(model, route, stop):
                worth = rate * of_node(model.nodes, at(stops, stop, NODE), PRIZE)
                if _detour(model, stops, stop) > worth:
                    take_off(model, route, work.active, stop)
                    continue
            for side in range(2):
                if improve_leg(model, route, work.active, stop, side, BREADTH):
                    break
    return True
