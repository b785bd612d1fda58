"""The same costs get the same checks and as good a tour, however they are given."""

import itertools
import sys

import dask.array as da
import numpy as np
import pytest
from support import euclidean, walk_length

import mmasflow
from mmasflow import InputError, Problem
from mmasflow.costs import checked
from mmasflow.costs.arcs import Arcs

N = 400
RUN = {"iterations": 8, "seed": 1}


@pytest.fixture(autouse=True)
def small_sources(monkeypatch):
    monkeypatch.setattr(checked, "LARGEST_READ_WHOLE", 100)


def changeovers(random):
    between, family = random.integers(10, 100, (12, 12)), random.integers(0, 12, N)
    np.fill_diagonal(between, 1)
    return between[np.ix_(family, family)]


def hills(random):
    xy = random.random((N, 2)) * 1e4
    return np.rint(euclidean(xy)) + np.maximum(xy[:, 1] - xy[:, 1:], 0) ** 2 // 500


FAMILIES = {
    "points": lambda random: np.rint(euclidean(random.random((N, 2)) * 1e5)),
    "clusters": lambda random: np.rint(
        euclidean(random.random((10, 2)).repeat(N // 10, 0) * 1e6 + random.random((N, 2)) * 5e3)
    ),
    "changeovers": changeovers,
    "hills": hills,
}
FORMS = {
    "memory": Problem.from_matrix,
    "chunks": lambda costs: Problem.from_matrix(da.from_array(costs, 150)),
    "function": lambda costs: Problem.from_function(lambda a, b: costs[a, b], len(costs)),
}
ROUTES, DRESSES = ["closed", "open", "ends", "fixed edge"], ["plain", "service", 999, 1e20]


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_no_way_of_putting_a_problem_lengthens_its_tour(family):
    """Each way keeps the plain problem's tour possible, and every two choices meet."""
    random = np.random.default_rng(0)
    costs = FAMILIES[family](random).astype(float)
    plain = mmasflow.solve(Problem.from_matrix(costs), **RUN)
    tour, is_barred = plain.tour, np.triu(random.random((N, N)) < 0.1, 1)
    is_barred[tour, np.roll(tour, 1)] = is_barred[np.roll(tour, 1), tour] = False
    routes = [
        {},
        {"open_path": True},
        {"start": tour[0], "end": tour[-1]},
        {"fixed_edges": [tour[:2]]},
    ]
    dressed = [costs, costs + random.integers(0, 3 * plain.length / N + 2, (N, 1))]
    dressed += [
        np.where(is_barred | is_barred.T, huge, costs) for huge in (999 * costs.max(), 1e20)
    ]
    gaps = {}
    for (i, route), (j, given) in itertools.product(enumerate(routes), enumerate(dressed)):
        form = list(FORMS)[(i + j) % 3]
        problem = FORMS[form](given).with_route(**route)
        result = mmasflow.solve(problem, **RUN)
        assert result.length == walk_length(given, result.tour, not problem.open_path)
        gaps[ROUTES[i], DRESSES[j], form] = (result.length - problem.length(tour)) / plain.length
    allowed = 0.03 if family == "hills" else 0.005
    assert {case: gap for case, gap in gaps.items() if gap > allowed} == {}


@pytest.mark.parametrize("n", [60, N])
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("flaw", ["zeros off", "lower half", None])
def test_the_warnings_do_not_depend_on_the_size_or_the_form(n, form, flaw, caplog):
    xy = np.random.default_rng(0).random((n, 2))
    xy[7] = xy[3]  # a zero between duplicates is no flaw
    costs = euclidean(xy)
    if flaw == "zeros off":
        costs[20:25, 40:45] = 0
    mmasflow.solve(FORMS[form](np.triu(costs) if flaw == "lower half" else costs), iterations=0)
    found = [text for text in ("zeros off", "lower half") if text in caplog.text]
    assert found == ([flaw] if flaw else [])


@pytest.mark.parametrize("huge", [1e9, sys.float_info.max])
def test_a_huge_cost_in_a_source_is_as_good_as_infinity(huge):
    random = np.random.default_rng(0)
    costs, is_barred = euclidean(random.random((N, 2))), np.triu(random.random((N, N)) < 0.5, 1)
    large, infinite = (
        mmasflow.solve(FORMS["function"](np.where(is_barred | is_barred.T, value, costs)), **RUN)
        for value in (huge, np.inf)
    )
    assert isinstance(large.problem.held, Arcs) and large.length <= 1.002 * infinite.length


@pytest.mark.parametrize("huge", [1e12, np.inf])
def test_more_is_priced_if_most_pairs_that_lie_near_are_forbidden(huge):
    random = np.random.default_rng(0)
    xy, is_barred = random.random((200, 2)), np.triu(random.random((200, 200)) < 0.8, 1)
    costs = np.where(is_barred | is_barred.T, huge, euclidean(xy))
    problem = Problem.from_function(lambda a, b: costs[a, b], 200, coordinates=xy)
    best = mmasflow.solve(Problem.from_matrix(costs), **RUN).length
    assert mmasflow.solve(problem, **RUN).length <= 1.02 * best


def test_symmetry_is_not_assumed_from_the_pairs_that_lie_near():
    xy = np.random.default_rng(0).random((300, 2))
    costs = euclidean(xy)
    costs[(costs > 0.9) & (xy[:, 0] > xy[:, :1])] *= 3
    west, east = int(xy.sum(axis=1).argmin()), int(xy.sum(axis=1).argmax())
    near = int(costs[west].argsort()[1])
    for edge in (west, east), (east, west), (west, near), (near, west):
        problem = Problem.from_function(lambda a, b: costs[a, b], 300, coordinates=xy)
        result = mmasflow.solve(problem.with_route(fixed_edges=[edge]), iterations=1, seed=1)
        assert result.length == pytest.approx(walk_length(costs, result.tour))
        assert edge in itertools.pairwise([*result.tour, result.tour[0]])
        assert result.problem.symmetric is not True


@pytest.mark.parametrize("seed", range(3))
def test_more_is_priced_until_the_gates_in_a_wall_are_found(seed):
    random = np.random.default_rng(seed)
    xy, is_gate = random.random((300, 2)), random.random(300) < 0.05
    is_barred = ((xy[:, :1] < 0.5) != (xy[:, 0] < 0.5)) & ~(is_gate[:, None] & is_gate)
    costs = np.where(is_barred, np.inf, euclidean(xy))
    problem = Problem.from_function(lambda a, b: costs[a, b], 300, coordinates=xy)
    best = mmasflow.solve(Problem.from_matrix(costs), **RUN).length
    assert mmasflow.solve(problem, **RUN).length <= 1.02 * best


@pytest.mark.parametrize(
    "options",
    [
        {"backend": "nonesuch"},
        {"backend": "fixed:size=3"},
        {"backend": "fixed:length=0"},
        {"local_search": "4-opt"},
        {"rho": 7},
    ],
)
def test_a_bad_option_is_refused_before_any_cost_is_asked_for(options, tmp_path):
    problem = Problem.from_function(lambda a, b: pytest.fail("a cost was asked for"), N)
    (tmp_path / "file").touch()
    for wrong in (
        options,
        {"store": tmp_path},
        {"problem": problem.with_route(fixed_edges=[(1, 1)])},
    ):
        with pytest.raises(InputError):
            mmasflow.solve(**{"problem": problem} | wrong, iterations=1)


@pytest.mark.slow
@pytest.mark.parametrize("route", [{}, {"open_path": True}, {"start": 3, "fixed_edges": [(5, 1)]}])
@pytest.mark.parametrize("form", ["memory", "function", "placed"])
def test_a_symmetrised_run_resumes_to_the_same_tour(form, route, tmp_path):
    xy = np.random.default_rng(0).random((N, 2))
    costs = euclidean(xy) + (0 if form == "placed" else xy[:, :1])
    placed = Problem.from_function(lambda a, b: costs[a, b], N, coordinates=xy)
    problem = (placed if form == "placed" else FORMS[form](costs)).with_route(**route)
    mmasflow.solve(problem, iterations=2, seed=1, store=tmp_path)
    resumed, whole = (
        mmasflow.resume(tmp_path, problem, iterations=4),
        mmasflow.solve(problem, iterations=4, seed=1),
    )
    assert resumed.tour.tolist() == whole.tour.tolist()
    assert resumed.length == pytest.approx(walk_length(costs, whole.tour, not problem.open_path))
    here, onward = whole.tour[:-1], whole.tour[1:]
    assert (resumed.trails(here, onward) == whole.trails(onward, here)).all()
