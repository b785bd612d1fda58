"""Constraints in files and in flags, and what the outputs say of the stops that are left out."""

import csv
import json

import numpy as np
import pytest
from support import points, run, run_json, tsplib_text

import mmasflow
from mmasflow import InputError, Problem
from mmasflow.io.constraint_columns import read_pairs

SOP = """NAME: four
TYPE: SOP
DIMENSION: 4
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
4
 0  1  7 1000000
-1  0 -1  8
-1  9  0  1
-1 -1 -1  0
EOF
"""
LINE = tsplib_text(np.array([(10 * x, 0) for x in range(5)]))
GTSP = LINE.replace("TYPE: TSP", "TYPE: GTSP\nGTSP_SETS: 2").replace(
    "EOF", "GTSP_SET_SECTION\n1 1 2 -1\n2 3 4 5 -1\nEOF"
)
OP = LINE.replace("TYPE: TSP", "TYPE: OP\nCOST_LIMIT: 45").replace(
    "EOF", "NODE_SCORE_SECTION\n1 9\n2 0\n3 1\n4 5\n5 7\nDEPOT_SECTION\n2\n-1\nEOF"
)
STOPS = """name,lat,lon,round,choice,worth
Depot,60.00,5.00,0,,inf
Bakery,60.01,5.00,2,,inf
North pump,60.02,5.01,1,fuel,0
South pump,59.50,5.01,1,fuel,0
School,60.03,5.00,1,,inf
Far farm,61.00,5.00,1,,3
"""
FLAGS = ["--start", "Depot", "--stages", "round", "--one-of", "choice", "--prizes", "worth"]


@pytest.mark.parametrize(
    ("text", "tour", "length", "prize"),
    [(SOP, [0, 2, 1, 3], 24, None), (GTSP, [1, 2], 20, None), (OP, [1, 0, 2], 40, 10)],
    ids=["SOP", "GTSP", "OP"],
)
def test_tsplibs_kin(write, text, tour, length, prize):
    result = mmasflow.solve(write(text))
    assert (result.tour.tolist() if text == SOP else sorted(result.tour)) == (
        tour if text == SOP else sorted(tour)
    )
    assert (result.length, result.prize) == (length, prize)


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (SOP, "-1  9  0", "-1 -1  0", "cycle"),
        (SOP, "-1 -1 -1  0\n", "", "16"),
        (SOP, "FULL_MATRIX", "UPPER_ROW", "FULL_MATRIX"),
        (GTSP, "2 3 4 5 -1\n", "", "calls for 2 sets"),
        (GTSP, "3 4 5 -1", "3 4 -1", "lacks the city 5"),
        (GTSP, "3 4 5 -1", "3 4 5 2 -1", "comes twice"),
        (GTSP, "3 4 5 -1", "3 4 6 -1", "does not exist"),
        (OP, "COST_LIMIT: 45\n", "", "no COST_LIMIT"),
        (OP, "COST_LIMIT: 45", "COST_LIMIT: far", "cannot be 'far'"),
        (OP, "5 7\n", "", "lacks the city 5"),
        (OP, "2\n-1", "2\n3\n-1", "one depot"),
    ],
)
def test_a_damaged_file_is_refused(write, text, old, new, cause):
    with pytest.raises(InputError, match=cause):
        mmasflow.load(write(text.replace(old, new)))


def test_flags_name_the_columns_and_check_judges_by_them(write, tmp_path):
    stops, pairs = write(STOPS), write("before,after\nSchool,North pump\n", "pairs.csv")
    flags, output = [*FLAGS, "--before", pairs], tmp_path / "route.csv"
    facts = run_json("solve", stops, *flags, "--output", output)
    rows = list(csv.DictReader(output.read_text().splitlines()))
    assert [(row["name"], row["order"]) for row in rows] == [
        *zip(["Depot", "School", "North pump", "Bakery"], "1234", strict=True),
        ("South pump", ""),
        ("Far farm", ""),
    ]
    assert run_json("check", stops, output, *flags)["length"] == pytest.approx(facts["length"])
    wrong = write("Depot\nNorth pump\nSchool\nBakery\n", "wrong.txt")
    assert "'School' before 'North pump'" in run("check", stops, wrong, *flags).stderr
    assert "over the max_length" in run("check", stops, output, *flags, "--max-length", 5).stderr
    assert "nothing" in run("solve", stops, "--stages", "nothing").stderr


def test_no_column_is_taken_as_a_rule_unless_it_is_named(write):
    table = STOPS.replace("round,choice,worth", "stage,one_of,prize")
    assert len(mmasflow.solve(write(table)).tour) == 6


@pytest.mark.parametrize(
    "text",
    ["a b,c\n", "before;after\na b;c", "after,before\r\nc,a b\r\n", '"a b" c', "a b\tc\n\n"],
)
def test_a_file_of_pairs(write, text):
    problem = Problem.from_coordinates(points(3), labels=["x", "a b", "c"])
    assert read_pairs(write(text), problem) == [[1, 2]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "no pairs|empty"), ("to,from\n1,2", "header"), ("1,2\n1,4", "2: .*4"), ("1,2,3", "two")],
)
def test_a_bad_file_of_pairs_is_refused(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_pairs(write(text), Problem.from_coordinates(points(3)))


@pytest.mark.parametrize("ending", ["tour", "csv", "json", "geojson", "gpx"])
@pytest.mark.parametrize("open_path", [False, True])
def test_every_output_is_read_back_as_the_same_route(write, tmp_path, ending, open_path):
    problem = mmasflow.load(write(STOPS)).with_route(one_of=[[2, 3]], prizes=[9, 9, 0, 0, 9, 1])
    problem, path = problem.with_route(open_path=open_path), tmp_path / f"route.{ending}"
    result = mmasflow.solve(problem, output=path)
    assert result.skipped.tolist() == [3, 5]
    assert mmasflow.load_tour(path, problem).tolist() == result.tour.tolist()
    assert "left out" in path.read_text() or "Far farm" in path.read_text()
    if ending == "json":
        assert json.loads(path.read_text())["skipped_labels"] == ["South pump", "Far farm"]


def test_frames_and_pictures_show_what_was_left_out(write):
    result = mmasflow.solve(mmasflow.load(write(STOPS)).with_route(one_of=[[2, 3]]))
    frame = result.to_frame()
    assert frame["name"][~frame["visited"]].tolist() == ["South pump"]
    (crosses,) = (line for line in result.plot().axes[0].lines if line.get_label() == "left out")
    assert crosses.get_xydata().tolist() == [[5.01, 59.5]]
