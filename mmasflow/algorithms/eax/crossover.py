"""A tour takes over edges from a donor, wherever that pays.

Each AB-cycle that scores above 0 is applied, and the subtours that it leaves are reconnected. If
that costs too much, further cycles are added to join them. Late on, whole components are tried
too. A change is kept if its gain outweighs
the edge entropy that the population loses by it. Unlike in Nagata and Kobayashi's algorithm, one
pairing keeps every such change, so its cost follows the edges that differ.
"""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.eax.ab_cycles import (
    MOST_CUTS,
    Cycles,
    Walk,
    city_at,
    edge_at,
    find_cycles,
    new_cycles,
    new_walk,
    still_fits,
)
from mmasflow.algorithms.eax.components import Components, find_components, new_components
from mmasflow.algorithms.eax.e_sets import (
    MOST_COMBINED,
    WINDOW,
    ESet,
    count_subtours,
    extend,
    new_e_set,
    rank_cycles,
)
from mmasflow.algorithms.eax.edges import EdgeTable, Tour, find_edge, other_end, position_of
from mmasflow.algorithms.eax.pieces import Pieces, add_cut, join, new_pieces, reorder
from mmasflow.algorithms.eax.reconnection import CheapReconnections, find_reconnection
from mmasflow.base.arrays import Array, Integers
from mmasflow.base.jit.compiled import inline, lean_kernel, unsigned, wide
from mmasflow.base.randomness import Stream
from mmasflow.graph.graph import Graph

_EDIT = np.dtype([("city", "i4"), ("edge", "i4"), ("is_added", "i4")])


class Scratch(NamedTuple):
    walk: Walk
    found: Cycles
    e_set: ESet
    components: Components
    pieces: Pieces
    edits: Array  # of the change in hand
    edit_count: Integers


def new_scratch(n: int, stream: Stream) -> Scratch:
    edits, count = np.empty(6 * MOST_CUTS, _EDIT), np.zeros(1, np.int64)
    return Scratch(
        new_walk(n, stream),
        new_cycles(n),
        new_e_set(),
        new_components(n),
        new_pieces(n),
        edits,
        count,
    )


@inline
def _set_edge(table: EdgeTable, tour: Tour, city: int, edge: int, is_added: bool) -> float:
    """Add or remove an edge, and give the entropy lost."""
    old, new = (-1, edge) if is_added else (edge, -1)
    for end in (unsigned(city), unsigned(other_end(table, edge, city))):
        tour.edges[end, unsigned(tour.edges[end, 0] != old)] = new
    familiarity = table.edges[unsigned(edge)].familiarity
    return familiarity if is_added else -familiarity


@inline
def _edit(
    table: EdgeTable, tour: Tour, scratch: Scratch, city: int, edge: int, is_added: bool
) -> float:
    edit = scratch.edits[unsigned(scratch.edit_count[0])]
    edit.city, edit.edge, edit.is_added = city, edge, is_added
    scratch.edit_count[0] += 1
    return _set_edge(table, tour, city, edge, is_added)


@inline
def _keep(table: EdgeTable, tour: Tour, scratch: Scratch, of_cycles: int) -> None:
    """Only after the edits `of_cycles` may an edge be removed for the second time."""
    pieces, edits, n = scratch.pieces, scratch.edits, len(tour.order)
    pieces.used[0] = 0
    for i in range(scratch.edit_count[0]):
        a = wide(edits[i].city)
        b = other_end(table, wide(edits[i].edge), a)
        apart = abs(position_of(tour, a) - position_of(tour, b))
        is_cut = not edits[i].is_added and (apart == 1 or apart == n - 1)
        for earlier in range(i if is_cut and i >= of_cycles else 0):
            is_cut &= edits[earlier].edge != edits[i].edge
        if is_cut:
            add_cut(pieces, tour, a, b)
    reorder(pieces, table, tour)


