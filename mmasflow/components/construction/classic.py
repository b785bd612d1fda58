"""The classic ant, which builds a whole tour."""

import math
from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Floats
from mmasflow.base.jit.compiled import inline, kernel, lean_kernel, unsigned, wide
from mmasflow.base.randomness import Stream, below, new_stream, seed_stream, uniform
from mmasflow.components.construction.protocol import AntView, InBatches, TrailSnapshot
from mmasflow.graph.graph import Graph
from mmasflow.graph.kdtree import (
    ANY_DIRECTION,
    Query,
    Tree,
    build_tree,
    find_nearest,
    new_query,
)
from mmasflow.graph.metric import distance

ZERO_DISTANCE = 0.1  # stands in for 0 in 1 / distance; every other cost is at least 1
LEAF_SIZE = 64  # ants search among visited cities, which are quicker to pass over than nodes


class Classic(InBatches):
    """Each ant builds a whole tour, a candidate at a time."""

    def prepare(self, graph: Graph) -> Tree:
        return build_tree(graph.metric, graph.n, LEAF_SIZE)

    def build_many(self, view: AntView, ants: range) -> tuple[Cities, None]:
        data = ConstructionData(
            view.graph, view.prepared, view.visibility, view.alpha, view.beta, view.q0
        )
        if "choices" not in view.scratch:
            view.scratch["choices"] = choice_weights(data, view.trails)
        choices = view.scratch["choices"]
        return build_tours(data, view.trails, choices, view.seed, view.iteration, ants), None


class ConstructionData(NamedTuple):
    """What ants need to build tours, apart from the trails. It stays the same all run."""

    graph: Graph  # its neighbours are the candidates
    tree: Tree
    visibility: Floats  # (1 / distance)^beta, or the user's heuristic; at most 1
    alpha: float
    beta: float
    q0: float  # the chance that an ant takes the best candidate, and draws none


class ChoiceWeights(NamedTuple):
    """One iteration's weights. A city's two favourites are kept apart, as most steps take one."""

    weights: Floats  # (n, k): trail^alpha x visibility, with 0 for the favourites
    favourites: Cities  # (n, 2)
    shares: Floats  # (n, 3): the favourites' weights, and the sum of all the others


def make_construction_data(
    graph: Graph, tree: Tree, alpha: float, beta: float, q0: float = 0.0
) -> ConstructionData:
    costs = np.maximum(graph.neighbour_costs, ZERO_DISTANCE)
    visibility = (costs[:, :1] / costs) ** beta
    return ConstructionData(graph, tree, visibility, float(alpha), float(beta), float(q0))


@kernel
def choice_weights(construction: ConstructionData, snapshot: TrailSnapshot) -> ChoiceWeights:
    n, k = construction.visibility.shape
    choices = ChoiceWeights(np.empty((n, k)), np.empty((n, 2), np.int32), np.empty((n, 3)))
    for city in range(n):
        _weigh_row(construction, snapshot, choices, city)
    return choices


@inline
def _power(base: float, exponent: float) -> float:
    return base if exponent == 1.0 else base**exponent


@inline
def _weigh_row(
    construction: ConstructionData, snapshot: TrailSnapshot, choices: ChoiceWeights, city: int
) -> None:
    candidates, weights, row = construction.graph.neighbours, choices.weights, unsigned(city)
    k, strongest = candidates.shape[1], snapshot.background
    arc, stop = snapshot.starts[row], snapshot.starts[city + 1]
    for i in range(arc, stop):
        strongest = max(strongest, snapshot.values[i])  # dividing by it rules out overflow
    plain = _power(snapshot.background / strongest, construction.alpha)
    first = second = 0
    top = runner_up = -1.0
    for rank in range(k):
        trail = plain
        if arc < stop and snapshot.targets[unsigned(arc)] == candidates[row, rank]:
            trail = _power(snapshot.values[unsigned(arc)] / strongest, construction.alpha)
            arc += 1
        weight = weights[row, rank] = trail * construction.visibility[row, rank]
        if weight > top:
            first, top, second, runner_up = rank, weight, first, top
        elif weight > runner_up:
            second, runner_up = rank, weight
    for slot, rank in enumerate((first, second)):
        choices.favourites[row, slot], choices.shares[row, slot] = (
            candidates[row, rank],
            weights[row, rank],
        )
        weights[row, rank] = 0.0
    rest = 0.0
    for rank in range(k):
        rest += weights[row, rank]
    choices.shares[row, 2] = rest


