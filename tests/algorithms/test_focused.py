import numpy as np
import pytest
from support import cities, edges, shuffled

import mmasflow
from mmasflow.components.pheromone.sparse import Sparse


class Flat(Sparse):
    def deposit(self, tour, amount):
        pass


class Counting(Sparse):
    resets = 0

    def reset(self, level):
        self.resets += level > 0
        super().reset(level)


class RestartsAt:
    def __init__(self, iteration):
        self.iteration = iteration

    def should_restart(self, run):
        return run.iteration == self.iteration


@pytest.mark.parametrize("search", ["none", "2-opt", "3-opt", "lk"])
@pytest.mark.parametrize("colonies", [1, 2, 8])
def test_every_search_keeps_the_route(search, colonies):
    tied = np.array([[0, 1], [1, 2], [30, 400]])
    problem = cities(500).with_route(fixed_edges=tied, start=7, end=9)
    result = mmasflow.solve(problem, local_search=search, colonies=colonies, iterations=12, seed=1)
    assert result.length == problem.length(result.tour) == result.history["best_length"][-1]
    assert set(map(frozenset, tied.tolist())) <= edges(result.tour)
    assert (result.tour[0], result.tour[-1]) == (7, 9)


def test_a_grid_is_solved_exactly():
    grid = 10 * np.indices((20, 20)).reshape(2, -1).T
    assert mmasflow.solve(grid, iterations=100, target=4000, seed=1).length == 4000


@pytest.mark.parametrize(
    "xy", [np.zeros((300, 2)), np.column_stack([shuffled(300), np.zeros(300)])]
)
def test_coincident_and_collinear_points(xy):
    assert mmasflow.solve(xy, iterations=5, seed=1).length == 2 * xy.max()


def test_the_tour_depends_on_neither_workers_nor_a_resume(tmp_path):
    problem = cities(1500)
    unbroken = mmasflow.solve(problem, iterations=18, seed=1, workers=1)
    restarted_at = int(unbroken.history["restarted"].argmax()) + 1
    assert 4 < restarted_at < 17
    mmasflow.solve(problem, iterations=1, seed=1, workers=3, store=tmp_path / "run")
    for iterations in (4, restarted_at, 18):
        resumed = mmasflow.resume(tmp_path / "run", iterations=iterations)
    assert resumed.tour.tolist() == unbroken.tour.tolist()
    assert (resumed.history["iteration_length"] == unbroken.history["iteration_length"]).all()


def test_the_trails_keep_a_young_population_from_taking_every_gain():
    def total(backend):
        options = {"backend": backend, "colonies": 32, "iterations": 3, "seed": 1}
        return sum(mmasflow.solve(cities(2000, seed), **options).length for seed in range(3))

    assert total("sparse") > total(Flat)


@pytest.mark.parametrize("budget", [{"iterations": 80}, {"time_limit": 1}])
def test_never_keeps_the_trails_and_the_population(budget):
    backend = Counting(300)
    result = mmasflow.solve(cities(300), backend=backend, restart="never", seed=1, **budget)
    assert backend.resets == 1 and not result.history["restarted"].any()
    if "iterations" in budget:  # under a time limit, the first iterations are of new colonies
        assert (np.diff(result.history["iteration_length"]) <= 0).all()


def test_a_plugin_differs_from_never_only_after_its_own_restart():
    never, once = (
        mmasflow.solve(cities(800), restart=restart, iterations=40, seed=1).history
        for restart in ("never", RestartsAt(30))
    )
    assert np.flatnonzero(once["restarted"]).tolist() == [29]
    assert (once["iteration_length"][:30] == never["iteration_length"][:30]).all()
    assert once["iteration_length"][30] > never["iteration_length"][30]
