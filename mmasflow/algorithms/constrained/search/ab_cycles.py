"""The AB-cycles of two routes: closed walks whose legs come from one and the other in turn.

A stop that a route leaves out has a leg to itself there, so a cycle can also add and drop stops.
"""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.constrained.search.model import ENTRANCE, EXIT
from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.jit.compiled import inline, kernel
from mmasflow.base.randomness import Stream, below


class Cycles(NamedTuple):
    """Each begins with a leg of the first route. They are in a random order."""

    stops: Integers
    spans: Integers  # a row for each cycle: where its stops begin and end


def links_of(stops: Integers, count: int) -> Cities:
    """For each stop, the one before it and the one after it."""
    links = np.arange(count, dtype=np.int32).repeat(2).reshape(-1, 2)
    links[stops[1:], ENTRANCE], links[stops[:-1], EXIT] = stops[:-1], stops[1:]
    links[stops[0], ENTRANCE], links[stops[-1], EXIT] = stops[-1], stops[0]
    return links


@inline
def _take(links: Cities, stop: int, side: int, is_directed: bool) -> int:
    """Use up a leg, and give the stop that it leads to."""
    other, links[stop, side] = links[stop, side], -1
    links[other, 1 - side if is_directed else int(links[other, 0] != stop)] = -1
    return other


@kernel
def trace(
    own: Cities, donor: Cities, is_directed: bool, random: Stream
) -> tuple[Integers, Integers]:
    """The fields of `Cycles`. It uses the links up."""
    count = len(own)
    for stop in range(count):
        for side in range(2):
            for other_side in range(2):
                is_same = own[stop, side] >= 0 and own[stop, side] == donor[stop, other_side]
                if is_same and (side == other_side or not is_directed):
                    own[stop, side] = donor[stop, other_side] = -1
    stops, spans = np.empty(2 * count, np.int64), np.empty((count, 2), np.int64)
    walk, reached_at = np.empty(2 * count + 1, np.int64), np.full((count, 2), -1, np.int32)
    cycles = filled = 0
    offset = below(random, count)
    for turn in range(count):
        walk[0], size = (turn + offset) % count, 0
        reached_at[walk[0], 0] = 0
        while size or max(own[walk[0], 0], own[walk[0], 1]) >= 0:
            links, stop = donor if size % 2 else own, walk[size]
            side = 1 - size % 2 if is_directed else below(random, 2)
            side = side if links[stop, side] >= 0 else 1 - side
            size += 1
            walk[size] = stop = _take(links, stop, side, is_directed)
            first = reached_at[stop, size % 2]
            if first < 0:
                reached_at[stop, size % 2] = size
                continue
            for place in range(first + 1, size):
                reached_at[walk[place], place % 2] = -1
            for place in range(size - first):
                stops[filled + place] = walk[first + first % 2 + place]
            slot = below(random, cycles + 1)
            spans[cycles, 0], spans[cycles, 1] = spans[slot, 0], spans[slot, 1]
            spans[slot, 0], spans[slot, 1] = filled, filled + size - first
            cycles, filled, size = cycles + 1, filled + size - first, first
        reached_at[walk[0], 0] = -1
    return stops, spans[:cycles]
