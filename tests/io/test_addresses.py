"""Tables of places on a road network that osmnx builds from a file."""

import itertools
import json

import geopandas as gpd
import networkx as nx
import numpy as np
import osmnx as ox
import pandas as pd
import polars as pl
import pytest
from support import brute_force, run, run_json
from towns import addresses, addresses_at, town

import mmasflow
from mmasflow import InputError, NoTourError, Problem

DEAD_END, ISLAND = (12, 2), (-4, 0)
PIPED_ROADS = ['a,b,3,"LINESTRING (0 0, 3 0)"', 'b,WEST POINT,4,"LINESTRING (3 0, 7 0)"']


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    return town(tmp_path_factory.mktemp("town"))


def nearest(roads, stops):
    """Each stop's nearest node and its distance in metres, by osmnx's own measure."""
    nodes = ox.graph_to_gdfs(roads, edges=False)
    lat, lon = stops.lat.values[:, None], stops.lon.values[:, None]
    metres = ox.distance.great_circle(lat, lon, nodes.y.values, nodes.x.values)
    return nodes.index[metres.argmin(axis=1)].tolist(), metres.min(axis=1)


def between(roads, nodes):
    rows = {a: nx.single_source_dijkstra_path_length(roads, a, weight="length") for a in set(nodes)}
    return np.array([[rows[a][b] for b in nodes] for a in nodes])


def test_every_stop_keeps_its_row_where_several_share_a_junction(roads, caplog):
    stops = addresses(151)
    nodes, metres = nearest(roads, stops)
    result = mmasflow.solve(Problem.from_network(roads, stops, start="7 Mill Lane"), iterations=20)
    frame = result.to_frame()
    assert len(set(nodes)) < 100 and sorted(frame.row) == list(range(1, 152))
    pd.testing.assert_frame_equal(
        frame[list(stops)], stops.iloc[result.tour].reset_index(drop=True)
    )
    assert frame.node.tolist() == [nodes[row] for row in result.tour] and result.tour[0] == 6
    assert frame.moved.values == pytest.approx(metres[result.tour], rel=1e-4)
    assert f"{stops.name[metres.argmax()]!r}, moved {metres.max():.0f} m" in caplog.text
    steps = (roads[a][b].values() for a, b in itertools.pairwise(result.walk))
    assert result.length == pytest.approx(sum(min(e["length"] for e in each) for each in steps))
    distinct = mmasflow.solve(between(roads, list(set(nodes))), algorithm="exact")
    assert result.length <= 1.01 * distinct.length


@pytest.mark.parametrize("places", [[(1, 1)], [(1, 1)] * 60, [(1, 1), (5, 6), (8, 0)] * 30])
def test_crowds_at_a_few_junctions(roads, places):
    nodes, _ = nearest(roads, stops := addresses_at(places))
    result = mmasflow.solve(Problem.from_network(roads, stops), iterations=3, seed=1)
    assert result.length == pytest.approx(brute_force(between(roads, list(set(nodes)))))


def in_system(stops, crs):
    shapes = gpd.points_from_xy(stops.lon, stops.lat, crs=4326)
    return gpd.GeoDataFrame(stops[["name"]], geometry=shapes).to_crs(crs)


FORMS = {
    "polars": pl.from_pandas,
    "records": lambda stops: stops.to_dict("records"),
    "columns": lambda stops: stops.to_dict("list"),
    "a Problem": mmasflow.load,
    "projected": lambda stops: in_system(stops, 3857),
    "a GeoSeries": lambda stops: in_system(stops, 4326).geometry,
}


