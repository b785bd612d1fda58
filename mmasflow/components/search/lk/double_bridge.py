"""Kicks: an ant walks from a city, makes a double bridge on its way, repairs, and may undo it."""

from typing import NamedTuple

from mmasflow.base.arrays import Cities
from mmasflow.base.jit.compiled import inline, lean_kernel, unsigned, wide
from mmasflow.base.randomness import Stream, below
from mmasflow.components.search.dont_look_bits import push
from mmasflow.components.search.lk.chains import Workspace, logged_exchange
from mmasflow.components.search.lk.linked_tour import (
    END_AT,
    ENDS,
    MATES,
    Tour,
    are_linked,
    edge_cost,
    exchange,
    flatten_if_crowded,
    link,
    link_cost,
    plan,
    side_of,
    sort_cuts,
)
from mmasflow.components.search.lk.repair import repair, take_back
from mmasflow.components.search.lk.steps import LOCKED
from mmasflow.components.search.lk.undo import CITY, copy_segments
from mmasflow.graph.graph import Graph

TABLE_WIDTH = 16
LONGEST_WALK = 60  # steps between two cuts


class Kicks(NamedTuple):
    """The ants of one call."""

    step_table: Cities  # each city's candidates, repeated in proportion to their weight
    starts: Cities  # one for each ant
    stream: Stream


@inline
def _plan_double_bridge(tour: Tour, graph: Graph, kicks: Kicks, city: int) -> int:
    """Returns the gain, which is seldom positive, or LOCKED if the walk found no four edges."""
    move, steps = tour.move, 1 + below(kicks.stream, LONGEST_WALK)
    for cut in range(4):
        for _ in range(steps if cut else 0):
            city = wide(
                kicks.step_table[unsigned(city), unsigned(below(kicks.stream, TABLE_WIDTH))]
            )
        side = int(link_cost(tour, city, 1) > link_cost(tour, city, 0))
        if below(kicks.stream, 4) == 0 and link_cost(tour, city, 1 - side) > LOCKED:
            side = 1 - side
        if link_cost(tour, city, side) < LOCKED:
            return LOCKED
        move[ENDS, 2 * cut], move[ENDS, 2 * cut + 1] = city, link(tour, city, side)
    if not sort_cuts(tour, 4):
        return LOCKED
    gain = 0
    for cut in range(4):  # A B C D becomes A D C B: no stretch turns round
        end, mate = move[END_AT, 2 * cut], move[END_AT, (2 * cut + 5) % 8]
        move[MATES, end], move[MATES, mate] = mate, end
        city = move[ENDS, end]
        gain += link_cost(tour, city, side_of(tour, city, move[ENDS, end ^ 1]))
        gain -= edge_cost(graph, city, move[ENDS, mate])
    return gain if plan(tour, 4) else LOCKED


@inline
def _adopt(workspace: Workspace, source: Cities) -> bool:
    """Make the tour the source of later ants. Says whether that changed anything."""
    changed = False
    for slot in range(workspace.undo.size[0]):
        city = workspace.undo.entries[slot, CITY]
        for side in range(2):
            changed |= not are_linked(workspace.tour, city, wide(source[city, side]))
        source[city, 0], source[city, 1] = (
            link(workspace.tour, city, 0),
            link(workspace.tour, city, 1),
        )
    return changed


@lean_kernel
def kick_and_repair(workspace: Workspace, source: Cities, kicks: Kicks) -> None:
    """`source` is a copy of the loaded tour's links, and is kept so."""
    tour, undo = workspace.tour, workspace.undo
    for ant in range(len(kicks.starts)):
        flatten_if_crowded(tour, 0)
        gain = _plan_double_bridge(tour, workspace.graph, kicks, wide(kicks.starts[ant]))
        if gain == LOCKED:
            continue
        undo.size[0] = 0
        copy_segments(tour.segments, undo.segments[1])
        logged_exchange(tour, workspace.graph, undo, 4)
        for end in range(8):
            push(workspace.active, tour.move[ENDS, end])
        gain, flattened = repair(workspace, source, gain)
        if gain < 0 or not _adopt(workspace, source):
            take_back(workspace, flattened)


@lean_kernel
def kick(tour: Tour, graph: Graph, kicks: Kicks) -> None:
    """Make each ant's double bridge, and leave the repair to a search called from Python."""
    for ant in range(len(kicks.starts)):
        if _plan_double_bridge(tour, graph, kicks, wide(kicks.starts[ant])) != LOCKED:
            exchange(tour, graph, 4)
            flatten_if_crowded(tour, 0)
