"""Inequalities that every tour keeps and a fractional solution breaks."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mmasflow.base.arrays import Array, Flags, Floats, Integers

NOISE, VIOLATION = 1e-6, 1e-3


class Cut(NamedTuple):
    """A tour crosses the borders of these sets of cities at least so many times in all."""

    sets: Flags  # (count, n)
    crossings: int

    def coefficients(self, origins: Integers, targets: Integers) -> Integers:
        return np.asarray((self.sets[:, origins] != self.sets[:, targets]).sum(axis=0))


def components(n: int, origins: Integers, targets: Integers) -> Array:
    linked = coo_array((np.ones(len(origins)), (origins, targets)), (n, n))
    return np.asarray(connected_components(linked, directed=False)[1])


def subtour_cuts(labels: Array) -> list[Cut]:
    """Of two subtours, one's cut is the other's."""
    count = labels.max() + 1
    return [Cut((labels == label)[None], 2) for label in range(count if count > 2 else count - 1)]


def broken_cuts(n: int, origins: Integers, targets: Integers, shares: Floats) -> list[Cut]:
    """`shares` is how much of each arc is used. Its direction does not matter."""
    used = coo_array((shares, (np.minimum(origins, targets), np.maximum(origins, targets))), (n, n))
    used.sum_duplicates()
    a, b, x = (each[used.data > NOISE] for each in (used.row, used.col, used.data))
    if cuts := subtour_cuts(components(n, a, b)):
        return cuts
    cuts = [*_narrow_cuts(n, a, b, x), *_blossoms(n, a, b, x)]
    return [cut for cut in cuts if cut.coefficients(a, b) @ x < cut.crossings - VIOLATION]


def _narrow_cuts(n: int, a: Integers, b: Integers, x: Floats) -> list[Cut]:
    """Each phase of Stoer and Wagner's minimum cut, once paths of whole edges are shrunk."""
    is_whole = x > 1 - NOISE
    labels = components(n, a[is_whole], b[is_whole])
    size, cuts = labels.max() + 1, []
    weights = coo_array((x, (labels[a], labels[b])), (size, size)).toarray()
    weights += weights.T
    np.fill_diagonal(weights, 0)
    merged = np.zeros(size)  # minus infinity for each that is part of another
    for left in range(size, 1, -1):
        pulls, last = merged.copy(), -1
        for _ in range(left):
            before, last = last, int(pulls.argmax())
            pulls += weights[last]
            pulls[last] = -np.inf
        if weights[last].sum() < 2 - VIOLATION:
            cuts.append(Cut((labels == last)[None], 2))
        weights[before] += weights[last]
        weights[:, before] += weights[:, last]
        weights[last] = weights[:, last] = weights[before, before] = 0
        labels[labels == last], merged[last] = before, -np.inf
    return cuts


def _blossoms(n: int, a: Integers, b: Integers, x: Floats) -> list[Cut]:
    """A handle is a component of fractional edges, and its teeth an odd number of heavy ones."""
    cuts, seen = [], set()
    for margin in (NOISE, 0.15, 0.3):
        is_heavy = x > 1 - margin
        is_fractional = ~is_heavy & (x >= margin)
        labels = components(n, a[is_fractional], b[is_fractional])
        for label in np.flatnonzero(np.bincount(labels) >= 3):
            handle = labels == label
            teeth = np.flatnonzero(is_heavy & (handle[a] != handle[b]))
            if len(teeth) >= 3 and len(teeth) % 2 and handle.tobytes() not in seen:
                seen.add(handle.tobytes())
                sets = np.zeros((len(teeth) + 1, n), np.bool_)
                sets[-1], rows = handle, np.arange(len(teeth))
                sets[rows, a[teeth]] = sets[rows, b[teeth]] = True
                cuts.append(Cut(sets, 3 * len(teeth) + 1))
    return cuts
