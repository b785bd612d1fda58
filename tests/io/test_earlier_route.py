"""Starting from a route whose stops have changed since."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import euclidean, points, run, walk_length

import mmasflow
from mmasflow import InputError, Problem
from mmasflow.algorithms import insertion
from mmasflow.algorithms.focused import preparation
from mmasflow.algorithms.insertion import completed
from mmasflow.base import clock
from mmasflow.io.earlier_route import earlier_route
from mmasflow.problem.route import InitialRoute, check_tour


def stops(n):
    lat, lon = np.random.default_rng(n).random((2, n)).round(6)
    return pd.DataFrame({"name": [f"s{i}" for i in range(n)], "lat": 60 + lat, "lon": 5 + lon})


def inserted_plainly(matrix, route, closed=True):
    route = list(route)
    for city in sorted(set(range(len(matrix))) - set(route)):
        tries = ([*route[:at], city, *route[at:]] for at in range(len(route) + 1))
        route = min(tries, key=lambda each: walk_length(matrix, each, closed))
    return route


@pytest.mark.parametrize("form", ["result", "labels", ".csv", ".json", ".geojson", ".gpx", ".txt"])
def test_stops_are_matched_by_label_and_one_line_counts_the_changes(form, tmp_path, caplog):
    everyone = stops(45)
    yesterday = mmasflow.solve(everyone[:40], iterations=1, seed=1)
    names = [yesterday.problem.label(city) for city in yesterday.tour]
    route = {"result": yesterday, "labels": [*names, names[0]]}.get(form, tmp_path / f"old{form}")
    if form == ".txt":
        route.write_text("\n".join(["name", *names]))
    elif form.startswith("."):
        yesterday.save(route)
    today = mmasflow.load(everyone[3:].sample(frac=1, random_state=1))
    caplog.clear()
    kept = [today.label(city) for city in earlier_route(route, today).cities]
    assert kept == [name for name in names if name in today.labels]
    (message,) = caplog.messages
    assert "37 kept, 3 gone and dropped, 5 new and inserted" in message


def test_the_command_takes_yesterdays_output(tmp_path):
    everyone = stops(1500)
    everyone[:-2].to_csv(tmp_path / "monday.csv", index=False)
    everyone[-30:].to_csv(tmp_path / "tuesday.csv", index=False)
    mmasflow.solve(tmp_path / "monday.csv", iterations=0, output=tmp_path / "route.csv")
    flags = ("--initial-tour", "route.csv", "--iterations", 1)
    done = run("solve", "tuesday.csv", *flags, cwd=tmp_path)
    assert done.returncode == 0 and "28 kept, 1,470 gone and dropped, 2 new" in done.stderr


def test_points_with_no_labels_or_repeated_ones_are_matched_by_place():
    xy = points(30)
    for labels in (None, ["shop"] * 25):
        yesterday = mmasflow.solve(Problem.from_coordinates(xy[:25], labels=labels), iterations=1)
        today = Problem.from_coordinates(xy[2:27], labels=labels)
        kept = [city + 2 for city in earlier_route(yesterday, today).cities]
        assert kept == [city for city in yesterday.tour if city >= 2]


def test_a_route_that_cannot_be_matched_is_refused(tmp_path):
    yesterday = mmasflow.solve(stops(20), iterations=1, output=tmp_path / "old.tour")
    for route in (tmp_path / "old.tour", yesterday.tour):
        with pytest.raises(InputError, match=r"has 20 cities but the problem has 21; .* by label"):
            mmasflow.solve(stops(21), initial_tour=route)
    strangers = Problem.from_matrix(euclidean(points(20)), labels=range(20))
    with pytest.raises(InputError, match="none of the problem's labels"):
        mmasflow.solve(strangers, initial_tour=yesterday)


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("kind", ["points", "near points", "asymmetric"])
def test_each_new_stop_goes_where_it_costs_least(kind, closed, monkeypatch):
    random = np.random.default_rng(1)
    xy = random.random((17 if kind == "near points" else 40, 2))
    matrix = np.linalg.norm(xy[:, None] - xy, axis=2)
    problem = Problem.from_coordinates(xy, open_path=not closed)
    if kind == "asymmetric":
        matrix = random.random((40, 40))
        problem = Problem.from_matrix(matrix, open_path=not closed)
    if kind == "near points":
        monkeypatch.setattr(insertion, "MOST_LEGS_TRIED", 0)
    route = random.permutation(len(xy))[:12].astype(np.int32)
    expected = walk_length(matrix, inserted_plainly(matrix, route, closed), closed)
    assert problem.length(completed(problem, InitialRoute(route, True))) == pytest.approx(expected)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(2, 9), st.booleans(), st.tuples(*[st.booleans()] * 3))
def test_a_completed_route_keeps_the_ends_and_the_fixed_edges(seed, n, both_ways, ends):
    random = np.random.default_rng(seed)
    matrix, order = random.random((n, n)), random.permutation(n).tolist()
    problem = Problem.from_matrix(
        matrix + matrix.T * both_ways,
        open_path=ends[0],
        start=order[0] if ends[1] else None,
        end=order[-1] if ends[2] else None,
        fixed_edges=[leg for leg in itertools.pairwise(order) if random.random() < 0.4],
    )
    route = random.permutation(n)[: random.integers(1, n + 1)].astype(np.int32)
    tour = completed(problem, InitialRoute(route, True))
    assert sorted(tour) == list(range(n))
    check_tour(problem, tour)  # which refuses a tour that breaks either


def test_a_source_of_costs_starts_from_yesterdays_route():
    xy = points(310)

    def problem(first):
        own = xy[first : first + 300]
        return Problem.from_function(
            lambda a, b: np.linalg.norm(own[a] - own[b], axis=1),
            300,
            coordinates=own,
            labels=range(first, first + 300),
        )

    yesterday, today = mmasflow.solve(problem(0), iterations=5, seed=1), problem(5)
    matrix = np.linalg.norm(xy[5:305, None] - xy[5:305], axis=2)
    plain = inserted_plainly(matrix, [city - 5 for city in yesterday.tour if city >= 5])
    options = {"algorithm": "mmas", "local_search": "none", "iterations": 0}
    result = mmasflow.solve(today, initial_tour=yesterday, **options)
    assert result.length == pytest.approx(walk_length(matrix, plain), rel=0.002)


def test_a_run_with_no_time_improves_the_route_within_its_grace(monkeypatch):
    monkeypatch.setattr(clock, "_GRACE_SECONDS", 60)
    matrix = euclidean(points(300))
    best = mmasflow.solve(matrix, iterations=10, seed=1)
    spoiled = best.tour.copy()
    spoiled[[10, 11]] = spoiled[[11, 10]]
    result = mmasflow.solve(matrix, initial_tour=spoiled, time_limit=1e-6)
    assert result.length < walk_length(matrix, spoiled)
    monkeypatch.setattr(clock, "_GRACE_SECONDS", 0)
    result = mmasflow.solve(matrix, initial_tour=spoiled, time_limit=1e-6)
    assert result.length == pytest.approx(walk_length(matrix, spoiled), rel=1e-12)


@pytest.mark.parametrize("form", ["result", ".csv", ".json"])
def test_a_matrix_with_repeated_labels_is_matched_only_while_its_rows_stand(form, tmp_path):
    matrix, labels = euclidean(points(20)), [f"s{i // 2}" for i in range(20)]
    problem = Problem.from_matrix(matrix, labels=labels)
    route = yesterday = mmasflow.solve(problem, iterations=1, seed=1)
    if form != "result":
        yesterday.save(route := tmp_path / f"old{form}")
    assert earlier_route(route, problem).cities.tolist() == yesterday.tour.tolist()
    turned = Problem.from_matrix(matrix[::-1, ::-1], labels=labels[::-1])
    for read in (earlier_route, mmasflow.load_tour)[: 1 if form == "result" else 2]:
        with pytest.raises(InputError, match="repeated labels cannot be matched"):
            read(route, turned)


def test_a_depot_that_is_listed_twice_keeps_its_start_and_its_end():
    xy, labels = points(20)[[*range(20), 0]], [*range(20), 0]
    problem = Problem.from_coordinates(xy, labels=labels, start=20, end=0)
    yesterday = mmasflow.solve(problem, iterations=1, seed=1)
    assert earlier_route(yesterday, problem).cities.tolist() == yesterday.tour.tolist()


@pytest.mark.parametrize("form", ["result", ".csv"])
def test_places_are_matched_though_the_columns_were_taken_in_another_order(form, tmp_path):
    table = pd.DataFrame(points(30), columns=["x", "y"])
    route = yesterday = mmasflow.solve(table[:25], columns=["y", "x"], iterations=1)
    if form != "result":
        yesterday.save(route := tmp_path / f"old{form}")
    today = mmasflow.load(table[2:].reset_index(drop=True), columns=["y", "x"])
    kept = earlier_route(route, today).cities + 2
    assert kept.tolist() == [city for city in yesterday.tour if city >= 2]


@pytest.mark.parametrize("route", [{}, {"open_path": True}, {"start": 3, "end": 29}])
def test_a_new_stroke_goes_where_its_ends_cost_least(route):
    starts, ends = np.random.default_rng(2).random((2, 30, 2))
    problem = Problem.from_segments(starts, ends, **route)
    order = np.array([3, *range(4, 29), 0, 1, 29], np.int32)
    flipped = problem.flipped(order)[:, None]
    drawn = list(
        np.stack(
            [
                np.where(flipped, *ways)
                for ways in ((ends[order], starts[order]), (starts[order], ends[order]))
            ],
            1,
        )
    )

    def travel(lines):
        legs = itertools.pairwise(lines if problem.open_path else [*lines, lines[0]])
        return sum(np.linalg.norm(a[1] - b[0]) for a, b in legs)

    places = range(1, 29) if "end" in route else range(30)
    ways = [(starts[2], ends[2]), (ends[2], starts[2])]
    least = min(travel([*drawn[:at], way, *drawn[at:]]) for at in places for way in ways)
    assert problem.length(completed(problem, InitialRoute(order, True))) <= least + 1e-9


@pytest.mark.parametrize("both_ways", [True, False])
@pytest.mark.parametrize("route", [{}, {"start": 0, "end": 59}, {"fixed_edges": [(4, 5), (5, 6)]}])
def test_a_glance_at_a_matrix_is_enough_to_improve_a_route(both_ways, route, monkeypatch):
    monkeypatch.setattr(preparation, "RATIO_FOR_ALL_PASSES", np.inf)
    random = np.random.default_rng(3)
    matrix = np.where(random.random((60, 60)) < 0.3, np.inf, random.random((60, 60)))
    matrix = np.minimum(matrix, matrix.T) if both_ways else matrix
    matrix[range(60), np.roll(range(60), -1)] = 1
    matrix = np.minimum(matrix, matrix.T) if both_ways else matrix
    problem = Problem.from_matrix(matrix, **route)
    options = {"time_limit": 60, "target": 10, "seed": 1}
    result = mmasflow.solve(problem, initial_tour=range(60), **options)
    assert result.length == pytest.approx(walk_length(matrix, result.tour, "end" not in route))
    assert result.stopped == "target"


@pytest.mark.parametrize("title", ["", "sep=;\n", "Monday's round\n\n"])
def test_a_route_may_have_a_title_and_its_columns_in_any_order(title, tmp_path):
    yesterday = mmasflow.solve(stops(20), iterations=1)
    table = yesterday.to_frame().iloc[:, ::-1].rename(columns=" {} ".format)
    (tmp_path / "old.csv").write_text(title + table.to_csv(sep=";", index=False))
    assert mmasflow.load_tour(tmp_path / "old.csv", yesterday.problem).tolist() == list(
        yesterday.tour
    )


def test_an_earlier_result_takes_a_new_start_with_the_same_stops(caplog):
    problem = Problem.from_coordinates(points(30), labels=[f"s{i}" for i in range(30)])
    earlier = mmasflow.solve(problem, iterations=1)
    today = mmasflow.solve(problem, open_path=True, start="s5", initial_tour=earlier, iterations=0)
    assert today.tour[0] == 5 and "another start" in caplog.text