@pytest.mark.parametrize("is_projected", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_any_table_and_any_system_give_the_shortest_walk(roads, form, is_projected, tmp_path):
    nodes, _ = nearest(roads, stops := addresses(7))
    graph = ox.project_graph(roads) if is_projected else roads
    result = mmasflow.solve(Problem.from_network(graph, FORMS[form](stops)))
    assert result.length == pytest.approx(brute_force(between(roads, nodes)))
    result.save(tmp_path / "route.geojson")
    line, *features = json.loads((tmp_path / "route.geojson").read_text())["features"]
    found = np.array([each["geometry"]["coordinates"] for each in features])
    assert found == pytest.approx(stops[["lon", "lat"]].values[result.tour], abs=1e-7)
    first = roads.nodes[result.walk[0]]
    assert line["geometry"]["coordinates"][0] == pytest.approx([first["x"], first["y"]], abs=1e-7)


def test_every_unreachable_stop_is_named_and_can_be_left_out(roads, caplog):
    stops = addresses_at([DEAD_END, (0, 0), ISLAND, (5, 5), (2, 7), DEAD_END, (9, 9)])
    named = "1 Mill Lane, 3 Mill Lane, 6 Mill Lane"
    with pytest.raises(NoTourError, match=f"3 stops .{named}. and back.*skip_unreachable"):
        Problem.from_network(roads, stops)
    route = {"start": 3, "before": [(6, 4), (0, 1), (4, 1)], "skip_unreachable": True}
    frame = mmasflow.solve(Problem.from_network(roads, stops, **route)).to_frame()
    assert frame.row.tolist() == [4, 7, 5, 2] and named in caplog.text
    with pytest.raises(InputError, match=r"'3 Mill Lane'.*cannot be left out"):
        Problem.from_network(roads, stops, start=2, skip_unreachable=True)
    result = mmasflow.solve(Problem.from_network(roads, stops, end=0, skip_unreachable=True))
    assert result.to_frame().row.iloc[-1] == 1 and len(result.tour) == 5


def test_no_order_or_system_is_guessed(roads):
    stops, plain = addresses(5), nx.MultiDiGraph(roads)
    del plain.graph["crs"]
    with pytest.raises(InputError, match="no coordinate reference system"):
        Problem.from_network(plain, stops)
    with pytest.raises(InputError, match="columns lat and lon"):
        Problem.from_network(roads, stops[["lat", "lon"]].values)
    with pytest.raises(InputError, match="columns lat and lon"):
        Problem.from_network(roads, list(zip(stops.lat, stops.lon, strict=True)))
    with pytest.raises(InputError, match="no coordinates to snap"):
        Problem.from_network(nx.path_graph(3), stops)
    own = stops.rename(columns={"lon": "x", "lat": "y"})
    right = Problem.from_network(roads, stops).costs.stops.tolist()
    assert Problem.from_network(roads, own).costs.stops.tolist() == right
    assert mmasflow.load(plain, stops=stops, metric="great-circle").costs.stops.tolist() == right


def test_a_files_nodes_count_before_its_coordinates_unless_they_number_its_rows(write, caplog):
    line = nx.path_graph(9)
    nx.set_node_attributes(line, {node: (node, 0) for node in line}, "pos")
    for name, ids, length in (("node", (1, 2), 2), ("id", (1, 2), 16), ("stop", (4, 2), 4)):
        stops = write(f"{name},x,y\n{ids[0]},0.1,0.2\n{ids[1]},7.9,0.3\n")
        assert mmasflow.solve(line, stops=stops).length == length
        assert ("coordinates are not used" in caplog.text) == (name == "stop")


@pytest.mark.parametrize("stops", ["a\nWEST POINT\n", "name,x,y\nA,0.1,0.2\nB,6.9,0.1\n"])
def test_the_stops_may_come_through_a_pipe(write, stops):
    roads = write("from,to,cost,geometry\n" + "\n".join(PIPED_ROADS))
    assert run_json("solve", roads, "--stops", "-", input=stops)["length"] == 14


def test_the_command_routes_each_driver_on_the_roads(roads, tmp_path):
    edges = ox.graph_to_gdfs(roads, nodes=False)[["length", "oneway", "geometry"]]
    edges.to_parquet(tmp_path / "roads.parquet")
    stops = addresses(12).assign(driver=["Ann", "Bo"] * 6)
    lost = addresses_at([ISLAND]).assign(name="Lighthouse", driver="Bo")
    pd.concat([lost, stops]).to_excel(tmp_path / "stops.xlsx", index=False)
    flags = "--stops", "stops.xlsx", "--group", "driver", "--skip-unreachable"
    done = run("solve", "roads.parquet", *flags, "--output", "routes.csv", cwd=tmp_path)
    assert done.returncode == 0 and "Lighthouse" in done.stderr, done.stderr
    for driver, route in pd.read_csv(tmp_path / "routes.csv").groupby("driver"):
        nodes, _ = nearest(roads, stops[stops.driver == driver])
        assert route.running.iloc[-1] == pytest.approx(brute_force(between(roads, nodes)))
        assert route.name.tolist() == stops.name[route.row - 2].tolist()


def test_nodes_that_are_named_like_coordinates_are_still_nodes():
    triangle = nx.cycle_graph("xyz")
    assert mmasflow.solve(Problem.from_network(triangle, triangle.nodes)).length == 3
