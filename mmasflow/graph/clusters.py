"""Telling the legs that lead from one cluster to another from those within clusters."""

import numpy as np

from mmasflow.base.arrays import Array, Flags

TIGHTNESS = 10  # a typical leg between clusters, against the longest within one
FEWEST_CLUSTERS, FEWEST_IN_A_CLUSTER = 4, 4  # the second on average
MOST_OF_IT = 0.75
LONG = 3  # a leg against the mean one; and a tour of tight clusters against one of near neighbours


def between_tight_clusters(legs: Array, count: int, nearby: float) -> Flags | None:
    """None unless a tour's `count` legs are far longer than the edges to `nearby` cities."""
    most = count // FEWEST_IN_A_CLUSTER
    if most < FEWEST_CLUSTERS or count * nearby * LONG >= legs.sum():
        return None
    is_long = legs >= np.partition(legs, -most)[-most]
    while is_long.any():
        is_long, before = legs > legs[is_long].mean() / TIGHTNESS, is_long.sum()
        if is_long.sum() >= before:
            break
    return is_long if FEWEST_CLUSTERS <= is_long.sum() <= most else None


def gap_in(lengths: Array) -> float:
    """A length above which a few of these stand apart from the rest; infinite if none do."""
    falling = np.sort(lengths)[::-1][: len(lengths) // FEWEST_IN_A_CLUSTER]
    middles = falling[np.arange(len(falling)) // 2]  # of the lengths before each
    ranks = np.flatnonzero(falling < middles / TIGHTNESS)
    if not len(ranks):
        return np.inf
    # A lower gap may only part noise from 0, and counts if it adds much to what stands apart.
    weights = falling.cumsum()[ranks - 1]
    rank = ranks[np.argmax(weights >= MOST_OF_IT * weights[-1])]
    return float(max(falling[rank], middles[rank // 2] / TIGHTNESS))
