"""Graphs. CI runs this file under networkx 2.8 and again under 3.x."""

import itertools
from functools import partial

import networkx as nx
import numpy as np
import pytest
import tsplib95
from networkx.algorithms.approximation import traveling_salesman_problem
from support import brute_force, points, tsplib_text

import mmasflow
from mmasflow import InputError, networkx_method

NODES = ["a", 1, "1", (0, 1), 2.5, "b", 7]


def complete(kind, name):
    """Its costs obey the triangle inequality, and it has another attribute to mislead."""
    matrix = np.random.default_rng(0).integers(50, 100, (7, 7))
    matrix = matrix if kind is nx.DiGraph else np.minimum(matrix, matrix.T)
    graph = kind()
    for a, b in itertools.permutations(range(7), 2):
        graph.add_edges_from([(NODES[a], NODES[b], {"weight": a + 2 * b, name: int(matrix[a, b])})])
    return graph, matrix


def cost(graph, cycle, name):
    return sum(graph[a][b][name] for a, b in itertools.pairwise(cycle))


@pytest.mark.parametrize("name", ["weight", "minutes"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_it_serves_as_the_method(kind, name):
    graph, matrix = complete(kind, name)
    for cycle in (
        traveling_salesman_problem(graph, weight=name, method=networkx_method),
        networkx_method(graph, name),
        networkx_method(graph, weight=name, source="1"),
    ):
        assert type(cycle) is list and cycle[0] == cycle[-1] and set(cycle) == set(NODES)
        assert cost(graph, cycle, name) == brute_force(matrix)
    assert cycle[0] == "1"


def test_the_attribute_may_have_been_renamed_but_not_left_out():
    graph, matrix = complete(nx.Graph, "weight")
    assert cost(graph, networkx_method(graph, "minutes"), "weight") == brute_force(matrix)
    with pytest.raises(InputError, match="no edge of the graph has 'minutes'"):
        networkx_method(nx.Graph([(0, 1, {"km": 3})]), "minutes")


def test_the_smallest_graphs():
    found = [networkx_method(nx.complete_graph(n)) for n in range(3)]
    assert found == [[], [0, 0], [0, 1, 0]]


def test_an_unweighted_graph_with_some_stops_and_a_path():
    method = partial(networkx_method, iterations=20, seed=1)
    grid = nx.grid_2d_graph(6, 6)
    assert len(traveling_salesman_problem(grid, method=method)) == 37
    path = traveling_salesman_problem(nx.path_graph(9), nodes=[2, 6, 4], cycle=False, method=method)
    assert path in ([2, 3, 4, 5, 6], [6, 5, 4, 3, 2])


def test_each_edge_of_an_unweighted_graph_costs_1(caplog):
    assert mmasflow.solve(nx.cycle_graph(8)).length == 8
    assert "each costs 1" in caplog.text
    assert mmasflow.solve(nx.path_graph(5), revisit=True).length == 8


@pytest.mark.parametrize("name", ["weight", "length"])
def test_a_cost_that_is_text_is_not_taken_as_1(name):
    with pytest.raises(InputError, match=f"no number as its '{name}'"):
        mmasflow.load(nx.Graph([(0, 1, {name: "3"}), (1, 2, {name: "4"})]))


@pytest.mark.parametrize("names", [list(range(6)), list("abcdef"), [(i, 0) for i in range(6)]])
@pytest.mark.parametrize("pairs", [itertools.combinations, itertools.permutations])
def test_a_dict_of_pairs(names, pairs):
    matrix = np.random.default_rng(1).integers(1, 100, (6, 6))
    matrix = matrix + matrix.T if pairs is itertools.combinations else matrix
    costs = {(names[a], names[b]): matrix[a, b] for a, b in pairs(range(6), 2)}
    assert mmasflow.solve(costs).length == brute_force(matrix)


def test_tsplib95_and_its_graphs_still_serve():
    problem = tsplib95.parse(tsplib_text(points(8)))
    matrix = np.array([[problem.get_weight(a, b) for b in range(1, 9)] for a in range(1, 9)])
    for given in (problem, problem.get_graph()):
        assert mmasflow.solve(given).length == brute_force(matrix)


@pytest.mark.parametrize("name", [3, "3"])
def test_a_number_chooses_the_attribute_that_is_it_or_spells_it(name):
    graph, matrix = complete(nx.DiGraph, name)
    assert mmasflow.solve(graph, columns=[3]).length == brute_force(matrix)
