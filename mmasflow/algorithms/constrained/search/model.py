"""A problem with constraints, as the kernels see it."""

from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Flags, Integers
from mmasflow.base.jit.compiled import inline, kernel, lean_kernel, unsigned
from mmasflow.graph.metric import CEIL_2D, Metric, distance, plane_cost

# A node has two sides, and each is a point of the metric. These are the columns of `Model.nodes`.
ENTRANCE, EXIT = 0, 1
STOP, MIRROR, CITY, PRIZE, FIRST_STAGE, LAST_STAGE = range(2, 8)
# The columns of `Model.precedences`. A city of -1 is any city of its stop.
OTHER_STOP, OTHER_CITY, OWN_CITY = range(3)
EARLIER, LATER = 0, 1
NO_LIMIT = 2**62


class Legs(NamedTuple):
    """The costs between points. One that is missing costs `missing` or more."""

    table: Integers  # if it is not empty, by the exit less `first_exit`, and by the entrance
    first_exit: int  # 0 unless the costs differ by direction
    missing: int
    metric: Metric


class Model(NamedTuple):
    """The stops and nodes are those of `Stops`."""

    legs: Legs
    nodes: Integers
    starts: Integers
    is_optional: Flags
    precedence_starts: Integers  # a row for the stops that come earlier, and one for the later
    precedences: Cities
    near: Cities  # for each point, the nearest stops in rising order, and then -1
    near_costs: Integers
    is_anchored: bool
    is_reversible: bool  # whether a stretch costs the same backwards
    has_stages: bool
    has_optional: bool
    may_reverse_all: bool  # whether no stretch needs a look before it is reversed


@inline
def of_node(nodes: Integers, node: int, column: int) -> int:
    return nodes[unsigned(node), unsigned(column)]


@inline
def leg(legs: Legs, a: int, b: int) -> int:
    """Between two points, in either order."""
    if len(legs.table):
        return legs.table[unsigned(max(a, b) - legs.first_exit), unsigned(min(a, b))]
    if legs.metric.kind > CEIL_2D:
        return _any_leg(legs.metric, a, b)
    i, j, points = unsigned(a), unsigned(b), legs.metric.points
    return plane_cost(legs.metric.kind, points[i, 0] - points[j, 0], points[i, 1] - points[j, 1])


@lean_kernel
def _any_leg(metric: Metric, a: int, b: int) -> int:
    """It is called and not copied, as the code of every metric would be compiled at each use."""
    return distance(metric, a, b)


def legs_of(model: Model, route: Cities) -> Integers:
    """The cost out of each node, and at last back to the first."""
    return leg_costs(
        model.legs, model.nodes[route, EXIT], np.roll(model.nodes[route, ENTRANCE], -1)
    )


@kernel
def leg_costs(legs: Legs, exits: Integers, entrances: Integers) -> Integers:
    costs = np.empty(len(exits), np.int64)
    for i in range(len(exits)):
        costs[i] = leg(legs, exits[i], entrances[i])
    return costs
