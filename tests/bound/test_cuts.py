import functools
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mmasflow.algorithms.exact.cutting.cuts import Edges, broken_cuts
from mmasflow.algorithms.exact.cutting.min_cuts import phase_cuts

N = 9


@functools.cache
def all_tours():
    return np.array([(0, *rest) for rest in itertools.permutations(range(1, N))])


def fractional(random):
    """Two triangles of halves, joined by three paths, and mixed with a little of a tour."""
    inner = random.permutation(np.arange(6, N))
    parts = np.split(inner, np.sort(random.integers(0, 4, 2)))
    paths = [[end, *part, end + 3] for end, part in enumerate(parts)]
    whole = [pair for path in paths for pair in itertools.pairwise(path)]
    halves = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)]
    tour, mixed = random.permutation(N), random.choice([0, 0.1, 0.3])
    pairs = np.vstack([whole, halves, np.column_stack([tour, np.roll(tour, 1)])])
    shares = np.repeat([1 - mixed, (1 - mixed) / 2, mixed], [len(whole), 6, N])
    return Edges.of(N, *random.permutation(N)[pairs].T, shares), mixed


@given(st.integers(0, 10**6))
def test_each_cut_is_broken_by_the_solution_and_kept_by_every_tour(seed):
    random = np.random.default_rng(seed)
    used, mixed = fractional(random)
    cuts = broken_cuts(used, [], random, 3)
    assert cuts or mixed
    cuts += broken_cuts(used, cuts, random, 0)
    tours = all_tours()
    for cut in cuts:
        assert cut.coefficients(used.a, used.b) @ used.x < cut.crossings
        inside = cut.sets[:, tours]
        assert (inside != np.roll(inside, 1, axis=2)).sum(axis=(0, 2)).min() >= cut.crossings


@given(st.integers(0, 10**6), st.integers(2, 8))
def test_the_phases_hold_the_lightest_cut(seed, n):
    random = np.random.default_rng(seed)
    weights = np.triu(random.random((n, n)) * (random.random((n, n)) < 0.6), 1)
    weights += weights.T
    sets, values = phase_cuts(weights.copy())
    assert values == pytest.approx([weights[each][:, ~each].sum() for each in sets])
    splits = map(np.array, itertools.product([False, True], repeat=n))
    least = min(weights[each][:, ~each].sum() for each in splits if 0 < each.sum() < n)
    assert values.min() == pytest.approx(least)
