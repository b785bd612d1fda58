import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from support import graph_of, points

from mmasflow import Problem
from mmasflow.graph.candidates.alpha import alpha_graph
from mmasflow.graph.candidates.edges import edges_of_rows
from mmasflow.graph.kdtree import build_tree
from mmasflow.graph.spanning import SpanningTrees, heaviest_on_paths
from mmasflow.reduce.chain import plan

METRICS = ["EUC_2D", "CEIL_2D", "ATT", "MAN_2D", "MAX_2D", "GEO", "great-circle"]


@given(st.sampled_from(METRICS), st.integers(3, 90), st.sampled_from([2, 8, 80]), st.booleans())
def test_nearest_equal_a_full_sort(metric, n, side, open_path):
    graph = graph_of(Problem.from_coordinates(points(n, n, side), metric, open_path=open_path), 7)
    for city, row in enumerate(graph.neighbours):
        others = np.delete(np.arange(graph.n), city)
        costs = graph.distances(np.full_like(others, city), others)
        assert row.tolist() == others[np.argsort(costs, kind="stable")][:7].tolist()


@given(st.integers(2, 25), st.integers(0, 99))
def test_spanning_tree_and_bottlenecks(n, seed):
    edges = np.column_stack(np.triu_indices(n, 1)).astype(np.int32)
    costs = np.random.default_rng(seed).integers(1, 9, len(edges)).astype(float)
    tree = SpanningTrees(edges, n).minimum(costs, np.zeros(n))
    matrix = coo_array((costs, edges.T), (n, n)).toarray()
    assert (len(tree), costs[tree].sum()) == (n - 1, minimum_spanning_tree(matrix).sum())
    minimax = matrix + matrix.T
    for via in range(n):
        minimax = np.minimum(minimax, np.maximum(minimax[:, [via]], minimax[[via]]))
    assert heaviest_on_paths(edges, costs, tree).tolist() == minimax[tuple(edges.T)].tolist()


@pytest.mark.parametrize(
    "xy",
    [
        points(300, side=40) + np.repeat(points(10, 1, 10**6), 30, axis=0),
        np.column_stack([np.arange(300) ** 2, np.arange(300) ** 2]),
        np.repeat(points(100), 3, axis=0),
    ],
    ids=["clusters", "collinear", "duplicates"],
)
def test_alpha_candidates_stay_connected(xy):
    graph = plan(Problem.from_coordinates(xy, "EUC_2D")).reduced
    tree = build_tree(graph.metric, 300)
    edges = edges_of_rows(alpha_graph(tree, graph.metric, graph.fixed, 8).neighbours)
    assert connected_components(coo_array((np.ones(len(edges)), edges.T)))[0] == 1
