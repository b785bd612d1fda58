"""Strokes, against trying every order and every direction."""

import itertools
import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import run, run_json

import mmasflow
from mmasflow import InputError, Problem


def segments(n, seed=0, reach=0.3):
    random = np.random.default_rng(seed)
    starts = random.random((n, 2))
    return starts, starts + random.normal(0, reach, (n, 2))


def travel(starts, ends, tour, flipped, closed=True):
    drawn = [
        (ends[row], starts[row]) if flip else (starts[row], ends[row])
        for row, flip in zip(tour, flipped, strict=True)
    ]
    return sum(math.dist(a[1], b[0]) for a, b in itertools.pairwise(drawn + drawn[:closed]))


def measured(result, starts, ends):
    assert sorted(result.tour) == list(range(len(starts)))
    return travel(starts, ends, result.tour, result.flipped, not result.problem.open_path)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.integers(1, 5),
    st.integers(0, 99),
    st.booleans(),
    st.sampled_from([{}, {"start": 0}, {"open_path": True}, {"end": 0}, {"start": 0, "end": 1}]),
    st.sampled_from([{}, {"algorithm": "focused", "iterations": 3, "seed": 1}]),
)
def test_the_order_and_the_directions_are_the_best(n, seed, reversible, route, options):
    starts, ends = segments(n := max(n, len(route)), seed)
    result = mmasflow.solve(Problem.from_segments(starts, ends, reversible, **route), **options)
    closed = not result.problem.open_path

    def is_allowed(tour, flipped):
        return all(
            tour[at] == route[name] and (closed or not flipped[at])
            for name, at in (("start", 0), ("end", -1))
            if name in route
        )

    best = min(
        travel(starts, ends, tour, flipped, closed)
        for tour in itertools.permutations(range(n))
        for flipped in itertools.product(range(1 + reversible), repeat=n)
        if is_allowed(tour, flipped)
    )
    assert is_allowed(result.tour, result.flipped) and (reversible or not result.flipped.any())
    assert result.length == pytest.approx(best) == measured(result, starts, ends)


@pytest.mark.parametrize("n", [6, 7, 9])
def test_an_order_is_measured_under_its_best_directions(n):
    starts, ends = segments(n)
    tour = np.random.default_rng(n).permutation(n)
    best = min(travel(starts, ends, tour, each) for each in itertools.product((0, 1), repeat=n))
    assert Problem.from_segments(starts, ends).length(tour) == pytest.approx(best)


@pytest.mark.parametrize("reversible", [True, False])
def test_a_proof_and_a_bound_are_of_the_travel(reversible):
    starts, ends = segments(25)
    problem = Problem.from_segments(starts, ends, reversible)
    proven = mmasflow.solve(problem, algorithm="exact")
    found = mmasflow.solve(problem, iterations=20, seed=1, bound=True)
    assert proven.stopped == "optimal" and proven.length == pytest.approx(found.length)
    assert 0.8 * proven.length < found.lower_bound <= proven.length
    assert found.history["iteration_length"] == pytest.approx(found.length, rel=0.2)


@pytest.mark.parametrize(
    ("n", "reversible", "algorithm"),
    [(60, True, "mmas"), (60, False, "focused"), (2100, False, "focused"), (5100, True, "focused")],
)
def test_a_stored_run_from_home_resumes(n, reversible, algorithm, tmp_path):
    starts, ends = segments(n, reach=0.02)
    problem = Problem.from_segments(starts, ends, reversible, home=(-1, 0), open_path=True)
    options = {"algorithm": algorithm, "colonies": 2 if algorithm == "focused" else None}
    first = mmasflow.solve(problem, iterations=1, store=tmp_path / "run", **options)
    result = mmasflow.resume(tmp_path / "run", iterations=2)
    starts, ends = (np.vstack([each, (-1, 0)]) for each in (starts, ends))
    assert result.tour[0] == n and result.length <= first.length < 1 + 0.9 * math.sqrt(n)
    assert result.length == pytest.approx(measured(result, starts, ends))
    assert len(result.trails(result.tour[:-1], result.tour[1:])) == n


