"""Laying an ant's path into a tour, repairing around it, and taking it all back."""

import numpy as np

from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.jit.compiled import inline, lean_kernel, wide
from mmasflow.components.search.dont_look_bits import pop, push
from mmasflow.components.search.lk.chains import Workspace, logged_exchange
from mmasflow.components.search.lk.linked_tour import (
    ENDS,
    MATES,
    are_linked,
    edge_cost,
    flatten_if_crowded,
    link,
    link_cost,
    onward,
    plan,
    side_of,
)
from mmasflow.components.search.lk.repair import SLACK, repair, take_back
from mmasflow.components.search.lk.steps import LOCKED
from mmasflow.components.search.lk.undo import CITY, copy_segments
from mmasflow.graph.metric import distance

OFFER, GAIN, IS_ADDED, ONE, OTHER = range(5)  # the columns of `Offers`
Offers = Integers  # a row for each edge that an offer changes; an offer's rows are together


def try_edits(workspace: Workspace, source: Cities, paths: Cities, cities: Cities) -> Offers:
    """Each ant that leaves another tour, and no longer one, is an offer. `source` has its links."""
    found, done = [], 0
    while done < len(paths):
        offers = np.empty((3 * len(workspace.undo.entries), 5), np.int64)
        done, size = _try_ants(workspace, source, paths, cities, done, offers)
        found.append(offers[:size].copy())
    return np.concatenate(found)


@inline
def _gain_of_move(workspace: Workspace, k: int) -> int:
    """LOCKED if it cuts a fixed edge, or goes against the direction of travel."""
    tour, graph, gain = workspace.tour, workspace.graph, 0
    for end in range(2 * k):
        city, mate = tour.move[ENDS, end], tour.move[MATES, end]
        if end & 1:
            removed = link_cost(tour, city, side_of(tour, city, tour.move[ENDS, end - 1]))
            if removed < LOCKED:
                return LOCKED
            gain += removed
        if end < mate:
            if distance(graph.metric, city, tour.move[ENDS, mate]) >= graph.metric.infinite_cost:
                return LOCKED
            gain -= edge_cost(graph, city, tour.move[ENDS, mate])
    return gain


@inline
def _lay(workspace: Workspace, source: Cities, paths: Cities, ant: int) -> tuple[int, bool]:
    """Move the path's cities behind its first, a stretch of the tour at a time.

    Gives the gain, and whether the tour was flattened.
    """
    tour, undo, size = workspace.tour, workspace.undo, 0
    while size < paths.shape[1] and paths[ant, size] >= 0:
        size += 1
    if size < 2:
        return 0, False
    at, step, total, flattened = wide(paths[ant, 0]), 1, 0, False
    ahead = wide(paths[ant, 1] if are_linked(tour, at, wide(paths[ant, 1])) else source[at, 1])
    ahead = ahead if are_linked(tour, at, ahead) else link(tour, at, 1)
    while step < size and undo.size[0] < len(undo.entries) // 2:
        first = last = wide(paths[ant, step])
        step += 1
        if first == ahead:
            at, ahead = first, onward(tour, at, first)
            continue
        after = link(tour, first, 1)
        if step < size and paths[ant, step] == link(tour, first, 0):
            after = link(tour, first, 0)
        before = onward(tour, after, first)
        while step < size and paths[ant, step] == after:
            last, after, step = after, onward(tour, last, after), step + 1
        for end, city in enumerate((at, ahead, first, before, last, after)):
            tour.move[ENDS, end] = city
        k = 2 if last == ahead else 3  # a stretch that leads back to the ant only turns round
        for end, mate in enumerate((2, 3, 0, 1, 0, 0) if k == 2 else (2, 4, 0, 5, 1, 3)):
            tour.move[MATES, end] = mate
        gain = _gain_of_move(workspace, k)
        if gain == LOCKED or not plan(tour, k):
            break
        logged_exchange(tour, workspace.graph, undo, k)
        flattened |= flatten_if_crowded(tour, SLACK)
        total, at, ahead = total + gain, last, before if k == 2 else ahead
    return total, flattened


@lean_kernel
def lay_all(workspace: Workspace, source: Cities, paths: Cities) -> None:
    for ant in range(len(paths)):
        workspace.undo.size[0] = 0
        _lay(workspace, source, paths, ant)


@inline
def _activate_changed(workspace: Workspace) -> None:
    for slot in range(workspace.undo.size[0]):
        push(workspace.active, workspace.undo.entries[slot, CITY])


@lean_kernel
def _try_ants(
    workspace: Workspace, source: Cities, paths: Cities, cities: Cities, first: int, offers: Offers
) -> tuple[int, int]:
    """From ant `first`, while `offers` has room. Gives the next ant, and the rows written."""
    tour, undo, size = workspace.tour, workspace.undo, 0
    for ant in range(first, len(paths)):
        if size + 2 * len(undo.entries) > len(offers):
            return ant, size
        undo.size[0] = 0
        copy_segments(tour.segments, undo.segments[1])
        gain, flattened = _lay(workspace, source, paths, ant)
        if cities.shape[1] == 0:
            _activate_changed(workspace)
        for column in range(cities.shape[1]):
            if cities[ant, column] >= 0:
                push(workspace.active, wide(cities[ant, column]))
        gain, flattened_since = repair(workspace, source, gain)
        if gain >= 0:
            _activate_changed(workspace)  # which lists each once
        city = pop(workspace.active)
        while city >= 0:
            for side in range(2):
                old, new = wide(source[city, side]), link(tour, city, side)
                is_lost = not are_linked(tour, city, old)
                is_new = new != source[city, 0] and new != source[city, 1]
                for is_added, (other, counts) in enumerate(((old, is_lost), (new, is_new))):
                    if counts and city < other:
                        for column, value in enumerate((ant, gain, is_added, city, other)):
                            offers[size, column] = value
                        size += 1
            city = pop(workspace.active)
        take_back(workspace, flattened or flattened_since)
    return len(paths), size
