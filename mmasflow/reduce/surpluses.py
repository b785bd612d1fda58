"""Finding each city's surplus, what leaving it costs more than entering it, if there is one."""

import numpy as np

from mmasflow.base.arrays import Array, Cities
from mmasflow.costs import noise
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.matrix import Matrix
from mmasflow.graph.potentials import huge_from

NOISE = 1e-12  # the share of a cost that floating point may have added
LANDMARKS = 8


def surpluses_of(costs: Matrix | Arcs) -> Array | None:
    """City 0 has none. All arcs fit them, but of a matrix only a few cells have been looked at."""
    return _of_arcs(costs) if isinstance(costs, Arcs) else _of_matrix(costs)


def fits(there: Array, back: Array, difference: Array, widest: float) -> bool:
    """Whether two ways differ by this much, or are both missing. `widest` sets the noise."""
    if there.dtype.kind == "i":
        return bool((there - back == difference).all())
    with np.errstate(invalid="ignore"):
        noise = 2 * NOISE * (np.minimum(there, back) + widest)
        is_near = (abs(there - back - difference) <= noise) & (noise < np.inf)
    return bool((is_near | (np.minimum(there, back) == np.inf)).all())


def _of_matrix(matrix: Matrix) -> Array | None:
    cells, cities = matrix.cells, np.arange(matrix.n, dtype=np.int32)
    if cells.dtype.kind == "i" and cells.max() >= min(np.iinfo(cells.dtype).max, 2**60):
        return None
    landmarks = cities[:: 1 + matrix.n // LANDMARKS]
    towards = cells[:, landmarks].astype(np.float64)
    if not _triangles_balance(towards[landmarks]):
        return None
    is_ordinary = towards < huge_from(towards)
    if is_ordinary[:, 0].all():
        return matrix.pairs(cities, 0 * cities) - matrix.pairs(0 * cities, cities)
    lone, count = cities[is_ordinary.sum(axis=1) < 2], min(LANDMARKS, matrix.n - 1)
    cheapest = [np.argpartition(cells[city], count)[:count] for city in lone]
    origins = np.append(cities.repeat(len(landmarks)), lone.repeat(count))
    targets = np.concatenate([np.tile(landmarks, matrix.n), *cheapest]).astype(np.int32)
    return _along_tree(matrix, origins, targets)


def _triangles_balance(cells: Array) -> bool:
    """Whether each costs about the same both ways round. This refuses most matrices at once."""
    with np.errstate(invalid="ignore", over="ignore"):
        one_way = cells[:, :, None] + cells + cells.T[:, None]
        return not (abs(one_way - one_way.T) > 1e-9 * one_way).any()


def _of_arcs(arcs: Arcs) -> Array | None:
    origins, targets, there = arcs.connections()
    back = arcs.pairs(targets, origins).astype(np.float64)
    if (back == np.inf).any():
        return None
    with np.errstate(over="ignore"):
        dtype = np.dtype(np.float32 if (there == there.astype(np.float32)).all() else np.float64)
    if noise.nearly_equal(there, back, noise.typical_cost(there), dtype).all():
        return np.zeros(arcs.n)
    found = _along_tree(arcs, origins, targets)
    if found is None or not fits(there, back, found[origins] - found[targets], abs(found).max()):
        return None
    return found.astype(np.float64)


def _along_tree(costs: Matrix | Arcs, origins: Cities, targets: Cities) -> Array | None:
    """By the cheapest of these arcs that connect all cities, as a huge cost hides a surplus."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

    lengths = np.maximum(costs.pairs(origins, targets), costs.pairs(targets, origins))
    kept = (lengths < np.inf) & (origins != targets)
    weights = np.log1p(lengths[kept]) + 1  # SciPy takes 0 as no arc, and adds up repeated ones
    tree = minimum_spanning_tree(
        csr_array((weights, (origins[kept], targets[kept])), (costs.n,) * 2)
    )
    reached, parents = breadth_first_order(tree, 0, directed=False)
    if len(reached) < costs.n:
        return None
    cities, parents[0] = np.arange(costs.n, dtype=np.int32), 0
    surpluses = costs.pairs(cities, parents) - costs.pairs(parents, cities)
    while parents.any():  # each step doubles the way to the root that has been added up
        surpluses, parents = surpluses + surpluses[parents], parents[parents]
    return surpluses
