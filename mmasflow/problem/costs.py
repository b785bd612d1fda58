"""From a matrix of any finite costs to the kernels' whole numbers.

Costs are scaled by a power of two and rounded. A few huge ones, such as a "big M" for a forbidden
pair, would round the ordinary ones to nothing. So they are first brought down, in a way that keeps
which tour is the shortest.
"""

import math
from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Array, Floats, bands
from mmasflow.costs.arcs import Arcs
from mmasflow.graph import geometry
from mmasflow.graph.cost_table import NO_TABLE, CostTable, cost_table

PRECISE = 2**20  # the whole units in a short edge at which rounding cannot matter
HEADROOMS = (2.0**30, 2.0**20, 2.0**10)


class WholeCosts(NamedTuple):
    table: CostTable
    dearest: int  # of its costs
    scale: float  # the whole units in one of the user's
    is_linear: bool  # whether that is all: no cost was brought down
    faithful_up_to: float  # the user's costs above this were flattened, and may mislead the search


def whole_costs(matrix: Array, stops: int) -> WholeCosts:
    """The matrix is copied only if some costs must be brought down."""
    longest = matrix.max().item()
    if matrix.dtype.kind == "i" and longest * (len(matrix) + 1) < geometry.COST_LIMIT:
        return WholeCosts(cost_table(matrix), longest, 1.0, True, math.inf)
    has_gaps = longest == math.inf
    if has_gaps:
        longest = max(band.max(where=band < np.inf, initial=0).item() for band in bands(matrix))
    terms, short_edge = stops**2 if has_gaps else stops, _short_edge(matrix)
    is_linear, faithful_up_to = True, math.inf
    if matrix.dtype.kind == "i" or short_edge * geometry.scale_for(longest, terms) < PRECISE:
        missing = np.isinf(matrix)
        matrix, is_linear, faithful_up_to = _brought_down(matrix, missing, stops, terms, short_edge)
        longest, matrix[missing] = float(matrix.max()), np.inf
    scale = geometry.scale_for(longest, terms)
    dearest = round(longest * scale)
    missing_cost = stops * dearest + 1 if has_gaps else 0
    table = cost_table(matrix, scale, missing_cost)
    return WholeCosts(table, missing_cost or dearest, scale, is_linear, faithful_up_to)


def sparse_costs(arcs: Arcs, stops: int) -> WholeCosts:
    """The table goes by the encoding's cities, of which the exits come after the `stops`."""
    origins, targets, given = arcs.connections()
    lengths, dearest_out = with_tiers_closed(given, stops), np.zeros(stops)
    for ends in (origins, targets):
        np.maximum.at(dearest_out, ends, lengths)
    longest_tour = 4 * float(dearest_out.sum())  # which leaves room for fees
    scale = geometry.scale_for(2 * longest_tour, stops)
    if scale >= 1 and (lengths == np.floor(lengths)).all():
        scale = 1.0
    missing_cost, costs = (
        int(longest_tour * scale) + stops,
        np.rint(lengths * scale).astype(np.int64),
    )
    origins, n = (origins, stops) if arcs.symmetric else (origins + stops, 2 * stops)
    table = NO_TABLE._replace(size=arcs.n, missing_cost=missing_cost).with_edges(
        np.append(origins, targets), np.append(targets, origins), np.tile(costs, 2), n
    )
    return WholeCosts(table, 2 * missing_cost, scale, bool((lengths == given).all()), math.inf)


def _brought_down(
    matrix: Array, missing: Array, stops: int, terms: int, short_edge: float
) -> tuple[Floats, bool, float]:
    """The costs with 0 for a missing one, and `WholeCosts.is_linear` and `faithful_up_to`."""
    given = np.where(missing, 0, matrix if matrix.dtype.kind == "i" else matrix.astype(np.float64))

    def is_precise(costs: Array) -> bool:
        return short_edge * geometry.scale_for(float(costs.max()), terms) >= PRECISE

    finite, is_linear, faithful_up_to = given.astype(np.float64, copy=False), True, math.inf
    with np.errstate(over="ignore"):
        if not is_precise(finite):
            tiers = _tier_starts(given, stops, short_edge)
            for headroom in HEADROOMS if tiers else ():
                finite = _close_gaps(given, tiers, stops, headroom)
                is_linear = False
                if is_precise(finite):
                    break
        if not is_precise(finite):
            knee = 4 * stops * max(_bottleneck(finite, missing), short_edge)
            if (above := finite > knee).any():
                faithful_up_to = float(given[~above].max())
                is_linear = False
                finite[above] = knee * (1 + np.log(finite[above]) - math.log(knee))
    return finite, is_linear, faithful_up_to


def _short_edge(costs: Array) -> float:
    """The lower quartile, over the cities, of the cheapest edge that costs anything."""
    rows = (row[(row > 0) & (row < np.inf)] for row in costs[:: 1 + len(costs) // 500])
    cheapest = [row.min() for row in rows if len(row)]
    return float(sorted(cheapest)[len(cheapest) // 4]) if cheapest else math.inf


def _tier_starts(costs: Array, stops: int, short_edge: float) -> list[float]:
    """The costs that are over twice what all cheaper edges can add up to in one tour."""
    values, counts = np.unique(costs, return_counts=True)
    real = values.astype(np.float64)
    sums = np.minimum(np.cumsum(real * counts), real * stops)
    return list(values[1:][(real[1:] > 2 * sums[:-1]) & (real[:-1] >= short_edge)])


def _close_gaps(costs: Array, tier_starts: list[float], stops: int, headroom: float) -> Floats:
    """Bring each tier down to just above the most that the tiers below can add to a tour."""
    closed = np.where(costs < tier_starts[0], costs, 0).astype(np.float64)
    for start, stop in zip(tier_starts, [*tier_starts[1:], None], strict=True):
        inside = costs >= start if stop is None else (costs >= start) & (costs < stop)
        below, excess = 2 * closed.max(axis=1).sum(), (costs[inside] - start).astype(np.float64)
        # Either way, a tour with fewer of the tier's edges stays the shorter. Shifting the tier is
        # exact. Scaling it gives the cheaper edges up to 1 / headroom more say than is due.
        shifted = below + stops * excess.max()
        scaled = below * headroom
        if shifted < start and shifted + excess.max() <= scaled * (1 + excess.max() / start):
            closed[inside] = shifted + excess
        else:
            closed[inside] = min(scaled, start) * (1 + excess / start)
    return closed


def _bottleneck(costs: Floats, missing: Array) -> float:
    """The longest edge of a minimum spanning forest (Prim), with each edge at its cheaper way."""
    reach, outside = np.full(len(costs), np.inf), np.ones(len(costs), np.bool_)
    city, longest = 0, 0.0
    for _ in range(len(costs) - 1):
        outside[city] = False
        np.minimum(reach, costs[city], out=reach, where=~missing[city])
        np.minimum(reach, costs[:, city], out=reach, where=~missing[:, city])
        city = int(np.flatnonzero(outside)[reach[outside].argmin()])
        if reach[city] < np.inf:
            longest = max(longest, float(reach[city]))
    return longest


def with_tiers_closed(values: Array, stops: int) -> Array:
    """Bring huge costs down, as far as a tour with fewer of them stays the shorter."""
    distinct = np.unique(values).astype(np.float64)
    for rank in np.flatnonzero(np.diff(distinct) > distinct[:-1] * stops):
        below, start, top = np.unique(values)[np.array([rank, rank + 1, -1])].tolist()
        lowered = stops * (below + top - start) + max(below, 1)
        if lowered < start:
            values = np.where(values >= start, values - start + lowered, values)
    return values
