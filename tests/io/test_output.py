import csv
import dataclasses
import itertools
import json

import pytest
import tsplib95
from support import cities

import mmasflow

PLACES = "name,lat,lon,note\n=1+1,-17,179,@a\nSüd,-18,-179,-x\nC,-16,-178,\nD,-15.5,178,ok\n"


@pytest.mark.parametrize("suffix", [".tour", ".csv", ".json"])
def test_a_written_tour_reads_back(tmp_path, suffix):
    result = mmasflow.solve(cities(9), iterations=1, output=tmp_path / f"out{suffix}")
    assert (
        mmasflow.load_tour(tmp_path / f"out{suffix}", result.problem).tolist()
        == result.tour.tolist()
    )
    assert len(list(tmp_path.iterdir())) == 1


def test_a_name_cannot_break_the_header(tmp_path):
    problem = dataclasses.replace(cities(9), name="a\nTOUR_SECTION\n3\nEOF")
    result = mmasflow.solve(problem, iterations=1, output=tmp_path / "out.tour")
    assert tsplib95.load(tmp_path / "out.tour").tours == [(result.tour + 1).tolist()]


def test_csv_keeps_the_rows_and_makes_no_formula(write, tmp_path):
    result = mmasflow.solve(write(PLACES), iterations=1, start="Süd", output=tmp_path / "out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert (rows[0]["name"], rows[0]["lon"], rows[0]["note"]) == ("Süd", "-179", "'-x")
    assert {row["name"] for row in rows} == {"'=1+1", "Süd", "C", "D"}
    assert float(rows[-1]["running"]) == pytest.approx(result.length)
    assert sum(float(row["leg"]) for row in rows) == pytest.approx(result.length)


def test_geojson_is_cut_at_the_date_line(write, tmp_path):
    mmasflow.solve(write(PLACES), iterations=1, output=tmp_path / "out.geojson")
    route, *stops = json.loads((tmp_path / "out.geojson").read_text())["features"]
    assert (len(stops), stops[0]["geometry"]["coordinates"]) == (4, [179, -17])
    lines = route["geometry"]["coordinates"]
    assert len(lines) == 3
    assert all(abs(a[0] - b[0]) < 5 for line in lines for a, b in itertools.pairwise(line))


@pytest.mark.parametrize(
    ("listed", "cause"), [("1 2", "2 cities"), ("1\n2\n2", "line 3.*twice"), ("1 2 7", "no city 7")]
)
def test_bad_tours(write, listed, cause):
    with pytest.raises(mmasflow.InputError, match=cause):
        mmasflow.load_tour(write(listed), cities(3))
