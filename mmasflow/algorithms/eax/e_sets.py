"""E-sets: the AB-cycles that are applied together, chosen so as to leave few subtours."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.eax.ab_cycles import MOST_CUTS, Cycles, city_at, still_fits
from mmasflow.algorithms.eax.edges import Tour
from mmasflow.algorithms.eax.pieces import Pieces, add_cut, join, label_subtours, subtour_of
from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.jit.compiled import inline, unsigned, wide

WINDOW = 200  # neighbouring cycles that are ranked, and combined, among themselves
MOST_COMBINED = 200  # edges that such an E-set removes
PROBES = 8  # of a partner's cities, to see whether it passes through two subtours
PARTNERS = 3  # tried for each addition to an E-set


class ESet(NamedTuple):
    members: Cities
    size: Integers
    ranking: Cities  # the cycles of the window, best score first
    partners: Cities


def new_e_set() -> ESet:
    return ESet(
        np.empty(MOST_CUTS, np.int32),
        np.zeros(1, np.int64),
        np.empty(2 * WINDOW, np.int32),
        np.empty(PARTNERS, np.int32),
    )


@inline
def rank_cycles(e_set: ESet, found: Cycles, first: int, stop: int) -> None:
    for cycle in range(first, stop):
        slot, score = cycle - first, found.cycles[cycle].score
        while slot > 0 and found.cycles[unsigned(e_set.ranking[unsigned(slot - 1)])].score < score:
            e_set.ranking[unsigned(slot)] = e_set.ranking[unsigned(slot - 1)]
            slot -= 1
        e_set.ranking[unsigned(slot)] = cycle


@inline
def count_subtours(e_set: ESet, found: Cycles, tour: Tour, pieces: Pieces) -> int:
    """How many the E-set would leave. It sets `pieces`, and does not change the tour."""
    pieces.used[0] = 0
    for member in range(e_set.size[0]):
        cycle = found.cycles[e_set.members[member]]
        for step in range(cycle.start, cycle.start + 2 * cycle.size, 2):
            add_cut(pieces, tour, city_at(found, step), city_at(found, step + 1))
    subtours = pieces.used[0]
    for member in range(e_set.size[0]):
        cycle = found.cycles[e_set.members[member]]
        for step in range(cycle.start + 1, cycle.start + 2 * cycle.size, 2):
            subtours -= join(pieces, tour, city_at(found, step), city_at(found, step + 1))
    return subtours


@inline
def _spans_subtours(found: Cycles, tour: Tour, pieces: Pieces, cycle: int) -> bool:
    start, size = found.cycles[cycle].start, found.cycles[cycle].size
    first = subtour_of(pieces, tour, city_at(found, start))
    for step in range(start + 2, start + 2 * size, 2 + 2 * (size // PROBES)):
        if subtour_of(pieces, tour, city_at(found, step)) != first:
            return True
    return False


@inline
def extend(
    e_set: ESet, found: Cycles, ranked: int, tour: Tour, pieces: Pieces, subtours: int
) -> int:
    """Add a cycle that keeps the score above 0 and adds no subtour. Gives the subtours, or 0."""
    size, score, partners = e_set.size[0], 0.0, 0
    for member in range(size):
        score += found.cycles[e_set.members[member]].score
    label_subtours(pieces, len(tour.order))
    for rank in range(ranked):
        cycle = wide(e_set.ranking[rank])
        if score + found.cycles[cycle].score <= 0 or partners == PARTNERS:
            break
        is_free = pieces.used[0] + found.cycles[cycle].size <= MOST_COMBINED
        for member in range(size):
            is_free &= e_set.members[member] != cycle
        if (
            is_free
            and _spans_subtours(found, tour, pieces, cycle)
            and still_fits(found, tour, cycle)
        ):
            e_set.partners[partners] = cycle
            partners += 1
    e_set.size[0] = size + 1
    for partner in range(partners):
        e_set.members[size] = e_set.partners[partner]
        left = count_subtours(e_set, found, tour, pieces)
        if left <= subtours:
            return left
    return 0
