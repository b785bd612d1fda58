"""Data frames of every library, their geometries, and Parquet."""

import json
import sys

import dask.dataframe as dd
import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely
from support import brute_force, euclidean, points, run_json

import mmasflow
from mmasflow import InputError

XY = points(8, side=40).astype(float)  # so small that they could be degrees
SHORTEST = brute_force(euclidean(XY))
STOPS = {
    "name": list("ABCDEFGH"),
    "x": XY[:, 0].tolist(),
    "y": XY[:, 1].tolist(),
    "zip": ["0150", None, *"234567"],
    "parcel": [2**60 + 1, None, 3, 4, 5, 6, 7, 8],
    "order": list(range(8)),
}
UTM = "EPSG:32632"
BERGEN = [5.32, 60.39] + XY / 1000  # longitudes and latitudes


def pandas_stops():
    return pd.DataFrame(STOPS | {"parcel": pd.array(STOPS["parcel"], "Int64")})


def shapes(xy, crs, **columns):
    geometry = gpd.points_from_xy(*np.transpose(xy))
    return gpd.GeoDataFrame({"name": STOPS["name"], **columns}, geometry=geometry, crs=crs)


KINDS = {
    "pandas": (pandas_stops, pd.DataFrame),
    "Dask": (lambda: dd.from_pandas(pandas_stops(), npartitions=3), pd.DataFrame),
    "polars": (lambda: pl.DataFrame(STOPS), pl.DataFrame),
    "lazy polars": (lambda: pl.LazyFrame(STOPS), pl.DataFrame),
    "Arrow": (lambda: pa.table(STOPS), pa.Table),
    "a batch": (lambda: pa.record_batch(STOPS), pa.Table),
    "a stream": (lambda: pa.table(STOPS).to_reader(), pa.Table),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_frame_comes_back_as_its_own_kind(kind, tmp_path):
    make, returned = KINDS[kind]
    result = mmasflow.solve(make(), start="C", output=tmp_path / "route.parquet")
    frame, rows = result.to_frame(), result.tour.tolist()
    assert result.length == pytest.approx(SHORTEST) and type(frame) is returned
    assert dict(result.problem.columns)["parcel"][:2] == [str(2**60 + 1), ""]
    for found in (pa.table(frame), pq.read_table(tmp_path / "route.parquet")):
        names = "order,row,name,x,y,zip,parcel,order (input),leg,running"
        assert found.column_names == names.split(",")
        for name in ("name", "x", "zip", "parcel"):
            assert found[name].to_pylist() == [STOPS[name][row] for row in rows]
        assert found["running"][-1].as_py() == pytest.approx(SHORTEST)
    assert mmasflow.load_tour(tmp_path / "route.parquet", result.problem).tolist() == rows


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_each_library_gives_every_kind_of_problem(make, tmp_path):
    costs = {"a": [0, 1, 9], "b": [9, 0, 1], "c": [1, 9, 0]}
    assert mmasflow.solve(make({"city": list("abc")} | costs)).length == 3
    pairs = {"from": list("abc"), "to": list("bca"), "cost": [1, 2, 3]}
    assert mmasflow.solve(make(pairs)).length == 6
    vectors = {"name": list("abcd"), "embedding": np.eye(4).tolist()}
    assert mmasflow.solve(make(vectors), metric="cosine").length == pytest.approx(4)
    strokes = {"x1": [0, 5, 9], "y1": [1, 7, 1], "x2": [1, 6, 8], "y2": [1, None, 4]}
    result = mmasflow.solve(make(strokes | {"pen": [1, 2, 3]}), skip_incomplete=True, home=(0.5, 0))
    result.save(tmp_path / "route.parquet")
    table = pq.read_table(tmp_path / "route.parquet").sort_by("row").to_pydict()
    assert table["x1"] == [0, 9, 0.5] and table["pen"] == [1, 3, None]


def test_a_lazy_frame_that_fails_gives_our_error():
    with pytest.raises(InputError, match=r"cannot read it.*nowhere"):
        mmasflow.load(pl.LazyFrame(STOPS).select("nowhere"))


def test_names_may_repeat_or_be_numbers(tmp_path):
    frame = pd.DataFrame([[*at, "a", 1, [{}, 2][i % 2]] for i, at in enumerate(XY)])
    frame.columns = ["x", "y", "note", "note", 7]
    result = mmasflow.solve(frame, output=tmp_path / "route.parquet")
    assert list(result.to_frame())[2:7] == list(frame)
    assert set(pd.read_parquet(tmp_path / "route.parquet")["7"]) == {"{}", "2"}


def as_geoparquet(frame, folder):
    frame.to_parquet(folder / "stops.parquet")
    return folder / "stops.parquet"


CARRIERS = {
    "GeoDataFrame": lambda frame, _: frame,
    "renamed": lambda frame, _: frame.rename_geometry("site"),
    "GeoSeries": lambda frame, _: frame.geometry,
    "GeoParquet": as_geoparquet,
    "its table": lambda frame, folder: pq.read_table(as_geoparquet(frame, folder)),
    "GeoArrow": lambda frame, _: pa.table(frame.to_arrow(geometry_encoding="geoarrow")),
}


@pytest.mark.parametrize("carrier", CARRIERS)
def test_small_projected_coordinates_are_a_plane(carrier, tmp_path, caplog):
    stale = {"lat": np.arange(8.0), "lon": np.arange(8.0)}
    given = CARRIERS[carrier](shapes(XY, UTM, **stale), tmp_path)
    result = mmasflow.solve(given, output=tmp_path / "route.parquet")
    assert result.length == pytest.approx(SHORTEST) and not caplog.text
    frame, saved = result.to_frame(), gpd.read_parquet(tmp_path / "route.parquet")
    for found in (gpd.GeoDataFrame.from_arrow(frame) if type(frame) is pa.Table else frame, saved):
        assert (
            found.crs == UTM and found.get_coordinates().values.tolist() == XY[result.tour].tolist()
        )


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:4258", "EPSG:4807", UTM, "EPSG:3857"])
def test_any_system_gives_the_same_places_on_the_globe(crs, tmp_path):
    stops, right = shapes(BERGEN, 4326).to_crs(crs), BERGEN[:, ::-1]
    metric = None if pyproj.CRS(crs).is_geographic else "great-circle"
    problem = mmasflow.load(stops, metric=metric)
    assert problem.metric == "great-circle"
    assert problem.coordinates == pytest.approx(right, abs=1e-6)
    mmasflow.solve(stops, iterations=1, store=tmp_path / "run.zarr")
    result = mmasflow.resume(tmp_path / "run.zarr", iterations=2)
    for name in ("route.geojson", "route.gpx"):
        result.save(tmp_path / name)
        found = mmasflow.load(tmp_path / name).coordinates
        assert found == pytest.approx(right[result.tour], abs=1e-6)
    line = json.loads((tmp_path / "route.geojson").read_text())["features"][0]
    assert ("length_km" in line["properties"]) == (metric is None)


def test_a_geometry_that_is_missing_or_no_point_is_named():
    stops = shapes(XY, UTM)
    with pytest.raises(InputError, match=r"POLYGON.*representative_point"):
        mmasflow.load(stops.set_geometry(stops.buffer(1)))
    assert mmasflow.load(stops.set_geometry(stops.buffer(1)).assign(x=XY[:, 0], y=XY[:, 1])).n == 8
    stops.loc[2, "geometry"], stops.loc[5, "geometry"] = None, shapely.Point()
    with pytest.raises(InputError, match=r"row 2.*no geometry.*skip-incomplete"):
        mmasflow.load(stops)
    assert mmasflow.load(stops, skip_incomplete=True).labels == list("ABDEGH")


def test_named_columns_serve_where_there_is_no_system_or_they_are_chosen():
    degrees = {"lat": BERGEN[:, 1], "lon": BERGEN[:, 0]}
    assert mmasflow.load(shapes(XY, None, **degrees)).geographic
    assert mmasflow.load(shapes(XY, UTM, **degrees), columns="lat,lon").geographic


def test_the_command_reads_and_writes_parquet(tmp_path):
    names = STOPS["name"]
    pd.DataFrame(euclidean(XY), names, names).to_parquet(tmp_path / "matrix.parquet")
    assert mmasflow.load(tmp_path / "matrix.parquet").labels == names
    pl.DataFrame(STOPS).with_columns(x=BERGEN[:, 0], y=BERGEN[:, 1]).rename(
        {"x": "lon", "y": "lat"}
    ).write_parquet(stops := tmp_path / "stops.parquet")
    facts = run_json("solve", stops, "--output", route := tmp_path / "route.geoparquet")
    saved = gpd.read_parquet(route)
    assert saved.crs == 4326 and saved.geometry.x.tolist() == saved.lon.tolist()
    assert saved.parcel.max() == 2**60 + 1
    assert run_json("check", stops, route)["length"] == facts["length"]


def test_bad_parquet_is_refused(write, tmp_path, monkeypatch):
    pq.write_table(pa.table(STOPS), path := tmp_path / "stops.parquet")
    with pytest.raises(InputError, match="cannot read it"):
        mmasflow.load(write(path.read_bytes()[:-40]))
    with pytest.raises(InputError, match="needs latitudes"):
        mmasflow.solve(path, output=tmp_path / "route.geoparquet")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="pip install pyarrow"):
        mmasflow.load(path)
    with pytest.raises(InputError, match="pip install pyarrow"):
        mmasflow.solve(XY, output=tmp_path / "route.parquet")


def test_parquet_in_parts_is_pointed_to_pandas(tmp_path):
    dd.from_pandas(pd.DataFrame(points(9), columns=["x", "y"]), 2).to_parquet(tmp_path / "parts")
    with pytest.raises(InputError, match="read_parquet"):
        mmasflow.load(tmp_path / "parts")
    assert mmasflow.load(pd.read_parquet(tmp_path / "parts")).n == 9
