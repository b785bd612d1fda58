"""Inequalities that every tour keeps and a fractional solution breaks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mmasflow.algorithms.exact.cutting.combs import NO_TOOTH, Support, blossom_teeth, tighten
from mmasflow.algorithms.exact.cutting.min_cuts import phase_cuts
from mmasflow.base.arrays import Array, Cities, Flags, Floats, Integers

NOISE, VIOLATION, COMB_VIOLATION = 1e-6, 1e-3, 0.01
SHRUNK = 0.3  # the share of the whole edges, at each depth
LARGEST_SHRUNK = 1000  # nodes; the search for handles takes their cube
MOST_TIGHTENED, MOST_SLACK = 40, 1.2  # of one graph's blossoms
MOST_COMBS = 60  # in a round


class Cut(NamedTuple):
    """A tour crosses the borders of these sets of cities at least so many times in all."""

    sets: Flags  # (count, n)
    crossings: int

    def coefficients(self, origins: Integers, targets: Integers) -> Integers:
        return np.asarray((self.sets[:, origins] != self.sets[:, targets]).sum(axis=0))

    def as_comb(self) -> "Comb":
        teeth = self.sets[:-1]
        tooth = np.where(teeth.any(axis=0), teeth.argmax(axis=0), NO_TOOTH)
        return Comb(self.sets[-1], tooth.astype(np.int32))


class Comb(NamedTuple):
    handle: Flags
    tooth: Cities  # of each city

    def as_cut(self) -> Cut:
        teeth = self.tooth == np.arange(self.tooth.max() + 1)[:, None]
        return Cut(np.vstack([teeth, self.handle]), 3 * len(teeth) + 1)


def components(n: int, origins: Integers, targets: Integers) -> Array:
    linked = coo_array((np.ones(len(origins)), (origins, targets)), (n, n))
    return np.asarray(connected_components(linked, directed=False)[1])


def subtour_cuts(labels: Array) -> list[Cut]:
    """Of two subtours, one's cut is the other's."""
    count = labels.max() + 1
    return [Cut((labels == label)[None], 2) for label in range(count if count > 2 else count - 1)]


class Edges(NamedTuple):
    """Of a fractional solution on n nodes, each once."""

    n: int
    a: Integers
    b: Integers
    x: Floats

    @classmethod
    def of(cls, n: int, origins: Array, targets: Array, shares: Floats) -> "Edges":
        """Parallel arcs are added up, whatever their direction."""
        is_used = (shares > NOISE) & (origins != targets)
        origins, targets = origins[is_used].astype(np.int64), targets[is_used]
        keys = np.minimum(origins, targets) * n + np.maximum(origins, targets)
        keys, places = np.unique(keys, return_inverse=True)
        return cls(n, keys // n, keys % n, np.bincount(places, shares[is_used]).astype(np.float64))

    def shrunk(self, is_shrunk: Flags) -> tuple["Edges", Array]:
        """With the ends of these edges made one, and the node that each node has become."""
        labels = components(self.n, self.a[is_shrunk], self.b[is_shrunk])
        return Edges.of(labels.max() + 1, labels[self.a], labels[self.b], self.x), labels

    def matrix(self, weights: Floats) -> Floats:
        matrix = np.zeros((self.n, self.n))
        matrix[self.a, self.b] = matrix[self.b, self.a] = weights
        return matrix

    def support(self) -> Support:
        origins, targets = np.append(self.a, self.b), np.append(self.b, self.a).astype(np.int32)
        order = np.argsort(origins, kind="stable")
        starts = np.searchsorted(origins[order], np.arange(self.n + 1))
        return Support(starts, targets[order], np.tile(self.x, 2)[order])


def broken_cuts(
    used: Edges, known: Sequence[Cut], random: np.random.Generator, shrinkings: int
) -> list[Cut]:
    """Subtour inequalities, and combs: from the `known`, and from blossoms of shrunk graphs."""
    if cuts := subtour_cuts(components(used.n, used.a, used.b)):
        return cuts
    shrunk, labels = used.shrunk(used.x > 1 - NOISE)
    sets, values = phase_cuts(shrunk.matrix(shrunk.x))
    cuts = [Cut(each[labels][None], 2) for each in sets[values < 2 - VIOLATION]]
    combs = [cut.as_comb() for cut in known if len(cut.sets) > 1]
    for turn in range(shrinkings):
        combs += _shrunk_blossoms(used, random, turn)
    return cuts + _tightened(used, combs)


def _shrunk_blossoms(used: Edges, random: np.random.Generator, depth: int) -> list[Comb]:
    """Each path of whole edges becomes one edge. At any depth, some of those become nodes."""
    is_whole = used.x > 1 - NOISE
    paths = components(used.n, used.a[is_whole], used.b[is_whole])[used.a]
    kept = np.zeros(used.n, np.int64)
    kept[paths[is_whole]] = np.flatnonzero(is_whole)
    is_whole[kept[paths[is_whole]]] = False
    edges, labels = used.shrunk(is_whole)
    for _ in range(min(depth, 3)):
        edges, merged = edges.shrunk((edges.x > 1 - NOISE) & (random.random(len(edges.x)) < SHRUNK))
        labels = merged[labels]
    if not 6 <= edges.n <= LARGEST_SHRUNK:
        return []
    handles, _ = phase_cuts(edges.matrix(np.minimum(edges.x, 1 - edges.x).clip(0)))
    is_fractional = edges.x < 1 - NOISE
    parts = components(edges.n, edges.a[is_fractional], edges.b[is_fractional])
    handles = np.vstack([handles, parts == np.arange(parts.max() + 1)[:, None]])
    teeth, slacks = blossom_teeth(support := edges.support(), handles)
    rows = np.argsort(slacks, kind="stable")[: min(MOST_TIGHTENED, np.sum(slacks < MOST_SLACK))]
    handles, teeth = handles[rows], teeth[rows]
    rows = np.flatnonzero(tighten(support, handles, teeth) < -VIOLATION)
    return [Comb(handles[row, labels], teeth[row, labels]) for row in rows]


def _tightened(used: Edges, combs: list[Comb]) -> list[Cut]:
    """The most violated of them, each once."""
    if not combs:
        return []
    handles, teeth = map(np.array, zip(*combs, strict=True))
    slacks, cuts = tighten(used.support(), handles, teeth), dict[bytes, Cut]()
    for row in np.argsort(slacks, kind="stable")[: np.sum(slacks < -COMB_VIOLATION)]:
        cut = Comb(handles[row], teeth[row]).as_cut()
        cuts.setdefault(cut.coefficients(used.a, used.b).tobytes(), cut)
    return list(cuts.values())[:MOST_COMBS]
