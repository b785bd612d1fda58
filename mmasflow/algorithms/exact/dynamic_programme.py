"""The shortest tour of a tiny problem, by Bellman's and Held and Karp's dynamic programme.

It is plain NumPy on the user's own lengths, so nothing is compiled and nothing is rounded.
"""

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Array, Cities
from mmasflow.costs.points import LARGEST_UNCOMPILED
from mmasflow.reduce.instance import Instance

LARGEST_EXACT = LARGEST_UNCOMPILED  # stops; the work doubles with each
LARGEST_PROVABLE = 3_000  # by branch and cut, which takes several matrices of them


def require_provable(stops: int) -> None:
    require(stops <= LARGEST_PROVABLE, f"`exact` takes at most {LARGEST_PROVABLE:,} cities")


def shortest_tour(instance: Instance) -> Cities:
    """The instance must be closed. If all its tours need missing connections, this needs fewest."""
    lengths = instance.matrix()
    is_huge = lengths.dtype.kind == "i" and int(lengths.max()) * instance.n >= 2**53
    costs = lengths.astype(object if is_huge else float)
    with np.errstate(over="ignore"):
        tour = _solve(costs, instance)
    if tour is None:
        tour = _solve((costs == np.inf).astype(float), instance)
    assert tour is not None
    return tour


def _solve(costs: Array, instance: Instance) -> Cities | None:
    if instance.symmetric:
        return _cheapest_cycle(costs, instance.partners())
    costs = costs.copy()
    for origin, target in instance.fixed_edges.tolist():
        kept = costs[origin, target]
        costs[origin, :] = costs[:, target] = np.inf
        costs[origin, target] = kept
    return _cheapest_cycle(costs, np.full((instance.n, 2), -1, np.int32))


def _cheapest_cycle(costs: Array, partners: Cities) -> Cities | None:
    """`best[visited, city]` is the cost of a path from the last stop through a set of others."""
    home = len(costs) - 1
    bits = 1 << np.arange(home)
    tied = np.append(bits, [0, 0])[partners[:home]].sum(axis=1)  # each city's partners, as a set
    is_tied_home = (partners[:home] == home).any(axis=1)
    sets = np.arange(1 << home)
    sizes = np.bitwise_count(sets)
    best = np.full((len(sets), home), np.inf, costs.dtype)
    before = np.zeros(best.shape, np.int8)
    best[bits, np.arange(home)] = costs[home, :home]
    for size in range(2, home + 1):
        layer = sets[sizes == size]
        rows, cities = np.nonzero(layer[:, None] & bits)
        visited, earlier = layer[rows], layer[rows] ^ bits[cities]
        ways = best[earlier] + costs.T[cities, :home]
        if tied.any():  # a partner that is visited already must come just before
            ways[((tied[cities] & earlier)[:, None] & ~bits) != 0] = np.inf
        if size < home:
            ways[is_tied_home[cities]] = np.inf
        before[visited, cities] = choices = ways.argmin(axis=1)
        best[visited, cities] = ways[np.arange(len(ways)), choices]
    totals = best[-1] + costs[:home, home]
    if totals.min() == np.inf:
        return None
    tour, left = [int(totals.argmin())], len(sets) - 1
    while len(tour) < home:
        city = tour[-1]
        tour.append(int(before[left, city]))
        left ^= 1 << city
    return np.array([home, *reversed(tour)], np.int32)
