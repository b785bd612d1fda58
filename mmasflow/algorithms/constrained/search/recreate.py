"""Putting a stop where it costs least, with the best of its nodes."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.constrained.search.choice import some_nodes
from mmasflow.algorithms.constrained.search.model import (
    EARLIER,
    ENTRANCE,
    EXIT,
    FIRST_STAGE,
    LAST_STAGE,
    LATER,
    OTHER_STOP,
    PRIZE,
    Model,
    leg,
    of_node,
)
from mmasflow.algorithms.constrained.search.order import (
    MOST_FOLLOWED,
    nearest_bound,
    precedences_of,
)
from mmasflow.algorithms.constrained.search.route import (
    AFTER,
    AVAILABLE,
    BEFORE,
    COST,
    COUNT,
    FIRST,
    LABEL,
    NODE,
    POINT,
    Route,
    at,
    insert,
    is_on_ring,
)
from mmasflow.base.arrays import Floats, Integers
from mmasflow.base.jit.compiled import inline, unsigned, wide
from mmasflow.base.randomness import Stream, uniform
from mmasflow.components.search.dont_look_bits import ActiveCities, push

MOST_PLACES = 256  # that are compared for a pair of stops
ALL_PLACES = -1
# The columns of `Places.found`. The position is the tail's label, or -1 before the first stop.
TAIL, POSITION, CHOSEN = range(3)


class Places(NamedTuple):
    """Working space: where a stop could go, and then where its partner could."""

    found: Integers
    costs: Floats
    tails: Integers
    tried_in: Integers  # for each stop, the last search that tried the leg out of it
    followed: Integers


class Choosing(NamedTuple):
    rate: float  # the length that a unit of prize is worth
    blink: float  # the chance that a place is passed over
    breadth: int  # the nearest stops beside which a place is tried, or ALL_PLACES


def new_places(count: int) -> Places:
    return Places(
        np.empty((2 * MOST_PLACES, 3), np.int64),
        np.empty(2 * MOST_PLACES),
        np.empty(count + MOST_PLACES, np.int64),
        np.zeros(count + 1, np.int64),
        np.empty(MOST_FOLLOWED, np.int64),
    )


@inline
def _list_tails(
    model: Model,
    route: Route,
    places: Places,
    stop: int,
    node: int,
    bounds: tuple[int, int, int, int],
    breadth: int,
) -> int:
    """The legs beside the nearest stops and the bounds, and the one where the stop was."""
    stops, tails, (low, after, high, before), size = route.stops, places.tails, bounds, 0
    if breadth == ALL_PLACES or route.totals[COUNT] <= 2 * breadth:
        tail = route.totals[FIRST]
        for size in range(route.totals[COUNT]):
            tails[size], tail = tail, at(stops, tail, AFTER)
        return route.totals[COUNT]
    is_point = of_node(model.nodes, node, ENTRANCE) == of_node(model.nodes, node, EXIT)
    for side in range(2 - is_point):
        near, wanted = unsigned(of_node(model.nodes, node, side)), breadth
        for rank in range(model.near.shape[1]):
            other = wide(model.near[near, rank])
            if other < 0 or wanted == 0:
                break
            if is_on_ring(stops, other) and low <= at(stops, other, LABEL) <= high:
                tails[size] = other if side == ENTRANCE else at(stops, other, BEFORE)
                tails[size + 1] = at(stops, other, BEFORE)
                size, wanted = size + 1 + is_point, wanted - 1
    if after >= 0 and is_on_ring(stops, after):
        tails[size], size = after, size + 1
    if before >= 0 and is_on_ring(stops, before):
        tails[size], size = at(stops, before, BEFORE), size + 1
    for side in range(2):
        other = stop
        for _ in range(MOST_FOLLOWED):
            other = at(stops, other, BEFORE + side)
            if other < 0 or is_on_ring(stops, other):
                break
        if other >= 0 and is_on_ring(stops, other):
            tails[size], size = other if side == ENTRANCE else at(stops, other, BEFORE), size + 1
    return size


@inline
def _fits_stages(model: Model, stops: Integers, node: int, before: int, after: int) -> bool:
    """Between two stops, of which -1 is none."""
    nodes = model.nodes
    low = 0 if before < 0 else of_node(nodes, at(stops, before, NODE), LAST_STAGE)
    high = len(nodes) if after < 0 else of_node(nodes, at(stops, after, NODE), FIRST_STAGE)
    is_early_enough = after < 0 or of_node(nodes, node, LAST_STAGE) <= high
    return low <= of_node(nodes, node, FIRST_STAGE) and is_early_enough


@inline
def _find_places(
    model: Model,
    route: Route,
    places: Places,
    stop: int,
    size: int,
    keeps_all: bool,
    how: Choosing,
    random: Stream,
) -> int:
    """Add them to those found, and give the new size. Unless it `keeps_all`, it adds the best."""
    stops, nodes, origin, first_size = route.stops, model.nodes, route.totals[FIRST], size
    for node in some_nodes(model, stop, random):
        low, after = nearest_bound(model, stops, stop, node, EARLIER, places.followed)
        high, before = nearest_bound(model, stops, stop, node, LATER, places.followed)
        bounds = low, after, high, before
        entrance, exit = of_node(nodes, node, ENTRANCE), of_node(nodes, node, EXIT)
        worth = how.rate * of_node(nodes, node, PRIZE)
        places.tried_in[-1] += 1
        for slot in range(_list_tails(model, route, places, stop, node, bounds, how.breadth)):
            tail = places.tails[unsigned(slot)]
            if places.tried_in[unsigned(tail)] == places.tried_in[-1]:
                continue
            places.tried_in[unsigned(tail)] = places.tried_in[-1]
            head, position = at(stops, tail, AFTER), at(stops, tail, LABEL)
            fits = low <= position < high
            if model.has_stages:
                fits &= _fits_stages(model, stops, node, tail, -1 if head == origin else head)
            if not fits:
                may_be_first = head == origin and not model.is_anchored and low < 0
                if not (may_be_first and _fits_stages(model, stops, node, -1, head)):
                    continue
                position = -1
            detour = leg(model.legs, at(stops, tail, POINT + EXIT), entrance)
            detour += leg(model.legs, exit, at(stops, head, POINT + ENTRANCE))
            cost = detour - at(stops, tail, COST + EXIT) - worth
            row = size
            if size == first_size + (MOST_PLACES if keeps_all else 1):
                row = size - 1
                if cost >= places.costs[unsigned(row)]:
                    continue
            if size > first_size and uniform(random) < how.blink:
                continue
            places.costs[unsigned(row)], size = cost, row + 1
            places.found[unsigned(row), TAIL], places.found[unsigned(row), CHOSEN] = tail, node
            places.found[unsigned(row), POSITION] = position
    return size


@inline
def _absent_partner(model: Model, stops: Integers, stop: int) -> tuple[int, int]:
    """The only stop that a precedence ties to this one, if it is required and absent; its side."""
    earlier, later = precedences_of(model, stop, EARLIER), precedences_of(model, stop, LATER)
    if len(earlier) + len(later) == 1:
        row = earlier.start if len(earlier) else later.start
        other = wide(model.precedences[unsigned(row), OTHER_STOP])
        if at(stops, other, NODE) == AVAILABLE and not model.is_optional[unsigned(other)]:
            return other, LATER if len(later) else EARLIER
    return -1, EARLIER


@inline
def _best_with_partner(
    model: Model, stops: Integers, places: Places, own: int, size: int, side: int
) -> int:
    """The stop's place in the cheapest pair of places. Its partner's are those from `own` on."""
    found, best, least = places.found, 0, np.inf
    for row in range(own):
        cost = np.inf
        for other in range(own, size):
            early, late = (row, other) if side == LATER else (other, row)
            if found[early, POSITION] < found[late, POSITION]:
                cost = min(cost, places.costs[other])
            elif found[early, POSITION] == found[late, POSITION]:
                cost = min(cost, places.costs[other] + _sharing(model, stops, found, early, late))
        if places.costs[row] + cost < least:
            best, least = row, places.costs[row] + cost
    return best


@inline
def _sharing(model: Model, stops: Integers, found: Integers, early: int, late: int) -> int:
    """What two stops in one leg cost beyond their own detours."""
    tail, legs = found[early, TAIL], model.legs
    exit = of_node(model.nodes, found[early, CHOSEN], EXIT)
    entrance = of_node(model.nodes, found[late, CHOSEN], ENTRANCE)
    saved = leg(legs, exit, at(stops, at(stops, tail, AFTER), POINT + ENTRANCE))
    saved += leg(legs, at(stops, tail, POINT + EXIT), entrance)
    return at(stops, tail, COST + EXIT) + leg(legs, exit, entrance) - saved


@inline
def insert_best(
    model: Model,
    route: Route,
    places: Places,
    active: ActiveCities,
    stop: int,
    most: float,
    how: Choosing,
    random: Stream,
) -> bool:
    """Unless it has no place, or would cost `most` or more beyond what its prize is worth."""
    partner, side = _absent_partner(model, route.stops, stop)
    own = size = 0
    for each in (stop, partner):
        if each >= 0:
            own, size = (
                size,
                _find_places(model, route, places, each, size, partner >= 0, how, random),
            )
    if partner < 0:
        own = size
    if own == 0:
        return False
    row = 0 if partner < 0 else _best_with_partner(model, route.stops, places, own, size, side)
    if places.costs[row] >= most:
        return False
    tail, is_first = places.found[row, TAIL], places.found[row, POSITION] < 0
    insert(model, route, stop, places.found[row, CHOSEN], tail, is_first)
    for each in (stop, tail, at(route.stops, stop, AFTER)):
        push(active, each)
    return True
