import json
import signal

import numpy as np
import pandas as pd
import pytest
import tsplib95
from hypothesis import given
from hypothesis import strategies as st
from support import (
    brute_force,
    cities,
    edges,
    euclidean,
    points,
    shuffled,
    tsplib_text,
    walk_length,
)

import mmasflow
from mmasflow import Problem

both = pytest.mark.parametrize("algorithm", ["mmas", "focused"])
ROUTES = [{}, {"start": 1}, {"open_path": True}, {"open_path": True, "start": 1}, {"end": 0}]
ROUTES += [{"start": 1, "end": 0}]


def assert_optimal(problem, matrix, algorithm, route, allowed=lambda tour: True):
    closed = not (route.get("open_path") or "end" in route)

    def fits(tour):
        ends = route.get("start", tour[0]) == tour[0] and route.get("end", tour[-1]) == tour[-1]
        return allowed(tour) and (closed or ends)

    best = brute_force(matrix, closed, fits)
    options = {"algorithm": algorithm, "iterations": 30, "seed": 1, "workers": 1, **route}
    if best == np.inf:
        with pytest.raises(mmasflow.NoTourError):
            mmasflow.solve(problem, **options)
        return
    result = mmasflow.solve(problem, target=best * (1 + 1e-12), **options)
    assert sorted(result.tour) == list(range(len(matrix)))
    assert fits(result.tour) and result.tour[0] == route.get("start", result.tour[0])
    assert result.length == pytest.approx(best, rel=1e-9, abs=0)
    assert result.length == pytest.approx(walk_length(matrix, result.tour, closed), rel=1e-9, abs=0)


@both
@given(
    st.integers(2, 7),
    st.integers(2, 3),
    st.sampled_from([1e-6, 1, 1e12]),
    st.sampled_from(ROUTES),
    st.integers(0, 999),
)
def test_points_at_any_scale(algorithm, n, dimensions, scale, route, seed):
    xy = np.random.default_rng(seed).random((n, dimensions)) * scale
    assert_optimal(Problem.from_coordinates(xy), euclidean(xy), algorithm, route)


@both
@given(
    st.integers(2, 7),
    st.booleans(),
    st.sampled_from([0, 0.4]),
    st.sampled_from([1e-6, 1, 1e12]),
    st.sampled_from(ROUTES),
    st.integers(0, 999),
)
def test_matrices(algorithm, n, symmetric, missing, scale, route, seed):
    random = np.random.default_rng(seed)
    matrix = np.where(
        random.random((n, n)) < missing, np.inf, random.integers(0, 50, (n, n)) * scale
    )
    matrix = np.minimum(matrix, matrix.T) if symmetric else matrix
    assert_optimal(Problem.from_matrix(matrix), matrix, algorithm, route)


@both
@given(st.integers(4, 7), st.integers(1, 7), st.integers(0, 999))
def test_fixed_edges(algorithm, n, count, seed):
    tour, xy = shuffled(n, seed), points(n, seed)
    tied = np.column_stack([tour, np.roll(tour, 1)])[shuffled(n, seed + 1)[:count]]
    problem, wanted = (
        Problem.from_coordinates(xy, fixed_edges=tied),
        set(map(frozenset, tied.tolist())),
    )
    assert_optimal(problem, euclidean(xy), algorithm, {}, lambda tour: wanted <= edges(tour))


@both
def test_around_the_date_line_and_the_pole(algorithm):
    degrees = np.array(
        [[89, 0], [89, 179], [88, -179], [87, 90], [80, 179.9], [80, -179.9], [88, -90]]
    )
    lat, lon = np.radians(degrees).T
    haversine = np.sin((lat[:, None] - lat) / 2) ** 2
    haversine += np.cos(lat[:, None]) * np.cos(lat) * np.sin((lon[:, None] - lon) / 2) ** 2
    matrix = 2 * 6371.0088 * np.arcsin(np.sqrt(haversine))
    assert_optimal(Problem.from_coordinates(degrees, "great-circle"), matrix, algorithm, {})


@pytest.mark.parametrize(("xy", "length"), [([[1, 1]], 0), ([[1, 1]] * 3, 0), ([[1, 1]] * 9, 0)])
def test_cities_on_one_spot(xy, length):
    result = mmasflow.solve(xy, iterations=2)
    assert (sorted(result.tour), result.length) == (list(range(len(xy))), length)


