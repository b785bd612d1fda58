import math
import os
import signal
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import brute_force, cities, euclidean, points

import mmasflow
from mmasflow import Problem
from mmasflow.algorithms.exact.cutting.proof import Proof
from mmasflow.algorithms.exact.dynamic_programme import shortest_tour
from mmasflow.base.clock import Clock
from mmasflow.graph.greedy import greedy_tour
from mmasflow.graph.kdtree import build_tree
from mmasflow.problem.route import check_tour
from mmasflow.reduce.chain import plan

KINDS = {
    "whole": lambda rng, shape: rng.integers(0, 100, shape),
    "ties": lambda rng, shape: rng.integers(0, 3, shape),
    "real": lambda rng, shape: rng.random(shape) * 10.0 ** rng.integers(-9, 9),
    "gaps": lambda rng, shape: np.where(
        rng.random(shape) < 0.55, np.inf, rng.integers(1, 99, shape)
    ),
    "big M": lambda rng, shape: np.where(
        rng.random(shape) < 0.7, 10**15, rng.integers(1, 99, shape)
    ),
    "M plus": lambda rng, shape: (rng.random(shape) < 0.7) * 10**17 + rng.integers(1, 99, shape),
    "offset": lambda rng, shape: 2**60 + rng.integers(0, 100, shape),
    "real M": lambda rng, shape: np.where(rng.random(shape) < 0.5, 1e15, rng.random(shape)),
}
ROUTES = [{}, {"open_path": True}, {"start": 1, "end": 2}, {"fixed_edges": [(0, 3), (3, 1)]}]


def proven(problem):
    """From a poor first tour."""
    chain, none = plan(problem), np.empty((0, 2), np.int32)
    metric, fixed, *_ = chain.reduced
    greedy = greedy_tour(build_tree(metric, len(fixed)), metric, fixed, none, np.empty(0))
    proof = Proof(chain.closed, chain.decode(greedy))
    bounds = [proof.bound for _ in proof.rounds(Clock())]
    assert proof.is_done and bounds == sorted(bounds)
    check_tour(problem, tour := proof.tour)
    return problem.length(tour), proof.bound


@settings(max_examples=200)
@given(
    st.integers(0, 999),
    st.integers(5, 12),
    st.sampled_from(list(KINDS)),
    st.booleans(),
    st.sampled_from(ROUTES),
)
def test_it_agrees_with_the_dynamic_programme(seed, n, kind, symmetric, route):
    costs = KINDS[kind](np.random.default_rng(seed), (n, n))
    problem = Problem.from_matrix(np.minimum(costs, costs.T) if symmetric else costs, **route)
    closed = plan(problem).closed
    optimum = problem.length(closed.decode(shortest_tour(closed.reduced)))
    length, bound = proven(problem)
    if kind.startswith("real"):
        assert optimum * (1 - 1e-9) <= bound <= optimum and length <= optimum * (1 + 1e-9)
    else:
        assert length == bound == optimum


@pytest.mark.slow
@settings(max_examples=150)
@given(
    st.integers(0, 999), st.integers(5, 12), st.sampled_from([1e9, 1e15, 1e20, 1e90]), st.booleans()
)
def test_a_far_longer_first_tour_spoils_no_proof(seed, n, huge, symmetric):
    rng = np.random.default_rng(seed)
    is_cheap, ring = rng.random((n, n)) < 0.4, rng.permutation(n)
    is_cheap[ring, np.roll(ring, -1)] = True
    costs = np.where(
        is_cheap, rng.integers(1, 99, (n, n)), np.floor(huge * (1 + rng.random((n, n))))
    )
    problem = Problem.from_matrix(np.minimum(costs, costs.T) if symmetric else costs)
    closed = plan(problem).closed
    optimum = problem.length(closed.decode(shortest_tour(closed.reduced)))
    proof = Proof(closed, rng.permutation(n).astype(np.int32))
    assert all(proof.bound <= optimum for _ in proof.rounds(Clock()))
    assert proof.is_done and problem.length(proof.tour) == proof.bound == optimum


@pytest.mark.parametrize("seed", range(4))
def test_it_agrees_with_brute_force(seed):
    costs = np.random.default_rng(seed).integers(0, 1000, (8, 8))
    assert proven(Problem.from_matrix(costs)) == (brute_force(costs),) * 2


def test_whole_costs_too_fine_for_the_tolerances_are_not_called_optimal():
    costs = np.random.default_rng(0).integers(0, 10**15, (20, 20))
    result = mmasflow.solve(Problem.from_matrix(costs), algorithm="exact")
    assert result.stopped == "converged"
    assert result.length * (1 - 1e-9) < result.lower_bound < result.length


@pytest.mark.parametrize(
    "problem", [cities(60), Problem.from_coordinates(points(40), open_path=True)]
)
def test_exact_proves_its_tour(problem, tmp_path):
    result = mmasflow.solve(problem, algorithm="exact", store=tmp_path)
    assert result.stopped == "optimal" and math.isclose(result.lower_bound, result.length)
    assert result.length <= mmasflow.solve(problem, iterations=30, seed=1).length * (1 + 1e-12)
    assert mmasflow.resume(tmp_path).stopped == "optimal"


@pytest.mark.parametrize("stopped", ["time limit", "interrupted", "iterations"])
def test_a_proof_that_is_cut_short_gives_its_tour_and_bound(stopped, tmp_path):
    def interrupt(_):
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()

    options = {
        "time limit": {"time_limit": 2},
        "interrupted": {"callback": interrupt},
        "iterations": {"iterations": 1},
    }[stopped]
    # Three long rows, whose bound lies far below any tour.
    problem = Problem.from_coordinates(np.argwhere(np.ones((3, 45))) * [700, 100], "EUC_2D")
    result = mmasflow.solve(problem, algorithm="exact", store=tmp_path, seed=1, **options)
    assert result.stopped == stopped
    assert 0 <= result.lower_bound < result.length == problem.length(result.tour)
    assert mmasflow.resume(tmp_path, time_limit=0.01).lower_bound >= result.lower_bound


@pytest.mark.parametrize(("name", "optimum"), [("kroA100.tsp", 21282), ("kro124p.atsp", 36230)])
def test_known_optima(tsplib, name, optimum):
    result = mmasflow.solve(tsplib / name, algorithm="exact")
    assert (result.stopped, result.length, result.lower_bound) == ("optimal", optimum, optimum)


def test_fees_do_not_weaken_the_held_karp_bound():
    plain = np.rint(euclidean(points(250))).astype(int)
    fees = np.random.default_rng(0).integers(0, 10**6, 250)
    one, other = (
        mmasflow.solve(Problem.from_matrix(m), bound=True, iterations=0).lower_bound
        for m in (plain, plain + fees + fees[:, None])
    )
    assert other - 2 * fees.sum() == pytest.approx(one, rel=0.002)


def test_a_big_m_beside_real_costs_stays_above_them():
    costs = np.array([[0, 18, 7e30, 11], [27, 0, 25, 21], [11, 5, 0, 22], [11, 1, 19, 0]]) / 7
    closed = plan(Problem.from_matrix(costs, fixed_edges=[(3, 0)])).closed
    proof = Proof(closed, np.array([0, 2, 1, 3], np.int32))
    assert max(proof.bound for _ in proof.rounds(Clock())) <= 76 / 7
    assert proof.tour.tolist() == [0, 1, 2, 3]