@inline
def _try_e_set(
    table: EdgeTable,
    tour: Tour,
    graph: Graph,
    cheap: CheapReconnections,
    scratch: Scratch,
    subtours: int,
) -> int:
    """Apply the E-set and reconnect. Gives the gain if that is kept, and otherwise -1."""
    found, e_set, gain, loss, weight = scratch.found, scratch.e_set, 0, 0.0, 0.0
    scratch.edit_count[0] = 0
    for member in range(e_set.size[0]):
        cycle = found.cycles[e_set.members[member]]
        gain, weight = gain + cycle.gain, weight + cycle.weight * 2 * cycle.size
        for parity in range(2):
            for step in range(cycle.start + parity, cycle.start + 2 * cycle.size, 2):
                loss += _edit(
                    table, tour, scratch, city_at(found, step), edge_at(found, step), parity == 1
                )
    of_cycles = scratch.edit_count[0]
    weight /= of_cycles
    while subtours > 1 and table.size[0] + 2 <= len(table.edges):
        least = int(max(weight * loss, 0.0)) - gain - (loss < 0)
        extra, u, v, at_u, at_v = find_reconnection(
            table, tour, graph, scratch.pieces, cheap, least
        )
        if u < 0:
            break
        x, y = other_end(table, at_u, u), other_end(table, at_v, v)
        between, closing = find_edge(table, graph, u, v), find_edge(table, graph, x, y)
        for i, (city, edge) in enumerate(((u, at_u), (v, at_v), (u, between), (x, closing))):
            loss += _edit(table, tour, scratch, city, edge, i >= 2)
        gain += extra
        subtours -= join(scratch.pieces, tour, u, v)
    if subtours == 1 and gain >= 0 and gain > weight * loss:
        _keep(table, tour, scratch, of_cycles)
        return gain
    for i in range(scratch.edit_count[0] - 1, -1, -1):
        edit = scratch.edits[i]
        _set_edge(table, tour, wide(edit.city), wide(edit.edge), edit.is_added == 0)
    return -1


@inline
def _try_cycle(
    table: EdgeTable,
    tour: Tour,
    graph: Graph,
    cheap: CheapReconnections,
    scratch: Scratch,
    ranked: int,
    most_cycles: int,
) -> int:
    """Try the E-set's one cycle, and then with more and more others. Gives the gain."""
    e_set, found, pieces = scratch.e_set, scratch.found, scratch.pieces
    subtours = count_subtours(e_set, found, tour, pieces)
    if subtours > 1 and found.cycles[e_set.members[0]].gain == 0:
        return 0
    while subtours:
        gain = _try_e_set(table, tour, graph, cheap, scratch, subtours)
        if gain >= 0 or subtours == 1 or e_set.size[0] >= most_cycles:
            return max(gain, 0)
        if scratch.edit_count[0] > 2 * pieces.used[0]:  # reconnections have joined some pieces
            count_subtours(e_set, found, tour, pieces)
        subtours = extend(e_set, found, ranked, tour, pieces, subtours)
    return 0


@inline
def _try_components(
    table: EdgeTable,
    tour: Tour,
    graph: Graph,
    cheap: CheapReconnections,
    scratch: Scratch,
    count: int,
) -> int:
    """Try each component of several cycles that gains. Gives the gain."""
    components, found, e_set, total = scratch.components, scratch.found, scratch.e_set, 0
    find_components(components, found, count, tour)
    for first in range(count):
        if components.firsts[first] != first or components.following[first] < 0:
            continue
        cycle, gain, cuts, e_set.size[0] = first, 0, 0, 0
        while cycle >= 0 and cuts + found.cycles[cycle].size <= MOST_CUTS:
            if still_fits(found, tour, cycle):
                gain, cuts = gain + found.cycles[cycle].gain, cuts + found.cycles[cycle].size
                e_set.members[e_set.size[0]] = cycle
                e_set.size[0] += 1
            cycle = wide(components.following[cycle])
        if cycle < 0 and gain > 0:
            subtours = count_subtours(e_set, found, tour, scratch.pieces)
            total += max(0, _try_e_set(table, tour, graph, cheap, scratch, subtours))
    return total


@lean_kernel
def cross(
    table: EdgeTable,
    tours: Tour,
    graph: Graph,
    cheap: CheapReconnections,
    scratch: Scratch,
    pairings: Integers,
    weight: float,
    most_cycles: int,
    tries_components: bool,
    costs: Integers,
) -> int:
    """Run each pairing of a member and its donor, and lower `costs`. Gives the cycles found."""
    found, e_set, total = scratch.found, scratch.e_set, 0
    for pairing in range(len(pairings)):
        member, donor = pairings[pairing, 0], pairings[pairing, 1]
        tour = Tour(tours.edges[member], tours.order[member], tours.position[member])
        count = find_cycles(scratch.walk, table, tour.edges, tours.edges[donor], found, weight)
        windows = max(1, count // WINDOW)
        for window in range(windows):
            first, stop = count * window // windows, count * (window + 1) // windows
            rank_cycles(e_set, found, first, stop)
            for rank in range(stop - first):
                cycle = wide(e_set.ranking[rank])
                if found.cycles[cycle].score < 0:
                    break
                if found.cycles[cycle].size <= MOST_COMBINED and still_fits(found, tour, cycle):
                    e_set.members[0], e_set.size[0] = cycle, 1
                    costs[member] -= _try_cycle(
                        table, tour, graph, cheap, scratch, stop - first, most_cycles
                    )
        if tries_components:
            costs[member] -= _try_components(table, tour, graph, cheap, scratch, count)
        total += count
    return total
