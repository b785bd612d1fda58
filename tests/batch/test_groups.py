"""A route for each driver or day."""

import json

import dask.dataframe as dd
import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import brute_force, euclidean, points, run

import mmasflow
from mmasflow import InputError

XY = points(18)
STOPS = pd.DataFrame(
    {"day": [3, 1, 2] * 6, "name": np.repeat(list("ABCDEF"), 3), "x": XY[:, 0], "y": XY[:, 1]}
)
DEPOT = pd.DataFrame({"day": pd.array([None], "Int64"), "name": ["Depot"], "x": [0], "y": [0]})
WITH_DEPOT = pd.concat([STOPS, DEPOT], ignore_index=True)


def shortest(rows, **options):
    return pytest.approx(brute_force(euclidean(rows[["x", "y"]].to_numpy(float)), **options))


SHORTEST = {day: shortest(rows) for day, rows in STOPS.groupby("day")}


def lengths(results):
    return {key: result.length for key, result in results.items()}


def test_a_dict_and_a_group_by_keep_their_keys():
    seen = []
    results = mmasflow.solve_many(STOPS.groupby("day"), callback=lambda key, _: seen.append(key))
    assert lengths(results) == SHORTEST and sorted(seen) == [1, 2, 3]
    results = mmasflow.solve_many(pl.from_pandas(STOPS).group_by("day"), start="B")
    assert lengths(results) == {(day,): length for day, length in SHORTEST.items()}
    results = mmasflow.solve_many({"good": STOPS[STOPS.day == 1], ("bad", 2): "nowhere.csv"})
    assert results["good"].length == SHORTEST[1] and isinstance(results["bad", 2], InputError)


def test_what_is_no_batch_is_refused_and_lost_rows_are_named(caplog):
    lazy = pl.from_pandas(STOPS).lazy().group_by("day"), pa.table(STOPS).group_by("day")
    for given in (STOPS, pl.from_pandas(STOPS), {"x": XY[:6, 0], "y": XY[:6, 1]}, *lazy):
        with pytest.raises(InputError, match="group=COLUMN"):
            mmasflow.solve_many(given)
    with pytest.raises(InputError, match="group=COLUMN"):
        mmasflow.solve_many(dd.from_pandas(STOPS).groupby("day"))
    mmasflow.solve_many(WITH_DEPOT.groupby("day"))
    assert "1 rows have no key" in caplog.text


@pytest.mark.parametrize("slip", ["ANN", "Ann.", "A nn", "Änn"])
def test_keys_that_look_alike_are_kept_apart_with_a_warning(slip, caplog):
    stops = STOPS.assign(day=STOPS.day.map({3: "Ann", 1: "Bo", 2: slip}))
    assert list(mmasflow.solve_many(stops, group="day")) == ["Ann", "Bo", slip]
    assert f"the groups 'Ann' and {slip!r} differ only" in caplog.text


@pytest.mark.parametrize("make", [pd.DataFrame, pl.from_pandas, pa.table])
def test_a_depot_with_no_group_is_in_each(make):
    results = mmasflow.solve_many(make(WITH_DEPOT), group="day", start="Depot")
    assert list(results) == [3, 1, 2]
    for day, result in results.items():
        assert result.length == shortest(pd.concat([DEPOT, STOPS[STOPS.day == day]]))
        table = pa.table(result.to_frame()).to_pydict()
        assert set(table["day"]) == {day} and table["name"][0] == "Depot"
        assert table["x"] == [WITH_DEPOT.x[row - 1] for row in table["row"]]
    with pytest.raises(InputError, match="1 rows have no day, and the first is 'Depot'"):
        mmasflow.solve_many(make(WITH_DEPOT), group="day")
    results = mmasflow.solve_many(make(WITH_DEPOT), group="day", skip_incomplete=True)
    assert lengths(results) == SHORTEST


def test_the_group_is_neither_a_coordinate_nor_the_label():
    unnamed = STOPS.set_axis(["city", "id", "east", "north"], axis=1)
    results = mmasflow.solve_many(unnamed, group="city", start="C")
    assert lengths(results) == SHORTEST


def test_each_group_keeps_a_depot_that_it_lists_first_and_last():
    rounds = [pd.concat([DEPOT, rows, DEPOT]).assign(day=day) for day, rows in STOPS.groupby("day")]
    table = pd.concat(rounds, ignore_index=True)
    results = mmasflow.solve_many(table, group="day", start="Depot")
    assert [each.length for each in results.values()] == [shortest(rows[:-1]) for rows in rounds]


def test_strokes_of_each_pen_share_their_home():
    strokes = {"x1": [1, 5, 3], "y1": [0, 0, 0], "x2": [2, 7, 4], "y2": [0, 0, 0], "pen": [1, 2, 1]}
    results = mmasflow.solve_many(pd.DataFrame(strokes), group="pen", home=(0, 0), open_path=True)
    assert lengths(results) == {1: 2, 2: 5}


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_the_command_writes_one_table(tmp_path, write, suffix):
    table = WITH_DEPOT.assign(stage=[2] * 3 + [1] * 15 + [0])
    flags = "--group", "day", "--start", "Depot", "--stages", "stage", "--json"
    output = tmp_path / f"routes{suffix}"
    done = run("solve", write(table.to_csv(index=False)), *flags, "--output", output)
    routes = (pd.read_csv if suffix == ".csv" else pd.read_parquet)(output)
    assert routes.day.tolist() == np.repeat([3, 1, 2], 7).tolist()
    assert routes.x.tolist() == table.x[routes.row - 1].tolist()
    for facts in map(json.loads, done.stdout.splitlines()):
        route = routes[routes.day == int(facts["group"])]
        assert route.order.tolist() == list(range(1, 8)) and route.name.iloc[-1] == "A"
        legs = np.hypot(*(route[["x", "y"]] - np.roll(route[["x", "y"]], 1, axis=0)).values.T)
        assert facts["length"] == pytest.approx(legs.sum()) == route.running.iloc[-1]


def test_a_failed_group_stops_no_other_and_keys_stay_in_the_folder(tmp_path):
    keys = STOPS.day.map({1: "../up", 2: "Ann", 3: "lone"})
    shapes = gpd.points_from_xy(STOPS.x, STOPS.y, crs=32632)
    stops = gpd.GeoDataFrame(STOPS[["name"]].assign(driver=keys), geometry=shapes)[1:]
    stops.reset_index(drop=True).to_parquet(path := tmp_path / "stops.parquet")
    flags = "solve", path, "--group", "driver", "--start", "A", "--output"
    done = run(*flags, tmp_path / "{name}.gpx")
    assert done.returncode == 2 and "1 of 3 groups failed" in done.stderr
    assert sorted(each.name for each in tmp_path.glob("*.gpx")) == ["Ann.gpx", "_up.gpx"]
    assert "{name}" in run(*flags, tmp_path / "all.gpx").stderr


def test_pairs_hold_within_their_group(write):
    table = STOPS.assign(name=list("abcdefghijklmnopqr"))
    flags = "solve", write(table.to_csv(index=False)), "--group", "day", "--before"
    assert "different groups" in run(*flags, write("a,b\n", "across.csv")).stderr
    output = write("", "routes.csv")
    run(*flags, write("p,a\nj,p\n", "pairs.csv"), "--output", output)
    assert [name for name in pd.read_csv(output).name if name in "ajp"] == list("jpa")
