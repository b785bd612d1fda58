"""A cheap successor for each city of an asymmetric problem, by Bertsekas's auction."""

import numpy as np

from mmasflow.base.arrays import Cities, Flags, Floats, Integers
from mmasflow.base.jit.compiled import lean_kernel, unsigned, wide

BIDS_FOR_EACH_CITY = 100
LEAST_RISE, MOST_RISE = 0.002, 1.0  # of a price in one bid, where a typical cost is 1


class Auction:
    """Exits bid for entrances. An arc is a row of `arcs`, which are in the order of their exits."""

    def __init__(self, arcs: Cities, n: int) -> None:
        self.arcs, self.n = arcs, n
        self.starts = np.searchsorted(arcs[:, 0], np.arange(n + 1))
        self.bidders = np.flatnonzero(np.diff(self.starts)).astype(np.int32)

    def chosen(self, costs: Floats) -> Flags:
        """At most one arc out of and into each city. A few cities may be left with none."""
        won = np.full(self.n, -1, np.int32)
        bids = BIDS_FOR_EACH_CITY * len(self.bidders)
        _bid(
            self.arcs,
            self.starts,
            costs,
            bids,
            self.bidders.copy(),
            won,
            np.zeros(self.n),
        )
        is_chosen = np.zeros(len(self.arcs), np.bool_)
        is_chosen[won[won >= 0]] = True
        return is_chosen


@lean_kernel
def _bid(
    arcs: Cities,
    starts: Integers,
    costs: Floats,
    bids: int,
    queue: Cities,
    won: Cities,
    prices: Floats,
) -> None:
    first, waiting = 0, len(queue)
    while waiting and bids:
        city, best, least, second = queue[unsigned(first)], 0, np.inf, np.inf
        for arc in range(starts[unsigned(city)], starts[unsigned(city + 1)]):
            cost = costs[unsigned(arc)] + prices[unsigned(arcs[unsigned(arc), 1])]
            best = arc if cost < least else best
            least, second = min(least, cost), min(second, max(least, cost))
        target = unsigned(arcs[best, 1])
        prices[target] += LEAST_RISE + min(second - least, MOST_RISE)
        loser, won[target] = wide(won[target]), best
        if loser >= 0:
            queue[unsigned((first + waiting) % len(queue))] = arcs[loser, 0]
        first, waiting, bids = (first + 1) % len(queue), waiting - (loser < 0), bids - 1
