"""Comb inequalities. A comb has a handle, and an odd number of disjoint teeth, from 3.

Each tooth has cities on both sides of the handle's border. A tour then crosses the borders of the
handle and of t teeth at least 3t + 1 times.
"""

from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Flags, Floats, Integers
from mmasflow.base.jit.compiled import inline, kernel, unsigned, wide

STEPS, TABU = 30, 8  # of a search with no gain; for which a moved node stays where it is
NO_TOOTH = -1


class Support(NamedTuple):
    """The edges that a fractional solution uses, as compressed sparse rows."""

    starts: Integers
    others: Cities
    shares: Floats


@kernel
def blossom_teeth(support: Support, handles: Flags) -> tuple[Cities, Floats]:
    """For each handle, the tooth of each node and the comb's slack. A tooth is one heavy edge.

    The slack is infinite if they make no comb. A node at two heavy edges changes sides.
    """
    teeth, slacks = np.full(handles.shape, NO_TOOTH, np.int32), np.empty(len(handles))
    for row in range(len(handles)):
        _without_shared_ends(support, handles[row])
        slacks[row] = _choose_teeth(support, handles[row], teeth[row])
    return teeth, slacks


@inline
def _without_shared_ends(support: Support, handle: Flags) -> None:
    for node in range(len(handle)):
        heavy = 0
        for edge in range(support.starts[node], support.starts[node + 1]):
            heavy += (handle[support.others[edge]] != handle[node]) & (support.shares[edge] > 0.5)
        handle[node] ^= heavy > 1


@inline
def _choose_teeth(support: Support, handle: Flags, teeth: Cities) -> float:
    """The heavy edges. If those are even, the edge nearest to a half is added or left out."""
    count, slack, least, one, other = 0, -1.0, np.inf, -1, -1
    for is_heavy in (True, False):
        for node in range(len(handle)):
            for edge in range(support.starts[node], support.starts[node + 1] * handle[node]):
                end, share = support.others[edge], support.shares[edge]
                if handle[end] or (share > 0.5) != is_heavy:
                    continue
                is_free = teeth[node] == NO_TOOTH and teeth[end] == NO_TOOTH
                if is_free and abs(1 - 2 * share) < least:
                    least, one, other = abs(1 - 2 * share), node, end
                if is_free and is_heavy:
                    teeth[node] = teeth[end] = count
                    count += 1
                slack += 1 - share if is_free and is_heavy else share
    if count % 2 == 0 and one >= 0:
        tooth, slack = teeth[one], slack + least
        count += 1 if tooth == NO_TOOTH else -1
        teeth[one] = teeth[other] = count - 1 if tooth == NO_TOOTH else NO_TOOTH
        for node in range(len(handle) if tooth != NO_TOOTH else 0):
            teeth[node] = tooth if teeth[node] == count else teeth[node]
    return slack if count % 2 and count >= 3 else np.inf


@kernel
def tighten(support: Support, handles: Flags, teeth: Cities) -> Floats:
    """Lower each comb's slack by a tabu search that moves one node at a time. Gives the slacks."""
    n, slacks = handles.shape[1], np.empty(len(handles))
    sizes, moved_at = np.empty((n, 2), np.int32), np.empty(n, np.int64)
    handle, tooth = np.empty(n, np.bool_), np.empty(n, np.int32)
    for row in range(len(handles)):
        for node in range(n):
            handle[node], tooth[node], moved_at[node] = handles[row, node], teeth[row, node], -TABU
        slack = slacks[row] = _slack(support, handle, tooth, sizes)
        step = gained_at = 0
        while step < gained_at + STEPS:
            change, node, target = _best_move(support, handle, tooth, sizes, moved_at, step - TABU)
            if slack + change > slacks[row] + 1:
                break
            _move(handle, tooth, sizes, node, target)
            slack, moved_at[node], step = slack + change, step, step + 1
            if slack < slacks[row] - 1e-6:
                slacks[row], gained_at = slack, step
                for node in range(n):
                    handles[row, node], teeth[row, node] = handle[node], tooth[node]
    return slacks


@inline
def _slack(support: Support, handle: Flags, tooth: Cities, sizes: Cities) -> float:
    """It also counts each tooth's nodes outside the handle and inside it."""
    crossings, count = 0.0, 0
    for node in range(len(handle)):
        sizes[node, 0] = sizes[node, 1] = 0
    for node in range(len(handle)):
        count = max(count, tooth[node] + 1)
        if tooth[node] != NO_TOOTH:
            sizes[tooth[node], int(handle[node])] += 1
        for edge in range(support.starts[node], support.starts[node + 1]):
            other = support.others[edge]
            leaves_tooth = tooth[node] != NO_TOOTH and tooth[other] != tooth[node]
            crossings += support.shares[edge] * (leaves_tooth + (handle[node] > handle[other]))
    return crossings - 3 * count - 1


@inline
def _best_move(
    support: Support, handle: Flags, tooth: Cities, sizes: Cities, moved_at: Integers, since: int
) -> tuple[float, int, int]:
    """The change of the slack, the node, and its new tooth; its own if it changes sides."""
    best = (np.inf, 0, 0)
    for node in range(len(handle)):
        own, first, stop = tooth[node], support.starts[node], support.starts[node + 1]
        degree = across = to_own = 0.0
        for edge in range(first, stop):
            other, share = unsigned(support.others[unsigned(edge)]), support.shares[unsigned(edge)]
            degree, to_own = degree + share, to_own + share * (tooth[other] == own)
            across += share * (handle[other] != handle[node])
        if (across == 0 and to_own == degree) or moved_at[node] > since:
            continue
        if own != NO_TOOTH and sizes[own, int(handle[node])] == 1:
            continue
        if degree - 2 * across < best[0]:
            best = (degree - 2 * across, node, wide(own))
        leaving = 0.0 if own == NO_TOOTH else 2 * to_own - degree
        if own != NO_TOOTH and leaving < best[0]:
            best = (leaving, node, wide(NO_TOOTH))
        for edge in range(first, stop):
            target, joining = tooth[support.others[edge]], degree
            for each in range(first, stop if target != own and target != NO_TOOTH else first):
                joining -= 2 * support.shares[each] * (tooth[support.others[each]] == target)
            if joining < degree and leaving + joining - 1e-9 < best[0]:  # among equals, teeth grow
                best = (leaving + joining - 1e-9, node, wide(target))
    return best


@inline
def _move(handle: Flags, tooth: Cities, sizes: Cities, node: int, target: int) -> None:
    if tooth[node] != NO_TOOTH:
        sizes[tooth[node], int(handle[node])] -= 1
    handle[node] ^= target == tooth[node]
    tooth[node] = target
    if target != NO_TOOTH:
        sizes[target, int(handle[node])] += 1
