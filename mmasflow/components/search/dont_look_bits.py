"""Don't-look bits, kept as a queue of the active cities: those whose bit is off."""

from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Flags, Integers
from mmasflow.base.jit.compiled import inline, unsigned, wide

HEAD, SIZE = range(2)


class ActiveCities(NamedTuple):
    ring: Cities
    waiting: Flags
    counters: Integers


def new_active_cities(n: int) -> ActiveCities:
    return ActiveCities(np.empty(n, np.int32), np.zeros(n, np.bool_), np.zeros(2, np.int64))


@inline
def push(active: ActiveCities, city: int) -> None:
    if not active.waiting[unsigned(city)]:
        active.waiting[unsigned(city)] = True
        slot, n = active.counters[HEAD] + active.counters[SIZE], len(active.ring)
        active.ring[unsigned(slot if slot < n else slot - n)] = city
        active.counters[SIZE] += 1


@inline
def pop(active: ActiveCities) -> int:
    """The next city, or -1."""
    if active.counters[SIZE] == 0:
        return -1
    head = active.counters[HEAD]
    city = wide(active.ring[unsigned(head)])
    active.counters[HEAD] = head + 1 if head + 1 < len(active.ring) else 0
    active.counters[SIZE] -= 1
    active.waiting[unsigned(city)] = False
    return city
