"""A route as a ring of stops, whose labels rise along it and whose changes can be undone."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.constrained.search.model import (
    ENTRANCE,
    EXIT,
    MIRROR,
    PRIZE,
    Legs,
    Model,
    leg,
    of_node,
)
from mmasflow.base.arrays import Integers
from mmasflow.base.jit.compiled import inline, unsigned

# The columns of `Route.stops`. The first three are pairs, to which a side is added.
LINK, POINT, COST, LABEL, NODE = 0, 2, 4, 6, 7
BEFORE, AFTER = LINK + ENTRANCE, LINK + EXIT
COLUMNS = 8
# The label of a stop on the ring is from 0 to LAST_LABEL. When a window of a route is worked on,
# the stops that are visited outside it have the labels BEFORE_ALL and AFTER_ALL.
LAST_LABEL = 2**62
BEFORE_ALL, AFTER_ALL, ABSENT = -2, LAST_LABEL + 2, -3
# In place of a node: a stop that may be put on the ring, and one that is another window's to use.
AVAILABLE, RESERVED = -1, -2
# The cells of `Route.totals`. Those up to SAVED are kept a second time, from the start of a trial.
FIRST, COUNT, LENGTH, COLLECTED, SAVED = range(5)
JOURNAL_SIZE, TRIAL = 2 * SAVED, 2 * SAVED + 1


class Route(NamedTuple):
    """The leg from the last stop to the first closes the ring. No exchange moves the first."""

    stops: Integers
    totals: Integers
    journal: Integers  # the rows that this trial has changed as they were, and then their stop
    saved_in: Integers  # for each stop, the last trial that changed it


def new_route(count: int) -> Route:
    stops = np.zeros((count, COLUMNS), np.int64)
    stops[:, LABEL], stops[:, NODE], stops[:, [BEFORE, AFTER]] = ABSENT, AVAILABLE, -1
    totals = np.zeros(TRIAL + 1, np.int64)
    return Route(stops, totals, np.empty((count, COLUMNS + 1), np.int64), np.full(count, -1))


@inline
def at(stops: Integers, stop: int, column: int) -> int:
    return stops[unsigned(stop), unsigned(column)]


@inline
def is_on_ring(stops: Integers, stop: int) -> bool:
    return unsigned(at(stops, stop, LABEL)) <= unsigned(LAST_LABEL)


@inline
def put(stops: Integers, stop: int, column: int, value: int) -> None:
    stops[unsigned(stop), unsigned(column)] = value


@inline
def save(route: Route, stop: int) -> None:
    """This comes before any change of a stop."""
    totals = route.totals
    if route.saved_in[unsigned(stop)] != totals[TRIAL]:
        route.saved_in[unsigned(stop)], row = totals[TRIAL], totals[JOURNAL_SIZE]
        for column in range(COLUMNS):
            put(route.journal, row, column, at(route.stops, stop, column))
        put(route.journal, row, COLUMNS, stop)
        totals[JOURNAL_SIZE] += 1


@inline
def begin_trial(route: Route) -> None:
    totals = route.totals
    totals[JOURNAL_SIZE], totals[TRIAL] = 0, totals[TRIAL] + 1
    for cell in range(SAVED):
        totals[SAVED + cell] = totals[cell]


@inline
def undo_trial(route: Route) -> None:
    totals = route.totals
    for row in range(totals[JOURNAL_SIZE]):
        stop = at(route.journal, row, COLUMNS)
        for column in range(COLUMNS):
            put(route.stops, stop, column, at(route.journal, row, column))
    for cell in range(SAVED):
        totals[cell] = totals[SAVED + cell]


@inline
def join(legs: Legs, route: Route, tail: int, head: int) -> None:
    """Add a leg, in place of one that `cut` has taken off."""
    stops = route.stops
    cost = leg(legs, at(stops, tail, POINT + EXIT), at(stops, head, POINT + ENTRANCE))
    put(stops, tail, AFTER, head)
    put(stops, head, BEFORE, tail)
    put(stops, tail, COST + EXIT, cost)
    put(stops, head, COST + ENTRANCE, cost)
    route.totals[LENGTH] += cost


@inline
def cut(route: Route, tail: int) -> int:
    """Take off the leg out of a stop, and give the stop that it led to."""
    head = at(route.stops, tail, AFTER)
    save(route, tail)
    save(route, head)
    route.totals[LENGTH] -= at(route.stops, tail, COST + EXIT)
    return head


@inline
def set_node(nodes: Integers, route: Route, stop: int, node: int) -> None:
    """Of a stop that is not on the ring yet."""
    save(route, stop)
    put(route.stops, stop, NODE, node)
    for side in range(2):
        put(route.stops, stop, POINT + side, of_node(nodes, node, side))
    route.totals[COUNT] += 1
    route.totals[COLLECTED] += of_node(nodes, node, PRIZE)


@inline
def remove(model: Model, route: Route, stop: int) -> None:
    """The stop keeps its links, which lead back to the gap that it leaves."""
    stops, totals = route.stops, route.totals
    before = at(stops, stop, BEFORE)
    cut(route, before)
    after = cut(route, stop)
    join(model.legs, route, before, after)
    totals[FIRST] = after if totals[FIRST] == stop else totals[FIRST]
    totals[COUNT] -= 1
    totals[COLLECTED] -= of_node(model.nodes, at(stops, stop, NODE), PRIZE)
    put(stops, stop, LABEL, ABSENT)
    put(stops, stop, NODE, AVAILABLE)


@inline
def insert(model: Model, route: Route, stop: int, node: int, tail: int, is_first: bool) -> None:
    """After `tail`. If that is the last stop, the new one may become the first."""
    head = cut(route, tail)
    set_node(model.nodes, route, stop, node)
    for a, b in ((tail, stop), (stop, head)):
        join(model.legs, route, a, b)
    route.totals[FIRST] = stop if is_first else route.totals[FIRST]
    relabel(route, stop, 1)


@inline
def relabel(route: Route, first: int, count: int) -> None:
    """Spread so many stops between the labels around them or, if there is no room, all stops."""
    stops, origin, beyond = route.stops, route.totals[FIRST], first
    for _ in range(count):
        beyond = at(stops, beyond, AFTER)
    low = 0 if first == origin else at(stops, at(stops, first, BEFORE), LABEL)
    high = LAST_LABEL if beyond == origin else at(stops, beyond, LABEL)
    if high - low <= count:
        first, count, low, high = origin, route.totals[COUNT], 0, LAST_LABEL
    step = (high - low) >> 1 if count == 1 else (high - low) // (count + 1)
    for _ in range(count):
        low += step
        save(route, first)
        put(stops, first, LABEL, low)
        first = at(stops, first, AFTER)


@inline
def turn(nodes: Integers, route: Route, first: int, last: int) -> None:
    """Reverse a stretch whose outer legs have been cut. It keeps its labels, in their order."""
    stops = route.stops
    while True:
        inner, other = at(stops, first, AFTER), at(stops, last, BEFORE)
        label, other_label = at(stops, first, LABEL), at(stops, last, LABEL)
        _mirror(nodes, route, first, other_label)
        if first == last:
            return
        _mirror(nodes, route, last, label)
        if inner == last:
            return
        first, last = inner, other


@inline
def _mirror(nodes: Integers, route: Route, stop: int, label: int) -> None:
    stops = route.stops
    save(route, stop)
    for column in range(LINK, LABEL, 2):
        entering = at(stops, stop, column)
        put(stops, stop, column, at(stops, stop, column + 1))
        put(stops, stop, column + 1, entering)
    put(stops, stop, LABEL, label)
    put(stops, stop, NODE, of_node(nodes, at(stops, stop, NODE), MIRROR))
