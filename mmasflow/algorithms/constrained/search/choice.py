"""The best nodes for a few stops in a row, as a shortest path through their layers."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.constrained.search.model import (
    ENTRANCE,
    EXIT,
    FIRST_STAGE,
    PRIZE,
    Model,
    leg,
    of_node,
)
from mmasflow.algorithms.constrained.search.order import fits_in_place
from mmasflow.algorithms.constrained.search.route import (
    AFTER,
    BEFORE,
    COLLECTED,
    COST,
    COUNT,
    FIRST,
    NODE,
    POINT,
    Route,
    at,
    cut,
    is_on_ring,
    join,
    set_node,
)
from mmasflow.base.arrays import Flags, Floats, Integers
from mmasflow.base.jit.compiled import inline, unsigned
from mmasflow.base.randomness import Stream, below
from mmasflow.components.search.dont_look_bits import ActiveCities, push

REACH = 4  # stops on each side of the one in the middle
MOST_NODES = 12  # of one stop, that are tried at once


class Layers(NamedTuple):
    """A row for each stop in the stretch and at its ends. A stop's own node is first."""

    nodes: Integers
    costs: Floats  # of the best way to each node
    parents: Integers
    sizes: Integers
    is_settled: Flags  # for each stop, whether its nodes have been tried since it last changed


def new_layers(count: int) -> Layers:
    shape = 2 * REACH + 3, MOST_NODES + 1
    nodes, parents = np.zeros((2, *shape), np.int64)
    return Layers(
        nodes, np.zeros(shape), parents, np.zeros(shape[0], np.int64), np.zeros(count, np.bool_)
    )


@inline
def some_nodes(model: Model, stop: int, random: Stream) -> range:
    """All of a stop's nodes or, if they are many, some at even steps."""
    first, last = model.starts[unsigned(stop)], model.starts[unsigned(stop + 1)]
    if last - first <= MOST_NODES:
        return range(first, last, 1)
    step = ((last - first - 1) // MOST_NODES + 1) | 1  # odd, for both directions of strokes
    return range(first + below(random, step), last, step)


@inline
def choose_nodes(
    model: Model,
    route: Route,
    layers: Layers,
    active: ActiveCities,
    stop: int,
    rate: float,
    random: Stream,
) -> bool:
    """Around this stop. It fails if two of the new nodes break a precedence between them."""
    stops, nodes, count = route.stops, model.nodes, min(2 * REACH + 1, route.totals[COUNT] - 1)
    if layers.is_settled[unsigned(stop)] or not is_on_ring(stops, stop):
        return True
    for _ in range(count // 2 + 1):
        stop = at(stops, stop, BEFORE)
    layers.nodes[0, 0], layers.costs[0, 0], layers.sizes[0] = at(stops, stop, NODE), 0.0, 1
    present = 0.0
    for layer in range(1, count + 2):
        stop = at(stops, stop, AFTER)
        own, size = at(stops, stop, NODE), 1
        layers.nodes[layer, 0] = own
        present += at(stops, stop, COST + ENTRANCE)
        layers.is_settled[unsigned(stop)] |= abs(layer - REACH - 1) <= REACH // 2
        is_free = layer <= count and not (model.is_anchored and stop == route.totals[FIRST])
        for node in some_nodes(model, stop, random):
            is_other = node != own and is_free
            if (
                is_other
                and of_node(nodes, node, FIRST_STAGE) == of_node(nodes, own, FIRST_STAGE)
                and fits_in_place(model, stops, stop, node)
            ):
                layers.nodes[layer, size], size = node, size + 1
        layers.sizes[layer] = size
        for slot in range(size):
            node, least, parent = layers.nodes[layer, slot], np.inf, 0
            entrance = of_node(nodes, node, ENTRANCE) if slot else at(stops, stop, POINT + ENTRANCE)
            for earlier in range(layers.sizes[layer - 1]):
                exit = of_node(nodes, layers.nodes[layer - 1, earlier], EXIT)
                cost = layers.costs[layer - 1, earlier] + leg(model.legs, exit, entrance)
                if cost < least:
                    least, parent = cost, earlier
            gained = of_node(nodes, node, PRIZE) - of_node(nodes, own, PRIZE)
            layers.costs[layer, slot], layers.parents[layer, slot] = least - rate * gained, parent
    if layers.costs[count + 1, 0] >= present - 1e-12 * abs(present):
        return True
    slot = 0
    for layer in range(count, 0, -1):
        stop, slot = at(stops, stop, BEFORE), layers.parents[layer + 1, slot]
        if slot:
            if not fits_in_place(model, stops, stop, layers.nodes[layer, slot]):
                return False
            _replace(model, route, stop, layers.nodes[layer, slot])
            push(active, stop)
    return True


@inline
def _replace(model: Model, route: Route, stop: int, node: int) -> None:
    before, after = at(route.stops, stop, BEFORE), at(route.stops, stop, AFTER)
    for tail in (before, stop):
        cut(route, tail)
    route.totals[COUNT] -= 1
    route.totals[COLLECTED] -= of_node(model.nodes, at(route.stops, stop, NODE), PRIZE)
    set_node(model.nodes, route, stop, node)
    for tail, head in ((before, stop), (stop, after)):
        join(model.legs, route, tail, head)
