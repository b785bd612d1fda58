"""Components: AB-cycles that touch one another, which together carry a region's whole route."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.eax.ab_cycles import Cycles, city_at, still_fits
from mmasflow.algorithms.eax.edges import Tour
from mmasflow.base.arrays import Cities
from mmasflow.base.jit.compiled import inline, unsigned, wide
from mmasflow.graph.union_find import root, unite


class Components(NamedTuple):
    owners: Cities  # a cycle through each city, or -1
    firsts: Cities  # union-find over the cycles; a component is named after its first
    following: Cities  # the next cycle of the same component, or -1


def new_components(n: int) -> Components:
    return Components(np.full(n, -1, np.int32), *np.empty((2, n // 2 + 1), np.int32))


@inline
def find_components(components: Components, found: Cycles, count: int, tour: Tour) -> None:
    """Of the cycles that still fit the tour. Any other is a component by itself."""
    owners, firsts, following = components.owners, components.firsts, components.following
    for cycle in range(count):
        firsts[cycle], following[cycle] = cycle, -1
        start, size = found.cycles[cycle].start, found.cycles[cycle].size
        for step in range(start, start + 2 * size if still_fits(found, tour, cycle) else 0):
            city = unsigned(city_at(found, step))
            if owners[city] >= 0:
                unite(firsts, wide(owners[city]), cycle)
            owners[city] = cycle
    for cycle in range(count):
        start, first = found.cycles[cycle].start, root(firsts, cycle)
        for step in range(start, start + 2 * found.cycles[cycle].size):
            owners[unsigned(city_at(found, step))] = -1
        if first != cycle:
            following[cycle], following[first] = following[first], cycle
