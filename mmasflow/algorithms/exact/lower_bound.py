"""A lower bound in the user's units, and what it says of a tour."""

import decimal
import logging
import math
from collections.abc import Callable

import numpy as np

from mmasflow.algorithms.exact.ascent import held_karp_cost
from mmasflow.algorithms.exact.dynamic_programme import LARGEST_EXACT, shortest_tour
from mmasflow.base.arguments import require
from mmasflow.base.clock import Clock
from mmasflow.costs.arcs import Arcs
from mmasflow.graph.candidates.generation import generate
from mmasflow.graph.graph import Graph
from mmasflow.graph.greedy import greedy_tour
from mmasflow.graph.kdtree import build_tree
from mmasflow.graph.metric import SPHERE, Metric
from mmasflow.problem.problem import Problem
from mmasflow.reduce.chain import Chain
from mmasflow.reduce.instance import Instance
from mmasflow.reduce.integer_costs import IntegerCosts
from mmasflow.reduce.potentials import Potentials

logger = logging.getLogger("mmasflow")

LARGEST_PROGRAMMED = 200  # stops
SLOW_TO_PROVE = 10_000  # cities
# Shares of a length that is not whole, which floating point may have added. An arcsine loses half
# its digits between opposite points of the globe.
MARGIN, MARGIN_AT_ANTIPODES = 1e-11, 1e-7
SPARE_UNITS = 64  # of cost, for the floating point of all of a tour's coordinates together
TOLERANCE = 1e-9  # within which such a length meets its bound


def lower_bound(chain: Chain[Graph], should_stop: Callable[[], bool] = bool) -> int | float:
    """No tour is shorter. The problem must have more than one."""
    require(
        not isinstance(chain.problem.held, Arcs),
        "this run has only some of its arcs, and a bound needs all; give --bound when solving",
    )
    closed = chain.closed
    if closed.reduced.n <= LARGEST_EXACT:
        return bound_of_optimum(chain.problem.length(closed.decode(shortest_tour(closed.reduced))))
    if chain.reduced.n >= SLOW_TO_PROVE:
        logger.info("proving a lower bound")
    bound = _held_karp_bound(closed, chain.integer_costs, should_stop)
    if (
        not closed.reduced.symmetric
        and closed.reduced.n <= LARGEST_PROGRAMMED
        and not should_stop()
    ):
        bound = max(bound, _programmed_bound(chain))
    return bound


def _programmed_bound(chain: Chain[Graph]) -> int | float:
    """The ascent climbs slowly where asymmetric costs come in clusters."""
    from mmasflow.algorithms.exact.cutting.proof import Proof

    graph, no_edges = chain.reduced, np.empty((0, 2), np.int32)
    tree = build_tree(graph.metric, graph.n)
    tour = greedy_tour(tree, graph.metric, graph.fixed, no_edges, np.empty(0))
    proof = Proof(chain.closed, chain.decode(tour))
    next(proof.rounds(Clock()), None)
    return proof.bound


def _held_karp_bound(
    closed: Chain[Instance], whole: IntegerCosts, should_stop: Callable[[], bool]
) -> int | float:
    graph, offset = whole.reduced, closed.offset
    found = (
        graph.metric.fees
        if graph.metric.spatial
        else generate(graph.metric, graph.fixed, 1).potentials
    )
    potentials = Potentials(graph, found)
    cost = potentials.length(held_karp_cost(potentials.reduced.metric, graph.fixed, should_stop))
    if whole.is_exact:
        return cost + offset
    # Each edge's cost is at most half a unit over its length. Huge costs were only ever lowered.
    scaled = max(cost - closed.reduced.n / 2 - SPARE_UNITS, 0.0)
    bound = scaled * (1 - _margin(graph.metric)) / whole.scale
    bound, matrix = max(bound + offset - abs(offset) * MARGIN, 0.0), closed.problem.matrix
    if matrix is None or math.isinf(bound) or any((row != np.floor(row)).any() for row in matrix):
        return bound
    return math.ceil(bound) if matrix.dtype.kind == "i" else float(math.ceil(bound))


def bound_of_optimum(length: int | float) -> int | float:
    """The same legs, added in another order, may come to a little less."""
    return length if isinstance(length, int) else length * (1 - MARGIN)


def _margin(metric: Metric) -> float:
    if metric.kind != SPHERE:
        return MARGIN
    widest = np.linalg.norm(np.ptp(metric.points[~metric.is_hub], axis=0))
    return MARGIN_AT_ANTIPODES if widest > 1.999 else MARGIN


def meets(bound: int | float, length: int | float) -> bool:
    return bound >= (length if isinstance(length, int) else length * (1 - TOLERANCE))


def verdict(problem: Problem, bound: int | float, length: int | float) -> str:
    """The gap is rounded up."""
    proof = f"lower bound {problem.format_length(bound)}"
    if meets(bound, length):
        return f"optimal ({proof})"
    if not bound or math.isinf(length):
        return proof
    upwards = decimal.Context(prec=2, rounding=decimal.ROUND_CEILING)
    gap = upwards.divide(decimal.Decimal(length - bound) * 100, decimal.Decimal(bound))
    return f"at most {gap.normalize():f} % above the optimum ({proof})"
