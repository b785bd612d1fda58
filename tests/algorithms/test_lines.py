import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import edges, graph_of

import mmasflow
from mmasflow.algorithms.focused.lines import Lines
from mmasflow.algorithms.focused.search_space import Candidates, SearchSpace

SPACING = 1000


def ladder(n, noise=0.0, seed=0):
    """The frame of a square and the line across its middle, and the length of a known tour.

    That tour runs along the lines, and goes back once along half a side.
    """
    side = n // 5
    steps, zeros = np.arange(side), np.zeros(side)
    across = [np.column_stack([steps + 0.5, zeros + y]) for y in (0, side // 2, side)]
    upright = [np.column_stack([zeros + x, steps + 0.5]) for x in (0, side)]
    turn = np.array([[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]])
    xy = np.vstack(across + upright) @ turn
    xy += np.random.default_rng(seed).normal(size=xy.shape) * noise
    return np.rint(xy * SPACING), 6 * side * SPACING


@pytest.mark.parametrize("seed", range(2))
def test_no_line_is_walked_twice_for_the_sake_of_a_chunk(seed):
    xy, known = ladder(40_000)
    first = mmasflow.solve(xy, metric="EUC_2D", iterations=0, seed=seed)
    assert first.length < 1.001 * known


def test_a_path_along_lines_needs_no_way_back():
    xy, _ = ladder(40_000)
    first = mmasflow.solve(xy, metric="EUC_2D", open_path=True, iterations=0, seed=1)
    assert first.length < 1.001 * len(xy) * SPACING


@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.5, 1.0, 3.0]))
def test_taking_strays_in_keeps_a_tour_and_its_fixed_edges(seed, noise):
    xy, _ = ladder(1000, noise, seed)
    starts = np.random.default_rng(seed).choice(250, 20, replace=False) * 4
    fixed = np.column_stack([starts, starts + 2])
    graph = graph_of(mmasflow.Problem.from_coordinates(xy, "EUC_2D", fixed_edges=fixed), 8)
    space = SearchSpace(graph.metric, graph.fixed, Candidates(graph.neighbours, graph.penalties, 1))
    tour = Lines(space.graph, space.greedy_tour(None)).with_strays_taken_in()
    assert sorted(tour) == list(range(len(xy)))
    assert edges(tour) >= {frozenset(pair) for pair in fixed.tolist()}


def test_points_in_the_plane_are_on_no_line():
    xy = np.random.default_rng(0).integers(0, 10**6, (2000, 2))
    problem = mmasflow.Problem.from_coordinates(xy, "EUC_2D")
    tour = np.array(mmasflow.solve(problem, iterations=0, seed=1).tour, np.int32)
    assert Lines(graph_of(problem, 10), tour).is_on_one.mean() < 0.02


def test_short_rows_of_pins_have_no_junctions():
    corners = np.random.default_rng(0).integers(0, 130, (300, 1, 2))
    xy = np.unique((corners + np.arange(10)[:, None] * [0, 2]).reshape(-1, 2), axis=0)
    problem = mmasflow.Problem.from_coordinates(xy, "EUC_2D")
    tour = np.array(mmasflow.solve(problem, iterations=0, seed=1).tour, np.int32)
    lines = Lines(graph_of(problem, 10), tour)
    assert not (lines.turnings() & ~lines.is_on_one).any()
