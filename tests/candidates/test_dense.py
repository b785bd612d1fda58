import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from support import edges

import mmasflow
from mmasflow.graph.candidates.dense import LARGEST_DENSE, dense_start
from mmasflow.graph.graph import checked_costs
from mmasflow.reduce.chain import plan

METRICS = ("euclidean", "EUC_2D", "manhattan", "great-circle")


@given(
    st.integers(0, 10**6),
    st.sampled_from([5, 12, 60, LARGEST_DENSE - 1]),
    st.sampled_from(METRICS),
    st.sampled_from([2, 80]),
    st.booleans(),
    st.booleans(),
)
def test_any_points_get_a_valid_tour_and_sound_candidates(seed, n, metric, side, is_open, fixes):
    random = np.random.default_rng(seed)
    order = random.permutation(n)
    fixed = np.column_stack([order[:-3], order[1:-2]])[random.random(n - 3) < 0.6 * fixes]
    problem = mmasflow.Problem.from_coordinates(
        random.integers(0, side, (n, 2)), metric, open_path=is_open, fixed_edges=fixed
    )
    graph = plan(problem).reduced
    rows, penalties, tour = dense_start(graph.metric, graph.fixed, 8, 1)
    assert checked_costs(graph, tour[None])[0] >= 0
    assert np.abs(penalties).max() <= graph.metric.infinite_cost / 8 + 1
    is_free = graph.fixed[:, 1] < 0
    for city, row in enumerate(rows.tolist()):
        usable = set(np.flatnonzero(is_free & is_free[city])) - {city, *graph.fixed[city]}
        listed = [other for other in row if other >= 0]
        assert len(set(listed)) == len(listed) == min(len(usable), 8) and set(listed) <= usable


def test_the_first_five_candidates_hold_nearly_all_of_an_optimal_tour():
    missed = 0
    for seed in range(5):
        problem = mmasflow.Problem.from_coordinates(np.random.default_rng(seed).random((50, 2)))
        graph, best = plan(problem).reduced, mmasflow.solve(problem, algorithm="exact", seed=1)
        rows = dense_start(graph.metric, graph.fixed, 5, 1)[0]
        found = {frozenset((city, int(other))) for city, row in enumerate(rows) for other in row}
        missed += len(edges(best.tour) - found)
    assert missed <= 1
