"""Edge changes between two tours, and a partition crossover that keeps those that pay.

The changed edges fall into connected parts, each of which can be applied or left out alone. If the
parts that pay would split the tour, the least valuable are left out until it is whole.
"""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.links import differing, links_of
from mmasflow.base.arrays import Cities, Flags, Integers
from mmasflow.base.jit.compiled import kernel, lean_kernel, unsigned, wide
from mmasflow.graph.metric import Metric, distances
from mmasflow.graph.union_find import label_parts, unite


class Changes(NamedTuple):
    removed: Cities  # (count, 2)
    added: Cities


def changes_between(old: Cities, new: Cities) -> Changes:
    """From one tour's links to another's."""
    cities = differing(old, new)

    def only_in(one: Cities, other: Cities) -> Cities:
        ends, kept = one[cities], other[cities]
        lost = (ends != kept[:, :1]) & (ends != kept[:, 1:]) & (ends > cities[:, None])
        return np.column_stack([cities[np.nonzero(lost)[0]], ends[lost]])

    return Changes(only_in(old, new), only_in(new, old))


def parts_and_gains(metric: Metric, n: int, changes: Changes) -> tuple[Cities, Integers]:
    """Each city's connected part of the changes, and each part's gain."""
    (removed, added), parts, gains = changes, np.arange(n, dtype=np.int32), np.zeros(n, np.int64)
    label_parts(parts, np.concatenate(changes))
    np.add.at(gains, parts[removed[:, 0]], distances(metric, *removed.T.copy()))
    np.subtract.at(gains, parts[added[:, 0]], distances(metric, *added.T.copy()))
    return parts, gains


def keep_paying_parts(metric: Metric, order: Cities, changes: Changes) -> Cities:
    if not len(changes.removed):
        return order
    parts, gains = parts_and_gains(metric, len(order), changes)
    return with_parts(order, changes, parts, gains, gains > 0)


def with_parts(
    order: Cities, changes: Changes, parts: Cities, gains: Integers, applied: Flags
) -> Cities:
    """The tour with those parts that are `applied`, less any that would split it."""
    source = links_of(order)
    merged, cycles = np.empty_like(order), np.empty_like(order)
    while True:
        live = Changes(*(edges[applied[parts[edges[:, 0]]]] for edges in changes))
        count = trace(rewired(source, live), merged, cycles)
        if count == 1:
            return merged
        splitting = live.removed[np.not_equal(*cycles[live.removed].T)]
        splitting = splitting[np.argsort(gains[parts[splitting[:, 0]]], kind="stable")]
        _leave_out(applied, parts, splitting, cycles, np.arange(count, dtype=np.int32))


@kernel
def rewired(source: Cities, changes: Changes) -> Cities:
    links = source.copy()
    for edge in range(len(changes.removed)):
        for side in range(2):
            city, other = changes.removed[edge, side], changes.removed[edge, 1 - side]
            links[city, int(links[city, 0] != other)] = -1
    for edge in range(len(changes.added)):
        for side in range(2):
            city, other = changes.added[edge, side], changes.added[edge, 1 - side]
            links[city, int(links[city, 0] >= 0)] = other
    return links


@lean_kernel
def trace(links: Cities, order: Cities, cycles: Cities) -> int:
    """List the cities cycle by cycle, note each one's cycle, and count the cycles."""
    for city in range(len(links)):
        cycles[city] = -1
    count = listed = 0
    for first in range(len(links)):
        if cycles[first] < 0:
            before, city = wide(links[first, 0]), first
            while cycles[unsigned(city)] < 0:
                order[listed], cycles[unsigned(city)] = city, count
                before, city = city, links[unsigned(city), 0] + links[unsigned(city), 1] - before
                listed += 1
            count += 1
    return count


@lean_kernel
def _leave_out(applied: Flags, parts: Cities, cuts: Cities, cycles: Cities, joined: Cities) -> None:
    """Restoring a removed edge whose ends lie on two cycles tends to join them."""
    for cut in range(len(cuts)):
        a, b = cuts[cut, 0], cuts[cut, 1]
        if unite(joined, wide(cycles[a]), wide(cycles[b])):
            applied[parts[a]] = False
