"""Passes over all pairs of a source, which keep each city's cheapest arcs."""

import contextlib
import itertools
from collections.abc import Iterator

import numpy as np

from mmasflow.base.arrays import Cities, Flags, Floats, inverse
from mmasflow.base.blas import one_blas_thread
from mmasflow.base.clock import Clock
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.checked import block_bounds
from mmasflow.costs.positions import positions_from
from mmasflow.costs.suspect import Tally
from mmasflow.graph.candidates.edges import edges_of_rows
from mmasflow.graph.candidates.generation import GRAIN as WHOLE_GRAIN
from mmasflow.graph.candidates.shortlists import Shortlists, View, new_shortlists, offer_arcs
from mmasflow.graph.geometry import spatial_metric
from mmasflow.graph.kdtree import build_tree
from mmasflow.graph.potentials import LANDMARKS, first_potentials, huge_from, refined
from mmasflow.graph.union_find import label_parts
from mmasflow.pricing import tasks
from mmasflow.pricing.pricer import Pricer

TILE = 8  # blocks along each side of what one task scans
LANDMARK_BANDS = 3  # of blocks, so that pricing the landmarks reads few of them
GRAIN = 1e-6  # against a city's cheapest arc
LARGEST = 1e100  # of the costs, as potentials and positions see them
CLOSEST = 8  # of each city's arcs, which keep within its cluster
WAYS_OUT, BEYOND = 2, 4  # arcs for each city, besides its nearest
MOST_PASSES = 5
DOUBTFUL_SHARE = 0.05  # of the cities, whose lists may lack a cheap arc with no further pass