def test_a_table_and_its_outputs(tmp_path):
    starts, ends = segments(30)
    table = pd.DataFrame(np.hstack([starts, ends]), columns=["x1", "y1", "x2", "y2"])
    table.assign(name=[f"line {i}" for i in range(30)]).to_csv(tmp_path / "in.csv", index=False)
    flags = ("--home", "0,-1", "--output", "out.csv", "--plot", "out.png", "--iterations", 3)
    length = run_json("solve", "in.csv", *flags, cwd=tmp_path)["length"]
    rows = pd.read_csv(tmp_path / "out.csv")
    assert rows.loc[0, ["name", "x1", "y2"]].tolist() == ["home", 0, -1] and rows.flipped.any()
    listed = rows[["x1", "y1"]].to_numpy(), rows[["x2", "y2"]].to_numpy()
    assert travel(*listed, range(31), rows.flipped) == pytest.approx(length)
    assert rows.running.iloc[-1] == pytest.approx(length)
    checked = run("check", "in.csv", "out.csv", "--home", "0,-1", cwd=tmp_path)
    assert float(checked.stdout) == pytest.approx(length)
    result = mmasflow.solve(table, iterations=1, output=tmp_path / "out.json")
    assert json.loads((tmp_path / "out.json").read_text())["flipped"] == result.flipped.tolist()
    lines = result.plot().axes[0].lines
    pen_up = lines[2].get_xydata().reshape(-1, 3, 2)
    assert np.hypot(*(pen_up[:, 0] - pen_up[:, 1]).T).sum() == pytest.approx(result.length)


@pytest.mark.parametrize("names", ["x1,y1,x2,y2", "X0,Y0,X1,Y1", "start_x,start_y,end_x,end_y"])
def test_four_strokes_are_no_matrix(names, write):
    file = write(f"{names}\n0,0,0,1\n1,0,1,1\n2,0,2,1\n3,0,3,1\n")
    assert mmasflow.solve(file, open_path=True).length == 3
    one_way = mmasflow.solve(file, open_path=True, directed=True)
    assert one_way.length == pytest.approx(3 * math.sqrt(2))
    assert mmasflow.load(file, columns="1,2").strokes is None


def test_yesterdays_strokes_are_matched_by_place():
    starts, ends = segments(50, reach=0.05)
    yesterday = mmasflow.solve(Problem.from_segments(starts[:48], ends[:48]), iterations=3)
    today = Problem.from_segments(starts[1:], ends[1:])
    options = {"algorithm": "mmas", "local_search": "none", "iterations": 0}
    assert mmasflow.solve(today, initial_tour=yesterday, **options).length < 1.1 * yesterday.length


def test_an_experiment_tells_strokes_with_the_same_middles_apart(tmp_path):
    lengths = []
    for half in (np.array([0, 1]), np.array([1, 0])):
        middles = np.arange(12)[:, None] * np.array([2, 0])
        problem = Problem.from_segments(middles - half, middles + half, open_path=True)
        found = mmasflow.compare(problem, seeds=1, iterations=3, results=tmp_path / "runs.jsonl")
        lengths.append(found.runs[0]["length"])
    assert lengths == pytest.approx([22, 0])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Problem.from_segments([[0, 0]], [[1, 1], [2, 2]]), "the shape"),
        (lambda: Problem.from_segments([[0, 0, 0]], [[1, 1, 1]]), "the shape"),
        (lambda: Problem.from_segments([[0, 0]], [[1, np.nan]]), "nan"),
        (lambda: Problem.from_segments(*segments(3), home=(1, 2, 3)), "two numbers"),
        (lambda: Problem.from_segments(*segments(3), home=(0, 0), start=1), "not both"),
        (lambda: Problem.from_segments(*segments(3), fixed_edges=[(0, 1)]), "no fixed edges"),
        (lambda: mmasflow.load(segments(5)[0], home=(0, 0)), "not strokes"),
        (lambda: mmasflow.load(segments(5)[0], kind="strokes"), "four columns"),
    ],
)
def test_a_fault_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
