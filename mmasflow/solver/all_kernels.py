"""Compiling kernels beforehand, by solving a small problem in each way that needs others."""

import contextlib
import contextvars
import logging
import sys
import threading
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from mmasflow.algorithms.exact.cutting.cuts import Edges, broken_cuts
from mmasflow.algorithms.focused.warm_up import WarmUp
from mmasflow.algorithms.settings import Settings
from mmasflow.base.clock import counted_as_compiling
from mmasflow.base.errors import MmasflowError
from mmasflow.base.jit.compiled import is_cached
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.checked import LARGEST_READ_WHOLE
from mmasflow.costs.network import Network
from mmasflow.costs.points import Points
from mmasflow.costs.strokes import Strokes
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

_done: set[tuple[str, ...]] = set()  # by `compile_kind`, in this process
_is_rehearsing = contextvars.ContextVar("is_rehearsing", default=False)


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


def compile_kind(problem: Problem, settings: Settings, is_stopped: Callable[[], bool]) -> None:
    """All that problems like this one may need, whatever their size, their data and their time."""
    is_flat = (
        not problem.costs and problem.coordinates is not None and problem.coordinates.shape[1] == 2
    )
    is_plane = (
        is_flat and problem.metric in ("euclidean", "EUC_2D", "CEIL_2D") and problem.symmetric
    )
    metric, names = PLANE if is_plane else OTHER, _parts_of_kind(problem, settings)
    parts = parts_for(metric) | {"its ants": partial(_with_built_in_plugins, metric, settings)}
    for name in names:
        key = metric, name, *(_built_in_plugins(settings).values() if name == "its ants" else ())
        if key not in _done and not is_stopped():
            # The user's result is waiting, and a small solve that fails must not lose it.
            with counted_as_compiling(), _quietly(), contextlib.suppress(MmasflowError):
                parts[name]()
            _done.add(key)


def _parts_of_kind(problem: Problem, settings: Settings) -> list[str]:
    if _is_rehearsing.get():
        return []
    is_table, names = not isinstance(problem.held, Points | Strokes) or problem.costs, []
    if problem.constraints:
        kind = "ants" if settings.algorithm == "mmas" else "routes"
        names += ["focused", f"{kind} with constraints"]
    elif settings.algorithm != "mmas":
        names += ["focused", "clusters", "matrices" if is_table else "regions"]
    if settings.algorithm == "exact" or (is_table and settings.algorithm == "focused"):
        names.append("cuts")  # which also settle whether missing connections can be avoided
    if settings.algorithm != "exact" and not problem.constraints:
        names.append("its ants")
    if problem.costs:
        kind = "roads" if isinstance(problem.costs, Network) else "sources"
        names += ["focused", "one-way strokes" if problem.strokes else kind]
    return names


def _built_in_plugins(settings: Settings) -> dict[str, str]:
    """A user's own plugin is never run on a problem that is not the user's."""
    known = {
        "backend": builtin.mmasflow_backends(),
        "local_search": builtin.mmasflow_local_searches(),
        "rule": builtin.mmasflow_rules(),
        "construction": builtin.mmasflow_constructions(),
    }
    names = {kind: str(getattr(settings, kind)).partition(":")[0] for kind in known}
    return {"algorithm": settings.algorithm} | {
        kind: name for kind, name in names.items() if name in known[kind]
    }


def _with_built_in_plugins(metric: str, settings: Settings) -> None:
    _solve(sample(metric), iterations=9, **_built_in_plugins(settings))


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """The log of a small solve would only puzzle the user."""
    thread = threading.get_ident()

    def is_of_others(record: logging.LogRecord) -> bool:
        return record.thread != thread

    logger.addFilter(is_of_others)
    try:
        yield
    finally:
        logger.removeFilter(is_of_others)


def _solve(problem: Problem, **options: Any) -> None:
    def rehearse() -> None:
        _is_rehearsing.set(True)
        solve(problem, seed=1, workers=1, progress=False, **options)

    contextvars.Context().run(rehearse)  # which has no part in the caller's clock or progress bar


def parts_for(metric: str) -> dict[str, Callable[[], object]]:
    def run(cities: int = 30, **options: Any) -> None:
        options.setdefault("iterations", 2)
        _solve(sample(metric, cities), **options)

    def warm_up(*parts: str) -> None:
        tiny = WarmUp(plan(sample(metric)).reduced)
        for part in parts:
            getattr(tiny, part)()

    def matrices() -> None:
        costs, groups = np.random.default_rng(0).random((30, 30)), np.arange(30) // 6
        for each in (costs, costs + costs.T, costs + 1000 * (groups[:, None] != groups)):
            _solve(Problem.from_matrix(each), iterations=1)

    def roads() -> None:
        nodes = np.arange(60, dtype=np.int32)
        ring = Arcs(60, False).with_more(nodes, np.roll(nodes, 1), np.ones(60))
        _solve(Problem.from_costs(Network(ring, nodes, range(60))), iterations=0)

    def sources() -> None:
        _solve(Problem.from_function(lambda a, b: abs(a - b), LARGEST_READ_WHOLE + 1), iterations=0)

    def one_way_strokes() -> None:
        strokes = np.random.default_rng(0).random((2, LARGEST_READ_WHOLE + 1, 2))
        _solve(Problem.from_segments(strokes[0], strokes[1], reversible=False), iterations=0)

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

    def constrained_ants() -> None:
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

    def cuts() -> None:
        a, b = np.array([[0, 1, 2, 3, 4, 5, 0, 1, 2], [1, 2, 0, 4, 5, 3, 3, 4, 5]])
        fractional = Edges.of(6, a, b, np.repeat([0.5, 1], [6, 3]))  # which breaks a comb
        broken_cuts(fractional, [], np.random.default_rng(0), 1)

    tables = {
        "matrices": matrices,
        "roads": roads,
        "sources": sources,
        "one-way strokes": one_way_strokes,
    }
    return {
        "focused": partial(warm_up, *OWN_PARTS, *HELPERS_PARTS),
        "regions": partial(warm_up, "regions"),
        "clusters": clusters,
        **(tables if metric == OTHER else {}),
        "classic ants": classic_ants,
        "routes with constraints": constraints,
        "ants with constraints": constrained_ants,
        "other local searches": searches,
        "other backends": backends,
        "bounds": partial(run, bound=True),
        "cuts": cuts,
    }


if __name__ == "__main__":
    help_with(list(parts_for(sys.argv[1]).values()))
