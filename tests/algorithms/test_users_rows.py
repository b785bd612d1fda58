"""Heuristic values going in, and trails coming out, in the user's own row numbers."""

import itertools

import numpy as np
import pytest
import scipy.sparse
from support import cities, edges, points, run_json, shuffled

import mmasflow
from mmasflow import Problem
from mmasflow.components.pheromone.dense import Dense
from mmasflow.store.reader import read_store

N = 30
PROBLEMS = {
    "closed": cities(N),
    "open": cities(N).with_route(start=4, end=9),
    "asymmetric": Problem.from_matrix(np.random.default_rng(0).integers(1, 999, (N, N))),
}
PROBLEMS["asymmetric and open"] = PROBLEMS["asymmetric"].with_route(start=4, end=9)
ALL_ARCS = np.indices((N, N)).reshape(2, -1)


def arcs_of(problem, tour):
    tour = list(map(int, tour))
    arcs = set(itertools.pairwise(tour + tour[: not problem.open_path]))
    return arcs | {(b, a) for a, b in arcs if problem.symmetric}


@pytest.mark.parametrize("kind", PROBLEMS)
@pytest.mark.parametrize("algorithm", ["mmas", "focused"])
def test_the_trails_lie_on_the_tour_that_deposited(kind, algorithm, tmp_path):
    problem, lone = PROBLEMS[kind], {"colonies": 1} if algorithm == "focused" else {}
    result = mmasflow.solve(
        problem, algorithm=algorithm, iterations=1, seed=1, store=tmp_path, **lone
    )
    for each in (result, read_store(tmp_path).result, mmasflow.resume(tmp_path)):
        trails = each.trails(*ALL_ARCS)
        raised = set(map(tuple, ALL_ARCS.T[trails > trails.min()].tolist()))
        assert raised == arcs_of(problem, result.tour)


@pytest.mark.parametrize("rule", ["mmas", "as", "acs"])
def test_the_trails_are_the_backends(rule):
    backend = Dense(N)
    result = mmasflow.solve(
        cities(N), rule=rule, backend=backend, candidates=3, local_search="none", iterations=9
    )
    assert result.trails(*ALL_ARCS).tolist() == backend.matrix.ravel().tolist()


@pytest.mark.parametrize("arcs", [([0], [N]), ([-1], [0]), ([0, 1], [2]), ([0.5], [1])])
def test_arcs_are_checked(arcs):
    with pytest.raises(mmasflow.InputError):
        mmasflow.solve(cities(N), iterations=0).trails(*arcs)


@pytest.mark.parametrize("kind", PROBLEMS)
@pytest.mark.parametrize(
    "form", [np.asarray, scipy.sparse.coo_matrix, lambda m: lambda a, b: m[a, b]]
)
def test_ants_follow_the_heuristic(kind, form):
    problem, heat, built = PROBLEMS[kind], np.zeros((N, N)), []
    wanted = [4, *(city for city in shuffled(N) if city not in (4, 9)), 9]
    heat[tuple(zip(*arcs_of(problem, wanted), strict=True))] = 1

    class Watching(mmasflow.Rule):
        def first_trail(self, run):
            return 1.0

        def update(self, trails, run):
            built.extend(ant.cost for ant in run.ants)

    options = {"local_search": "none", "candidates": N + 1, "iterations": 1, "seed": 1}
    mmasflow.solve(problem, heuristic=form(heat), rule=Watching, **options)
    followed = built.count(problem.length(wanted))
    assert followed >= (1 if problem.open_path else len(built))  # a path's ants may meet the hub


def test_one_over_distance_is_the_usual_heuristic_and_a_store_keeps_it(tmp_path):
    problem, options = cities(60), {"seed": 1, "local_search": "none", "iterations": 8}
    usual = mmasflow.solve(problem, algorithm="mmas", beta=4, **options)
    squared = {"heuristic": lambda a, b: problem.distances(a, b) ** -2.0, "beta": 2}
    mmasflow.solve(problem, store=tmp_path, **options | squared | {"iterations": 2})
    resumed = mmasflow.resume(tmp_path, iterations=8)
    assert (
        resumed.history["iteration_length"].tolist() == usual.history["iteration_length"].tolist()
    )


def test_a_heuristic_from_a_file(tmp_path):
    np.save(tmp_path / "heat.npy", heat := np.random.default_rng(0).random((N, N)))
    np.savetxt(tmp_path / "cities.txt", points(N))
    flags = [
        "--heuristic",
        tmp_path / "heat.npy",
        "--iterations",
        9,
        "--seed",
        1,
        "--local-search",
        "none",
    ]
    facts = run_json("solve", tmp_path / "cities.txt", *flags, "--output", tmp_path / "t.tour")
    result = mmasflow.solve(points(N), heuristic=heat, iterations=9, seed=1, local_search="none")
    assert facts["length"] == result.length
    assert edges(mmasflow.load_tour(tmp_path / "t.tour", result.problem)) == edges(result.tour)


@pytest.mark.parametrize(
    ("heuristic", "cause"),
    [
        (np.ones((N, 20)), r"shape \(30, 30\)"),
        (-np.ones((N, N)), "is -1.0 from row 0 to row"),
        (np.full((N, N), np.nan), "finite"),
        (np.zeros((N, N)), "0 on every"),
        (np.full((N, N), "a"), "a number for each"),
        (lambda a, b: 1.0, "a number for each"),
        (lambda a, b: 1 / 0, "ZeroDivisionError.*test_users_rows.py, line"),
    ],
)
def test_a_bad_heuristic(heuristic, cause):
    with pytest.raises(mmasflow.InputError, match=cause):
        mmasflow.solve(cities(N), heuristic=heuristic, iterations=1)
