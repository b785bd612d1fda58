"""Between a tour as an order and a tour as each city's two neighbours."""

import numpy as np

from mmasflow.base.arrays import Cities
from mmasflow.base.jit.compiled import kernel, unsigned


@kernel
def links_of(order: Cities) -> Cities:
    """Each city's predecessor and successor."""
    links = np.empty((len(order), 2), np.int32)
    before = order[-1]
    for city in order:
        links[unsigned(city), 0], links[unsigned(before), 1] = before, city
        before = city
    return links


@kernel
def differing(one: Cities, other: Cities) -> Cities:
    """The cities whose two neighbours are not the same in both."""
    found, count = np.empty(len(one), np.int32), 0
    for city in range(len(one)):
        a, b, c, d = one[city, 0], one[city, 1], other[city, 0], other[city, 1]
        found[unsigned(count)] = city
        count += not (((a == c) & (b == d)) | ((a == d) & (b == c)))
    return found[:count].copy()
