import datetime
import io
import json
import unicodedata
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mmasflow

INF = np.inf
ONE_WAY = [[0, 5, 9, 4], [6, 0, 3, 8], [9, 2, 0, 7], [3, INF, 6, 0]]
BOTH_WAYS = [[0, 1, 2, 4], [1, 0, 3, 5], [2, 3, 0, 6], [4, 5, 6, 0]]
RING = [[0, 5, INF, 9], [5, 0, 7, INF], [INF, 7, 0, 2], [9, INF, 2, 0]]
EDGES = "101,102,0,5\n102,103,0,7\n103,104,0,2\n104,101,0,9\n"


def each_pair(form):
    return [
        [form(a, b, None if x == INF else x) for b, x in enumerate(row)]
        for a, row in enumerate(ONE_WAY)
    ]


def google(a, b, cost):
    found = {"distance": {"value": cost, "text": "far"}, "duration": {"value": 1}, "status": "OK"}
    return {"status": "ZERO_RESULTS"} if cost is None else found


def google_routes(a, b, cost):
    fields = {"originIndex": a, "destinationIndex": b, "distanceMeters": cost}
    condition = "ROUTE_NOT_FOUND" if cost is None else "ROUTE_EXISTS"
    timed = {"duration": f"{cost or 0}s", "status": {}, "condition": condition}
    return {key: value for key, value in fields.items() if value} | timed


def valhalla(a, b, cost):
    return {"from_index": a, "to_index": b, "distance": cost and 1, "time": cost}


def flat(rows):
    return [cell for row in rows for cell in row][::-1]


PLAIN = each_pair(lambda a, b, cost: cost)
ADDRESSES = {"origin_addresses": list("abcd"), "destination_addresses": list("abcd")}
GOOGLE = ADDRESSES | {"rows": [{"elements": row} for row in each_pair(google)], "status": "OK"}


@pytest.mark.parametrize(
    ("reply", "columns"),
    [
        (GOOGLE, "distance"),
        (flat(each_pair(google_routes)), "distances"),
        (flat(each_pair(google_routes)), "duration"),
        ({"sources_to_targets": each_pair(valhalla)}, "time"),
        ({"sources_to_targets": flat(each_pair(valhalla))}, "durations"),
        ({"sources_to_targets": {"durations": PLAIN, "distances": RING}}, "time"),
        ({"distances": BOTH_WAYS, "times": PLAIN, "info": {}}, "times"),
        ({"job_id": "1", "solution": {"times": PLAIN}}, None),
    ],
)
def test_replies_of_routing_services(write, reply, columns):
    assert mmasflow.load(write(json.dumps(reply)), columns=columns).matrix.tolist() == ONE_WAY