class Scan:
    """Making one prices the landmarks. Their costs are hints, and nothing is concluded from them.

    Attributes
    ----------
    is_directed : bool
        Whether the two ways of a pair are told apart. Only a whole pass can rule that out.
    potentials : ndarray
        The best so far. The arcs have those under which the last pass chose them.
    seems_reversible : bool
        Whether symmetrising may apply, so that it pays to price each arc both ways.
    """

    def __init__(self, pricer: Pricer) -> None:
        self.pricer, self.costs = pricer, pricer.costs
        n, landmarks = self.costs.n, self._landmarks()
        a, b = landmarks.repeat(n), np.tile(np.arange(n, dtype=np.int32), len(landmarks))
        if self.costs.symmetric:
            outward = inward = pricer.pairs(a, b).reshape(-1, n)
        else:
            outward, inward = pricer.pairs(np.append(a, b), np.append(b, a)).reshape(2, -1, n)
        self.to_landmarks, self.tally = inward.T, Tally()
        self.is_directed = self.costs.symmetric is False or not np.array_equal(outward, inward)
        outward, inward = (np.where(each < LARGEST, each, np.inf) for each in (outward, inward))
        self.seems_reversible = self.is_directed and _is_reversible(outward, inward, landmarks)
        self.potentials = first_potentials(outward, inward, landmarks)
        own = self.potentials.mean(axis=0)
        positions = positions_from((outward + inward) / 2 - own - own[landmarks, None], landmarks)
        self._ranks = inverse(build_tree(spatial_metric("euclidean", positions)[0], n).cities)
        cheapest = outward.min(axis=1, where=outward > 0, initial=np.inf)
        self._grain = GRAIN * float(np.nan_to_num(np.median(cheapest), posinf=1))
        if (outward == np.floor(outward)).all():  # this also covers the errors of the potentials
            self._grain = max(self._grain, WHOLE_GRAIN)

    def cheapest_arcs(self, count: int, clock: Clock) -> Arcs:
        """Another pass follows if the arcs found call for other potentials, and there is time."""
        n, arcs = self.costs.n, None
        for _ in range(MOST_PASSES):
            began, view = clock.elapsed(), self._view()
            lists, is_balanced = self._pass(view, count)
            if not is_balanced:
                self.is_directed = self.seems_reversible = True
                return self.cheapest_arcs(count, clock)
            origins, targets, lengths = tasks.listed_arcs(lists, _bridges(lists, n))
            arcs = (arcs or Arcs(n, not self.is_directed)).with_more(origins % n, targets, lengths)
            arcs.potentials, self.potentials = self.potentials, potentials_of(arcs, self.potentials)
            # An arc that is not listed was dearer than the last in the lists of both of its ends.
            slack = lists.worst / 2 - (self._view().potentials - view.potentials)
            if self._is_enough(slack) or clock.remaining() < clock.elapsed() - began:
                break
        assert arcs
        return arcs

    def _is_enough(self, slack: Floats) -> bool:
        """Whether hardly any arc can have a reduced cost below 0 if it has both its ends' slack."""
        sides = slack.reshape(1 + self.is_directed, -1)
        return bool(
            np.quantile(sides, DOUBTFUL_SHARE, axis=1, method="lower").sum() >= -self._grain
        )

    def _view(self) -> View:
        leaving, entering = self.potentials
        if self.is_directed:
            return View(np.append(entering, leaving), np.tile(2 * self._ranks, 2), self._grain)
        return View(leaving, self._ranks, self._grain)

    def _pass(self, view: View, count: int) -> tuple[Shortlists, bool]:
        """Also says whether costs that were taken as symmetric are so."""
        lists, imbalance, self.tally = new_shortlists(view, count), 0, Tally()
        jobs = [tasks.ScanJob(tile, view, count, self.is_directed) for tile in self._tiles()]
        # The tasks fill the cores already, and a matrix product's own threads would only spin.
        with one_blas_thread() if len(jobs) > 1 else contextlib.nullcontext():
            for found in self.pricer.in_waves("reading", tasks.scan, jobs):
                offer_arcs(lists, view, found.origins, found.targets, found.lengths)
                imbalance += found.imbalance
                self.tally.merge(found.tally)
        return lists, imbalance % 2**64 == 0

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

    def _landmarks(self) -> Cities:
        cities = np.arange(self.costs.n, dtype=np.int32)
        if hasattr(self.costs, "block"):
            bands = max(block_bounds(self.costs), key=len)
            firsts = np.unique(np.linspace(0, len(bands) - 2, LANDMARK_BANDS).astype(int))
            cities = np.concatenate([cities[bands[first] : bands[first + 1]] for first in firsts])
        return cities[:: -(-len(cities) // LANDMARKS)].copy()


def potentials_of(arcs: Arcs, first: Floats | None) -> Floats:
    """A row for leaving each city and a row for entering it, refined from `first`."""
    origins, targets, lengths = arcs.connections()
    first = np.zeros((2, arcs.n)) if first is None else first
    lengths = np.minimum(lengths, LARGEST)
    if arcs.symmetric:
        return np.tile(
            refined(np.column_stack([origins, targets]), lengths, first[0], None), (2, 1)
        )
    edges, is_entrance = (
        np.column_stack([origins, targets + arcs.n]),
        np.arange(2 * arcs.n) >= arcs.n,
    )
    return refined(edges, lengths, first.ravel(), is_entrance).reshape(2, -1)


def _bridges(lists: Shortlists, n: int) -> Cities:
    """The arcs of `lists.across` that are worth keeping.

    Those are the ones that both ends chose, each city's cheapest out of a cluster, and its cheapest
    beyond its nearest, which lead over the gaps that a row or a clump of cities leaves.
    """
    clusters = np.arange(n, dtype=np.int32)
    label_parts(clusters, edges_of_rows(lists.nearest[:, :CLOSEST]) % n)
    clusters = np.resize(clusters, len(lists.across))
    leaves = (lists.across >= 0) & (clusters[lists.across] != clusters[:, None])
    leaves &= (clusters != np.bincount(clusters).argmax())[:, None]
    is_beyond = (lists.across >= 0) & (lists.across_keys > lists.worst[:, None])
    is_kept = _cheapest(lists, leaves, WAYS_OUT) | _cheapest(lists, is_beyond, BEYOND)
    return np.where(is_kept, lists.across, lists.mutual_across())


def _cheapest(lists: Shortlists, among: Flags, count: int) -> Flags:
    keys, last = np.where(among, lists.across_keys, np.inf), min(count, among.shape[1]) - 1
    return among & (keys <= np.partition(keys, last)[:, last, None])


def _is_reversible(outward: Floats, inward: Floats, landmarks: Cities) -> bool:
    """Whether the ways there and back differ by about the surpluses of their cities."""
    is_ordinary = np.maximum(outward, inward) < huge_from(outward)
    differences = np.where(is_ordinary, inward, np.nan) - np.where(is_ordinary, outward, np.nan)
    misfits = abs(differences - differences[0] + differences[0, landmarks, None])
    return not (misfits > 1e-5 * (outward + outward[0] + inward[0, landmarks, None])).any()
