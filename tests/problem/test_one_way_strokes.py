"""One-way strokes that are too many for a matrix. The tests lower that limit."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import mmasflow
from mmasflow import Problem
from mmasflow.base.clock import Clock
from mmasflow.costs import checked
from mmasflow.graph.candidates.strokes import generate_for_strokes
from mmasflow.reduce.chain import plan

N = 300
ROUTES = {
    "closed": {},
    "path": {"open_path": True},
    "ends": {"start": 3, "end": 7},
    "home": {"home": (0, 0)},
    "fixed": {"fixed_edges": [(0, 1), (1, 2), (9, 5)]},
}


@pytest.fixture(autouse=True)
def few_are_many(monkeypatch):
    monkeypatch.setattr(checked, "LARGEST_READ_WHOLE", 20)


def drawing(kind, n=N):
    one, other = np.random.default_rng(n).random((2, n, 2))
    return {
        "dashes": (one, one + other / 30),
        "long": (one, other),
        "hatching": (one, one + np.array([0.3, 0])),
        "star": (0 * one, other),
        "few places": (np.round(3 * one), np.round(3 * other)),
        "a row": (one * [1, 0], other * [1, 0]),
        "one spot": (0 * one, 0 * one),
    }[kind]


KINDS = ["dashes", "long", "hatching", "star", "few places", "a row", "one spot"]


def travel(starts, ends, tour, is_open=False):
    legs = np.linalg.norm(ends[tour] - starts[np.roll(tour, -1)], axis=1)
    return legs[: len(tour) - is_open].sum()


@pytest.mark.parametrize("kind", KINDS)
def test_the_tour_is_near_the_assignment_bound(kind):
    starts, ends = drawing(kind)
    problem = Problem.from_segments(starts, ends, reversible=False)
    result = mmasflow.solve(problem, iterations=6, seed=1)
    costs = cdist(ends, starts) + 99 * np.eye(N)
    bound = costs[linear_sum_assignment(costs)].sum()
    assert result.length == pytest.approx(travel(starts, ends, result.tour))
    joining = 3 if kind == "few places" else 0  # the cycles that stay on one spot
    assert result.length <= (1.15 if kind == "dashes" else 1.02) * bound + joining


@pytest.mark.parametrize("route", ROUTES)
def test_a_route_is_as_short_as_on_the_matrix(route, monkeypatch):
    problem = Problem.from_segments(*drawing("long"), reversible=False, **ROUTES[route])
    result = mmasflow.solve(problem, iterations=6, seed=1)
    assert result.problem.held is result.problem.strokes
    assert problem.length(result.tour) == pytest.approx(result.length)
    monkeypatch.setattr(checked, "LARGEST_READ_WHOLE", 2000)
    assert result.length < 1.003 * mmasflow.solve(problem, iterations=6, seed=1).length


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seconds", [0, 100])
def test_no_reduced_cost_is_below_zero(kind, seconds):
    problem = Problem.from_segments(*drawing(kind, 900), reversible=False, open_path=True)
    graph = plan(mmasflow.solve(problem, iterations=0).problem).reduced
    potentials = generate_for_strokes(graph.metric, graph.fixed, 5, Clock(seconds)).potentials
    exits, entrances = np.flatnonzero(graph.metric.is_exit), np.flatnonzero(~graph.metric.is_exit)
    origins, targets = exits.repeat(len(entrances)), np.tile(entrances, len(exits))
    reduced = graph.distances(origins, targets) - potentials[origins] - potentials[targets]
    assert reduced[origins - len(exits) != targets].min() >= 0


def test_a_limit_that_is_not_reached_does_not_change_a_large_first_tour(small_regions):
    problem = Problem.from_segments(*drawing("dashes", 2100), reversible=False)
    plain, limited = (
        mmasflow.solve(problem, iterations=0, seed=1, time_limit=limit) for limit in (None, 1000)
    )
    assert plain.tour.tolist() == limited.tour.tolist()


@pytest.mark.parametrize("options", [{}, {"algorithm": "mmas"}, {"construction": "faco"}])
def test_a_run_is_resumed_from_its_store(tmp_path, options):
    problem = Problem.from_segments(*drawing("long"), reversible=False, open_path=True)
    whole = mmasflow.solve(problem, iterations=3, seed=1, **options)
    mmasflow.solve(problem, iterations=1, seed=1, store=tmp_path / "run.zarr", **options)
    resumed = mmasflow.resume(tmp_path / "run.zarr", iterations=3)
    assert resumed.tour.tolist() == whole.tour.tolist()
    assert whole.length == pytest.approx(travel(*drawing("long"), whole.tour, True))
