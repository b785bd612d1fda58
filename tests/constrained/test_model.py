"""Stating constraints, and the refusal of those that cannot hold."""

import math

import numpy as np
import pandas as pd
import pytest
from support import cities, points

import mmasflow
from mmasflow import InputError, NoTourError, Problem

NAMES = list("abcdef")
LINE = Problem.from_coordinates([(10 * x, 0) for x in range(6)], labels=NAMES)


def named_tour(**route):
    return "".join(NAMES[row] for row in mmasflow.solve(LINE.with_route(**route)).tour)


@pytest.mark.parametrize(
    ("route", "expected"),
    [
        ({"before": [("f", "b")], "start": "a", "end": "e"}, "fb"),
        ({"before": [(["e", "f"], ["a", "b"])], "open_path": True}, "fedcba"),
        ({"before": pd.DataFrame({"from": ["f"], "to": ["a"]}), "open_path": True}, "fedcba"),
        ({"before": np.array([[0, 5]]), "open_path": True}, "abcdef"),
        ({"stages": [9, 9, 0.5, 0.5, -1, -1], "open_path": True}, "fedcba"),
        ({"stages": dict(zip("fedcba", range(6), strict=True))}, "fedcba"),
        ({"stages": pd.Series(range(6), index=list("fedcba"))}, "fedcba"),
        ({"one_of": [["a", "b"], ["e", "f"]], "start": "b", "open_path": True}, "bcde"),
        ({"prizes": [0, 0, 0, 61, 0, 30], "start": "a"}, "ad"),
        ({"prizes": [1] * 6, "max_length": 25, "start": "a", "open_path": True}, "abc"),
        ({"prizes": [0, 1, 1, 1, 1, math.inf], "max_length": 20, "open_path": True}, "f"),
    ],
)
def test_rules_by_row_or_by_label(route, expected):
    tour = named_tour(**route)
    assert [name for name in tour if name in expected] == list(expected)


def test_a_result_says_what_was_left_out():
    prizes = [math.inf, 1, 1, 5, 1, 1]
    result = mmasflow.solve(LINE.with_route(prizes=prizes, max_length=65, start="a"))
    assert sorted(result.tour) == [0, 1, 2, 3]
    assert (result.skipped.tolist(), result.prize, result.length) == ([4, 5], 7, 60)
    assert "2 left out" in result.summary()
    assert result.to_dict()["prize"] == 7
    plain = mmasflow.solve(LINE)
    assert (plain.skipped.tolist(), plain.prize, plain.objective) == ([], None, 100)


def test_without_a_limit_a_city_is_left_out_if_it_costs_more_than_its_prize():
    for prize, tour in ((19, "abcde"), (21, "abcdef")):
        assert "".join(sorted(named_tour(prizes=[math.inf] * 5 + [prize]))) == tour


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        ({"before": ["ab"]}, "list of pairs"),
        ({"before": [{"a", "b"}]}, "list of pairs"),
        ({"before": [("a", "z")]}, "z"),
        ({"before": [(0, 6)]}, "no row 6"),
        ({"before": [(0, 1.5)]}, "row number"),
        ({"before": [("a", "a")]}, "cycle: 'a' before 'a'"),
        ({"before": [(0, 1), (1, 2), (2, 0), (4, 5)]}, "'a' before 'b' before 'c' before 'a'"),
        ({"before": [("b", "a")], "stages": range(6)}, "precedences and stages form a cycle"),
        ({"before": [("b", "a")], "start": "a"}, "'b': there is no place"),
        ({"stages": [1, 0, 1, 1, 1, 1], "start": "a"}, "'b': there is no place"),
        ({"before": [(0, 2), (2, 1)], "fixed_edges": [(0, 1)], "start": 4}, "fixed edges"),
        ({"stages": [1, 2]}, "each of the 6"),
        ({"stages": {"a": 1}}, "no value for 'b'"),
        ({"stages": [0, 1, 2, 3, 4, math.nan]}, "NaN for 'f'"),
        ({"one_of": ["a", "b"]}, "list of sets"),
        ({"one_of": [[]]}, "empty"),
        ({"one_of": [["a", "b"], ["b", "c"]]}, "overlap, as two have 'b'"),
        ({"one_of": [["a", "b"]], "start": "a", "end": "b"}, "several cities of one set"),
        ({"prizes": [1, 1, 1, 1, 1, -1]}, "'f' has -1"),
        ({"max_length": 10}, "needs prizes"),
        ({"prizes": [1] * 6, "max_length": -1}, "max_length"),
        ({"prizes": [math.inf, 0, 0, 0, 0, math.inf], "max_length": 99}, "'f' alone needs 100"),
    ],
)
def test_what_cannot_hold_is_refused_and_named(route, cause):
    with pytest.raises(InputError, match=cause):
        mmasflow.solve(LINE.with_route(**route))


