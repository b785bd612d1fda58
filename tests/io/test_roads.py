"""Tables of roads, their stops and their geometry, against networkx's shortest paths."""

import json
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array
from shapely import LineString

import mmasflow
from mmasflow import InputError, Problem, load

ROADS = "from,to,km\nMill,Ford,4\nFord,Abbey,5\nAbbey,Mill,30\nAbbey,Quay,2\n"
WORDS = [
    ("oneway", "yes", "no", "-1"),
    ("isOneWay", "TRUE", "FALSE", "reverse"),
    ("directed", "1", "0", "-1"),
    ("oneway", "F", "B", "T"),
    ("ONE_WAY", "FT", "", "TF"),
]


def all_costs(problem):
    origins, targets = np.divmod(np.arange(problem.n**2), problem.n)
    return problem.distances(origins, targets).reshape(problem.n, -1)


@given(st.sampled_from(WORDS), st.integers(0, 10**6))
def test_one_way_columns_are_obeyed_row_by_row(write, words, seed):
    random, truth, lines = np.random.default_rng(seed), nx.MultiDiGraph(), []
    ring = [(a, (a + 1) % 6, 0) for a in range(6)]
    others = [(*random.choice(6, 2, replace=False), random.choice([1, 0, -1])) for _ in range(8)]
    for a, b, way in ring + others:
        cost, way = int(random.integers(1, 99)), int(way)
        truth.add_edges_from([(a, b)] * (way >= 0) + [(b, a)] * (way <= 0), weight=cost)
        lines.append(f"{a},{b},{words[2 - way]},{cost}")
    problem = load(write("\n".join([f"from,to,{words[0]},km", *lines])), revisit=True)
    assert all_costs(problem).tolist() == nx.floyd_warshall_numpy(truth, range(6)).tolist()


def test_a_street_that_is_listed_each_way_keeps_both_costs():
    rows = [(1, 2, 0, False, 10.0), (2, 1, 0, False, 30.0), (2, 3, 0, True, 1), (3, 1, 0, True, 99)]
    edges = pd.DataFrame(rows, columns=["u", "v", "key", "oneway", "seconds"])
    for table in (edges, edges.set_index(["u", "v", "key"]), edges.iloc[:, [4, 3, 0, 1, 2]]):
        costs = all_costs(Problem.from_network(table))
        assert costs.tolist() == [[0, 10, 11], [30, 0, 1], [99, 109, 0]]


@pytest.mark.parametrize(("cells", "cause"), [("TFFF", "could be"), ("y?nn", "none of yes")])
def test_an_unclear_direction_is_refused(write, cells, cause):
    rows = [f"{line},{cell}" for line, cell in zip(ROADS.split()[1:], cells, strict=True)]
    path = write("\n".join(["from,to,km,oneway", *rows]))
    with pytest.raises(InputError, match=cause):
        load(path, revisit=True)
    assert load(path, revisit=True, directed=False).symmetric


def test_one_parallel_trail_leaves_the_map_two_way(write, caplog):
    problem = load(write(ROADS + "Abbey,Ford,7\n"), revisit=True)
    assert mmasflow.solve(problem).length == 22 and "--directed" in caplog.text


def test_a_matrix_may_be_roads(write):
    text = "0,4,0,0,9\n4,0,3,0,0\n0,3,0,2,0\n0,0,2,0,0\n9,0,0,0,0\n"
    assert mmasflow.solve(write(text), revisit=True, missing=0).length == 36
    assert mmasflow.solve(write(text), stops=[1, 4], missing=0).walk == [1, 2, 3, 4, 3, 2, 1]
    matrix = np.loadtxt(write(text), delimiter=",")
    assert mmasflow.solve(matrix, stops=[0, 3], missing=0).walk == [0, 1, 2, 3, 2, 1, 0]


