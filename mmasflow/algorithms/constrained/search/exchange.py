"""Exchanges of two or three legs that keep the order, found as Lin and Kernighan find them.

The exchange of three legs that reverses nothing is the path-preserving one of Gambardella and
Dorigo's HAS-SOP. It is the only one where costs differ by direction.
"""

from mmasflow.algorithms.constrained.search.model import EXIT, Model, leg
from mmasflow.algorithms.constrained.search.order import is_one_stage, may_reverse, may_swap
from mmasflow.algorithms.constrained.search.route import (
    AFTER,
    BEFORE,
    COST,
    LABEL,
    LINK,
    POINT,
    Route,
    at,
    cut,
    is_on_ring,
    join,
    relabel,
    turn,
)
from mmasflow.base.arrays import Integers
from mmasflow.base.jit.compiled import inline, unsigned, wide
from mmasflow.components.search.dont_look_bits import ActiveCities, push

# What an exchange does to the two stretches between its three legs.
SWAPS, TURNS_FIRST, TURNS_SECOND = 1, 2, 4


@inline
def _tail(stops: Integers, stop: int, side: int) -> int:
    """Of the leg on this side of a stop."""
    return stop if side == EXIT else at(stops, stop, BEFORE)


@inline
def _is_between(stops: Integers, a: int, b: int, c: int, side: int) -> bool:
    """Whether b is on the way from a to c, leaving each stop by this side."""
    low, label, high = at(stops, a, LABEL), at(stops, b, LABEL), at(stops, c, LABEL)
    if side != EXIT:
        low, high = high, low
    return low <= label <= high if low <= high else label >= low or label <= high


@inline
def improve_leg(
    model: Model, route: Route, active: ActiveCities, t1: int, side: int, breadth: int
) -> bool:
    """Make the first exchange found that shortens the route, and removes this leg of t1."""
    stops, legs = route.stops, model.legs
    t2, home = at(stops, t1, LINK + side), at(stops, t1, POINT + side)
    point2, tail1, tried = at(stops, t2, POINT + 1 - side), _tail(stops, t1, side), 0
    for rank in range(model.near.shape[1]):
        t3, gain = wide(model.near[unsigned(point2), rank]), at(stops, t1, COST + side)
        if t3 < 0 or tried == breadth or model.near_costs[unsigned(point2), rank] >= gain:
            break
        if not is_on_ring(stops, t3) or t3 == t2:
            continue
        tried += 1
        for turns in range(1 + model.is_reversible):
            side3 = side ^ turns
            gain1 = gain - leg(legs, point2, at(stops, t3, POINT + side3))
            t4, tail3 = at(stops, t3, LINK + side3), _tail(stops, t3, side3)
            if gain1 <= 0 or tail3 == tail1:
                continue
            gain1 += at(stops, t3, COST + side3)
            point4, tried_next = at(stops, t4, POINT + 1 - side3), 0
            # The rank -1 stands for closing up at once, with two legs exchanged.
            for rank4 in range(-turns, model.near.shape[1]):
                t5, sides = t1, 1
                if rank4 >= 0:
                    t5 = wide(model.near[unsigned(point4), unsigned(rank4)])
                    is_far = model.near_costs[unsigned(point4), unsigned(rank4)] >= gain1
                    if t5 < 0 or tried_next == breadth or is_far:
                        break
                    if not is_on_ring(stops, t5):
                        continue
                    tried_next += 1
                    if turns:
                        side5 = side if _is_between(stops, t2, t5, t4, side) else 1 - side
                    elif _is_between(stops, t2, t5, t3, side):
                        side5, sides = side, 1 + model.is_reversible
                    else:
                        continue
                else:
                    side5 = side
                for _ in range(sides):
                    tail5 = _tail(stops, t5, side5)
                    gain2 = gain1 - leg(legs, point4, at(stops, t5, POINT + side5))
                    if rank4 >= 0:
                        if gain2 > 0 and tail5 != tail1 and tail5 != tail3:
                            t6 = at(stops, t5, LINK + side5)
                            gain2 += at(stops, t5, COST + side5)
                            gain2 -= leg(legs, at(stops, t6, POINT + 1 - side5), home)
                        else:
                            gain2 = 0
                    if gain2 > 0:
                        tails = tail1, tail3, tail5
                        kind = _kind(stops, tails, (side, side3, side5))
                        if try_exchange(model, route, active, tails, kind):
                            return True
                    side5 = 1 - side5
    return False