@pytest.mark.parametrize(
    ("content", "options", "matrix", "warning"),
    [
        ("u,v,key,length\n" + EDGES, {"columns": "u,v,length"}, RING, ""),
        ("p,q,key,km\n" + EDGES, {"columns": "p,q,km"}, RING, ""),
        ("u,v,key,length\n101,102,1,8\n" + EDGES, {"columns": "length"}, RING, "cheapest"),
        ("start_vid,end_vid,agg_cost\n" + EDGES.replace(",0,", ","), {}, RING, ""),
        (
            "id,source,target,cost,reverse_cost\n1,1,2,1,50\n2,2,3,-1,7\n3,1,3,1,-1\n",
            {},
            [[0, 1, 1], [50, 0, INF], [INF, 7, 0]],
            "reverse_cost",
        ),
        (
            "from,to,km\né,b,1\nb,c,2\nc," + unicodedata.normalize("NFD", "é,3"),
            {},
            [[0, 1, 3], [1, 0, 2], [3, 2, 0]],
            "'é' is spelt in two ways",
        ),
        (
            ",a,b,c\na,0,0,0\nb,1,0,0\nc,4,3,0",
            {"directed": True},
            [[0] * 3, [1, 0, 0], [4, 3, 0]],
            "",
        ),
        ("[[], [1], [2, 3], [4, 5, 6]]", {}, BOTH_WAYS, ""),
        ("[[1, 2, 4], [3, 5], [6]]", {}, BOTH_WAYS, "no diagonal"),
        ("1\n2 3\n4 5 6\n", {}, BOTH_WAYS, "no diagonal"),
        ("0,1,2,4\n0,3,5\n0,6\n0\n", {}, BOTH_WAYS, ""),
        ("4\na\nb 1\nc 2 3\nd 4 5 6\n", {}, BOTH_WAYS, ""),
        (",a,b,c,d\na,0\nb,1,0\nc,2,3,0\nd,4,5,6,0\n", {}, BOTH_WAYS, ""),
        ("  a b c\nb 1\nc 2 3\nd 4 5 6\n", {}, BOTH_WAYS, "no diagonal"),
        (",,a,b,c,d\n1,a,0,1,2,4\n2,b,1,0,3,5\n3,c,2,3,0,6\n4,d,4,5,6,0\n", {}, BOTH_WAYS, ""),
        ("\n".join(";".join(f"0:00:0{x}" for x in row) for row in BOTH_WAYS), {}, BOTH_WAYS, ""),
        ('from,to,t\na,b,"1 day, 1:00:05"\n', {}, [[0, 90005], [90005, 0]], ""),
        ("from,to,t\na,b,1:05\n", {}, [[0, 3900], [3900, 0]], "hours and minutes"),
    ],
)
def test_costs_as_people_bring_them(write, caplog, content, options, matrix, warning):
    assert mmasflow.load(write(content), **options).matrix.tolist() == matrix
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        (pd.DataFrame(PLAIN, list("abcd"), list("abcd")).to_json(), {}, "transposes"),
        ("from,to,km\nZürich,b,1\nb,c,2\nc,Zurich,3", {}, "'Zürich' and 'Zurich'"),
        ("p,q,r,s\n" + EDGES, {"columns": "p,q,s"}, "--kind pairs"),
        ("1,.9,.1,.2\n.9,1,.3,.1\n.1,.3,1,.8\n.2,.1,.8,1", {}, "similarities"),
        (json.dumps({"distances": PLAIN, "times": PLAIN}), {}, "--columns times"),
    ],
)
def test_a_doubt_is_said(write, caplog, content, options, warning):
    mmasflow.load(write(content), **options)
    assert warning in caplog.text


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("read", [mmasflow.load, mmasflow.Problem.from_matrix])
def test_rounding_noise_is_no_error_and_no_asymmetry(caplog, dtype, read):
    costs = np.array(BOTH_WAYS, dtype) / 7
    costs[0, 1], costs[1, 0] = -np.finfo(dtype).eps, 0
    costs[2, 3] = np.nextafter(costs[2, 3], dtype(1))
    problem = read(costs)
    assert problem.symmetric and problem.matrix[0, 1] == 0 and "rounding" in caplog.text
    costs[2, 3] *= 1.0001
    assert not read(costs).symmetric
    with pytest.raises(mmasflow.InputError, match="negative"):
        read(np.where(costs < 0, -1, costs * 1e12))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (json.dumps(GOOGLE), "--columns, from distances, durations"),
        (json.dumps(GOOGLE | {"destination_addresses": list("abdc")}), "same places"),
        (json.dumps(GOOGLE | {"status": "OVER_QUERY_LIMIT"}), "OVER_QUERY_LIMIT"),
        (json.dumps(flat(each_pair(google_routes))[1:]), "15 pairs"),
        ("from,to,t\na,b,1:05:00\nb,c,7\nc,a,0:01:00", "line 3.*not a time"),
        ("id,from,to,cost\n1,a,b,5 km\n2,b,c,3 km", "no column of costs"),
        ("lat,ns,lon,ew\n1,N,2,E\n3,?,4,E\n5,S,6,E", "line 3.*not a hemisphere"),
        ("b,1\nc,2,3\nd,4,5,6\n", "no name"),
        ("M48\nMETRIC\nT1C0.8\n%\nX10.0Y5.0\n", "Excellon"),
        ("G21\nG0 X1 Y2\nG1 X3 Y4\n", "G-code"),
        ("IN;SP1;PU10,20;PD30,40;", "HPGL"),
        ("%%MatrixMarket matrix coordinate real\n3 3 1\n1 2 5\n", "Matrix Market"),
        ("PROBLEM_FILE = a.tsp\nRUNS = 10\n", "PROBLEM_FILE names"),
        ('// stops\n[{"x": 1, "y": 2}]', "not valid JSON"),
    ],
)
def test_what_is_refused_is_named(write, content, cause):
    with pytest.raises(mmasflow.InputError, match=cause):
        mmasflow.load(write(content))


def workbook(rows, hidden=None, result=b"<v></v>"):
    """`result` is stored for each formula. openpyxl stores none, and XlsxWriter 0."""
    book, saved, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    if hidden:
        book.active.row_dimensions[hidden].hidden = True
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            new.writestr(
                name, old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v></v>", result)
            )
    return changed.getvalue()


@pytest.mark.parametrize("result", [b"", b"<v></v>", b"<v>0</v>"])
def test_a_formula_that_was_never_calculated(write, caplog, result):
    for rows in ([["x", "y"], [1, 2], ["=A2+5", 3], [4, 9]], [[0, "=1+1"], [3, 0]]):
        with pytest.raises(mmasflow.InputError, match="formula has no stored value"):
            mmasflow.load(write(workbook(rows, result=result)))
    aside = workbook([["x", "y", "z2"], [1, 2, "=1+1"], [5, 3, 0]], result=result)
    assert mmasflow.load(write(aside)).coordinates.tolist() == [[1, 2], [5, 3]]
    assert "formula" in caplog.text


def test_a_workbooks_results_hidden_rows_and_times(write, caplog):
    rows = [["x", "y"], [1, 2], ["=A2+5", 3], [4, 9]]
    problem = mmasflow.load(write(workbook(rows, hidden=4, result=b"<v>6</v>")))
    assert problem.coordinates.tolist() == [[1, 2], [6, 3], [4, 9]]
    assert "line 4: 1 rows are hidden" in caplog.text
    times = [[datetime.time(0, 0, seconds) for seconds in row] for row in BOTH_WAYS]
    assert mmasflow.load(write(workbook(times))).matrix.tolist() == BOTH_WAYS
