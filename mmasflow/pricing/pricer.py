"""Asking a source for pairs, and for a pass over all of them, on the workers."""

import itertools
import logging
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from mmasflow.base.arrays import Array, Cities, Floats, inverse
from mmasflow.base.runner import Runner, Task
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.checked import PAIRS_AT_ONCE, block_bounds, block_numbers
from mmasflow.costs.protocol import Costs
from mmasflow.graph.candidates.generation import NEAREST, row_effects
from mmasflow.graph.candidates.shortlists import Shortlists, View, new_shortlists, offer_arcs
from mmasflow.graph.geometry import spatial_metric
from mmasflow.graph.kdtree import build_tree
from mmasflow.pricing import tasks
from mmasflow.pricing.first_tour import cluster_of
from mmasflow.pricing.positions import LANDMARKS, positions_from
from mmasflow.report.progress import counting

logger = logging.getLogger("mmasflow")

TILE = 8  # blocks along each side of what one task scans
BLOCKS_IN_A_TASK = 16  # that prices pairs
LANDMARK_BANDS = 3  # of blocks, so that pricing the landmarks reads few of them
GRAIN = 1e-6  # against a city's cheapest arc


class Pricer:
    def __init__(self, costs: Costs, runner: Runner) -> None:
        self.costs, self.runner = costs, runner
        runner.share(costs)

    def _map(self, name: str, task: Task, jobs: Sequence[Any]) -> Iterator[Any]:
        """In waves, as all the answers at once might not fit in memory."""
        wave = 2 * self.runner.workers
        advance = counting(f"tasks of {name}", len(jobs))
        for first in range(0, len(jobs), wave):
            for answer in self.runner.map(name, task, jobs[first : first + wave]):
                advance()
                yield answer

    def pairs(self, origins: Cities, targets: Cities) -> Floats:
        """No two tasks read the same block."""
        if not len(origins):
            return np.empty(0)
        if hasattr(self.costs, "block"):
            groups = np.unique(block_numbers(self.costs, origins, targets), return_inverse=True)[1]
            groups //= BLOCKS_IN_A_TASK
        else:
            groups = np.arange(len(origins)) // PAIRS_AT_ONCE
        order, lengths = np.argsort(groups, kind="stable"), np.empty(len(origins))
        parts = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
        jobs = [(origins[part], targets[part]) for part in parts]
        lengths[order] = np.concatenate(list(self._map("pricing", tasks.price, jobs)))
        return lengths

    def extended(self, arcs: Arcs, origins: Array, targets: Array) -> Arcs:
        """With those of these arcs that it lacks."""
        keys = np.sort(arcs.keys_of(origins, targets)[np.isnan(arcs.known(origins, targets))])
        ends = arcs.ends(keys[np.diff(keys, prepend=-1) != 0])
        return arcs.with_more(*ends, self.pairs(*ends)) if len(keys) else arcs

    def matrix(self) -> Floats:
        n = self.costs.n
        matrix, step = np.zeros((n, n)), 1 + 2**21 // n
        if hasattr(self.costs, "block"):
            for band in itertools.starmap(slice, itertools.pairwise(block_bounds(self.costs)[0])):
                (matrix[band],) = self.runner.map("reading", tasks.read_rows, [band])
            return matrix
        for first in range(0, n, step):
            rows = np.arange(first, min(first + step, n))[:, None]
            a, b = np.nonzero(rows > np.arange(n) if self.costs.symmetric else rows != np.arange(n))
            matrix[a + first, b] = self.pairs((a + first).astype(np.int32), b.astype(np.int32))
        return matrix + matrix.T if self.costs.symmetric else matrix

    def suggested(self) -> Arcs:
        costs, (origins, targets) = (
            self.costs,
            self.runner.map("nearby", tasks.suggest, [NEAREST])[0],
        )
        arcs = Arcs(costs.n, costs.symmetric, lists_all=getattr(costs, "lists_all", False))
        arcs = self.extended(arcs, np.append(origins, targets), np.append(targets, origins))
        origins, targets = arcs.ends()
        if costs.symmetric is None and (arcs.known(targets, origins) == arcs.lengths).all():
            return Arcs(costs.n, True, lists_all=arcs.lists_all).with_more(
                origins, targets, arcs.lengths
            )
        return arcs

    def scanned(self) -> tuple[Arcs, bool]:
        """Each city's cheapest arcs, and those that join clusters. Also whether they are exact.

        They are not if the blocks are rough, or if costs that seemed symmetric turn out not to be.
        """
        costs = self.costs
        view, is_directed = self._view()
        lists, imbalance = new_shortlists(view, NEAREST), 0
        jobs = [tasks.ScanJob(tile, view, NEAREST, is_directed) for tile in self._tiles()]
        # The tasks fill the cores already, and a matrix product's own threads would only spin.
        with threadpool_limits(1 if len(jobs) > 1 else None, "blas"):
            for found in self._map("reading", tasks.scan, jobs):
                offer_arcs(lists, view, *found[:3])
                imbalance += found.imbalance
        origins, targets, lengths = tasks.listed_arcs(lists, lists.mutual_across())
        fees = np.stack([view.fees[-costs.n :], view.fees[: costs.n]])
        arcs = Arcs(costs.n, not is_directed, potentials=fees if fees.any() else None)
        arcs = arcs.with_more(origins % costs.n, targets, lengths)
        ways_out = _ways_out(lists, cluster_of(arcs.reduced()))
        origins, targets, lengths = tasks.listed_arcs(lists, ways_out)
        return arcs.with_more(origins % costs.n, targets, lengths), imbalance % 2**64 == 0

    def _tiles(self) -> Iterator[list[tasks.Block]]:
        rows, columns = (
            list(itertools.starmap(slice, itertools.pairwise(each.tolist())))
            for each in block_bounds(self.costs)
        )
        width = min(len(columns), TILE * TILE if len(rows) == 1 else TILE)
        height = TILE * TILE // width
        for down, across in itertools.product(
            range(0, len(rows), height), range(0, len(columns), width)
        ):
            tile = itertools.product(rows[down : down + height], columns[across : across + width])
            if blocks := [
                (a, b) for a, b in tile if not self.costs.symmetric or a.stop > b.start + 1
            ]:
                yield blocks

    def _view(self) -> tuple[View, bool]:
        """From the costs to and from some landmarks: fees, an order of the cities, and symmetry."""
        n, landmarks = self.costs.n, self._landmarks()
        a, b = landmarks.repeat(n), np.tile(np.arange(n, dtype=np.int32), len(landmarks))
        if self.costs.symmetric:
            outward = inward = self.pairs(a, b).reshape(-1, n)
        else:
            outward, inward = self.pairs(np.append(a, b), np.append(b, a)).reshape(2, -1, n)
        is_directed = self.costs.symmetric is False or not np.array_equal(outward, inward)
        is_later = np.arange(n) > landmarks[:, None]
        if outward[is_later].any() != inward[is_later].any():
            logger.warning("one half of the costs seems to be all 0, and is solved as it is")
        for lengths in (outward, inward):
            lengths[np.arange(len(landmarks)), landmarks] = np.inf
        leaving, entering = _best_fees(outward, inward, landmarks)
        both = (
            (outward + inward) / 2
            - (leaving + entering) / 2
            - (leaving + entering)[landmarks, None] / 2
        )
        both -= both.min(initial=0, where=both < np.inf)
        both[np.arange(len(landmarks)), landmarks] = 0
        positions = spatial_metric("euclidean", positions_from(both, landmarks))[0]
        order = build_tree(positions, n).cities
        cheapest = outward.min(axis=1, where=outward > 0, initial=np.inf)
        grain = GRAIN * float(np.nan_to_num(np.median(cheapest), posinf=1))
        if is_directed:
            return View(np.append(entering, leaving), np.tile(2 * inverse(order), 2), grain), True
        return View(leaving, inverse(order), grain), False

    def _landmarks(self) -> Cities:
        cities = np.arange(self.costs.n, dtype=np.int32)
        if hasattr(self.costs, "block"):
            bands = max(block_bounds(self.costs), key=len)
            firsts = np.unique(np.linspace(0, len(bands) - 2, LANDMARK_BANDS).astype(int))
            cities = np.concatenate([cities[bands[first] : bands[first + 1]] for first in firsts])
        return cities[:: -(-len(cities) // LANDMARKS)].copy()


def _ways_out(lists: Shortlists, clusters: Cities) -> Cities:
    """Of `lists.across`, each city's two cheapest that leave its cluster."""
    clusters = np.resize(clusters, len(lists.across))
    leaves = (lists.across >= 0) & (clusters[lists.across] != clusters[:, None])
    leaves &= (clusters != np.bincount(clusters).argmax())[:, None]
    keys = np.where(leaves, lists.across_keys, np.inf)
    return np.where(leaves & (keys <= np.partition(keys, 1)[:, 1:2]), lists.across, -1)


def _best_fees(outward: Floats, inward: Floats, landmarks: Cities) -> tuple[Floats, Floats]:
    """To leave and to enter: none, a slope or the mean costs, whichever bounds tours best."""
    # Half of the landmarks fit the fees, and the others test them.
    leaving, entering = row_effects(inward[::2].T), row_effects(outward[::2].T)
    outward, inward, landmarks = outward[1::2], inward[1::2], landmarks[1::2]
    slope = (leaving - entering) / 2

    def bound(fees: tuple[Floats, Floats]) -> float:
        out, into = (outward - fees[1]).min(axis=1), (inward - fees[0]).min(axis=1)
        each = out + into + fees[0][landmarks] + fees[1][landmarks]
        return float(each[each < np.inf].sum())

    return max([(0 * slope, 0 * slope), (slope, -slope), (leaving, entering)], key=bound)
