import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import euclidean, points, shuffled

import mmasflow
from mmasflow import Problem, solve
from mmasflow.graph.candidates.generation import generate
from mmasflow.graph.metric import distances, with_potentials
from mmasflow.problem import checks
from mmasflow.reduce.chain import plan

ROUTES = [{}, {"open_path": True}, {"start": 1, "end": 2}, {"fixed_edges": [(0, 3)], "start": 4}]


def optimum(problem):
    result = solve(problem, algorithm="exact")
    assert result.stopped == "optimal"
    return result.length


def planted(n, seed, absent=np.inf):
    rng, tour = np.random.default_rng(seed), shuffled(n, seed)
    is_arc = rng.random((n, n)) < 2 / n
    is_arc[tour, np.roll(tour, -1)] = True
    return np.where(is_arc, rng.integers(1, 100, (n, n)), absent)


@pytest.mark.parametrize("symmetric", [False, True])
def test_fees_do_not_lengthen_the_route(symmetric):
    plain = np.rint(euclidean(points(80))).astype(int)
    leaving, entering = np.random.default_rng(0).integers(0, 10**6, (2, 80))
    costs = plain + leaving[:, None] + (leaving if symmetric else entering)
    result = solve(Problem.from_matrix(costs), iterations=30, seed=1)
    assert Problem.from_matrix(plain).length(result.tour) == optimum(Problem.from_matrix(plain))
    assert (
        result.history["iteration_length"].min()
        == result.length
        == result.problem.length(result.tour)
    )


@pytest.mark.parametrize("unit", [1, 0.37])
def test_a_symmetrised_run_has_its_bound_trails_and_store(unit, tmp_path):
    plain = np.rint(euclidean(points(80))).astype(int)
    fees = np.random.default_rng(0).integers(0, 1000, 80)
    problem = Problem.from_matrix((plain + fees[:, None]) * unit)
    best = (optimum(Problem.from_matrix(plain)) + fees.sum()) * unit
    assert optimum(problem) == pytest.approx(best, 1e-12)
    solve(problem, iterations=2, seed=1, store=tmp_path)
    result = mmasflow.resume(tmp_path, iterations=4, bound=True)
    assert result.tour.tolist() == solve(problem, iterations=4, seed=1).tour.tolist()
    assert 0.97 * best < result.lower_bound <= best <= result.length + 1e-9
    here, following = result.tour, np.roll(result.tour, -1)
    assert (result.trails(here, following) == result.trails(following, here)).all()
    assert result.trails(here, following).mean() > result.trails([0], [0])[0]


@given(
    st.integers(0, 999),
    st.integers(5, 40),
    st.booleans(),
    st.sampled_from(ROUTES),
    st.floats(0, 0.6),
)
def test_potentials_leave_no_cost_below_zero(seed, n, symmetric, route, gaps):
    rng = np.random.default_rng(seed)
    costs = rng.random((n, n)) ** 9 + rng.random(n) * 100
    costs[
        (rng.random((n, n)) < gaps) & ~np.eye(n, k=1, dtype=bool) & ~np.eye(n, k=1 - n, dtype=bool)
    ] = np.inf
    graph = plan(
        Problem.from_matrix(np.minimum(costs, costs.T) if symmetric else costs, **route)
    ).reduced
    metric = with_potentials(graph.metric, generate(graph.metric, graph.fixed, 1).potentials)
    assert distances(metric, *np.indices((graph.n,) * 2, np.int32).reshape(2, -1)).min() >= 0


@pytest.mark.parametrize("dtype", ["i4", "u2", "i8", "f4", "f8"])
def test_kernels_read_the_problems_own_matrix(monkeypatch, dtype):
    costs = (np.random.default_rng(0).random((30, 30)) * 1000).astype(dtype)
    wide = solve(Problem.from_matrix(costs), algorithm="mmas", iterations=3, seed=1)
    monkeypatch.setattr(checks, "LARGEST_WIDENED", 0)
    problem = Problem.from_matrix(costs)
    assert problem.matrix.itemsize == max(4, costs.itemsize)
    assert np.shares_memory(plan(problem).reduced.metric.table.words, problem.matrix)
    narrow = solve(problem, algorithm="mmas", iterations=3, seed=1)
    assert (narrow.length, narrow.tour.tolist()) == (wide.length, wide.tour.tolist())


@pytest.mark.slow
@pytest.mark.parametrize("form", ["points", "rounded", "matrix", "fees"])
@pytest.mark.parametrize("jitter", [0, 1e-4])
def test_many_stops_at_few_places(form, jitter, tmp_path):
    places, rng = points(20).astype(float), np.random.default_rng(0)
    stops = rng.permutation(places.repeat(30, axis=0)) + rng.random((600, 2)) * jitter
    problem = {
        "points": lambda: Problem.from_coordinates(stops),
        "rounded": lambda: Problem.from_coordinates(stops, "EUC_2D"),
        "matrix": lambda: Problem.from_matrix(euclidean(stops)),
        "fees": lambda: Problem.from_matrix(euclidean(stops) + rng.random(600) * 1e4),
    }[form]()
    early = solve(problem, iterations=1, seed=1, store=tmp_path)
    assert early.trails(*np.indices((600, 600)).reshape(2, -1)).max() > early.trails([0], [0])[0]
    result = mmasflow.resume(tmp_path, iterations=5)
    assert result.tour.tolist() == solve(problem, iterations=5, seed=1).tour.tolist()
    assert result.length == pytest.approx(problem.length(result.tour))
    assert Problem.from_coordinates(stops).length(result.tour) < optimum(places) * 1.0001


@pytest.mark.parametrize("absent", [np.inf, 1e15])
@pytest.mark.parametrize("budget", [{}, {"iterations": 2}])
def test_a_planted_tour_is_found(absent, budget):
    for seed in range(12):
        n = (16, 30, 90)[seed % 3]
        assert (
            solve(Problem.from_matrix(planted(n, seed, absent)), seed=1, **budget).length < 100 * n
        )


@pytest.mark.parametrize("algorithm", ["auto", "exact"])
def test_no_tour_is_proven(algorithm):
    ring = np.roll(np.eye(10), 1, axis=1)
    two_rings, through_one = np.kron(np.eye(2), ring), np.kron(np.eye(2), 1 - np.eye(10))
    through_one[0, 10:] = through_one[10:, 0] = 1
    for arcs in (two_rings, through_one):
        with pytest.raises(mmasflow.NoTourError, match="it is proven"):
            solve(Problem.from_matrix(arcs, missing=0), algorithm=algorithm)
    with pytest.raises(mmasflow.NoTourError, match="not proven"):
        solve(Problem.from_matrix(through_one, missing=0), algorithm="mmas", iterations=1)


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.1, 0.9])
@pytest.mark.parametrize("huge", [5, 999, 1e20])
def test_a_huge_cost_is_as_good_as_infinity(share, huge):
    random = np.random.default_rng(0)
    plain, is_barred = euclidean(random.random((2050, 2))), random.random((2050, 2050)) < share
    is_barred = np.triu(is_barred) | np.triu(is_barred).T
    large, infinite = (
        solve(Problem.from_matrix(np.where(is_barred, value, plain)), iterations=4, seed=1).length
        for value in (huge, np.inf)
    )
    assert large <= 1.005 * infinite
