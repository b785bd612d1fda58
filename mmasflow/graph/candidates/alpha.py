"""Candidates by Helsgaun's alpha-nearness, under penalties from a Held-Karp ascent."""

import math
from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.clock import Clock
from mmasflow.base.jit.compiled import lean_kernel
from mmasflow.graph.candidates.ascent import ascend, reach_of
from mmasflow.graph.candidates.edges import (
    Surroundings,
    distinct_edges,
    edges_of_rows,
    promising_edges,
    surroundings,
)
from mmasflow.graph.graph import Graph, make_graph
from mmasflow.graph.greedy import greedy_tour, ranking_of
from mmasflow.graph.kdtree import Tree
from mmasflow.graph.metric import Metric, distances
from mmasflow.graph.spanning import FORCED, SpanningTrees, heaviest_on_paths

ASCENT_WORK, STEPS = 5_000_000, (80, 400)  # cities x steps; the fewest and most steps
CITIES_FOR_EACH_STEP, FEWEST_IF_SMALL = 10, 20  # on a small instance, more cost more than they give
ALPHA_NEAREST = 5  # candidates beyond these are first sought in the quadrants


class Effort(NamedTuple):
    steps: int  # of the ascent, and the most seconds that they may take
    seconds: float = math.inf
    triangulates: bool = True


def usual_steps(n: int) -> int:
    steps = min(max(ASCENT_WORK // n, STEPS[0]), STEPS[1])
    return min(steps, max(n // CITIES_FOR_EACH_STEP, FEWEST_IF_SMALL))


def by_alpha(count: int) -> int:
    """How many of a city's candidates come before its quadrant neighbours."""
    return max(min(count, ALPHA_NEAREST), count - 4)


def alpha_graph(tree: Tree, metric: Metric, fixed: Cities, count: int) -> Graph:
    """`count` candidates a city, with the usual effort."""
    n = len(fixed)
    around = surroundings(tree, metric, np.arange(n, dtype=np.int32), by_alpha(count))
    return alpha_graph_around(tree, metric, fixed, around, count, usual_steps(n))


def alpha_graph_around(
    tree: Tree, metric: Metric, fixed: Cities, around: Surroundings, count: int, steps: int
) -> Graph:
    rows, penalties = alpha_rows(tree, metric, fixed, around, count, Effort(steps), Clock())
    graph = make_graph(metric, fixed, rows)
    return graph._replace(penalties=penalties, precision=penalty_precision(metric))


def alpha_rows(
    tree: Tree,
    metric: Metric,
    fixed: Cities,
    around: Surroundings,
    count: int,
    effort: Effort,
    clock: Clock,
) -> tuple[Cities, Integers]:
    """Each city's candidates, padded with -1, and the penalties at `penalty_precision`."""
    n, edges = len(fixed), promising_edges(metric, around, effort.triangulates)
    tour = greedy_tour(tree, metric, fixed, edges, distances(metric, *edges.T.copy()))
    edges = distinct_edges(edges, np.column_stack([tour, np.roll(tour, 1)]))  # now connected
    is_fixed = np.zeros(len(edges), bool)
    if fixed.max() >= 0:
        a, b = edges.T
        is_fixed = (fixed[a, 0] == b) | (fixed[a, 1] == b)
        usable = is_fixed | ((fixed[a, 1] < 0) & (fixed[b, 1] < 0))
        edges, is_fixed = edges[usable], is_fixed[usable]
    a, b = edges.T.copy()
    costs = np.where(is_fixed, FORCED, distances(metric, a, b))
    trees, reach = SpanningTrees(edges, n), reach_of(edges, costs, n)
    penalties = ascend(trees, costs, reach, effort.steps, clock.within(effort.seconds))
    penalties = penalties.clip(-metric.infinite_cost / 8, metric.infinite_cost / 8)
    weights = costs + penalties.take(a) + penalties.take(b)
    alphas = weights - heaviest_on_paths(edges, weights, trees.minimum(costs, penalties))
    free = np.flatnonzero(~is_fixed)
    free = free[ranking_of(weights[free])]
    ranking = free[ranking_of(alphas[free])]
    rows = np.full((n, count), -1, np.int32)
    _fill_rows(rows, edges, ranking, by_alpha(count), 2)
    _add_quadrants(rows, metric, around.quadrants, np.arange(n, dtype=np.int32))
    _fill_rows(rows, edges, ranking, count, 2)
    return rows, np.rint(penalties * penalty_precision(metric)).astype(np.int64)


def nearest_rows(metric: Metric, cities: Cities, around: Surroundings, count: int) -> Cities:
    """Candidates for when there is no time for alpha-nearness."""
    rows, nearest = (
        np.full((len(cities), count), -1, np.int32),
        around.nearest[:, : by_alpha(count)],
    )
    rows[:, : nearest.shape[1]] = nearest
    _add_quadrants(rows, metric, around.quadrants, cities)
    return rows


def _add_quadrants(rows: Cities, metric: Metric, quadrants: Cities, cities: Cities) -> None:
    """The farthest first, as nearness alone leaves too few ways out of a cluster."""
    arcs = edges_of_rows(quadrants)
    origins, targets = arcs.T.copy()
    ranking = ranking_of(-distances(metric, cities.take(origins), targets))
    _fill_rows(rows, arcs, ranking, rows.shape[1], 1)


def penalty_precision(metric: Metric) -> int:
    """The units of a penalty in one of cost: finer ones, where an int64 has the room."""
    return 64 if metric.infinite_cost < 2**48 else 1


@lean_kernel
def _fill_rows(rows: Cities, arcs: Cities, ranking: Integers, limit: int, sides: int) -> None:
    """Add the arcs in turn, one way or both, to rows that have fewer than `limit` cities."""
    for arc in ranking:
        for side in range(sides):
            city, other = arcs[arc, side], arcs[arc, 1 - side]
            for slot in range(limit):
                if rows[city, slot] < 0 or rows[city, slot] == other:
                    rows[city, slot] = other
                    break
