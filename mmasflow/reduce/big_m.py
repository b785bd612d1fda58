"""Big-M compression: huge costs are lowered, in a way that keeps which tour is the shortest.

A few huge costs, such as a "big M" for a forbidden pair, would otherwise leave the ordinary ones
too few whole units to be told apart.
"""

import math

import numpy as np

from mmasflow.base.arrays import Array, Floats
from mmasflow.graph import geometry

PRECISE = 2**20  # the whole units in a short edge at which rounding cannot matter
HEADROOMS = (2.0**30, 2.0**20, 2.0**10)


def is_precise(short_edge: float, longest: float, terms: int) -> bool:
    return short_edge * geometry.scale_for(longest, terms) >= PRECISE


def compressed(
    matrix: Array, missing: Array, stops: int, terms: int, short_edge: float
) -> tuple[Floats, bool, float]:
    """The costs (0 if missing), whether none was lowered, and the largest that is not flattened."""
    given = np.where(missing, 0, matrix if matrix.dtype.kind == "i" else matrix.astype(np.float64))

    finite, is_linear, faithful_up_to = given.astype(np.float64, copy=False), True, math.inf
    with np.errstate(over="ignore"):
        if not is_precise(short_edge, float(finite.max()), terms):
            tiers = _tier_starts(given, stops, short_edge)
            for headroom in HEADROOMS if tiers else ():
                finite = _close_gaps(given, tiers, stops, headroom)
                is_linear = False
                if is_precise(short_edge, float(finite.max()), terms):
                    break
        if not is_precise(short_edge, float(finite.max()), terms):
            knee = 4 * stops * max(_bottleneck(finite, missing), short_edge)
            if (above := finite > knee).any():
                faithful_up_to = float(given[~above].max())
                is_linear = False
                finite[above] = knee * (1 + np.log(finite[above]) - math.log(knee))
    return finite, is_linear, faithful_up_to


def short_edge(costs: Array) -> float:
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
    """Lower each tier to just above the most that the tiers below can add to a tour."""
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
    """Lower the huge costs, as far as a tour with fewer of them stays the shorter."""
    distinct = np.unique(values).astype(np.float64)
    for rank in np.flatnonzero(np.diff(distinct) > distinct[:-1] * stops):
        below, start, top = np.unique(values)[np.array([rank, rank + 1, -1])].tolist()
        lowered = stops * (below + (top - start)) + max(below, 1)
        if lowered < start:
            values = np.where(values >= start, values - start + lowered, values)
    return values
