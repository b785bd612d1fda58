"""Union-find, on an array that starts as 0, 1, 2, ..."""

from mmasflow.base.arrays import Cities
from mmasflow.base.jit.compiled import inline, lean_kernel, unsigned, wide


@inline
def root(parents: Cities, item: int) -> int:
    at = wide(item)
    while parents[unsigned(at)] != at:
        parents[unsigned(at)] = parents[unsigned(parents[unsigned(at)])]
        at = wide(parents[unsigned(at)])
    return at


@inline
def unite(parents: Cities, a: int, b: int) -> bool:
    """Join two sets. False if they were one already."""
    one, other = root(parents, a), root(parents, b)
    parents[unsigned(max(one, other))] = min(one, other)
    return one != other


@lean_kernel
def label_parts(parts: Cities, edges: Cities) -> None:
    """Name each connected part of the edges after its first city. `parts` begins as 0, 1, ..."""
    for edge in range(len(edges)):
        unite(parts, wide(edges[edge, 0]), wide(edges[edge, 1]))
    for edge in range(len(edges)):
        for side in range(2):
            parts[edges[edge, side]] = root(parts, wide(edges[edge, side]))
