"""Quick proofs that missing connections leave no tour, and the legs that no tour should need."""

import numpy as np

from mmasflow.base.arrays import Array, bands
from mmasflow.base.errors import NoTourError
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.matrix import Matrix
from mmasflow.problem.problem import Problem

REVISIT = "; if cities may be passed again, see --revisit (Problem.from_network)"


def require_connections(problem: Problem) -> None:
    """Raises NoTourError if a closed tour could not leave or reach some city of a matrix."""
    if problem.open_path or problem.n == 1 or not isinstance(problem.held, Matrix):
        return
    ways_out = np.concatenate([np.isfinite(band).sum(axis=1) for band in bands(problem.held.cells)])
    ways_in = sum(np.isfinite(band).sum(axis=0) for band in bands(problem.held.cells))
    for ways, way in ((ways_out, "from"), (ways_in, "to")):
        for city in np.flatnonzero(ways == 1):
            cause = f"there is no connection {way} city {problem.label(int(city))}"
            raise NoTourError(f"it is proven that no tour exists: {cause}{REVISIT}")


def huge_length(legs: Array) -> float:
    """The least leg that is over twice all shorter ones together, if those are most; or else 0.

    It is missing, or stands for a forbidden pair, or leads to a far outlier.
    """
    legs = np.sort(legs).astype(np.float64)
    if legs[-1] == np.inf:
        return np.inf
    with np.errstate(over="ignore"):
        shorter = np.cumsum(legs[:-1])
        is_huge = (legs[1:] > 2 * shorter) & (shorter > 0)
    is_huge[: len(legs) // 2] = False
    return float(legs[1:][is_huge.argmax()]) if is_huge.any() else 0.0


def why_there_is_no_tour(problem: Problem, below: float) -> str:
    """Among the arcs `below` a length. Empty if no quick reason is found."""
    from scipy.sparse import csgraph, csr_array, eye_array, vstack

    if isinstance(problem.held, Arcs):
        a, b = (each[problem.held.lengths < below] for each in problem.held.ends())
        arcs = csr_array((np.ones(len(a), np.int8), (a, b)), (problem.n, problem.n))
        arcs = arcs + arcs.T if problem.held.symmetric else arcs
    else:
        assert problem.matrix is not None
        arcs = vstack([csr_array(band < below, dtype=np.int8) for band in bands(problem.matrix)])
        arcs = csr_array(arcs - eye_array(problem.n, dtype=np.int8))
        arcs.eliminate_zeros()
    parts = csgraph.connected_components(
        arcs, connection="weak" if problem.open_path else "strong"
    )[1]
    if parts.max():
        one, other = problem.label(0), problem.label(int((parts != parts[0]).argmax()))
        back = "" if problem.open_path else " and back"
        return f"no way leads from city {one} to city {other}{back}"
    lonely = np.flatnonzero(csgraph.maximum_bipartite_matching(arcs, "column") < 0)
    if len(lonely) > problem.open_path:
        return (
            f"city {problem.label(int(lonely[0]))} and others lead to too few cities between them"
        )
    return ""
