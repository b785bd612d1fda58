"""Each part of the default search must earn its place: runs without it end on longer tours."""

import numpy as np
import pytest
from support import cities

from mmasflow import Problem, solve
from mmasflow.algorithms.eax import assembly
from mmasflow.graph import assignment
from mmasflow.graph.candidates import alpha


def total_length(problems, **budget):
    runs = (solve(each, seed=seed, progress=False, **budget) for seed, each in enumerate(problems))
    return sum(run.length for run in runs)


def test_held_karp_penalties_shorten_the_first_population(monkeypatch):
    problems = [cities(2000, seed) for seed in range(4)]
    usual = total_length(problems, iterations=1)
    monkeypatch.setattr(alpha, "ascend", lambda trees, costs, reach, *_: np.zeros(len(reach)))
    assert total_length(problems, iterations=1) > 1.0015 * usual


@pytest.mark.slow
def test_e_sets_shorten_a_mature_population(monkeypatch):
    problems = [cities(3000, seed) for seed in range(10)]
    usual = total_length(problems, iterations=7, colonies=8)
    monkeypatch.setattr(assembly, "CYCLES_IN_E_SET", 1)
    assert total_length(problems, iterations=7, colonies=8) > 1.00005 * usual


@pytest.mark.slow
def test_the_auction_shortens_asymmetric_tours(monkeypatch):
    matrices = np.random.default_rng(0).integers(1, 10**6, (6, 1000, 1000))
    problems = list(map(Problem.from_matrix, matrices))
    usual = total_length(problems, iterations=1)
    monkeypatch.setattr(assignment.Auction, "chosen", lambda _, costs: np.zeros(len(costs), bool))
    assert total_length(problems, iterations=1) > 1.001 * usual


@pytest.mark.slow
def test_tiny_asymmetric_problems_are_seldom_missed():
    """Their short neighbour lists are padded, which must not pass for equal costs."""
    missed = 0
    for matrix in np.random.default_rng(0).random((300, 5, 5)):
        target = solve(matrix, algorithm="exact").length * (1 + 1e-9)
        result = solve(matrix, algorithm="focused", iterations=8, seed=1, workers=1, target=target)
        missed += result.stopped != "target"
    assert missed <= 9
