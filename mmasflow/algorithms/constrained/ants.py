"""An ant's walk under constraints: at each step it chooses among the nodes that they allow."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.constrained.search.model import (
    CITY,
    EARLIER,
    ENTRANCE,
    EXIT,
    FIRST_STAGE,
    LAST_STAGE,
    LATER,
    NO_LIMIT,
    OTHER_CITY,
    OTHER_STOP,
    OWN_CITY,
    PRIZE,
    STOP,
    Model,
    leg,
    of_node,
)
from mmasflow.algorithms.constrained.search.order import holds_for, precedences_of
from mmasflow.base.arrays import Cities, Floats, Integers
from mmasflow.base.jit.compiled import inline, kernel, wide
from mmasflow.base.randomness import Stream, uniform
from mmasflow.components.construction.protocol import TrailSnapshot

HEAVIEST = 1e200
# A prize that is worth far more than so many least costs appeals as a required stop does.
USUAL_WORTH = 100


class Senses(NamedTuple):
    """What an ant goes by, beside the trails. Those are between rows, as `Visits` numbers them."""

    exits: Cities  # for each node, where its trails begin; -1 for the hub
    stop_of: Cities  # for each row
    deadlines: Integers  # a row for each required stop, in rising order: its last stage, and itself
    alpha: float
    beta: float
    q0: float
    least_cost: float  # added to each, as one may be 0
    rate: float  # the length that a unit of prize is worth
    limit: int


class Walk(NamedTuple):
    route: Cities
    visited: Cities  # each stop's node, or -1
    trails: Floats  # from the node where the ant is to each row, against the background
    options: Integers
    weights: Floats
    offered_at: Integers  # for each stop, the last step at which it was among the options


@inline
def _keeps_order(model: Model, walk: Walk, stop: int, node: int) -> bool:
    """Whether no required stop must still come before the node, and no visited one after it."""
    for side in (EARLIER, LATER):
        for row in precedences_of(model, stop, side):
            other = wide(model.precedences[row, OTHER_STOP])
            if holds_for(model, row, OWN_CITY, node):
                if side == EARLIER and walk.visited[other] < 0 and not model.is_optional[other]:
                    return False
                if (
                    side == LATER
                    and walk.visited[other] >= 0
                    and holds_for(model, row, OTHER_CITY, wide(walk.visited[other]))
                ):
                    return False
    return True


@inline
def _offer(
    model: Model,
    senses: Senses,
    walk: Walk,
    stop: int,
    step: int,
    length: int,
    deadline: int,
    size: int,
    is_near: bool,
) -> int:
    """Add the stop's nodes to the options, as far as they are allowed. Gives their new number."""
    if stop < 0 or walk.visited[stop] >= 0 or walk.offered_at[stop] == step:
        return size
    walk.offered_at[stop], nodes, here = step, model.nodes, wide(walk.route[step - 1])
    for node in range(model.starts[stop], model.starts[stop + 1]):
        is_in_stage = (
            of_node(nodes, here, LAST_STAGE) <= of_node(nodes, node, FIRST_STAGE) <= deadline
        )
        if not (is_in_stage and _keeps_order(model, walk, stop, node)):
            continue
        cost = leg(model.legs, of_node(nodes, here, EXIT), of_node(nodes, node, ENTRANCE))
        appeal = senses.least_cost / (max(cost, 0) + senses.least_cost)
        if model.is_optional[stop]:
            worth = senses.rate * of_node(nodes, node, PRIZE)
            home = leg(
                model.legs,
                of_node(nodes, node, EXIT),
                of_node(nodes, wide(walk.route[0]), ENTRANCE),
            )
            is_in_vain = senses.limit == NO_LIMIT and not is_near and cost > worth
            if length + cost + home > senses.limit or cost >= model.legs.missing or is_in_vain:
                continue
            appeal *= (worth + 1) / (worth + USUAL_WORTH * senses.least_cost)
        walk.options[size] = node
        walk.weights[size] = walk.trails[of_node(nodes, node, CITY)] * appeal**senses.beta
        size += 1
    return size


@inline
def _smell(senses: Senses, trails: TrailSnapshot, walk: Walk, port: int, alpha: float) -> None:
    """Note the trails out of an exit. With an alpha of 0, they are forgotten again."""
    for arc in range(trails.starts[port], trails.starts[port + 1] if port >= 0 else 0):
        if trails.targets[arc] < len(senses.stop_of) - 1:
            weight = (trails.values[arc] / trails.background) ** alpha
            walk.trails[trails.targets[arc]] = min(weight, HEAVIEST)


@inline
def _choose(walk: Walk, size: int, takes_best: bool, random: Stream) -> int:
    best, total = 0, 0.0
    for slot in range(size):
        best, total = (
            slot if walk.weights[slot] > walk.weights[best] else best,
            total + walk.weights[slot],
        )
    left = uniform(random) * total
    for slot in range(0 if takes_best else size):
        left -= walk.weights[slot]
        if left < 0:
            return walk.options[slot]
    return walk.options[best]


@kernel
def build_route(
    model: Model, senses: Senses, trails: TrailSnapshot, first: int, random: Stream
) -> Cities:
    """An ant draws among the near stops and those that a trail leads to, or else takes the best.

    It stops early at a dead end, which only a set whose cities differ in stage can bring about.
    """
    count, nodes, rows = len(model.is_optional), model.nodes, len(senses.stop_of) - 1
    walk = Walk(
        np.empty(count, np.int32),
        np.full(count, -1, np.int32),
        np.ones(rows + 1),
        np.empty(len(nodes), np.int64),
        np.empty(len(nodes)),
        np.zeros(count, np.int64),
    )
    walk.route[0] = walk.visited[nodes[first, STOP]] = first
    stops, length, due = np.empty(count + model.near.shape[1] + 2 * rows, np.int64), 0, 0
    for step in range(1, count):
        here, size, is_near = wide(walk.route[step - 1]), 0, True
        while due < len(senses.deadlines) and walk.visited[senses.deadlines[due, 1]] >= 0:
            due += 1
        deadline = senses.deadlines[due, 0] if due < len(senses.deadlines) else NO_LIMIT
        port, listed = wide(senses.exits[here]), model.near.shape[1]
        _smell(senses, trails, walk, port, senses.alpha)
        for rank in range(listed):
            stops[rank] = model.near[nodes[here, EXIT], rank]
        for arc in range(trails.starts[port], trails.starts[port + 1] if port >= 0 else 0):
            stops[listed], listed = senses.stop_of[min(trails.targets[arc], rows)], listed + 1
        for is_near in (True, False):
            for slot in range(listed if is_near else count):
                stop = stops[slot] if is_near else slot
                size = _offer(model, senses, walk, stop, step, length, deadline, size, is_near)
            if size:
                break
        _smell(senses, trails, walk, port, 0.0)
        if not size:
            return walk.route[:step]
        node = _choose(walk, size, not is_near or uniform(random) < senses.q0, random)
        walk.route[step] = walk.visited[nodes[node, STOP]] = node
        length += leg(model.legs, nodes[here, EXIT], nodes[node, ENTRANCE])
    return walk.route
