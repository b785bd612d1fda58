"""A tour's order, cut at the edges that a change removes. Subtours are made of the pieces."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.eax.ab_cycles import MOST_CUTS
from mmasflow.algorithms.eax.edges import EdgeTable, Tour, position_of
from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.jit.compiled import inline, unsigned, wide
from mmasflow.graph.union_find import root, unite

ROOM = 3 * MOST_CUTS  # each reconnection removes two more edges


class Pieces(NamedTuple):
    cuts: Cities  # rising; piece p runs from cuts[p - 1] + 1 to cuts[p], and piece 0 wraps
    subtours: Cities  # union-find over the pieces
    sizes: Cities
    used: Integers  # the number of cuts
    moved: Cities  # working space for `reorder`


def new_pieces(n: int) -> Pieces:
    cuts, subtours, sizes = np.empty((3, ROOM), np.int32)
    return Pieces(cuts, subtours, sizes, np.zeros(1, np.int64), np.empty(n, np.int32))


@inline
def add_cut(pieces: Pieces, tour: Tour, a: int, b: int) -> None:
    at_a, at_b, slot = position_of(tour, a), position_of(tour, b), pieces.used[0]
    cut = min(at_a, at_b) if abs(at_a - at_b) == 1 else len(tour.order) - 1
    pieces.subtours[unsigned(slot)] = slot
    pieces.used[0] += 1
    while slot > 0 and pieces.cuts[unsigned(slot - 1)] > cut:
        pieces.cuts[unsigned(slot)] = pieces.cuts[unsigned(slot - 1)]
        slot -= 1
    pieces.cuts[unsigned(slot)] = cut


@inline
def piece_of(pieces: Pieces, tour: Tour, city: int) -> int:
    position, count = position_of(tour, city), pieces.used[0]
    low, size = 0, count + 1
    while size > 1:
        half = size >> 1
        low += half * (pieces.cuts[unsigned(low + half - 1)] < position)
        size -= half
    return low if low < count else 0


@inline
def subtour_of(pieces: Pieces, tour: Tour, city: int) -> int:
    """Valid after `label_subtours`."""
    return wide(pieces.subtours[unsigned(piece_of(pieces, tour, city))])


@inline
def join(pieces: Pieces, tour: Tour, a: int, b: int) -> bool:
    """Note a new edge. True if it joins two subtours."""
    return unite(pieces.subtours, piece_of(pieces, tour, a), piece_of(pieces, tour, b))


@inline
def first_of(pieces: Pieces, piece: int, n: int) -> int:
    """Where a piece begins; for the one that wraps, a position counted from the end."""
    if piece:
        return pieces.cuts[unsigned(piece - 1)] + 1
    return pieces.cuts[unsigned(pieces.used[0] - 1)] + 1 - n


@inline
def label_subtours(pieces: Pieces, n: int) -> int:
    """Name each subtour after its first piece, and give the smallest."""
    sizes, smallest = pieces.sizes, 0
    for piece in range(pieces.used[0]):
        subtour = pieces.subtours[piece] = root(pieces.subtours, piece)
        sizes[piece] = 0
        sizes[unsigned(subtour)] += pieces.cuts[piece] + 1 - first_of(pieces, piece, n)
    for piece in range(pieces.used[0]):
        if 0 < sizes[piece] < sizes[smallest]:
            smallest = piece
    return smallest


@inline
def reorder(pieces: Pieces, table: EdgeTable, tour: Tour) -> None:
    """Bring `order` and `position` in line with the edges. The longest piece stays in place."""
    n, longest, most = len(tour.order), 0, 0
    for piece in range(pieces.used[0]):
        size = pieces.cuts[piece] + 1 - first_of(pieces, piece, n)
        if size > most:
            longest, most = piece, size
    at, moved, filled = wide(pieces.cuts[longest]), pieces.moved, 0
    before, city = wide(tour.order[at - 1]), wide(tour.order[at])
    if most == 1:
        before = city ^ table.edges[tour.edges[city, 0]].ends
    while filled < n - most:
        both = table.edges[tour.edges[city, 0]].ends ^ table.edges[tour.edges[city, 1]].ends
        before, city = city, before ^ both
        piece = piece_of(pieces, tour, city)
        first, last = first_of(pieces, piece, n), wide(pieces.cuts[piece])
        start, direction = (last, -1) if position_of(tour, city) == last else (first, 1)
        for i in range(last + 1 - first):
            moved[unsigned(filled + i)] = tour.order[start + direction * i]
        filled += last + 1 - first
        if last > first:
            before, city = wide(moved[filled - 2]), wide(moved[filled - 1])
    for i in range(filled):
        at = at + 1 if at + 1 < n else 0
        tour.order[unsigned(at)], tour.position[unsigned(moved[i])] = moved[i], at