@pytest.mark.parametrize(
    "text",
    [
        "Mill\nQuay",
        "stops\nMill\nQuay",
        "Mill, Quay",
        "order,place\n1,Mill\n2,Quay",
        "1;Mill;3 kg\n2;Quay;1 kg",
        'customer\tnode\n"Ford"\tMill\nAbbey\tQuay',
    ],
)
def test_stop_files(write, text):
    assert load(write(ROADS), stops=write(text, "stops.txt")).labels == ["Mill", "Quay"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Mil\nFord\nQuay", "'Mil' is no node"),
        ("1,Mil\n2,Ford\n3,Quay", "'Mil' is no node"),
        ("Mill,Ford\nAbbey,Quay", "several of its columns"),
    ],
)
def test_faulty_stop_files(write, text, cause):
    with pytest.raises(InputError, match=cause):
        load(write(ROADS), stops=write(text, "stops.txt"))


def test_a_count_is_not_taken_for_the_nodes(write):
    roads = write("from,to,km\n1,2,5\n2,3,6\n3,4,7\n")
    assert load(roads, stops=write("order,node\n1,4\n2,2\n", "stops.csv")).labels == ["4", "2"]


def test_a_start_must_be_a_stop(write):
    with pytest.raises(InputError, match="not among the stops"):
        mmasflow.solve(write(ROADS), stops=["Ford", "Quay"], start="Mill")


A, B, BEND, DETOUR = [10.0, 60.0], [10.02, 60.0], [10.01, 60.02], [10.01, 59.0]


def networks_with_a_bend(write):
    lines = {4585: LineString([A, BEND, B]), 9e4: LineString([A, DETOUR, B])}
    for kind, form in ((nx.MultiDiGraph, lambda line: line), (nx.MultiGraph, str)):
        roads = kind(crs="epsg:4326")
        roads.add_nodes_from([(1, {"x": A[0], "y": A[1]}), (2, {"x": B[0], "y": B[1]})])
        for length, line in lines.items():
            roads.add_edge(1, 2, length=length, geometry=form(line))
            roads.add_edge(2, 1, length=length, geometry=form(line.reverse()))
        yield load(roads, revisit=True)
    rows = [{"u": 1, "v": 2, "length": length} for length in lines]
    table = pd.DataFrame(rows).assign(geometry=list(lines.values()))
    yield load(write(table.to_csv(index=False)), revisit=True, metric="great-circle")
    features = [
        {"type": "Feature", "properties": row, "geometry": line.__geo_interface__}
        for row, line in zip(rows, lines.values(), strict=True)
    ]
    yield load({"type": "FeatureCollection", "features": features}, revisit=True)


def test_outputs_follow_the_cheapest_edges_geometry(write, tmp_path):
    for problem in networks_with_a_bend(write):
        result = mmasflow.solve(pickle.loads(pickle.dumps(problem)), plot=tmp_path / "route.png")
        result.save(tmp_path / "route.geojson")
        route = json.loads((tmp_path / "route.geojson").read_text())["features"][0]
        assert route["geometry"]["coordinates"] == [A, BEND, B, BEND, A]


def test_a_sparse_matrix_that_may_be_one_way_is_warned_of(caplog):
    load(coo_array(([1, 1, 1], ([0, 1, 2], [1, 2, 0]))))
    assert "directed=" in caplog.text


def test_declared_nodes_take_no_memory(write):
    path = write("p sp 19000000 2\na 1 7 4\na 7 1 5\n")
    with pytest.raises(InputError, match="declares 19,000,000 nodes, and only 2"):
        load(path)
    problem = load(path, stops=[7, 1])
    assert problem.costs.ids == [1, 7] and problem.length([0, 1]) == 9


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to\nMill,Ford\nFord,Abbey", "no column of costs"),
        ("<NUMBER OF NODES> 3\n<END OF METADATA>\n1 2 5 ;", "TNTP"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:07\nsize 1", "Git LFS"),
    ],
)
def test_what_is_not_read_is_named(write, text, cause):
    with pytest.raises(InputError, match=cause):
        load(write(text), revisit=True)


def test_numbers_in_a_streets_name_do_not_change_the_separator(write):
    text = "a,b,km,street\nMill,Ford,4,Road 18 km 49 east\nFord,Abbey,5,Short Way\n"
    assert mmasflow.solve(write(text), revisit=True).length == 18
