"""Candidate generation for one-way strokes, whose costs are distances from exits to entrances.

Where more strokes end than start, the pen must travel far, and the nearest entrances are of no use.
An auction finds a price for each entrance, such that each is wanted by about one exit. The prices
give the potentials.
"""

from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Floats, Integers, looked_up
from mmasflow.base.clock import Clock
from mmasflow.base.jit.compiled import lean_kernel, unsigned, wide
from mmasflow.graph.candidates.edges import Surroundings
from mmasflow.graph.candidates.generation import Generated
from mmasflow.graph.kdtree import build_tree
from mmasflow.graph.market import (
    Market,
    best_offers,
    find_best,
    new_market,
    offer_of,
    update_lowest,
)
from mmasflow.graph.metric import Metric

OFFERS = 8  # that each exit keeps an eye on, and that become its candidates
# Against the spacing of the entrances: the least rise of a price in the last round, and what is
# left on each reduced cost. Each earlier round has a rise so many times as large.
LAST_RISE, LEFT_ON, FALL = 0.125, 0.1, 4
ROUNDS = 3
UNSERVED = 0.01  # of the exits, at the end of a round; the last few would take most of the bids
BIDS_BETWEEN_CLOCK_CHECKS = 20_000


class Bidders(NamedTuple):
    points: Floats
    own: Cities  # the entrance of each one's own stroke
    found: Cities  # the sellers that were the best when it last looked
    offers: Floats  # theirs then. No other seller can have become cheaper than the last.
    holders: Cities  # for each seller, or -1
    waiting: Cities  # a ring
    counters: Integers  # where its queue begins, and its length


def generate_for_strokes(metric: Metric, fixed: Cities, at_least: int, clock: Clock) -> Generated:
    """The clock may end the auction early. The rough tour is the order of a k-d tree."""
    n, cities, size = len(fixed), np.arange(len(fixed), dtype=np.int32), metric.table.size + 1
    starts, entrances = new_market(metric, cities[~metric.is_hub & ~metric.is_exit])
    ends, exits = new_market(metric, cities[~metric.is_hub & metric.is_exit])
    sellers = np.full(2 * size, -1, np.int32)  # by row
    for side in (entrances, exits):
        sellers[metric.rows[side]] = np.arange(len(side))
    own_starts, own_ends = (
        sellers[metric.rows[exits] - size],
        sellers[metric.rows[entrances] + size],
    )
    spacing, count = _spacing(starts), max(OFFERS, at_least)
    _auction(starts, ends.points, own_starts, spacing, clock)
    update_lowest(starts)
    onward, offers, _ = best_offers(starts, ends.points, own_starts, count)
    ends.prices[:] = -np.nan_to_num(offers[:, 0], posinf=0)
    update_lowest(ends)
    back, _, floors = best_offers(ends, starts.points, own_ends, count)
    potentials, nearest = np.zeros(n), np.full((n, count), -1, np.int32)
    potentials[exits], potentials[entrances] = -ends.prices, np.nan_to_num(floors, posinf=0)
    nearest[exits], nearest[entrances] = looked_up(entrances, onward), looked_up(exits, back)
    for hub in cities[metric.is_hub]:
        others = entrances if metric.is_exit[hub] else exits
        best = others[np.argsort(-potentials[others], kind="stable")[:count]]
        nearest[hub, : len(best)], potentials[hub] = best, -potentials[others].max()
    whole = np.floor(potentials - LEFT_ON * spacing).astype(np.int64) - 1
    return Generated(whole, Surroundings(nearest, nearest[:, :0]), build_tree(metric, n).cities)


def _spacing(market: Market) -> float:
    """The side of a square that usually holds one seller, or a unit if all are on one spot."""
    spans, boxes, node = market.tree.spans, market.tree.boxes, len(market.tree.spans) // 2
    while node:  # from the leaves up, as many may share a spot
        level = slice(node, 2 * node)
        sides = (boxes[level, 1] - boxes[level, 0]).max(axis=1)
        if spacing := float(np.median(sides / np.sqrt(np.diff(spans[level]).ravel().clip(1)))):
            return max(spacing, 1.0)
        node //= 2
    return 1.0


def _auction(market: Market, points: Floats, own: Cities, spacing: float, clock: Clock) -> None:
    """Bertsekas's, with epsilon-scaling: each round starts afresh from the prices of the last."""
    count, sellers = len(points), len(market.points)
    unserved = max(int(UNSERVED * count), 1) + max(count - sellers, 0)
    found, offers, _ = best_offers(market, points, own, OFFERS)
    rise = LAST_RISE * spacing * FALL ** (ROUNDS - 1)
    while rise >= LAST_RISE * spacing and sellers > OFFERS and not clock.expired():
        holders, queue = np.full(sellers, -1, np.int32), np.arange(count, dtype=np.int32)
        bidders = Bidders(points, own, found, offers, holders, queue, np.array([0, count]))
        while bidders.counters[1] > unserved and not clock.expired():
            _bid(market, bidders, rise, BIDS_BETWEEN_CLOCK_CHECKS, unserved)
        rise /= FALL


@lean_kernel
def _bid(market: Market, bidders: Bidders, rise: float, bids: int, unserved: int) -> None:
    """So many bids, or until only `unserved` bidders hold no seller."""
    first, count, n = bidders.counters[0], bidders.counters[1], len(bidders.waiting)
    for _ in range(bids):
        if count <= unserved:
            break
        buyer = unsigned(bidders.waiting[first])
        x, y, found = bidders.points[buyer, 0], bidders.points[buyer, 1], bidders.found[buyer]
        best, least, second = -1, np.inf, np.inf
        for slot in range(len(found)):
            offer = offer_of(market, wide(found[slot]), x, y)
            best = found[slot] if offer < least else best
            least, second = min(least, offer), min(second, max(least, offer))
        others = bidders.offers[buyer, len(found) - 1]
        if least > others + rise:
            find_best(market, x, y, wide(bidders.own[buyer]), found, bidders.offers[buyer])
            continue
        market.prices[best] += rise + max(min(second, others) - least, 0.0)
        loser, bidders.holders[best] = bidders.holders[best], buyer
        if loser >= 0:
            bidders.waiting[(first + count) % n] = loser
        first, count = (first + 1) % n, count - (loser < 0)
    bidders.counters[0], bidders.counters[1] = first, count
