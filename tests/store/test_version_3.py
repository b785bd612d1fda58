"""Stores and results that the release with store version 3 wrote, for each kind of problem."""

import json
import operator
import shutil

import numpy as np
import pytest
from support import ROOT, euclidean, points

import mmasflow
from mmasflow import Problem
from mmasflow.store.reader import read_store

DATA = ROOT / "tests/data"
RELEASED = json.loads((DATA / "version-3.json").read_text())
XY = points(60)
PLANE = np.rint(euclidean(XY))
UPHILL = PLANE + np.maximum(XY[:, 1] - XY[:, 1:], 0) ** 2 // 500
SOURCES = {
    "source": lambda: Problem.from_function(lambda a, b: PLANE[a, b], 60, coordinates=XY),
    "asymmetric-source": lambda: Problem.from_function(
        lambda a, b: UPHILL[a, b], 60, coordinates=XY
    ),
}


def sum_of_trails(result):
    """Weighted by the rows, so that trails given to the wrong cities do not pass."""
    if result.stopped == "optimal":
        return 0.0
    origins, targets = np.indices((result.problem.n,) * 2).reshape(2, -1)
    return float(result.trails(origins, targets) @ (origins + targets**2))


def compared(results=None):
    problems = {
        "function": Problem.from_function(operator.xor, 20),
        "vectors": Problem.from_coordinates(np.column_stack((points(20), points(20, 1)))),
        "matrix": Problem.from_matrix(UPHILL[:30, :30]),
        "strokes": Problem.from_segments(points(30), points(30, 1)),
        "one-way": Problem.from_segments(points(30), points(30, 1), reversible=False),
    }
    return mmasflow.compare(problems, 1, iterations=3, results=results).runs


@pytest.mark.parametrize("name", RELEASED)
def test_a_store_opens_whole_and_resumes(tmp_path, name):
    shutil.unpack_archive(DATA / f"version-3-{name}.zip", tmp_path)
    head = json.loads((tmp_path / "zarr.json").read_text())["attributes"]["head"]
    stored = read_store(tmp_path).result
    assert (stored.length, stored.iterations) == (head["length"], head["iterations"])
    assert sum_of_trails(stored) == pytest.approx(RELEASED[name]["trails"], rel=1e-9, abs=0)
    given = {"problem": SOURCES[name]()} if name in SOURCES else {}
    resumed = mmasflow.resume(tmp_path, iterations=6, **given)
    assert resumed.length <= stored.length
    assert resumed.length == pytest.approx(resumed.problem.length(resumed.tour))
    if resumed.settings.algorithm == "mmas":
        assert resumed.tour.tolist() == RELEASED[name]["resumed"]


@pytest.mark.slow
def test_saved_runs_on_other_costs_are_not_run_again(tmp_path):
    fixture = DATA / "version-1-results-of-other-costs.jsonl"
    results = shutil.copy(fixture, tmp_path / "runs")
    assert [run["length"] for run in compared(results)] == [run["length"] for run in compared()]
    assert results.read_bytes() == fixture.read_bytes()
