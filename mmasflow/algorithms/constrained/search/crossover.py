"""Nagata's edge assembly, for routes that may differ in their stops and nodes too.

A child is drafted as links between the ends of stops. The end 2s + side is that side of stop s.
"""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.constrained.search.ab_cycles import Cycles
from mmasflow.algorithms.constrained.search.model import (
    ENTRANCE,
    EXIT,
    MIRROR,
    PRIZE,
    Model,
    leg,
    of_node,
)
from mmasflow.algorithms.constrained.search.route import (
    ABSENT,
    AFTER,
    AVAILABLE,
    BEFORE,
    COLLECTED,
    COST,
    COUNT,
    FIRST,
    LABEL,
    LAST_LABEL,
    LENGTH,
    NODE,
    Route,
    at,
    join,
    put,
    save,
    set_node,
)
from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.jit.compiled import inline, unsigned, wide
from mmasflow.components.search.dont_look_bits import ActiveCities, push

NEAR_IN_MERGING = 10
FAR = 2**62


class Draft(NamedTuple):
    links: Cities  # for each end
    nodes: Cities  # for each stop, or -1
    rings: Cities  # for each stop, the number of its ring
    sizes: Integers  # of each ring, and a stop on it
    change: Integers  # of the length, and of the prize
    cycles: Cycles
    donor_nodes: Cities
    donor_links: Cities


def new_draft(count: int) -> Draft:
    cycles = Cycles(np.empty(0, np.int64), np.empty((0, 2), np.int64))
    links, nodes, rings = (np.empty(size, np.int32) for size in (2 * count, count, count))
    tables = np.empty((count, 2), np.int64), np.zeros(2, np.int64)
    return Draft(links, nodes, rings, *tables, cycles, nodes[:0], np.empty((0, 2), np.int32))


@inline
def _point(model: Model, draft: Draft, end: int) -> int:
    return of_node(model.nodes, wide(draft.nodes[unsigned(end >> 1)]), end & 1)


@inline
def _cost(model: Model, draft: Draft, a: int, b: int) -> int:
    return leg(model.legs, _point(model, draft, a), _point(model, draft, b))


@inline
def _free_end(draft: Draft, stop: int, other: int, side: int) -> int:
    """If both are free, it is the one by which the donor leads to the other stop, or this side."""
    if draft.links[2 * stop] < 0 and draft.links[2 * stop + 1] < 0:
        return 2 * stop + (side if draft.donor_links[stop, side] == other else 1 - side)
    return 2 * stop + (draft.links[2 * stop] >= 0)


@inline
def draft_child(model: Model, route: Route, draft: Draft, cycle: int, is_directed: bool) -> bool:
    """Swap the legs of one AB-cycle. It fails if the route no longer has one of them."""
    stops, links, nodes, cycles = route.stops, draft.links, draft.nodes, draft.cycles
    for stop in range(len(nodes)):
        nodes[stop] = at(stops, stop, NODE)
        links[2 * stop + ENTRANCE] = 2 * at(stops, stop, BEFORE) + EXIT
        links[2 * stop + EXIT] = 2 * at(stops, stop, AFTER) + ENTRANCE
    draft.change[0] = draft.change[1] = 0
    first, last = cycles.spans[cycle, 0], cycles.spans[cycle, 1]
    for place in range(first, last, 2):
        if not _unlink(route, draft, cycles.stops[place], cycles.stops[place + 1], is_directed):
            return False
    for place in range(first, last):
        _take_donors_node(model, draft, cycles.stops[place])
    for place in range(first + 1, last, 2):
        following = place + 1 if place + 1 < last else first
        if not _link(model, draft, cycles.stops[place], cycles.stops[following]):
            return False
    return True


@inline
def _unlink(route: Route, draft: Draft, a: int, b: int, is_directed: bool) -> bool:
    links = draft.links
    if a == b or draft.nodes[a] < 0:
        links[2 * a] = links[2 * a + 1] = -1
        return a == b and draft.nodes[a] < 0
    end = 2 * a + (links[2 * a + 1] >> 1 == b)
    if links[end] >> 1 != b or (is_directed and end == 2 * a):
        return False
    draft.change[0] -= at(route.stops, a, COST + (end & 1))
    links[links[end]], links[end] = -1, -1
    return True


@inline
def _take_donors_node(model: Model, draft: Draft, stop: int) -> None:
    """If the stop has lost both of its legs."""
    if draft.links[2 * stop] < 0 and draft.links[2 * stop + 1] < 0:
        for node, sign in ((draft.nodes[stop], -1), (draft.donor_nodes[stop], 1)):
            draft.change[1] += sign * of_node(model.nodes, wide(node), PRIZE) if node >= 0 else 0
        draft.nodes[stop] = draft.donor_nodes[stop]