@inline
def _sorted(stops: Integers, a: int, b: int, c: int) -> tuple[int, int, int]:
    if at(stops, a, LABEL) > at(stops, b, LABEL):
        a, b = b, a
    if at(stops, b, LABEL) > at(stops, c, LABEL):
        b, c = c, b
    if at(stops, a, LABEL) > at(stops, b, LABEL):
        a, b = b, a
    return a, b, c


@inline
def _kind(stops: Integers, tails: tuple[int, int, int], sides: tuple[int, int, int]) -> int:
    """Along the route, the legs' six ends are numbered from 0. It is enough to know the new
    partners of 0 and 5.
    """
    a, _, c = _sorted(stops, tails[0], tails[1], tails[2])
    after_first = before_last = 0
    for step in range(3):
        one, other = tails[step], tails[(step + 1) % 3]
        leaving = 2 * ((one != a) + (one == c)) + sides[step]
        joined = 2 * ((other != a) + (other == c)) + 1 - sides[(step + 1) % 3]
        if min(leaving, joined) == 0:
            after_first = leaving + joined
        if max(leaving, joined) == 5:
            before_last = leaving + joined - 5
    if after_first == 2:
        return TURNS_FIRST | TURNS_SECOND
    return SWAPS | TURNS_SECOND * (after_first == 4) | TURNS_FIRST * (before_last == 1)


@inline
def try_exchange(
    model: Model,
    route: Route,
    active: ActiveCities,
    tails: tuple[int, int, int],
    kind: int,
) -> bool:
    """Make it if the order allows. If the first and the last leg are the same, it has two legs."""
    stops, has_two = route.stops, tails[0] == tails[2]
    a, b, c = _sorted(stops, tails[0], tails[1], tails[2])
    kind = TURNS_FIRST if has_two else kind
    b = c if has_two else b
    first, second = at(stops, a, AFTER), at(stops, b, AFTER)
    if kind & SWAPS and not (
        is_one_stage(model, stops, first, c) and may_swap(model, stops, first, b, c)
    ):
        return False
    for flag, start, stop in ((TURNS_FIRST, first, b), (TURNS_SECOND, second, c)):
        if kind & flag and not (
            is_one_stage(model, stops, start, stop) and may_reverse(model, stops, start, stop)
        ):
            return False
    beyond, legs = at(stops, c, AFTER), 2 if has_two else 3
    for step in range(legs):
        push(active, tails[step])
        push(active, cut(route, tails[step]))
    for flag, start, stop in ((TURNS_FIRST, first, b), (TURNS_SECOND, second, c)):
        if kind & flag:
            turn(model.nodes, route, start, stop)
    one = (b, first) if kind & TURNS_FIRST else (first, b)
    other = (c, second) if kind & TURNS_SECOND else (second, c)
    if kind & SWAPS:
        one, other = other, one
    joins = (a, one[0]), (one[1], beyond if has_two else other[0]), (other[1], beyond)
    for step in range(legs):
        join(model.legs, route, joins[step][0], joins[step][1])
    if kind & SWAPS:
        _relabel_shorter(route, one, other)
    return True


@inline
def _relabel_shorter(route: Route, one: tuple[int, int], other: tuple[int, int]) -> None:
    early, late, count = one[0], other[0], 1
    while early != one[1] and late != other[1]:
        early, late, count = at(route.stops, early, AFTER), at(route.stops, late, AFTER), count + 1
    relabel(route, one[0] if early == one[1] else other[0], count)
