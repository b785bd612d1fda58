"""A tour with a direction, in two levels: any stretch is reversed in about sqrt(n) steps.

Cities lie in `order`, which is cut into segments. Reversing a long stretch splits two segments
and changes the offset and sign of those between; no city moves until the segments run out.

A small tour is flat: a pass over all its cities' keys is quicker than keeping segments. Both forms
give every city the same position, so a search makes the same moves on either.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from mmasflow.base.arrays import Array, Cities, Integers
from mmasflow.base.jit.compiled import NO_ALLOCATION, inline, narrow, unsigned, wide
from mmasflow.graph.graph import FIXED_COST, Graph, is_fixed
from mmasflow.graph.metric import distance

# `links` are the cities before and after, swapped in a segment whose sign is negative.
_CITY = np.dtype([("costs", "i8", 2), ("links", "i4", 2), ("segment", "i4"), ("index", "i4")])
_GROWTH = 8  # the segments are rebuilt when there are this many times as many as at first
LARGEST_FLAT = 4096  # cities
_BLOCK = 128  # keys come in whole blocks, which suits vector instructions


class OrientedTour(NamedTuple):
    cities: Array
    order: Cities
    spans: Cities  # each segment's slice of `order`
    offsets: Cities  # a city's position is its segment's offset + sign * index
    signs: Cities
    places: Cities  # the position of one of the segment's cities
    used: Integers  # the number of segments
    keys: Array  # of a flat tour: 2 x position, plus 1 unless the `links` are swapped


class FlatTour(OrientedTour):
    """As a type of its own it gets kernels with no segments in them."""


def is_flat(tour: OrientedTour) -> bool:
    return isinstance(tour, FlatTour)


@overload(is_flat, strict=False, jit_options={"forceinline": True, **NO_ALLOCATION})
def _compile_is_flat(tour: Any) -> Callable[[OrientedTour], bool]:
    answer = tour.instance_class is FlatTour
    return lambda tour: answer


def new_oriented_tour(n: int) -> OrientedTour:
    room = _GROWTH * (math.isqrt(n) // 2 + 1)
    offsets, signs, places = np.empty((3, room), np.int32)
    return (FlatTour if n <= LARGEST_FLAT else OrientedTour)(
        np.empty(n, _CITY),
        np.empty(n, np.int32),
        np.empty((room, 2), np.int32),
        offsets,
        signs,
        places,
        np.zeros(1, np.int64),
        np.empty(-(-n // _BLOCK) * _BLOCK if n <= LARGEST_FLAT else 0, np.uint16),
    )


@inline
def position(tour: OrientedTour, city: int) -> int:
    if is_flat(tour):
        return wide(tour.keys[unsigned(city)]) >> 1
    entry = tour.cities[unsigned(city)]
    segment = unsigned(entry.segment)
    return tour.offsets[segment] + tour.signs[segment] * entry.index


@inline
def step(tour: OrientedTour, city: int, forward: bool) -> tuple[int, int]:
    """The city after or before this one, and the cost of the edge to it."""
    entry = tour.cities[unsigned(city)]
    if is_flat(tour):
        side = unsigned((wide(tour.keys[unsigned(city)]) & 1 == 1) == forward)
    else:
        side = unsigned((tour.signs[unsigned(entry.segment)] > 0) == forward)
    return wide(entry.links[side]), entry.costs[side]


@inline
def steps_between(tour: OrientedTour, origin: int, target: int, forward: bool) -> int:
    """How far it is from one position to another, going one way."""
    steps = target - origin if forward else origin - target
    return steps + len(tour.order) if steps < 0 else steps


@inline
def neighbour(graph: Graph, city: int, rank: int) -> tuple[int, int]:
    """One of a city's neighbours, and the cost of the edge to it."""
    row, column = unsigned(city), unsigned(rank)
    return wide(graph.neighbours[row, column]), graph.neighbour_costs[row, column]


@inline
def _cut_evenly(tour: OrientedTour) -> None:
    n = len(tour.order)
    count = tour.used[0] = len(tour.signs) // _GROWTH
    for segment in range(count):
        start, stop = n * segment // count, n * (segment + 1) // count
        tour.offsets[segment], tour.signs[segment], tour.places[segment] = 0, 1, start
        tour.spans[segment, 0], tour.spans[segment, 1] = start, stop
        for index in range(start, stop):
            entry = tour.cities[unsigned(tour.order[unsigned(index)])]
            entry.segment, entry.index = segment, index


@inline
def load(tour: OrientedTour, graph: Graph, order: Cities) -> None:
    before = wide(order[len(order) - 1])
    for index in range(len(order)):
        city = tour.order[index] = wide(order[index])
        cost = FIXED_COST if is_fixed(graph, before, city) else distance(graph.metric, before, city)
        this, last = tour.cities[unsigned(city)], tour.cities[unsigned(before)]
        this.links[0], this.costs[0], last.links[1], last.costs[1] = before, cost, city, cost
        before = city
    if is_flat(tour):
        for index in range(len(order)):
            tour.keys[unsigned(order[index])] = 2 * index + 1
    else:
        _cut_evenly(tour)