@inline
def _choose_candidate(
    graph: Graph, choices: ChoiceWeights, query: Query, stream: Stream, city: int
) -> int:
    """An unvisited candidate, with a chance in proportion to its weight; -1 if there is none.

    The first draw counts all the minor candidates as open. Only if it falls among them are
    their visits looked up, and a draw that hits a visited one is repeated over the true total.
    """
    row, taken = unsigned(city), query.taken
    a, b = wide(choices.favourites[row, 0]), wide(choices.favourites[row, 1])
    up_to_a = choices.shares[row, 0] * (not taken[unsigned(a)])
    up_to_b = up_to_a + choices.shares[row, 1] * (not taken[unsigned(b)])
    draw = uniform(stream) * (up_to_b + choices.shares[row, 2])
    if draw >= up_to_b:
        total = up_to_b
        for rank in range(choices.weights.shape[1]):
            total += choices.weights[row, rank] * (not taken[unsigned(graph.neighbours[row, rank])])
        if draw >= total:
            draw = uniform(stream) * total
        if draw >= up_to_b:
            total = up_to_b
            for rank in range(choices.weights.shape[1]):
                other = wide(graph.neighbours[row, rank])
                total += choices.weights[row, rank] * (not taken[unsigned(other)])
                if draw < total:
                    return other
            return -1
    if taken[unsigned(a)] != taken[unsigned(b)]:  # the usual step, which need not wait for the draw
        return wide(choices.favourites[row, unsigned(taken[unsigned(a)])])
    return a if draw < up_to_a else b


@inline
def _best_candidate(graph: Graph, choices: ChoiceWeights, query: Query, city: int) -> int:
    """The unvisited candidate of the largest weight, the nearer of equals; -1 if there is none."""
    row, best, top = unsigned(city), -1, 0.0
    for slot in range(2):
        other = wide(choices.favourites[row, slot])
        if not query.taken[unsigned(other)] and choices.shares[row, slot] > 0:
            return other
    for rank in range(choices.weights.shape[1]):
        other = wide(graph.neighbours[row, rank])
        weight = choices.weights[row, rank] * (not query.taken[unsigned(other)])
        if weight > top:
            best, top = other, weight
    return best


@inline
def _log_weight(construction: ConstructionData, trail: float, cost: int) -> float:
    return construction.alpha * math.log(trail) - construction.beta * math.log(
        max(cost, ZERO_DISTANCE)
    )


@inline
def _best_unvisited(
    construction: ConstructionData, snapshot: TrailSnapshot, query: Query, city: int
) -> int:
    """The better of the nearest city and the raised arcs; ties go to the nearer, then lower."""
    metric = construction.graph.metric
    find_nearest(construction.tree, metric, query, city, ANY_DIRECTION)
    cost = query.costs[0]
    best = (-_log_weight(construction, snapshot.background, cost), cost, wide(query.found[0]))
    for arc in range(snapshot.starts[city], snapshot.starts[city + 1]):
        other = wide(snapshot.targets[arc])
        if not query.taken[other]:
            cost = distance(metric, city, other)
            rival = (-_log_weight(construction, snapshot.values[arc], cost), cost, other)
            if rival < best:
                best = rival
    return best[2]


@inline
def _build(
    construction: ConstructionData,
    snapshot: TrailSnapshot,
    choices: ChoiceWeights,
    query: Query,
    stream: Stream,
    tour: Cities,
) -> None:
    fixed, n = construction.graph.fixed, len(tour)
    for city in range(n):
        query.taken[city] = fixed[city, 1] >= 0  # inside a fixed path: reached only along it
    for node in range(len(query.spent)):
        query.spent[node] = False
    before, city = -1, below(stream, n)
    while query.taken[city]:
        city = (city + 1) % n
    for step in range(n - 1):
        tour[step], query.taken[unsigned(city)] = city, True
        partner = wide(fixed[unsigned(city), 0])
        following = wide(fixed[unsigned(city), 1]) if partner == before else partner
        if following < 0 and construction.q0 > 0 and uniform(stream) < construction.q0:
            following = _best_candidate(construction.graph, choices, query, city)
        elif following < 0:
            following = _choose_candidate(construction.graph, choices, query, stream, city)
        if following < 0:
            following = _best_unvisited(construction, snapshot, query, city)
        before, city = city, following
    tour[n - 1] = city


@lean_kernel
def _build_tours(
    construction: ConstructionData,
    snapshot: TrailSnapshot,
    choices: ChoiceWeights,
    query: Query,
    stream: Stream,
    key: tuple[int, int, int],
    tours: Cities,
) -> None:
    for row in range(len(tours)):
        seed_stream(stream, key[0], key[1], key[2] + row)
        _build(construction, snapshot, choices, query, stream, tours[row])


def build_tours(
    construction: ConstructionData,
    snapshot: TrailSnapshot,
    choices: ChoiceWeights,
    seed: int,
    iteration: int,
    ants: range,
) -> Cities:
    tours = np.empty((len(ants), construction.graph.n), np.int32)
    query, key = new_query(construction.tree, 1), (seed, iteration, ants.start)
    _build_tours(construction, snapshot, choices, query, new_stream(), key, tours)
    return tours


def nearest_neighbour_tour(construction: ConstructionData, seed: int) -> Cities:
    """An ant with no weight on any candidate always takes the nearest unvisited city."""
    n = construction.graph.n
    flat = TrailSnapshot(1.0, np.zeros(n + 1, np.int32), np.empty(0, np.int32), np.empty(0))
    no_weights = ChoiceWeights(np.empty((n, 0)), np.zeros((n, 2), np.int32), np.zeros((n, 3)))
    return build_tours(construction, flat, no_weights, seed, 0, range(1))[0]