def test_required_stops_that_cannot_fit_together_are_refused():
    problem = cities(40).with_route(prizes=[math.inf] * 30 + [1] * 10, max_length=30_000)
    with pytest.raises(NoTourError, match="required stops do not fit") as caught:
        mmasflow.solve(problem, iterations=2)
    assert isinstance(caught.value, InputError)


@pytest.mark.parametrize(
    ("route", "options", "cause"),
    [
        ({"before": [(1, 2)]}, {"algorithm": "exact"}, "exact"),
        ({"before": [(1, 2)]}, {"local_search": "lk"}, "would break them"),
        ({"before": [(1, 2)]}, {"construction": "faco"}, "construction"),
        ({"before": [(1, 2)]}, {"algorithm": "focused", "backend": "dense"}, "need the algorithm"),
        ({"one_of": [[1, 2]]}, {"bound": True}, "bound"),
        ({"prizes": [1] * 30}, {"bound": True}, "says nothing with prizes"),
        ({"prizes": [1] * 30}, {"target": 5}, "says nothing with prizes"),
    ],
)
def test_options_that_would_ignore_the_rules_are_refused(route, options, cause):
    with pytest.raises(InputError, match=cause):
        mmasflow.solve(cities(30).with_route(**route), iterations=1, **options)


def test_a_bound_under_an_order_is_no_more_than_a_route():
    problem = cities(30).with_route(stages=np.arange(30) % 3)
    result = mmasflow.solve(problem, iterations=3, bound=True, seed=1)
    assert 0 < result.lower_bound < result.length
    assert result.stopped != "optimal"


def test_rules_that_ask_nothing_leave_the_plain_tour():
    plain, run = cities(60), {"iterations": 3, "seed": 1}
    same = plain.with_route(before=[], stages=[4] * 60, one_of=[])
    assert mmasflow.solve(same, **run).tour.tolist() == mmasflow.solve(plain, **run).tour.tolist()


def test_closed_shapes_begin_at_any_corner_and_inner_ones_come_first():
    centres, square = points(30), np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    corners = np.vstack([centre + size * square for centre in centres for size in (20, 90)])
    shapes = np.arange(len(corners)).reshape(-1, 4)
    pairs = list(zip(shapes[::2], shapes[1::2], strict=True))
    problem = Problem.from_coordinates(corners, one_of=shapes, before=pairs)
    result = mmasflow.solve(problem, iterations=6, seed=1)
    places = np.argsort(result.tour // 4)
    assert sorted(result.tour // 4) == list(range(60))
    assert (places[::2] < places[1::2]).all()
    through_centres = mmasflow.solve(centres, iterations=6, seed=1).length
    assert result.length < 1.02 * through_centres


def test_the_pens_home_needs_no_stage():
    starts = points(20)
    problem = Problem.from_segments(starts, starts + 50, home=(0, 0), stages=np.arange(20) % 2)
    tour = mmasflow.solve(problem, iterations=2).tour
    assert tour[0] == 20
    assert (tour[1:] % 2).tolist() == [0] * 10 + [1] * 10
