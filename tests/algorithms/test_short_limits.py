"""What a run does within a time limit. How long things take is for the benchmarks."""

import math

import numpy as np
import pytest
from support import cities, edges, euclidean, points

import mmasflow
from mmasflow import Problem
from mmasflow.algorithms.focused import preparation
from mmasflow.algorithms.focused.algorithm import Focused
from mmasflow.base import clock as clocks
from mmasflow.base.clock import Clock
from mmasflow.graph.candidates.edges import surroundings
from mmasflow.graph.kdtree import build_tree, nearest_cities
from mmasflow.reduce.chain import plan
from mmasflow.solver import compiling

FIXED = [(0, 7), (7, 9), (20, 100)]
KINDS = {
    "plane": lambda: cities(800),
    "path": lambda: Problem.from_coordinates(points(800), start=3, end=5, fixed_edges=FIXED),
    "globe": lambda: Problem.from_coordinates(points(300, side=80), "great-circle"),
    "directed": lambda: Problem.from_matrix(euclidean(points(150)) + points(150, 1)[:, 0]),
    "coincident": lambda: Problem.from_coordinates(points(800, side=3), fixed_edges=FIXED),
}


@pytest.fixture
def moment(monkeypatch):
    """The time stands still until a test moves it."""
    moment = [0.0]
    monkeypatch.setattr(clocks, "now", lambda: moment[0])
    return moment


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("limit", [1e-6, 0.01, 0.03, 0.3])
def test_any_limit_gives_a_valid_tour(kind, limit):
    problem = KINDS[kind]()
    result = mmasflow.solve(problem, time_limit=limit, workers=2)
    assert sorted(result.tour) == list(range(problem.n)) and result.stopped == "time limit"
    assert edges(result.tour) >= set(map(frozenset, problem.fixed_edges.tolist()))
    assert (
        result.length
        == problem.length(result.tour)
        <= result.history["best_length"].min(initial=np.inf)
    )


@pytest.mark.parametrize("side", [3, 10_000])
def test_chunks_with_no_time_for_alpha_nearness(small_regions, monkeypatch, side):
    monkeypatch.setattr(preparation, "RATIO_FOR_ALPHA", math.inf)
    problem = Problem.from_coordinates(points(2500, side=side), open_path=True, fixed_edges=FIXED)
    result = mmasflow.solve(problem, time_limit=0.3)
    assert sorted(result.tour) == list(range(2500))
    assert edges(result.tour) >= set(map(frozenset, FIXED))


def test_a_limit_that_is_not_reached_does_not_change_the_tour():
    tours = [
        mmasflow.solve(cities(3000), iterations=9, seed=2, time_limit=limit).tour.tolist()
        for limit in (None, 1000)
    ]
    assert tours[0] == tours[1]


def test_the_surroundings_are_those_of_separate_searches():
    metric, everyone = plan(cities(500)).reduced.metric, np.arange(500, dtype=np.int32)
    tree = build_tree(metric, 500)
    expected = np.hstack([nearest_cities(tree, metric, 1, quadrant) for quadrant in range(4)])
    assert (surroundings(tree, metric, everyone, 1).quadrants == expected).all()


@pytest.mark.parametrize("each", [1e-6, 1e-4, 1e-3])
def test_slices_follow_on_and_end_at_the_limit(moment, each):
    clock, done = Clock(1.0), 0
    for part in clock.slices(10**9, 10_000):
        assert part.start == done
        moment[0], done = moment[0] + each * (part.stop - part.start), part.stop
    assert 1.0 <= clock.elapsed() <= 1.011


def test_with_no_budget_a_run_stops_when_fresh_starts_find_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("mmasflow.solver.resources.default_time_limit", lambda _: 100.0)
    result = mmasflow.solve(cities(60), store=tmp_path)
    assert result.stopped == "converged" and "more time is unlikely to help" in result.summary()
    assert result.length <= 1.01 * mmasflow.solve(cities(60), iterations=30, seed=1).length
    again = mmasflow.resume(tmp_path)
    assert (again.stopped, again.iterations) == ("converged", result.iterations)
    assert mmasflow.resume(tmp_path, time_limit=0.05).stopped == "time limit"
    assert mmasflow.solve(cities(20), algorithm="mmas").stopped == "converged"


def test_a_target_is_pursued_to_the_limit():
    assert mmasflow.solve(cities(30), target=1).stopped == "time limit"


def test_a_slow_start_with_no_budget_still_readies_every_kernel(monkeypatch):
    monkeypatch.setattr(compiling, "_loaded", set())
    with clocks.counting_from(clocks.now() - 100):
        result = mmasflow.solve(cities(30))
    assert ("euclidean", "trails") in compiling._loaded and result.iterations > 0


def test_a_run_held_up_until_its_limit_does_not_return_the_greedy_tour(monkeypatch):
    problem, start = cities(800), Focused.start

    def held_up(algorithm, tour):
        start(algorithm, tour)
        algorithm.context.clock.excuse(-1000)

    good = mmasflow.solve(problem, iterations=10, seed=1).length
    monkeypatch.setattr(Focused, "start", held_up)
    result = mmasflow.solve(problem, time_limit=100)
    assert result.iterations == 0 and result.length == problem.length(result.tour) < 1.06 * good
