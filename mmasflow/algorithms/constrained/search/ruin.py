"""Taking some stretches near one stop off a route, after Christiaens and Vanden Berghe's SISR."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.constrained.search.model import OTHER_STOP, Model, of_node
from mmasflow.algorithms.constrained.search.order import precedences_of
from mmasflow.algorithms.constrained.search.route import (
    AFTER,
    AVAILABLE,
    BEFORE,
    COUNT,
    FIRST,
    NODE,
    TRIAL,
    Route,
    at,
    is_on_ring,
    remove,
)
from mmasflow.base.arrays import Integers
from mmasflow.base.jit.compiled import inline, unsigned, wide
from mmasflow.base.randomness import Stream, below
from mmasflow.components.search.dont_look_bits import ActiveCities, push

MOST_PARTNERS = 3  # a stop that has more precedences takes none of their stops with it


class Pool(NamedTuple):
    """The stops that a trial may put on the route."""

    stops: Integers
    listed_in: Integers  # for each stop, the last trial that listed it
    size: Integers


def new_pool(count: int) -> Pool:
    return Pool(np.empty(count, np.int64), np.full(count, -1), np.zeros(1, np.int64))


@inline
def enlist(route: Route, pool: Pool, stop: int) -> None:
    if pool.listed_in[unsigned(stop)] != route.totals[TRIAL]:
        pool.listed_in[unsigned(stop)] = route.totals[TRIAL]
        pool.stops[unsigned(pool.size[0])] = stop
        pool.size[0] += 1


@inline
def is_removable(model: Model, route: Route, stop: int) -> bool:
    is_anchor = model.is_anchored and stop == route.totals[FIRST]
    return is_on_ring(route.stops, stop) and not is_anchor and route.totals[COUNT] > 1


@inline
def take_off(model: Model, route: Route, active: ActiveCities, stop: int) -> None:
    remove(model, route, stop)
    push(active, at(route.stops, stop, BEFORE))
    push(active, at(route.stops, stop, AFTER))


@inline
def some_point(model: Model, stops: Integers, stop: int, random: Stream) -> int:
    """Of the stop's node or, if it is absent, of its first."""
    node = at(stops, stop, NODE)
    node = node if node >= 0 else model.starts[unsigned(stop)]
    return of_node(model.nodes, node, below(random, 2))


@inline
def list_stretches(
    model: Model, route: Route, pool: Pool, seed: int, count: int, longest: int, random: Stream
) -> None:
    """So many stretches, each through one of the stops nearest to the seed."""
    stops, near = route.stops, unsigned(some_point(model, route.stops, seed, random))
    for rank in range(-1, model.near.shape[1]):
        stop = seed if rank < 0 else wide(model.near[near, rank])
        if stop < 0 or count == 0:
            break
        if not is_on_ring(stops, stop) or pool.listed_in[unsigned(stop)] == route.totals[TRIAL]:
            continue
        count, size = count - 1, 1 + below(random, longest)
        for _ in range(below(random, size)):
            stop = at(stops, stop, BEFORE)
        for _ in range(size):
            enlist(route, pool, stop)
            stop = at(stops, stop, AFTER)


@inline
def list_partners(model: Model, route: Route, pool: Pool) -> None:
    """The stops that precedences tie to those listed."""
    for slot in range(pool.size[0]):
        for side in range(2):
            rows = precedences_of(model, pool.stops[slot], side)
            if len(rows) <= MOST_PARTNERS:
                for row in rows:
                    enlist(route, pool, wide(model.precedences[unsigned(row), OTHER_STOP]))


@inline
def list_absent(
    model: Model, route: Route, pool: Pool, seed: int, most: int, random: Stream
) -> None:
    """Up to so many absent stops, spreading out from the seed and from those listed."""
    enlist(route, pool, seed)
    slot, most = 0, pool.size[0] + most
    while slot < pool.size[0] < most:
        near = unsigned(some_point(model, route.stops, pool.stops[slot], random))
        for rank in range(min(model.near.shape[1], 8)):
            other = wide(model.near[near, rank])
            if other >= 0 and pool.size[0] < most and at(route.stops, other, NODE) == AVAILABLE:
                enlist(route, pool, other)
        slot += 1


@inline
def shuffle(pool: Pool, random: Stream) -> None:
    stops = pool.stops
    for slot in range(pool.size[0] - 1):
        other = slot + below(random, pool.size[0] - slot)
        stops[slot], stops[other] = stops[other], stops[slot]