@pytest.mark.parametrize(
    ("n", "options"),
    [
        (300, {"algorithm": "mmas"}),
        (300, {"algorithm": "mmas", "local_search": "none"}),
        (300, {"algorithm": "mmas", "local_search": "lk", "ants": 5}),
        (5000, {"algorithm": "focused", "colonies": 4}),
    ],
)
def test_the_tour_does_not_depend_on_the_workers(n, options):
    one, two, other = (
        mmasflow.solve(cities(n), iterations=5, seed=seed, workers=workers, **options)
        for seed, workers in [(1, 1), (1, 2), (2, 2)]
    )
    assert one.tour.tolist() == two.tour.tolist()
    assert one.history["iteration_length"].tolist() != other.history["iteration_length"].tolist()


def test_every_kind_of_input(write):
    xy = points(8)
    text, best = tsplib_text(xy), brute_force(euclidean(xy))
    frame = pd.DataFrame({"Name": list("abcdefgh"), "X": xy[:, 0], "Y": xy[:, 1]})
    labelled = pd.DataFrame(euclidean(xy), index=list("abcdefgh"), columns=list("abcdefgh"))
    for source in (xy, xy.tolist(), euclidean(xy), frame, labelled.iloc[:, ::-1]):
        assert mmasflow.solve(source, iterations=5, seed=1).length == pytest.approx(best)
    for source in (write(text), str(write(text)), tsplib95.parse(text)):
        assert mmasflow.solve(source, iterations=5, seed=1).length == brute_force(
            np.floor(euclidean(xy) + 0.5)
        )


@both
def test_ways_to_stop(algorithm):
    def solve(**options):
        return mmasflow.solve(cities(100), algorithm=algorithm, seed=1, **options)

    first = solve(iterations=1000, callback=lambda progress: progress.iteration == 3)
    assert (first.stopped, first.iterations) == ("callback", 3)
    assert solve(iterations=1000, target=first.length).stopped == "target"
    assert solve(time_limit=1e-9).stopped == "time limit"
    assert solve(iterations=0, initial_tour=first.tour).length == first.length
    stopped = solve(iterations=1000, callback=lambda _: signal.raise_signal(signal.SIGINT))
    assert (stopped.stopped, stopped.iterations) == ("interrupted", 1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"ants": 0}, "ants"),
        ({"rho": 0}, "rho"),
        ({"alpha": float("nan")}, "alpha"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"time_limit": -1}, "time_limit"),
        ({"algorithm": "best"}, "unknown algorithm"),
        ({"backend": "nope"}, "unknown backend 'nope'; choose from"),
        ({"backend": "fixed:size=3"}, "no option 'size'; it has length"),
        ({"backend": "fixed:length=x"}, "length takes"),
        ({"backend": "fixed:length=0"}, "'fixed:length=0': length must"),
        ({"initial_tour": [0, 1]}, "2 cities"),
        ({"output": "no/such/folder.tour"}, "cannot write"),
        ({"output": "tour.geojson"}, "latitudes"),
    ],
)
def test_bad_options_fail_before_solving(options, cause):
    with pytest.raises(mmasflow.InputError, match=cause):
        mmasflow.solve(cities(20), callback=pytest.fail, **options)


@pytest.mark.parametrize(
    ("tied", "cause"), [([(0, 1), (1, 2), (2, 0)], "loop"), ([(0, 1), (0, 2), (0, 3)], "too many")]
)
def test_impossible_fixed_edges(tied, cause):
    with pytest.raises(mmasflow.InputError, match=cause):
        mmasflow.solve(cities(6).with_route(fixed_edges=tied))


@pytest.mark.parametrize(
    "name", ["gr666.tsp", "pcb442.tsp", "brg180.tsp", "ftv170.atsp", "rbg323.atsp", "linhp318.tsp"]
)
def test_tsplib_optima(tsplib, name):
    optimum = json.loads((tsplib / "optima.json").read_text())[name.split(".")[0]]
    problem = mmasflow.load(tsplib / name)
    optimum += problem.distances(*problem.fixed_edges.T).sum()
    result = mmasflow.solve(problem, iterations=200, target=optimum * 1.001, seed=1)
    assert optimum <= result.length <= optimum * 1.001


def test_the_public_names_exist():
    assert all(getattr(mmasflow, name) for name in mmasflow.__all__)
