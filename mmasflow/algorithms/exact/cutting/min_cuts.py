"""Light cuts of a small weighted graph, by Stoer and Wagner's algorithm."""

import numpy as np

from mmasflow.base.arrays import Flags, Floats
from mmasflow.base.jit.compiled import kernel


@kernel
def phase_cuts(weights: Floats) -> tuple[Flags, Floats]:
    """The cut of each phase, and its weight. The lightest cut of all is among them.

    `weights` is symmetric with a diagonal of 0, and is used up.
    """
    n = len(weights)
    sets, values = np.zeros((max(n - 1, 0), n), np.bool_), np.empty(max(n - 1, 0))
    labels, pulls = np.arange(n), np.empty(n)
    for left in range(n, 1, -1):  # the nodes that are left are the first so many
        for node in range(left):
            pulls[node] = 0.0
        before = last = following = 0
        for _ in range(left):
            before, last, most = last, following, -np.inf
            values[n - left], pulls[last] = pulls[last], -np.inf
            for node in range(left):
                pulls[node] += weights[last, node]
                if pulls[node] > most:
                    following, most = node, pulls[node]
        for node in range(left):
            weights[before, node] = weights[node, before] = (
                weights[before, node] + weights[last, node] if node != before else 0.0
            )
        for node in range(left):
            weights[last, node] = weights[node, last] = weights[left - 1, node]
        weights[last, last] = 0.0
        for node in range(n):
            sets[n - left, node] = labels[node] == last
            labels[node] = before if labels[node] == last else labels[node]
            labels[node] = last if labels[node] == left - 1 else labels[node]
    return sets, values
