"""Precedences and stages as one directed graph, whose size is linear in them."""

from typing import Any

import numpy as np

from mmasflow.base.arrays import Array, Cities, Flags
from mmasflow.problem.constraints import Constraints


def precedence_graph(constraints: Constraints, vertex_of: Cities, stages: Array) -> Any:
    """A path leads from one city to another if the first must come before the second.

    A city is the vertex that `vertex_of` gives it, below n, or is left out for -1. The other
    vertices are the way into each set, the way out of it, and a gate after each stage.
    """
    from scipy.sparse import csr_array

    n, count, sets = constraints.n, constraints.set_count, constraints.set_of
    into, out_of = n + np.arange(count), n + count + np.arange(count)
    first, second = constraints.before.T
    cities = np.flatnonzero(vertex_of >= 0)
    members = cities[sets[cities] >= 0]
    gates = n + 2 * count + np.unique(stages[cities], return_inverse=True)[1]
    arcs = [
        (np.append(vertex_of, out_of)[first], np.append(vertex_of, into)[second]),
        (into[sets[members]], vertex_of[members]),
        (vertex_of[members], out_of[sets[members]]),
        (gates, vertex_of[cities]),
        (vertex_of[cities], gates + 1),
        (gates, gates + 1),
    ]
    tails, heads = np.hstack(arcs)
    is_kept, size = (tails >= 0) & (heads >= 0), 2 * (n + count) + 1
    ends = tails[is_kept].astype(np.int32), heads[is_kept].astype(np.int32)
    return csr_array((np.ones(len(ends[0])), ends), (size, size))


def on_cycles(graph: Any) -> Flags:
    """For each vertex, whether a cycle leads through it and another."""
    from scipy.sparse.csgraph import connected_components

    parts = connected_components(graph, connection="strong")[1]
    return np.asarray(np.bincount(parts)[parts] > 1)


def shortest_cycle(graph: Any, vertex: int) -> list[int]:
    """From a vertex that is on a cycle, up to the last one before it comes again."""
    from scipy.sparse.csgraph import breadth_first_order

    reached, parents = breadth_first_order(graph, vertex)
    is_last = np.isin(reached, graph[:, [vertex]].nonzero()[0]) & (reached != vertex)
    cycle = [int(reached[is_last.argmax()])]
    while cycle[-1] != vertex:
        cycle.append(int(parents[cycle[-1]]))
    return cycle[::-1]
