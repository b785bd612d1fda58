"""What follows from the precedences among stops that are all visited."""

import graphlib

import numpy as np

from mmasflow.base.arrays import Cities, Flags


def reduced_and_closed(pairs: Cities, count: int) -> tuple[Cities, Flags]:
    """The pairs that no others imply, and for every two stops whether one must come first."""
    later: dict[int, list[int]] = {stop: [] for stop in range(count)}
    for first, second in pairs.tolist():
        later[first].append(second)
    last_first = list(graphlib.TopologicalSorter(later).static_order())
    ranks = {stop: rank for rank, stop in enumerate(last_first)}
    reached, kept = [0] * count, []  # each number is a set of stops, as bits
    for stop in last_first:
        for other in sorted(later[stop], key=ranks.__getitem__, reverse=True):
            if not reached[stop] >> other & 1:
                kept.append((stop, other))
                reached[stop] |= reached[other] | 1 << other
    rows = b"".join(each.to_bytes(count // 8 + 1, "little") for each in reached)
    bits = np.unpackbits(np.frombuffer(rows, np.uint8), bitorder="little").reshape(count, -1)
    return np.array(kept, np.int32).reshape(-1, 2), bits[:, :count].astype(np.bool_)


def possible_arcs(reduced: Cities, is_before: Flags, is_anchored: bool) -> Flags:
    """For every two stops, whether the second can follow the first directly."""
    is_possible: Flags = ~(is_before | is_before.T)
    is_possible[reduced[:, 0], reduced[:, 1]] = True
    may_begin, may_end = ~is_before.any(axis=0), ~is_before.any(axis=1)
    if is_anchored:
        is_possible[0], is_possible[:, 0] = may_begin, may_end
    else:
        is_possible |= np.outer(may_end, may_begin)
    np.fill_diagonal(is_possible, False)
    return is_possible
