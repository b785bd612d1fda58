"""Individuals that begin with no regard for direction."""

import numpy as np
import pytest
from support import euclidean, points, walk_length

from mmasflow import Problem, solve
from mmasflow.algorithms.focused import individual, search_space
from mmasflow.costs import checked

N = 300
ROUTES = [
    {},
    {"open_path": True},
    {"start": 3, "end": 7},
    {"fixed_edges": [(1, 2), (2, 9), (5, 4)]},
]


def with_detours(seed):
    plain = euclidean(points(N, seed))
    return np.rint(plain * np.random.default_rng(seed).uniform(1, 1.2, plain.shape))


@pytest.fixture
def found(monkeypatch):
    """Each directed graph that a run asks about, with the answer."""
    seen, undirected = [], search_space.undirected

    def noting(graph):
        seen.append((graph, undirected(graph)))
        return seen[-1][1]

    monkeypatch.setattr(search_space, "undirected", noting)
    return seen


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("form", ["matrix", "missing", "function"])
def test_each_edge_costs_the_mean_of_its_two_ways(found, monkeypatch, form, route):
    monkeypatch.setattr(checked, "LARGEST_READ_WHOLE", 100)
    costs = with_detours(0)
    if form == "missing":
        costs[20:, 20:][np.random.default_rng(0).random((N - 20, N - 20)) < 0.05] = np.inf
    problem = Problem.from_matrix(costs)
    if form == "function":
        problem = Problem.from_function(lambda a, b: costs[a, b], N)
    result = solve(problem.with_route(**route), iterations=1, colonies=4, seed=1, workers=1)
    assert result.length == walk_length(costs, result.tour, not result.problem.open_path)
    directed, (graph, entrances, exits) = next(each for each in reversed(found) if each[1])
    a, b = np.arange(graph.n), graph.neighbours[:, 0]
    a, b = a[a != b], b[a != b]
    both = directed.distances(exits[a], entrances[b]) + directed.distances(exits[b], entrances[a])
    assert np.quantile(abs(graph.distances(a, b) - both / 2), 0.99) <= 1.5
    assert (graph.fixed >= 0).sum() == (directed.fixed >= 0).sum() - directed.n


def test_random_costs_have_no_undirected_form(found):
    solve(Problem.from_matrix(np.random.default_rng(0).random((N, N))), iterations=1)
    assert found and not any(answer for _, answer in found)


def test_they_shorten_a_young_populations_tours(monkeypatch):
    def total():
        problems = (Problem.from_matrix(with_detours(seed)) for seed in range(4))
        return sum(solve(each, iterations=1, seed=1).length for each in problems)

    usual = total()
    monkeypatch.setattr(individual, "UNDIRECTED_SHARE", 0)
    assert total() > 1.005 * usual
