"""Kicks: an ant walks from a city, makes a double bridge on its way, repairs, and may undo it."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.trail_shares import TrailShares, shares_of
from mmasflow.base.arrays import Cities, Floats
from mmasflow.base.jit.compiled import inline, kernel, lean_kernel, unsigned, wide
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
WEAK_TRAIL_EFFORT = 4  # the extra ants that an edge with no trail draws, against a settled one
LONGEST_WALK = 60  # steps between two cuts


class Kicks(NamedTuple):
    """The ants of one call."""

    step_table: Cities  # each city's candidates, repeated in proportion to their weight
    starts: Cities  # one for each ant
    stream: Stream


def make_step_table(graph: Graph, trails: TrailShares, alpha: float, beta: float) -> Cities:
    """A candidate's weight is (1 + its share of the trails)^alpha / distance^beta."""
    costs = np.maximum(graph.neighbour_costs, 1).astype(np.float32)
    weights = (1 + shares_of(trails, graph.neighbours)) ** alpha * (costs[:, :1] / costs) ** beta
    weights[graph.neighbour_costs >= graph.metric.infinite_cost] = 0
    return _fill_step_table(graph.neighbours, weights.astype(np.float64))


@kernel
def _fill_step_table(neighbours: Cities, weights: Floats) -> Cities:
    step_table = np.empty((len(neighbours), TABLE_WIDTH), np.int32)
    for city in range(len(neighbours)):
        total = 0.0
        for rank in range(weights.shape[1]):
            total += weights[city, rank]
        rank, reached = 0, weights[city, 0]
        for slot in range(TABLE_WIDTH):
            while reached < total * (slot + 0.5) / TABLE_WIDTH:
                rank += 1
                reached += weights[city, rank]
            step_table[city, slot] = neighbours[city, rank]
    return step_table


def choose_starts(
    graph: Graph, trails: TrailShares, links: Cities, costs: np.ndarray, alpha: float, draws: Floats
) -> Cities:
    """Cities in proportion to the effort they deserve: for long edges, and for weak trails."""
    movable = costs > LOCKED
    cheap = graph.neighbour_costs[:, min(1, graph.neighbours.shape[1] - 1)] * graph.precision
    plain = costs - graph.penalties[:, None] - graph.penalties[links]
    excess = np.where(movable, np.maximum(plain - cheap[:, None], 0), 0).astype(np.float64)
    effort = excess / (excess.mean() or 1.0) + 1.0
    weakness = 1 - shares_of(trails, links)
    effort *= movable * (1 + WEAK_TRAIL_EFFORT * weakness) ** min(alpha, 8)
    reach = np.cumsum(effort[:, 0] + effort[:, 1])
    return np.searchsorted(reach[:-1], draws * reach[-1], side="right").astype(np.int32)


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
