"""`stop`, from another thread. Most of these hold the run up until the caller has its answer."""

import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import euclidean, points
from towns import addresses, town

import mmasflow
from mmasflow import InputError, NoTourError, Problem
from mmasflow.algorithms.rough_tour import rough_tours
from mmasflow.base.clock import Clock
from mmasflow.builtin import Sparse
from mmasflow.problem.route import check_tour

XY = points(400)


class HoldUp:
    def __init__(self):
        self.stop, self.released, self.calls = threading.Event(), threading.Event(), 0

    def __call__(self, *_):
        self.calls += 1
        self.stop.set()
        assert self.released.wait(100)

    def backend(self, n):
        self()
        return Sparse(n)

    def end(self):
        self.released.set()
        for thread in threading.enumerate():
            if thread.name == "mmasflow":
                thread.join()


@pytest.fixture
def held():
    yield (hold_up := HoldUp())
    hold_up.end()


def test_a_run_that_is_not_stopped_is_the_same():
    results = [mmasflow.solve(XY, iterations=3, seed=1, stop=s) for s in (None, threading.Event())]
    assert (
        results[0].tour.tolist() == results[1].tour.tolist() and results[1].stopped == "iterations"
    )
    with pytest.raises(InputError, match="nowhere"):
        mmasflow.solve("nowhere.csv", stop=threading.Event())
    with pytest.raises(InputError, match="stop must be"):
        mmasflow.solve(XY, stop=True)


@pytest.mark.parametrize("route", [{}, {"end": 3}, {"before": [(5, 2)], "start": 0}])
def test_the_best_tour_so_far_comes_back_and_the_run_leaves_no_later_trace(held, tmp_path, route):
    seen, output = [], tmp_path / "route.tour"

    def callback(progress):
        seen.append(progress.length)
        if len(seen) == 2:
            held()

    problem = Problem.from_coordinates(XY, **route)
    result = mmasflow.solve(
        problem, iterations=99, callback=callback, stop=held.stop, output=output
    )
    assert result.stopped == "interrupted" and result.iterations == 2 and not result.warnings
    assert result.length == pytest.approx(seen[-1]) == problem.length(result.tour)
    assert mmasflow.load_tour(output, problem).tolist() == result.tour.tolist()
    output.unlink()
    held.end()
    assert len(seen) == 2 and not output.exists()


KINDS = {
    "points": lambda _: Problem.from_coordinates(XY, start=7),
    "a path": lambda _: Problem.from_coordinates(XY / 200, "great-circle", start=7, end=9),
    "a matrix": lambda _: Problem.from_matrix(euclidean(XY), end=0),
    "strokes": lambda _: Problem.from_segments(XY, XY + 50, reversible=False, home=(0, 0)),
    "roads": lambda folder: Problem.from_network(town(folder), addresses(90), start=7),
    "a function": lambda _: Problem.from_function(
        lambda a, b: np.hypot(*(xy[a] - xy[b]).T), len(xy := points(2100)), coordinates=xy
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_run_that_still_prepares_gives_a_rough_tour_and_says_so(held, kind, tmp_path, caplog):
    problem = KINDS[kind](tmp_path)
    result = mmasflow.solve(problem, backend=held.backend, stop=held.stop, iterations=1)
    check_tour(problem, result.tour)
    assert result.length == pytest.approx(problem.length(result.tour)) and "rough" in caplog.text
    assert result.tour[0] == problem.start or problem.start is None
    assert result.length < 2 * mmasflow.solve(problem, iterations=1).length


def test_the_initial_tour_is_never_lost(held):
    first = mmasflow.solve(XY, iterations=1)
    result = mmasflow.solve(XY, backend=held.backend, stop=held.stop, initial_tour=first)
    assert result.length == pytest.approx(first.length)


def test_with_no_cost_known_there_is_no_tour(held):
    with pytest.raises(NoTourError, match="before its first tour"):
        mmasflow.solve(Problem.from_function(lambda a, b: held() or a + b, 30), stop=held.stop)


def test_a_store_is_left_ready_to_resume(tmp_path):
    for run in (lambda **more: mmasflow.solve(XY, **more), mmasflow.resume):
        stop, store = threading.Event(), tmp_path / "run.zarr"
        result = run(store=store, iterations=10**6, stop=stop, callback=lambda _, s=stop: s.set())
        assert result.stopped == "interrupted"
    assert mmasflow.resume(store, iterations=result.iterations + 1).length <= result.length


@given(st.integers(1, 12), st.data(), st.booleans(), st.booleans())
def test_a_rough_tour_keeps_the_ends(n, data, is_open, is_matrix):
    xy, city = points(n, side=3), st.none() | st.integers(0, n - 1)
    start, end = data.draw(city), data.draw(city)
    problem = Problem.from_matrix(euclidean(xy)) if is_matrix else Problem.from_coordinates(xy)
    problem = problem.with_route(start=start, end=end, open_path=is_open and start != end)
    (tour,) = rough_tours(problem, None)
    check_tour(problem, tour)
    assert sorted(tour) == list(range(n))


def test_the_curve_passes_a_grid_from_neighbour_to_neighbour():
    problem = Problem.from_coordinates(np.indices((64, 64)).reshape(2, -1).T, open_path=True)
    assert problem.length(*rough_tours(problem, None)) == 64 * 64 - 1


def test_work_with_no_time_limit_can_be_stopped_between_its_slices():
    clock = Clock()
    slices = clock.slices(100, 10)
    assert next(slices) == slice(0, 10)
    clock.interrupted.set()
    assert list(slices) == []
