"""Taking exchanges back."""

from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.jit.compiled import inline, unsigned
from mmasflow.components.search.lk.linked_tour import START, Tour

CITY = 4  # the column of `entries` after two links and their two costs


class Undo(NamedTuple):
    entries: Integers  # cities as they were before each change
    size: Integers
    segments: Cities  # two saved copies of the tour's: one for a chain, one for an ant


def new_undo(tour: Tour) -> Undo:
    entries = np.empty((20_000, 5), np.int64)
    return Undo(entries, np.zeros(1, np.int64), np.empty((2, *tour.segments.shape), np.int32))


@inline
def remember(undo: Undo, tour: Tour, city: int) -> None:
    slot, row = unsigned(undo.size[0]), unsigned(city)
    for side in range(2):
        undo.entries[slot, side] = tour.links[row, side]
        undo.entries[slot, 2 + side] = tour.costs[row, side]
    undo.entries[slot, CITY] = city
    undo.size[0] += 1


@inline
def unwind(undo: Undo, tour: Tour, mark: int) -> None:
    """Restore the links to when the log had `mark` entries."""
    for slot in range(undo.size[0] - 1, mark - 1, -1):
        row = unsigned(undo.entries[unsigned(slot), CITY])
        for side in range(2):
            tour.links[row, side] = undo.entries[unsigned(slot), side]
            tour.costs[row, side] = undo.entries[unsigned(slot), 2 + side]
    undo.size[0] = mark


@inline
def copy_segments(source: Cities, target: Cities) -> None:
    count = target[START, -1] = source[START, -1]
    for row in range(3):
        for s in range(count):
            target[row, s] = source[row, s]
