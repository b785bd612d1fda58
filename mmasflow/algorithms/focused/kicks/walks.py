"""Where kicking ants start and how they walk, as the trails steer them."""

import numpy as np

from mmasflow.algorithms.trail_shares import TrailShares, shares_of
from mmasflow.base.arrays import Cities, Floats
from mmasflow.base.jit.compiled import kernel
from mmasflow.components.search.lk.double_bridge import TABLE_WIDTH
from mmasflow.components.search.lk.steps import LOCKED
from mmasflow.graph.graph import Graph

WEAK_TRAIL_EFFORT = 4  # the extra ants that an edge with no trail draws, against a settled one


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
