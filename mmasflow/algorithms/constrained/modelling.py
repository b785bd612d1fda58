"""From a problem's stops and costs to the `Model` that the kernels work on."""

import numpy as np

from mmasflow.algorithms.constrained.closure import possible_arcs, reduced_and_closed
from mmasflow.algorithms.constrained.neighbours import Neighbours
from mmasflow.algorithms.constrained.search.model import (
    CITY,
    ENTRANCE,
    EXIT,
    FIRST_STAGE,
    LAST_STAGE,
    MIRROR,
    PRIZE,
    STOP,
    Legs,
    Model,
)
from mmasflow.algorithms.constrained.stops import ANY_CITY, Stops
from mmasflow.algorithms.constrained.whole_costs import WholeCosts
from mmasflow.base.arrays import Cities, Flags, Integers
from mmasflow.graph.metric import CEIL_2D, DIRECTED, Metric, distances
from mmasflow.graph.potentials import refined

# With more points than these, legs are priced as they are needed.
LARGEST_TABLE, LARGEST_PLANE_TABLE = 2001, 1100
NEAR, NEAR_IF_OPTIONAL = 16, 24
POTENTIAL_PASSES = 3


def model_of(stops: Stops, costs: WholeCosts, near: int | None = None) -> Model:
    nodes, legs, pairs = _nodes(stops, costs), _legs(costs), stops.precedences()
    is_possible = None
    if len(legs.table) and not stops.has_choices:
        reduced, is_before = reduced_and_closed(pairs[:, ::2], stops.count)
        is_possible = possible_arcs(reduced, is_before, stops.ends is not None)
        pairs = np.insert(reduced, [1, 2], ANY_CITY, axis=1)
        if legs.first_exit and stops.constraints.prizes is None:
            _take_off_potentials(legs, nodes, is_possible)
    count = near or (NEAR_IF_OPTIONAL if stops.is_optional.any() else NEAR)
    neighbours = Neighbours(nodes, costs.metric, legs, costs.size, is_possible)
    has_stages = stops.constraints.stages is not None
    return Model(
        legs,
        nodes,
        stops.starts,
        stops.is_optional,
        *_by_stop(pairs, stops.count),
        *neighbours.lists(count, costs.is_reversible, stops.ends is not None),
        is_anchored=stops.ends is not None,
        is_reversible=costs.is_reversible,
        has_stages=has_stages,
        has_optional=bool(stops.is_optional.any()),
        may_reverse_all=not len(pairs) and bool((stops.mirror[bool(stops.ends) :] >= 0).all()),
    )


def _nodes(stops: Stops, costs: WholeCosts) -> Integers:
    nodes, stages = (
        np.empty((len(stops.stop), 8), np.int64),
        np.append(stops.constraints.stage_of, 0),
    )
    nodes[:, ENTRANCE], nodes[:, EXIT] = costs.sides(stops.first, stops.last, stops.is_flipped)
    nodes[:, STOP], nodes[:, MIRROR], nodes[:, CITY] = stops.stop, stops.mirror, stops.first
    nodes[:, FIRST_STAGE], nodes[:, LAST_STAGE] = stages[stops.first], stages[stops.last]
    nodes[:, PRIZE] = costs.prizes[stops.first]
    nodes[: len(stops.paths), PRIZE] = 0  # every route has them
    if stops.ends:
        nodes[0, [FIRST_STAGE, LAST_STAGE]] = 0
    return nodes


def _legs(costs: WholeCosts) -> Legs:
    metric, table = costs.metric, np.empty((0, 0), np.int64)
    first_exit = costs.size // 2 if metric.kind == DIRECTED else 0
    side = costs.size - first_exit
    if side <= (LARGEST_PLANE_TABLE if metric.kind <= CEIL_2D else LARGEST_TABLE):
        exits, entrances = np.indices((side, side), np.int32).reshape(2, -1)
        table = distances(metric, exits + first_exit, entrances).reshape(side, side)
        np.fill_diagonal(table, 0)
    return Legs(table, first_exit, costs.missing, Metric(*metric))


def _take_off_potentials(legs: Legs, nodes: Integers, is_possible: Flags) -> None:
    """What every route pays at a stop would only mislead the lists of the nearest stops."""
    count = len(nodes)
    cells = np.ix_(nodes[:, EXIT] - legs.first_exit, nodes[:, ENTRANCE])
    table = legs.table[cells]
    costs = np.where(is_possible & (table < legs.missing), table, np.inf)
    if count <= NEAR or np.isinf([costs.min(axis=0), costs.min(axis=1)]).any():
        return
    leaving = costs.min(axis=1)
    potentials = np.append(leaving, (costs - leaving[:, None]).min(axis=0))
    for _ in range(POTENTIAL_PASSES):
        reduced = costs - potentials[:count, None] - potentials[count:]
        limits = [np.partition(reduced, NEAR, axis).take([NEAR], axis) for axis in (0, 1)]
        a, b = np.nonzero((reduced <= np.maximum(*limits)) & (costs < np.inf))
        edges = np.column_stack([a, b + count]).astype(np.int32)
        potentials = refined(edges, costs[a, b], potentials, np.arange(2 * count) < count)
    entering = np.rint(potentials[count:])
    leaving = (costs - entering).min(axis=1)
    reduced = table - (leaving[:, None] + entering).astype(np.int64)
    legs.table[cells] = np.where(table < legs.missing, reduced, table)


def _by_stop(pairs: Cities, count: int) -> tuple[Integers, Cities]:
    """Each precedence twice: under its later stop, and under its earlier one."""
    owners = np.append(pairs[:, 2], pairs[:, 0] + count)
    rows = np.vstack([pairs[:, [0, 1, 3]], pairs[:, [2, 3, 1]]])
    order = np.argsort(owners, kind="stable")
    starts = np.searchsorted(owners[order], np.arange(2 * count + 1))
    return np.stack([starts[: count + 1], starts[count:]]), np.ascontiguousarray(
        rows[order], np.int32
    )