@inline
def store(tour: OrientedTour, order: Cities) -> None:
    for city in range(len(order)):
        order[unsigned(position(tour, city))] = city


@inline
def _turn(tour: OrientedTour, city: int) -> None:
    entry = tour.cities[unsigned(city)]
    entry.links[0], entry.links[1] = entry.links[1], entry.links[0]
    entry.costs[0], entry.costs[1] = entry.costs[1], entry.costs[0]


@inline
def _rebuild(tour: OrientedTour) -> None:
    for segment in range(tour.used[0]):
        if tour.signs[segment] < 0:
            for index in range(tour.spans[segment, 0], tour.spans[segment, 1]):
                _turn(tour, tour.order[unsigned(index)])
    store(tour, tour.order)
    _cut_evenly(tour)


@inline
def _split(tour: OrientedTour, a: int, b: int) -> None:
    """Put two adjacent cities in different segments, by renaming the shorter side."""
    one, other, spans = tour.cities[a], tour.cities[b], tour.spans
    if one.segment != other.segment or abs(one.index - other.index) != 1:
        return
    old, new, cut = wide(one.segment), tour.used[0], max(one.index, other.index)
    tour.used[0] += 1
    tour.offsets[new], tour.signs[new] = tour.offsets[old], tour.signs[old]
    if cut - spans[old, 0] < spans[old, 1] - cut:
        spans[new, 0], spans[new, 1], spans[old, 0] = spans[old, 0], cut, cut
    else:
        spans[new, 0], spans[new, 1], spans[old, 1] = cut, spans[old, 1], cut
    for segment in (old, new):
        tour.places[segment] = tour.offsets[old] + tour.signs[old] * spans[segment, 0]
    for index in range(spans[new, 0], spans[new, 1]):
        tour.cities[unsigned(tour.order[unsigned(index)])].segment = new


@inline
def _reverse_segments(tour: OrientedTour, first: int, last: int) -> None:
    offsets, signs, places = tour.offsets, tour.signs, tour.places
    for s in range(tour.used[0]):
        offset, sign, place = offsets[s], signs[s], places[s]
        inside = (place >= first) & (place <= last)
        offsets[s] = narrow(first + last - offset) if inside else offset
        signs[s] = narrow(-sign) if inside else sign
        places[s] = narrow(first + last - place) if inside else place


@inline
def _reverse_keys(keys: Array, first: int, last: int) -> None:
    """Mirroring a key also turns its lowest bit."""
    low, width = np.uint16(2 * first), np.uint16(2 * (last - first) + 1)
    mirror = np.uint16(2 * (first + last) + 1)
    for city in range(len(keys)):
        key = keys[city]
        keys[city] = np.uint16(mirror - key) if np.uint16(key - low) <= width else key


@inline
def _reverse_cities(tour: OrientedTour, a: int, b: int) -> None:
    """Reverse from a to b, which share a segment."""
    ends = tour.cities[a].index, tour.cities[b].index
    low, high = min(ends), max(ends)
    for index in range(low, high + 1):
        city = tour.order[unsigned(index)]
        _turn(tour, city)
        tour.cities[unsigned(city)].index = low + high - index
    while low < high:
        i, j = unsigned(low), unsigned(high)
        tour.order[i], tour.order[j] = tour.order[j], tour.order[i]
        low, high = low + 1, high - 1


@inline
def flip(tour: OrientedTour, graph: Graph, t1: int, t2: int, t3: int, t4: int) -> None:
    """The 2-opt move: (t1, t2) and (t3, t4) give way to (t2, t3) and (t4, t1)."""
    if t2 == t4 or t1 == t3:
        return
    if not is_flat(tour) and tour.used[0] + 2 > len(tour.signs):
        _rebuild(tour)
    if step(tour, t1, True)[0] != t2:
        t1, t2, t3, t4 = t2, t1, t4, t3
    if position(tour, t2) > position(tour, t4):  # reverse the other side, which does not wrap
        t1, t2, t3, t4 = t4, t3, t2, t1
    if is_flat(tour):
        _reverse_keys(tour.keys, position(tour, t2), position(tour, t4))
    elif tour.cities[t2].segment == tour.cities[t4].segment:
        _reverse_cities(tour, t2, t4)
    else:
        _split(tour, t1, t2)
        _split(tour, t3, t4)
        _reverse_segments(tour, narrow(position(tour, t2)), narrow(position(tour, t4)))
    for a, left_a, b, left_b in ((t2, t1, t3, t4), (t4, t3, t1, t2)):
        cost = distance(graph.metric, a, b)
        for city, old, new in ((a, left_a, b), (b, left_b, a)):
            entry = tour.cities[unsigned(city)]
            side = unsigned(entry.links[0] != old)
            entry.links[side], entry.costs[side] = new, cost
