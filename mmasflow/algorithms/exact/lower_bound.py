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
from mmasflow.graph.candidates.generation import survey
from mmasflow.graph.greedy import greedy_tour
from mmasflow.graph.kdtree import build_tree
from mmasflow.graph.metric import SPHERE, with_fees
from mmasflow.problem.encoding import Encoding
from mmasflow.problem.problem import Problem

logger = logging.getLogger("mmasflow")

LARGEST_PROGRAMMED = 200  # stops
SLOW_TO_PROVE = 10_000  # cities
# Shares of a length that is not whole, which floating point may have added. An arcsine loses half
# its digits between opposite points of the globe.
MARGIN, MARGIN_AT_ANTIPODES = 1e-11, 1e-7
SPARE_UNITS = 64  # of cost, for the floating point of all of a tour's coordinates together
TOLERANCE = 1e-9  # within which such a length meets its bound


def lower_bound(encoding: Encoding, should_stop: Callable[[], bool] = bool) -> int | float:
    """No tour is shorter. The problem must have more than one."""
    require(
        encoding.problem.priced is None,
        "this run has only some of its arcs, and a bound needs all; give --bound when solving",
    )
    if encoding.stops <= LARGEST_EXACT:
        problem = encoding.problem
        return bound_of_optimum(problem.length(encoding.decode(shortest_tour(encoding))))
    if encoding.n >= SLOW_TO_PROVE:
        logger.info("proving a lower bound")
    bound = _held_karp_bound(encoding, should_stop)
    if encoding.directed and encoding.stops <= LARGEST_PROGRAMMED and not should_stop():
        bound = max(bound, _programmed_bound(encoding))
    return bound


def _programmed_bound(encoding: Encoding) -> int | float:
    """The ascent climbs slowly where asymmetric costs come in clusters."""
    from mmasflow.algorithms.exact.cutting.proof import Proof

    metric, no_edges = encoding.metric, np.empty((0, 2), np.int32)
    tour = greedy_tour(
        build_tree(metric, encoding.n), metric, encoding.fixed, no_edges, np.empty(0)
    )
    proof = Proof(encoding, tour)
    next(proof.rounds(Clock()), None)
    return proof.bound


def _held_karp_bound(encoding: Encoding, should_stop: Callable[[], bool]) -> int | float:
    metric, fee_total = encoding.metric, 0
    if not metric.spatial:
        metric = with_fees(metric, survey(metric, encoding.fixed, 1).fees)
        fee_total = encoding.fee_total(metric.fees)
    cost = held_karp_cost(metric, encoding.fixed, should_stop) + fee_total
    if encoding.exact:
        return cost + encoding.shared_length
    # Each edge's cost is at most half a unit over its length. Huge costs were only ever lowered.
    scaled = max(cost - encoding.stops / 2 - SPARE_UNITS, 0.0)
    bound, matrix = scaled * (1 - _margin(encoding)) / encoding.scale, encoding.problem.held
    bound = max(bound + encoding.shared_length - abs(encoding.shared_length) * MARGIN, 0.0)
    if matrix is None or math.isinf(bound) or any((row != np.floor(row)).any() for row in matrix):
        return bound
    return math.ceil(bound) if matrix.dtype.kind == "i" else float(math.ceil(bound))


def bound_of_optimum(length: int | float) -> int | float:
    """The same legs, added in another order, may come to a little less."""
    return length if isinstance(length, int) else length * (1 - MARGIN)


def _margin(encoding: Encoding) -> float:
    metric = encoding.metric
    if metric.kind != SPHERE:
        return MARGIN
    widest = np.linalg.norm(np.ptp(metric.points[: encoding.problem.n], axis=0))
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
