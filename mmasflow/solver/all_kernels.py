"""Compiling every kernel, by solving a small problem in each way that needs others."""

import logging
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mmasflow.algorithms.exact.cutting.cuts import Edges, broken_cuts
from mmasflow.algorithms.focused.warm_up import WarmUp
from mmasflow.base.errors import MmasflowError
from mmasflow.base.jit.compiled import is_cached
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.checked import LARGEST_READ_WHOLE
from mmasflow.costs.network import Network
from mmasflow.extension import builtin
from mmasflow.graph.metric import distances
from mmasflow.problem.problem import Problem
from mmasflow.reduce.chain import plan
from mmasflow.solver.compiling import (
    HELPERS_PARTS,
    OTHER,
    OWN_PARTS,
    PLANE,
    help_with,
    helped,
    sample,
)
from mmasflow.solver.solve import solve

logger = logging.getLogger("mmasflow")

KINDS = {PLANE: "the plane", OTHER: "matrices, the globe and other metrics"}


def compile_all() -> None:
    """A helper process takes the second kind, which this one then finds in the cache."""
    if not is_cached(distances):
        raise MmasflowError(
            "kernels cannot be cached: set NUMBA_CACHE_DIR to a writable folder, "
            "and use a release of Numba that mmasflow is tested with"
        )
    steps = [(metric, *part) for metric in KINDS for part in parts_for(metric).items()]
    with helped(__name__, OTHER) as wait:
        for done, (metric, name, part) in enumerate(steps, 1):
            logger.info("%d of %d: %s, for %s", done, len(steps), name, KINDS[metric])
            if metric == OTHER:
                wait()
            part()


def _solve(problem: Problem, **options: Any) -> None:
    solve(problem, seed=1, workers=1, progress=False, **options)


def parts_for(metric: str) -> dict[str, Callable[[], object]]:
    def run(cities: int = 30, **options: Any) -> None:
        options.setdefault("iterations", 2)
        _solve(sample(metric, cities), **options)

    def warm_up(part: str) -> None:
        getattr(WarmUp(plan(sample(metric)).reduced), part)()

    def matrices() -> None:
        costs = np.random.default_rng(0).random((30, 30))
        _solve(Problem.from_matrix(costs), iterations=1)

    def sources() -> None:
        n = LARGEST_READ_WHOLE + 1
        nodes = np.arange(n, dtype=np.int32)
        ring = Arcs(n, False).with_more(nodes, np.roll(nodes, 1), np.ones(n))
        strokes = np.random.default_rng(0).random((2, n, 2))
        _solve(Problem.from_segments(strokes[0], strokes[1], reversible=False), iterations=0)
        _solve(Problem.from_function(lambda a, b: abs(a - b), n), iterations=0)
        _solve(Problem.from_costs(Network(ring, nodes[:60], range(n))), iterations=0)

    def clusters() -> None:
        points = np.random.default_rng(0).random((5, 2)).repeat(6, axis=0)
        points += np.arange(30)[:, None] * 1e-6
        _solve(Problem.from_coordinates(points, metric), iterations=1)

    def classic_ants() -> None:
        for rule in builtin.mmasflow_rules():
            run(rule=rule)
        for search in ("lk", "3-opt"):
            run(construction="faco", local_search=search)
        run(colonies=2, exchange="crossover:period=1")

    def constraints() -> None:
        _solve(sample(metric).with_route(prizes=np.ones(30)), iterations=8)  # it ends in crossover
        pairs = np.arange(120).reshape(-1, 2)
        _solve(sample(metric, 120).with_route(before=pairs), algorithm="mmas", iterations=1, ants=1)

    def searches() -> None:
        for search in builtin.mmasflow_local_searches():
            run(algorithm="mmas", local_search=search)
            run(local_search=search, colonies=1)

    def backends() -> None:
        for backend in builtin.mmasflow_backends():
            run(algorithm="mmas", backend=backend)
        run(
            algorithm="mmas",
            backend="improved:cutoff=1e-9",
            local_search="none",
            rho=0.9,
            iterations=9,
        )

    def proofs() -> None:
        run(bound=True)
        a, b = np.array([[0, 1, 2, 3, 4, 5, 0, 1, 2], [1, 2, 0, 4, 5, 3, 3, 4, 5]])
        fractional = Edges.of(6, a, b, np.repeat([0.5, 1], [6, 3]))  # which breaks a comb
        broken_cuts(fractional, [], np.random.default_rng(0), 1)

    focused = (*OWN_PARTS, *HELPERS_PARTS, "regions")
    return {part.replace("_", " "): partial(warm_up, part) for part in focused} | {
        "clusters": clusters,
        **({"matrices": matrices, "sources": sources} if metric == OTHER else {}),
        "classic ants": classic_ants,
        "routes with constraints": constraints,
        "other local searches": searches,
        "other backends": backends,
        "bounds and proofs": proofs,
    }


if __name__ == "__main__":
    help_with(list(parts_for(sys.argv[1]).values()))
