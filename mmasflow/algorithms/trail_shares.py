"""The trails as focused ants read them: each arc's share of the deposits at its city."""

from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Array, Cities
from mmasflow.base.jit.compiled import inline, kernel, unsigned, wide
from mmasflow.components.construction.protocol import TrailSnapshot


class TrailShares(NamedTuple):
    """Compressed sparse rows. An edge of every recent tour has a share of 1."""

    starts: Cities
    targets: Cities
    shares: Array  # float32


@kernel
def trail_shares(snapshot: TrailSnapshot) -> TrailShares:
    shares = np.empty(len(snapshot.targets), np.float32)
    for city in range(len(snapshot.starts) - 1):
        first, stop, total = snapshot.starts[city], snapshot.starts[city + 1], 0.0
        for arc in range(first, stop):
            total += max(0.0, snapshot.values[arc] - snapshot.background)
        for arc in range(first, stop):
            above = snapshot.values[arc] - snapshot.background
            shares[arc] = min(1, 2 * above / total) if above > 0 else 0
    return TrailShares(snapshot.starts, snapshot.targets, shares)


@kernel
def rows_of(trails: TrailShares, cities: Cities) -> TrailShares:
    """The rows of these cities. Their targets keep their numbers."""
    starts = np.empty(len(cities) + 1, np.int32)
    starts[0] = 0
    for row in range(len(cities)):
        starts[row + 1] = starts[row] + trails.starts[cities[row] + 1] - trails.starts[cities[row]]
    targets, shares = np.empty(starts[-1], np.int32), np.empty(starts[-1], np.float32)
    for row in range(len(cities)):
        for cell in range(starts[row], starts[row + 1]):
            arc = trails.starts[cities[row]] + cell - starts[row]
            targets[cell], shares[cell] = trails.targets[arc], trails.shares[arc]
    return TrailShares(starts, targets, shares)


@inline
def share(trails: TrailShares, a: int, b: int) -> float:
    for arc in range(trails.starts[unsigned(a)], trails.starts[unsigned(a + 1)]):
        if trails.targets[unsigned(arc)] == b:
            return trails.shares[unsigned(arc)]
    return 0.0


@kernel
def shares_of(trails: TrailShares, rows: Cities) -> Array:
    """The share of the arc from each city to each one in its row."""
    found = np.empty(rows.shape, np.float32)
    for city in range(len(rows)):
        for rank in range(rows.shape[1]):
            found[city, rank] = share(trails, city, wide(rows[city, rank]))
    return found


def no_trails(n: int) -> TrailShares:
    return TrailShares(np.zeros(n + 1, np.int32), np.empty(0, np.int32), np.empty(0, np.float32))
