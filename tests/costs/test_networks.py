"""Road networks, against networkx's shortest paths and brute force."""

import itertools
import json

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from support import brute_force, run_json

import mmasflow
from mmasflow import InputError, NoTourError, Problem
from mmasflow.costs.arcs import Arcs
from mmasflow.testing import CostsSuite


def town(side, seed=0):
    """As osmnx has it: large ids, parallel and one-way streets, and no `weight`."""
    random, graph = np.random.default_rng(seed), nx.MultiDiGraph(crs="epsg:4326")
    grid = nx.grid_2d_graph(side, side)
    id_of = {node: 2**40 + 7919 * row for row, node in enumerate(grid)}
    for (x, y), node in id_of.items():
        graph.add_node(node, x=151 + x / 1000, y=-33 + y / 1000)
    for a, b in grid.edges:
        is_one_way = a[1] == b[1] and a[1] % 2
        for origin, target in [(a, b), (a, b), (b, a)][: 2 if is_one_way else 3]:
            length, time = random.integers(1, 100, 2).tolist()
            graph.add_edge(id_of[origin], id_of[target], length=length, travel_time=time)
    return graph


def length_of(graph, walk, weight="length"):
    return sum(min(e[weight] for e in graph[a][b].values()) for a, b in itertools.pairwise(walk))


def between(graph, stops, weight="length"):
    rows = (nx.single_source_dijkstra_path_length(graph, stop, weight=weight) for stop in stops)
    return np.array([[row[stop] for stop in stops] for row in rows])


class TestNetwork(CostsSuite):
    @staticmethod
    def plugin():
        return Problem.from_network(town(12)).costs


@settings(max_examples=15)
@given(st.integers(0, 1000), st.integers(1, 7), st.sampled_from(["length", "travel_time"]))
def test_a_few_stops_get_the_shortest_walk(seed, count, weight):
    graph = town(5, seed)
    stops = np.random.default_rng(seed).permutation(list(graph))[:count].tolist()
    result = mmasflow.solve(Problem.from_network(graph, stops, weight))
    assert result.length == brute_force(between(graph, stops, weight))
    assert result.length == length_of(graph, result.walk, weight)
    assert result.walk[0] == result.walk[-1] == stops[0] and set(stops) <= set(result.walk)


@pytest.mark.parametrize("is_open", [False, True])
def test_many_stops_are_as_good_as_with_the_matrix(is_open):
    graph, run = town(25), {"iterations": 12, "seed": 1, "open_path": is_open}
    stops = list(graph)[::3]
    result = mmasflow.solve(Problem.from_network(graph, stops), **run)
    assert isinstance(result.problem.held, Arcs) and result.length == length_of(graph, result.walk)
    assert result.length <= 1.02 * mmasflow.solve(between(graph, stops), **run).length


def test_a_path_has_no_tour_but_a_walk():
    graph = nx.Graph([("a", "b", {"weight": 1}), ("b", "c", {"weight": 2})])
    with pytest.raises(NoTourError, match="from_network"):
        mmasflow.solve(graph)
    result = mmasflow.solve(Problem.from_network(graph))
    assert result.length == 6 and result.walk == list("abcba")


def test_only_the_stops_need_reach_one_another():
    graph = csr_array(([1, 1, 1], ([0, 1, 1], [1, 0, 2])), (4, 4))
    assert mmasflow.solve(Problem.from_network(graph, [0, 1])).walk == [0, 1, 0]
    with pytest.raises(NoTourError, match="the stop 2"):
        Problem.from_network(graph, [0, 1, 2])
    with pytest.raises(InputError, match="'9' is no node"):
        Problem.from_network(graph, [0, 9])


def test_the_outputs_follow_the_streets(tmp_path):
    graph = town(6)
    result = mmasflow.solve(Problem.from_network(graph, list(graph)[::9]), plot=tmp_path / "a.png")
    for ending in ("geojson", "gpx", "json"):
        result.save(tmp_path / f"route.{ending}")
        tour = mmasflow.load_tour(tmp_path / f"route.{ending}", result.problem)
        assert tour.tolist() == result.tour.tolist()
    line = json.loads((tmp_path / "route.geojson").read_text())["features"][0]["geometry"]
    assert line["coordinates"] == [[graph.nodes[node][c] for c in "xy"] for node in result.walk]
    assert json.loads((tmp_path / "route.json").read_text())["walk"] == result.walk


@pytest.mark.parametrize(
    "text",
    [
        "c a star\np sp 4 6\na 1 2 3\na 2 1 4\na 1 3 5\na 3 1 6\na 1 4 9\na 4 1 9\n",
        "u,v,length\n1,2,3\n2,1,4\n1,3,5\n3,1,6\n1,4,9\n4,1,9\n",
    ],
    ids=["dimacs", "table"],
)
def test_the_command_reads_roads(text, write):
    roads = write(text, "roads")
    assert run_json("solve", roads, "--stops", write("stop\n2\n3\n", "stops.txt"))["length"] == 18
    assert mmasflow.solve(roads, revisit=True).length == 36


def test_a_cut_off_dimacs_file_is_refused(write):
    with pytest.raises(InputError, match="cut off"):
        mmasflow.load(write("p sp 3 4\na 1 2 3\n"), revisit=True)


@pytest.mark.parametrize("n", [3, 200])
def test_an_open_path_on_one_way_roads_needs_no_way_back(n):
    order = np.random.default_rng(0).permutation(n).tolist()
    roads = nx.DiGraph()
    roads.add_nodes_from(range(n))
    nx.add_path(roads, order, weight=1)
    result = mmasflow.solve(Problem.from_network(roads, open_path=True), seed=1, time_limit=1)
    assert (result.length, result.walk) == (n - 1, order)
    with pytest.raises(mmasflow.NoTourError, match="and back"):
        mmasflow.solve(roads, revisit=True)


def test_a_resumed_run_writes_the_streets_of_its_source(tmp_path):
    roads = nx.cycle_graph(20)
    roads.graph["crs"] = "EPSG:4326"
    nx.set_edge_attributes(roads, 1, "length")
    nx.set_node_attributes(roads, {node: {"x": node / 100, "y": node % 3 / 100} for node in roads})
    problem, store = Problem.from_network(roads), tmp_path / "run.zarr"
    mmasflow.solve(problem, iterations=1, store=store)
    mmasflow.resume(store, problem, iterations=2, output=tmp_path / "route.geojson")
    assert "LineString" in (tmp_path / "route.geojson").read_text()
