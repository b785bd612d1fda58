"""The Dask tasks that read a source of costs. The source is the workers' data."""

from typing import Any, NamedTuple

import numpy as np

from mmasflow.base.arrays import Array, Cities, Floats
from mmasflow.base.clock import Clock
from mmasflow.base.jit.compiled import lean_kernel, unsigned
from mmasflow.costs.checked import PAIRS_AT_ONCE, nearby_pairs, price_pairs, read_block, valid_block
from mmasflow.costs.protocol import Costs
from mmasflow.costs.suspect import Tally
from mmasflow.graph.candidates.shortlists import Shortlists, View, new_shortlists, offer_block

Block = tuple[slice, slice]


class ScanJob(NamedTuple):
    """The view is of the cities or, if the scan is directed, of their entrances and then exits."""

    blocks: list[Block]
    view: View
    nearest: int
    is_directed: bool


class Scanned(NamedTuple):
    origins: Cities  # as the view numbers them
    targets: Cities
    lengths: Floats
    imbalance: int  # over all blocks it sums to 0, modulo 2^64, if the costs are symmetric
    tally: Tally


def price(costs: Costs, job: tuple[Cities, Cities], clock: Clock) -> Floats:
    return price_pairs(costs, *job)


def read_rows(costs: Any, rows: slice, clock: Clock) -> Floats:
    return valid_block(read_block(costs.block, rows, slice(0, costs.n)), int(rows.start), 0)


def suggest(costs: Any, count: int, clock: Clock) -> tuple[Cities, Cities]:
    return nearby_pairs(costs, count)


def scan(costs: Costs, job: ScanJob, clock: Clock) -> Scanned:
    lists, imbalance, tally = new_shortlists(job.view, job.nearest), 0, Tally()
    weights = np.random.default_rng(0).integers(0, 2**64, (2, costs.n), np.uint64)
    for rows, columns in job.blocks:
        read = getattr(costs, "block", None) or getattr(costs, "rough_block", None)
        cells = read_block(read, rows, columns) if read else np.empty(0)
        targets = np.arange(columns.start, columns.stop, dtype=np.int32)
        height = max(1, PAIRS_AT_ONCE // len(targets))
        for first in range(rows.start, rows.stop, height):
            origins = np.arange(first, min(first + height, rows.stop), dtype=np.int32)
            if read:
                lengths = valid_block(cells[first - rows.start :][:height], first, columns.start)
            else:
                lengths = _by_pairs(costs, origins, targets)
            if not costs.symmetric:  # or else only half of them are asked for
                tally.add(lengths, first, columns.start)
            if not job.is_directed and not costs.symmetric:
                imbalance += int(_imbalance(lengths.view(np.uint64), origins, targets, weights))
            if job.is_directed or origins[-1] > targets[0]:
                _offer(lists, job, origins, targets, lengths)
    return Scanned(*listed_arcs(lists, lists.across), imbalance, tally)


def _by_pairs(costs: Costs, origins: Cities, targets: Cities) -> Floats:
    a, b = origins.repeat(len(targets)), np.tile(targets, len(origins))
    if costs.symmetric and origins[0] <= targets[-1]:
        b = np.minimum(a, b)  # so the upper half is not asked for
    return price_pairs(costs, a, b).reshape(len(origins), -1)


def _offer(
    lists: Shortlists, job: ScanJob, origins: Cities, targets: Cities, lengths: Floats
) -> None:
    if origins[0] <= targets[-1] and targets[0] <= origins[-1]:
        is_left_out = np.equal if job.is_directed else np.less_equal
        lengths[is_left_out(origins[:, None], targets)] = np.inf
    exits = origins + np.int32(len(job.view.potentials) // 2 * job.is_directed)
    offer_block(lists, job.view, exits, targets, lengths)


def listed_arcs(lists: Shortlists, across: Cities) -> tuple[Cities, Cities, Floats]:
    """Each once, from its higher number to its lower."""
    others, lengths = (
        np.hstack([lists.nearest, across]),
        np.hstack([lists.costs, lists.across_costs]),
    )
    cells = np.flatnonzero(others >= 0)
    a, b = (cells // others.shape[1]).astype(np.int32), others.take(cells)
    a, b = np.maximum(a, b), np.minimum(a, b)
    firsts = np.unique(a.astype(np.int64) * len(others) + b, return_index=True)[1]
    return a[firsts], b[firsts], lengths.take(cells[firsts])


@lean_kernel
def _imbalance(bits: Array, origins: Cities, targets: Cities, weights: Array) -> int:
    """Freivalds's test: each cell has a random weight, and its mirror image the opposite one."""
    total = unsigned(0)
    for row in range(len(origins)):
        one = other = unsigned(0)
        for column in range(len(targets)):
            cell, at = bits[row, column], unsigned(targets[0] + column)
            cell ^= cell >> unsigned(32)  # a whole number's low bits are all 0
            one, other = one + cell * weights[0, at], other + cell * weights[1, at]
        total += weights[1, origins[row]] * one - weights[0, origins[row]] * other
    return total
