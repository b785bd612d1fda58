import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare
from support import cities, edges, euclidean, graph_of, points, shuffled

import mmasflow
from mmasflow.algorithms.trails import Trails
from mmasflow.components.construction.classic import (
    build_tours,
    choice_weights,
    make_construction_data,
)
from mmasflow.components.pheromone.dense import Dense
from mmasflow.components.rule import max_min
from mmasflow.extension.plugin import Plugin
from mmasflow.graph.kdtree import build_tree


def ants(n, k, alpha, beta, count, q0=0):
    """Tours built on uneven trails, the formula's weights, and the candidates."""
    graph, dense = graph_of(cities(n), k), Dense(n)
    trails = Trails(Plugin("backend", "dense", dense), graph.neighbours)
    trails.reset(1.0)
    for seed in range(3):
        trails.update(0.5, [(shuffled(n, seed), 1.0 + seed)], 0.01, 10.0)
    snapshot, construction = (
        trails.read(),
        make_construction_data(graph, build_tree(graph.metric, n), alpha, beta, q0),
    )
    tours = build_tours(
        construction, snapshot, choice_weights(construction, snapshot), 5, 1, range(count)
    )
    lengths = np.floor(euclidean(points(n)) + 0.5) + np.eye(n)
    return tours.tolist(), dense.matrix**alpha / lengths**beta, graph.neighbours.tolist()


def chance(tour, weights, candidates, q0):
    product = 1 / len(tour)
    for step in range(1, len(tour)):
        city, unvisited = tour[step - 1], tour[step:]
        choices = [other for other in candidates[city] if other in unvisited]
        choices = choices or [max(unvisited, key=lambda other: weights[city, other])]
        drawn = (tour[step] in choices) * weights[city, tour[step]] / weights[city, choices].sum()
        is_best = tour[step] == max(choices, key=lambda other: weights[city, other])
        product *= q0 * is_best + (1 - q0) * drawn
    return product


@pytest.mark.parametrize(
    ("k", "alpha", "beta", "q0"),
    [(5, 1, 2, 0), (4, 0.5, 1, 0), (2, 2, 0.5, 0), (1, 1, 2, 0), (5, 1, 1, 0.6), (3, 1, 2, 1)],
)
def test_tours_come_with_the_formulas_probabilities(k, alpha, beta, q0):
    tours, weights, candidates = ants(6, k, alpha, beta, 200_000, q0)
    seen = Counter(map(tuple, tours))
    expected = {
        t: len(tours) * chance(t, weights, candidates, q0) for t in itertools.permutations(range(6))
    }
    assert all(expected[tour] > 0 for tour in seen)
    common = [tour for tour in expected if expected[tour] > 10]
    counts, wanted = np.array([(seen[tour], expected[tour]) for tour in common]).T
    assert chisquare(counts, wanted * counts.sum() / wanted.sum()).pvalue > 1e-3


def test_past_its_candidates_an_ant_takes_the_best_of_all_cities():
    tours, weights, candidates = ants(200, 3, 1, 2, 5)
    fallbacks = 0
    for tour, step in itertools.product(tours, range(1, 200)):
        city = tour[step - 1]
        if not set(candidates[city]) & set(tour[step:]):
            fallbacks += 1
            assert weights[city, tour[step]] == pytest.approx(
                weights[city, tour[step:]].max(), 1e-12, 0
            )
    assert fallbacks > 50


def test_limits_and_schedule():
    assert max_min.trail_limits(1000, 0.2, 50, True) == pytest.approx((0.005 / 100, 0.005))
    low, high = max_min.trail_limits(1000, 0.02, 50, False)
    assert (high / (high + 24 * low)) ** 50 == pytest.approx(0.05)
    for age, period in [
        (24, 25),
        (25, 5),
        (74, 5),
        (75, 3),
        (124, 3),
        (125, 2),
        (249, 2),
        (250, 1),
    ]:
        turns = [max_min.depositor(iteration, age, 0) for iteration in range(1, 151)]
        assert turns.count("restart") == 150 // period
    assert [max_min.depositor(7, age, idle) for age, idle in [(250, 49), (250, 50), (249, 99)]] == [
        "restart",
        "run",
        "iteration",
    ]


def test_an_iteration_evaporates_deposits_and_clamps():
    backend, views = Dense(30), []

    class Watcher:
        def should_restart(self, run):
            views.append(run)
            return False

    tour, problem = shuffled(30), cities(30)
    options = {"backend": backend, "restart": Watcher, "initial_tour": tour}
    mmasflow.solve(problem, algorithm="mmas", iterations=10, seed=1, **options)
    expected = np.full((30, 30), 1 / (0.2 * problem.length(tour)))
    for view in views:
        expected *= 0.8
        for a, b in edges(view.iteration_tour):
            expected[[a, b], [b, a]] += 1 / problem.length(view.iteration_tour)
        tau_max = 1 / (0.2 * view.best_cost)
        expected = expected.clip(tau_max / 60, tau_max)
    np.testing.assert_allclose(backend.matrix, expected, rtol=1e-12)
