"""The conformance suite for local searches."""

import pickle
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import cloudpickle
import numpy as np

from mmasflow.base.arrays import Cities
from mmasflow.extension.choice import make_plugin
from mmasflow.extension.searching import improve_tours, neighbour_count
from mmasflow.graph.graph import Graph
from mmasflow.problem.problem import Problem
from mmasflow.reduce.chain import plan
from mmasflow.testing.suite import Suite, expect, graph_of, random_cities, random_tour


class LocalSearchSuite(Suite):
    """The tests that every `LocalSearch` must pass.

    Attributes
    ----------
    plugin : class or str
        The local search under test, or its registered name.
    options : dict
        Its keyword arguments.
    """

    _kind = "local search"

    def _cases(self) -> Iterator[tuple[Graph, Cities]]:
        """Tiny, coincident, matrix, asymmetric and constrained problems, with poor tours."""
        random, count = np.random.default_rng(0), neighbour_count(self._search())
        costs = random.integers(1, 99, (12, 12))
        tied = random_tour(1, 40).reshape(-1, 2)[::2]
        problems = [
            *map(random_cities, (4, 5, 6, 9, 60)),
            Problem.from_coordinates(np.zeros((8, 2))),
        ]
        problems += [Problem.from_matrix(costs + costs.T), Problem.from_matrix(costs)]
        for problem in [*problems, random_cities(40).with_route(fixed_edges=tied, open_path=True)]:
            yield graph_of(problem, count, 7), plan(problem).encode(random_tour(1, problem.n))

    def _search(self) -> Any:
        return make_plugin(self._kind, self._factory())

    @staticmethod
    def _improved(search: Any, graph: Graph, tour: Cities, cities: Cities) -> Cities:
        tours = tour[None].copy()
        improve_tours(search, tours, graph, cities[None].copy())
        return tours[0]

    def test_tours_stay_valid_and_get_no_longer(self) -> None:
        gains = []
        for graph, tour in self._cases():
            for cities in (tour, tour[:1], tour[:0]):
                improved = self._improved(self._search(), graph, tour, cities)
                gains.append(graph.cost(tour) - graph.cost(improved))
        expect(min(gains) >= 0, "a tour must never get longer")
        idle = not getattr(self._search().instance, "changes_tours", True)
        expect(max(gains) > 0 or idle, "a random tour must get shorter, in place")

    def test_the_graph_is_left_alone(self) -> None:
        for graph, tour in self._cases():
            before = pickle.dumps(graph)
            self._improved(self._search(), graph, tour, tour)
            expect(pickle.dumps(graph) == before, "the graph must not be changed")

    def test_copies_and_threads_agree(self) -> None:
        search = self._search()
        copy = pickle.loads(cloudpickle.dumps(search))
        for graph, tour in self._cases():
            with ThreadPoolExecutor(3) as pool:
                run = partial(self._improved, graph=graph, tour=tour, cities=tour)
                first, *others = pool.map(run, [search, search, search, copy])
            same = all(np.array_equal(first, other) for other in others)
            expect(same, "equal input must give equal output")
