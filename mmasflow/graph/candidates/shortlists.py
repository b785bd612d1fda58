"""Each city's cheapest arcs, gathered from blocks of costs that may come in any order."""

from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Floats
from mmasflow.base.jit.compiled import inline, lean_kernel, unsigned, wide

BUCKETS = 24  # of the distance along a tour: each holds twice the cities of the last
NEAREST_BUCKET = 3  # the cities within 2^3 steps share the first
BAND = 16  # rows that are offered to a column's lists while those are in the cache


class Shortlists(NamedTuple):
    """A key is an arc's reduced cost. An empty slot has -1, and an infinite key."""

    nearest: Cities  # the cheapest first
    keys: Floats
    costs: Floats
    worst: Floats  # the last of each row of `keys`, side by side
    across: Cities  # the cheapest in each bucket, if there is a tour
    across_keys: Floats
    across_costs: Floats

    def mutual_across(self) -> Cities:
        """The cheapest of a bucket at both ends: where two stretches of the tour come closest."""
        across, cities = self.across, np.arange(len(self.across))[:, None]
        return np.where(across[across, np.arange(across.shape[1]) ^ 1] == cities, across, -1)


class View(NamedTuple):
    """How arcs are compared."""

    potentials: Floats
    positions: Cities  # in a rough tour; empty if there is none
    grain: float  # equal costs are told apart by a fixed, random share of this


def new_shortlists(view: View, count: int) -> Shortlists:
    n = len(view.potentials)
    buckets = min(BUCKETS, max(1, n.bit_length() - NEAREST_BUCKET)) if len(view.positions) else 0
    return Shortlists(
        nearest=np.full((n, count), -1, np.int32),
        keys=np.full((n, count), np.inf),
        costs=np.empty((n, count)),
        worst=np.full(n, np.inf),
        across=np.full((n, 2 * buckets), -1, np.int32),
        across_keys=np.full((n, 2 * buckets), np.inf),
        across_costs=np.empty((n, 2 * buckets)),
    )


@inline
def _tie_break(a: int, b: int) -> float:
    mixed = unsigned(min(a, b) * 2654435761 + max(a, b)) * unsigned(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> unsigned(32)) * unsigned(0x9E3779B97F4A7C15)
    return (mixed >> unsigned(40)) / 2**24


@inline
def _insert(lists: Shortlists, city: int, other: int, key: float, cost: float) -> None:
    row, slot = unsigned(city), lists.keys.shape[1] - 1
    if key < lists.worst[row]:
        while slot > 0 and key < lists.keys[row, unsigned(slot - 1)]:
            to, at = unsigned(slot), unsigned(slot - 1)
            lists.keys[row, to], lists.costs[row, to] = lists.keys[row, at], lists.costs[row, at]
            lists.nearest[row, to] = lists.nearest[row, at]
            slot -= 1
        lists.keys[row, slot], lists.costs[row, slot], lists.nearest[row, slot] = key, cost, other
        lists.worst[row] = lists.keys[row, lists.keys.shape[1] - 1]


@inline
def _bucket(lists: Shortlists, view: View, a: int, b: int) -> int:
    """Of b, as a sees it. That of a, as b sees it, differs in the last bit."""
    n, ahead = len(view.positions), wide(view.positions[unsigned(b)] - view.positions[unsigned(a)])
    ahead += n * (ahead < 0)
    steps = min(ahead, n - ahead) >> NEAREST_BUCKET
    size = (np.float64(2 * steps + 1).view(np.int64) >> 52) - 1023  # its number of bits
    return min(2 * size, lists.across.shape[1] - 2) + (2 * ahead > n)


@inline
def _offer(lists: Shortlists, view: View, a: int, b: int, cost: float) -> None:
    key = cost - view.potentials[unsigned(a)] - view.potentials[unsigned(b)]
    if key < max(lists.worst[unsigned(a)], lists.worst[unsigned(b)]):
        broken = key + view.grain * _tie_break(a, b)
        _insert(lists, a, b, broken, cost)
        _insert(lists, b, a, broken, cost)
    if len(view.positions):
        bucket = _bucket(lists, view, a, b)
        for city, other, slot in ((a, b, bucket), (b, a, bucket ^ 1)):
            if key < lists.across_keys[unsigned(city), unsigned(slot)]:
                lists.across_keys[city, slot], lists.across_costs[city, slot] = key, cost
                lists.across[city, slot] = other


@lean_kernel
def offer_block(
    lists: Shortlists, view: View, origins: Cities, targets: Cities, costs: Floats
) -> None:
    """Each arc is offered to both of its ends, and must be offered only once.

    Columns go backwards, so that a sorted matrix's triangle starts at its cheap end.
    """
    for first in range(0, len(origins), BAND):
        for column in range(len(targets) - 1, -1, -1):
            target = wide(targets[unsigned(column)])
            for row in range(first, min(first + BAND, len(origins))):
                cost = costs[unsigned(row), unsigned(column)]
                _offer(lists, view, wide(origins[unsigned(row)]), target, cost)


@lean_kernel
def offer_arcs(
    lists: Shortlists, view: View, origins: Cities, targets: Cities, costs: Floats
) -> None:
    for arc in range(len(origins)):
        _offer(lists, view, wide(origins[arc]), wide(targets[arc]), costs[arc])