@inline
def _link(model: Model, draft: Draft, a: int, b: int) -> bool:
    """The leg counts as no dearer than the donor's, as its stops may yet take the donor's nodes."""
    if a == b or min(draft.nodes[a], draft.nodes[b]) < 0:
        return a == b
    one, other = _free_end(draft, a, b, ENTRANCE), _free_end(draft, b, a, EXIT)
    draft.links[one], draft.links[other] = other, one
    side = ENTRANCE if draft.donor_links[a, ENTRANCE] == b else EXIT
    points = (
        of_node(model.nodes, wide(draft.donor_nodes[a]), side),
        of_node(model.nodes, wide(draft.donor_nodes[b]), 1 - side),
    )
    draft.change[0] += leg(model.legs, points[0], points[1])
    return True


@inline
def _label_ring(draft: Draft, stop: int, ring: int) -> int:
    end, size = 2 * stop, 0
    while draft.rings[unsigned(end >> 1)] != ring:
        draft.rings[unsigned(end >> 1)] = ring
        end, size = wide(draft.links[unsigned(end ^ 1)]), size + 1
    return size


@inline
def merge_rings(
    model: Model, draft: Draft, active: ActiveCities, most: float, is_directed: bool
) -> bool:
    """Join the smallest ring to a near one, until one is left or the length has risen by `most`."""
    links, rings, sizes, count = draft.links, draft.rings, draft.sizes, 0
    for stop in range(len(rings)):
        rings[stop] = -1
    for stop in range(len(rings)):
        if rings[stop] < 0 and draft.nodes[stop] >= 0:
            sizes[count, 0], sizes[count, 1] = _label_ring(draft, stop, count), stop
            count += 1
    for _ in range(count - 1):
        ring = 0
        for other in range(count):
            ring = other if sizes[other, 0] < sizes[ring, 0] else ring
        least, best, best_other, end = FAR, 0, 0, 2 * sizes[ring, 1]
        for _ in range(sizes[ring, 0]):
            a, b = end ^ 1, wide(links[end ^ 1])
            own, near, end = _cost(model, draft, a, b), unsigned(_point(model, draft, a)), b
            for rank in range(min(model.near.shape[1], NEAR_IN_MERGING)):
                stop = wide(model.near[near, rank])
                if stop < 0 or rings[stop] < 0 or rings[stop] == ring:
                    continue
                for c in range(2 * stop, 2 * stop + 2 - is_directed):
                    d = wide(links[c])
                    rise = _cost(model, draft, a, c) + _cost(model, draft, b, d)
                    rise -= own + _cost(model, draft, c, d)
                    if rise < least:
                        least, best, best_other = rise, a, c
        if least == FAR or draft.change[0] + least > most:
            return False
        a, b, c, d = best, wide(links[best]), best_other, wide(links[best_other])
        sizes[rings[c >> 1], 0] += _label_ring(draft, a >> 1, wide(rings[c >> 1]))
        links[a], links[c], links[b], links[d] = c, a, d, b
        draft.change[0], sizes[ring, 0] = draft.change[0] + least, FAR
    return count > 0


@inline
def adopt(model: Model, route: Route, draft: Draft, active: ActiveCities) -> bool:
    """Make the draft the route. It fails if a stop that has no mirror is passed backwards."""
    stops, totals, origin = route.stops, route.totals, route.totals[FIRST]
    for stop in range(len(draft.nodes)):
        if draft.nodes[stop] < 0 <= at(stops, stop, NODE):
            save(route, stop)
            put(stops, stop, NODE, AVAILABLE)
            put(stops, stop, LABEL, ABSENT)
    while draft.nodes[origin] < 0:
        origin = (origin + 1) % len(draft.nodes)
    totals[FIRST], totals[COUNT], totals[LENGTH], totals[COLLECTED] = origin, 0, 0, 0
    end, step = 2 * origin, LAST_LABEL // (len(draft.nodes) + 1)
    while True:
        stop, node = end >> 1, wide(draft.nodes[unsigned(end >> 1)])
        before, after = draft.links[unsigned(end)] >> 1, draft.links[unsigned(end ^ 1)] >> 1
        was = at(stops, stop, BEFORE + (end & 1)), at(stops, stop, AFTER - (end & 1))
        if node != at(stops, stop, NODE) or was != (before, after):
            push(active, stop)
        node = of_node(model.nodes, node, MIRROR) if end & 1 else node
        if node < 0:
            return False
        set_node(model.nodes, route, stop, node)
        put(stops, stop, LABEL, totals[COUNT] * step)
        put(stops, stop, AFTER, after)
        end = wide(draft.links[unsigned(end ^ 1)])
        if end >> 1 == origin:
            break
    for _ in range(totals[COUNT]):
        join(model.legs, route, origin, at(stops, origin, AFTER))
        origin = at(stops, origin, AFTER)
    return True
