"""The user's rows come back as they went in."""

import json

import numpy as np
import pandas as pd
import pytest

import mmasflow

STOPS = pd.DataFrame(
    {
        "name": list("ABCDE"),
        "lat": [48, None, 48.1, 48.2, 48.3],
        "lon": [15, 15.1, 15.3, 15.1, 15.2],
        "sku": ["1.10", "1.1", "1e3", "007", "2"],
        "paid": [True, False, True, True, False],
        "due": pd.date_range("2026-01-05", periods=5, tz="UTC"),
        "size": pd.Categorical(list("smlsm")),
        "boxes": pd.array([1, 2, None, 2**60 + 1, 5], "Int64"),
        7: [[1], [], [2, 3], None, {}],
    }
)


@pytest.mark.parametrize("labelled", [True, False])
def test_a_frame_keeps_its_values_types_and_rows(labelled, caplog):
    stops = STOPS if labelled else STOPS[["lat", "lon", "due"]].assign(due=STOPS.paid)
    result = mmasflow.solve(stops, skip_incomplete=True)
    frame = result.to_frame()
    assert sorted(frame.row) == [1, 3, 4, 5] and "to_frame" in caplog.text
    right = stops.iloc[frame.row - 1].reset_index(drop=True)
    pd.testing.assert_frame_equal(frame[list(stops)], right, check_column_type=False)
    assert result.problem.coordinates[result.tour, 0].tolist() == frame.lat.tolist()


def test_the_frame_is_a_copy_and_keeps_its_index():
    stops = pd.DataFrame({"x": [0, 5, 9], "y": [0, 7, 1]}, pd.Index([30, 10, 20], name="code"))
    result = mmasflow.solve(stops)
    stops.loc[30, "x"] = 99
    assert result.to_frame()[["code", "x"]].values.tolist() == [[30, 0], [10, 5], [20, 9]]


def test_a_files_codes_stay_text(write):
    text = "id,x,y,sku,load\na,0.50,0,1.10,1.5\nb,500,700,1.1,2\nc,900,100,1e3,\n"
    frame = mmasflow.solve(write(text)).to_frame()
    assert frame.sku.tolist() == ["1.10", "1.1", "1e3"] and frame.x.tolist() == [0.5, 500, 900]
    assert frame.load.dtype == float


@pytest.mark.parametrize("extension", [".csv", ".json", ".geojson", ".gpx", ".tour"])
def test_outputs_name_the_users_rows_and_are_read_back(tmp_path, extension):
    path = tmp_path / f"route{extension}"
    result = mmasflow.solve(STOPS, skip_incomplete=True, output=path)
    assert mmasflow.load_tour(path, result.problem).tolist() == result.tour.tolist()
    rows = [0, 2, 3, 4]
    own = [rows[city] + 1 for city in result.tour]
    if extension == ".csv":
        assert pd.read_csv(path).row.tolist() == own
    if extension == ".json":
        assert [row + 1 for row in json.loads(path.read_text())["source_rows"]] == own
    if extension == ".geojson":
        stops = json.loads(path.read_text())["features"][1:]
        assert [stop["properties"]["row"] for stop in stops] == own


def test_a_store_keeps_the_users_rows(tmp_path):
    stops = pd.DataFrame(np.random.default_rng(0).random((40, 2)), columns=["x", "y"])
    stops.loc[3, "x"] = None
    mmasflow.solve(stops, skip_incomplete=True, iterations=1, store=tmp_path / "run.zarr")
    frame = mmasflow.resume(tmp_path / "run.zarr", iterations=2).to_frame()
    assert frame.x.tolist() == stops.x[frame.row - 1].tolist()


def test_strokes_with_a_home_and_a_skipped_row():
    strokes = pd.DataFrame({"x1": [0, 5, 9], "y1": [1, 7, 1], "x2": [1, 6, 8], "y2": [1, None, 4]})
    result = mmasflow.solve(strokes.assign(pen=[1, 2, 3]), skip_incomplete=True, home=(0, 0))
    frame = result.to_frame().set_index("row")
    assert frame.pen[[1, 3]].tolist() == [1, 3] and frame.y1[4] == 0


def test_an_empty_z_and_a_row_of_units_are_named(write, caplog):
    problem = mmasflow.load(write("name,x,y,z\n,mm,mm,mm\na,0,0,\nb,3,4,\n"))
    assert problem.coordinates.tolist() == [[0, 0], [3, 4]]
    assert "z is empty" in caplog.text and "units (mm" in caplog.text


def test_numbered_cities_are_not_the_ends_of_pairs():
    assert mmasflow.solve({"city1": [0, 0], "city2": [0, 6], "city3": [8, 0]}).length == 24


def test_longitudes_from_another_meridian_are_brought_to_greenwich():
    crs = {"type": "name", "properties": {"name": "EPSG:4805"}}
    problem = mmasflow.load({"type": "MultiPoint", "crs": crs, "coordinates": [[34.04, 48.2]]})
    assert problem.degrees()[0, 1] == pytest.approx(34.04 - 17 - 40 / 60)
