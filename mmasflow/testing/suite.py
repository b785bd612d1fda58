"""What the conformance suites share."""

from functools import partial
from typing import Any, ClassVar

import numpy as np

from mmasflow.base.arrays import Cities
from mmasflow.extension.choice import as_factory
from mmasflow.graph.graph import Graph, make_graph, most_neighbours
from mmasflow.graph.kdtree import build_tree, nearest_cities
from mmasflow.problem.problem import Problem
from mmasflow.reduce.chain import plan
from mmasflow.solver.argument_types import AlgorithmName
from mmasflow.solver.solve import solve

N, LOW, HIGH = 20, 0.02, 5.0


def expect(holds: object, rule: str) -> None:
    if not holds:
        raise AssertionError(rule)


def random_tour(seed: int, n: int = N) -> Cities:
    return np.random.default_rng(seed).permutation(n).astype(np.int32)


def random_cities(n: int) -> Problem:
    return Problem.from_coordinates(np.random.default_rng(n).integers(0, 500, (n, 2)), "EUC_2D")


def graph_of(problem: Problem, count: int, short_every: int = 0) -> Graph:
    """With the `count` nearest cities as neighbours. At a region's border, some rows are short."""
    graph = plan(problem).reduced
    metric, n = graph.metric, graph.n
    rows = nearest_cities(build_tree(metric, n), metric, min(count, most_neighbours(metric, n)))
    if short_every:
        rows[::short_every, -1] = -1
    return make_graph(metric, graph.fixed, rows)


class Suite:
    plugin: ClassVar[Any]
    options: ClassVar[dict[str, Any]] = {}
    _kind: ClassVar[str]
    _algorithms: ClassVar[tuple[AlgorithmName, ...]] = ("mmas", "focused")

    def _factory(self) -> Any:
        return as_factory(self._kind, type(self).plugin, **self.options)

    def test_runs_repeat_under_both_algorithms(self) -> None:
        for algorithm in self._algorithms:
            choice = {self._kind.replace(" ", "_"): self._factory()}
            run = partial(
                solve, random_cities(40), algorithm=algorithm, iterations=4, seed=1, **choice
            )
            same = np.array_equal(run(workers=1).tour, run(workers=2).tour)
            expect(same, f"under {algorithm}, the same seed must give the same tour")
