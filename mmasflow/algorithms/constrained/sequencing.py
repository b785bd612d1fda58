"""Bringing any list of nodes into an order that keeps the precedences and the stages."""

import numpy as np

from mmasflow.algorithms.constrained.search.model import (
    CITY,
    ENTRANCE,
    FIRST_STAGE,
    LAST_STAGE,
    LATER,
    STOP,
    Model,
    legs_of,
)
from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.jit.compiled import kernel


def completed(model: Model, route: Cities) -> Cities:
    """Each required stop that is absent is put after the nearest one that is there, or last."""
    places = np.full(len(model.is_optional) + 1, len(route))
    places[model.nodes[route, STOP]] = np.arange(len(route))
    absent = np.flatnonzero((places[:-1] == len(route)) & ~model.is_optional)
    if not len(absent) + len(route):
        absent = np.zeros(1, np.int64)
    added = model.starts[absent]
    near = places[model.near[model.nodes[added, ENTRANCE]]]
    beside = near[np.arange(len(near)), (near < len(route)).argmax(axis=1)]
    order = np.argsort(np.append(np.arange(len(route)), beside), kind="stable")
    return np.append(route, added)[order].astype(np.int32)


def sequenced(model: Model, route: Cities) -> Cities:
    """A route that keeps the order is returned as it is. The anchor, if any, must come first."""
    stages = model.nodes[route, FIRST_STAGE] + model.nodes[route, LAST_STAGE]
    route = route[np.argsort(stages, kind="stable")]
    stages, (earlier, later) = np.sort(stages), _binding(model, route).T
    if (earlier < later).all():
        return route
    is_inner = stages[earlier] == stages[later]
    order = np.argsort(earlier[is_inner], kind="stable")
    starts = np.searchsorted(earlier[is_inner][order], np.arange(len(route) + 1))
    routes = []
    for goes_round in (False, True):
        turns, places = _postponed(starts, later[is_inner][order], goes_round)
        routes.append(route[np.lexsort((turns, places, stages))])
    return min(routes, key=lambda each: int(legs_of(model, each).sum()))


def _binding(model: Model, route: Cities) -> Integers:
    """The places of the earlier and the later stop, for each precedence that holds on the route."""
    count, starts = len(model.is_optional), model.precedence_starts[LATER]
    later, later_city, earlier_city = model.precedences[starts[0] :].T
    stops = np.column_stack([np.arange(count).repeat(np.diff(starts)), later])
    places, cities = np.full((2, count), -1)
    places[model.nodes[route, STOP]] = np.arange(len(route))
    cities[model.nodes[route, STOP]] = model.nodes[route, CITY]
    wanted = np.column_stack([earlier_city, later_city])
    return places[stops][
        ((places[stops] >= 0) & ((wanted < 0) | (wanted == cities[stops]))).all(axis=1)
    ]


@kernel
def _postponed(starts: Integers, later: Integers, goes_round: bool) -> tuple[Integers, Integers]:
    """Each stop's turn in a topological order, and its new place.

    A stop that comes too early waits for the last of those before it. It then follows that at
    once or, if the route `goes_round`, when its own place comes again.
    """
    count = len(starts) - 1
    waiting, places = np.zeros(count, np.int64), np.arange(count)
    turns, queue, size = np.zeros(count, np.int64), np.empty(count, np.int64), 0
    for stop in later:
        waiting[stop] += 1
    for stop in range(count):
        queue[size] = stop
        size += waiting[stop] == 0
        if size == count:
            break
    turn = 0
    while turn < size:
        stop = queue[turn]
        turns[stop], turn = turn, turn + 1
        for other in later[starts[stop] : starts[stop + 1]]:
            wait = (other - places[stop]) % count if goes_round else 0
            places[other] = max(places[other], places[stop] + wait)
            waiting[other] -= 1
            if waiting[other] == 0:
                queue[size], size = other, size + 1
    return turns, places
