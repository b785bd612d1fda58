"""Huge costs must leave the ordinary ones their precision."""

import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import brute_force, euclidean, points, walk_length

import mmasflow
from mmasflow import Problem

HUGE = [1e9, 1e15, 3e15, 1e18, 1e100, sys.float_info.max / 16, np.inf]


def solve(matrix, **options):
    return mmasflow.solve(Problem.from_matrix(matrix), **{"iterations": 30, "seed": 1} | options)


@pytest.mark.parametrize("algorithm", ["mmas", "focused"])
@given(
    st.integers(4, 7),
    st.lists(st.sampled_from(HUGE), min_size=1, max_size=3),
    st.sampled_from([0.1, 0.5]),
    st.booleans(),
    st.integers(0, 999),
)
def test_the_optimum_whether_huge_edges_are_needed_or_not(algorithm, n, huge, share, mirror, seed):
    random = np.random.default_rng(seed)
    matrix = np.where(random.random((n, n)) < share, random.choice(huge, (n, n)), 0.0)
    matrix += random.random((n, n))
    matrix = np.triu(matrix) + np.triu(matrix).T if mirror else matrix
    best = brute_force(matrix)
    if best < np.inf:
        result = solve(matrix, algorithm=algorithm, workers=1, seed=seed, target=best * (1 + 1e-14))
        assert result.length == pytest.approx(best, rel=1e-6)
        assert result.length == pytest.approx(walk_length(matrix.tolist(), result.tour), rel=1e-14)
        assert (result.history["iteration_length"] >= result.length * (1 - 1e-6)).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "huge",
    [[1e15], [sys.float_info.max], [1e15, np.inf], np.geomspace(1e3, 1e60, 150)],
    ids=["big-m", "largest", "beside-missing", "every-magnitude"],
)
def test_unused_pairs_change_nothing(huge, caplog):
    matrix = euclidean(np.random.default_rng(1).random((200, 2)))
    plain = solve(matrix)
    for city, cost in enumerate(huge):
        farthest = matrix[city].argmax()
        matrix[city, farthest] = matrix[farthest, city] = cost
    assert solve(matrix).length == pytest.approx(plain.length, rel=1e-3)
    assert not caplog.text


def test_the_largest_int64_is_kept_exactly_when_it_must_be_used():
    matrix = euclidean(points(7, side=100)).astype(np.int64)
    matrix[0, 2:] = matrix[2:, 0] = sys.maxsize
    result = solve(matrix)
    assert result.length == brute_force(matrix) > sys.maxsize
    assert isinstance(result.length, int)


def test_a_far_outlier_beside_a_tight_cluster_is_warned_of(caplog):
    xy = np.random.default_rng(1).random((100, 2))
    mmasflow.solve(np.vstack([xy, xy + 1e-15, [[1e5, 0]]]), iterations=2)
    assert not caplog.text
    mmasflow.solve(np.vstack([xy, [[1e15, 0]]]), iterations=2)
    assert "precision is lost" in caplog.text
