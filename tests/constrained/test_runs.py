"""Stores, earlier routes, sources of costs, plugins and experiments, under constraints."""

import dask.array as da
import numpy as np
import pytest
import zarr
from ruled import Case, case_of
from support import cities, euclidean, points

import mmasflow
from mmasflow import InputError, Problem, StoreError
from mmasflow.costs import checked

CASES = {
    "order": ("asymmetric", 60, {"before", "stages", "fixed_edges"}, {"start"}),
    "sets": ("rounded", 90, {"one_of", "before"}, set()),
    "prizes": ("points", 80, {"max_length"}, {"start", "open"}),
    "strokes": ("one way", 50, {"prizes", "one_of"}, {"end"}),
}
ANTS = {"algorithm": "mmas", "ants": 4}


@pytest.fixture(params=CASES)
def case(request):
    return case_of(*CASES[request.param], seed=3)


@pytest.mark.parametrize("options", [{}, ANTS], ids=["annealing", "ants"])
def test_a_resumed_run_on_other_workers_is_an_unbroken_one(case, options, tmp_path):
    store = tmp_path / "run.zarr"
    whole = mmasflow.solve(case.problem, iterations=14, seed=2, workers=1, **options)
    mmasflow.solve(case.problem, iterations=9, seed=2, workers=3, store=store, **options)
    resumed = mmasflow.resume(store, iterations=14, workers=2)
    assert resumed.tour.tolist() == whole.tour.tolist()
    assert (resumed.length, resumed.prize) == (whole.length, whole.prize)
    assert case.score(resumed.tour) is not None


def test_a_store_whose_constraints_were_changed_is_refused(tmp_path):
    store = tmp_path / "run.zarr"
    mmasflow.solve(cities(30).with_route(before=[(1, 2)]), iterations=1, store=store)
    zarr.open_group(store)["problem/constraints.before"][:] = [[1, 10**6]]
    with pytest.raises(StoreError):
        mmasflow.resume(store, iterations=2)


@pytest.mark.parametrize("options", [{}, ANTS], ids=["annealing", "ants"])
def test_the_result_is_never_worse_than_the_initial_tour(case, options):
    first = mmasflow.solve(case.problem, iterations=10, seed=1)
    again = mmasflow.solve(case.problem, initial_tour=first.tour, iterations=1, **options)
    assert case.score(again.tour) <= case.score(first.tour)


def test_an_initial_tour_that_breaks_a_rule_is_refused():
    problem = cities(20).with_route(before=[(7, 3)])
    with pytest.raises(InputError, match="row 7 before row 3"):
        mmasflow.solve(problem, initial_tour=np.arange(20), iterations=1)


def test_yesterdays_route_takes_new_stops_in_their_stages():
    xy, names = points(44), [f"stop {number}" for number in range(44)]
    monday, tuesday = (
        Problem.from_coordinates(xy[rows], labels=names[rows], stages=np.arange(44)[rows] % 3)
        for rows in (slice(40), slice(4, None))
    )
    tour = mmasflow.solve(
        tuesday, initial_tour=mmasflow.solve(monday, iterations=2), iterations=1
    ).tour
    assert sorted(tour) == list(range(40))
    assert (np.diff((tour + 4) % 3) >= 0).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("form", "rule"),
    [
        ("function", "before"),
        ("chunks", "stages"),
        ("function", "one_of"),
        ("chunks", "max_length"),
    ],
)
def test_a_source_that_is_not_read_whole_gives_as_good_a_route(form, rule, monkeypatch):
    monkeypatch.setattr(checked, "LARGEST_READ_WHOLE", 100)
    case = case_of("points", 200, {rule}, {"start"}, 1)
    source = Problem.from_matrix(da.from_array(case.matrix, 80))
    if form == "function":
        source = Problem.from_function(lambda a, b: case.matrix[a, b], 200)
    held, priced = (
        mmasflow.solve(each.with_route(**case.route), iterations=8, seed=1)
        for each in (case.plain, source)
    )
    assert priced.length == pytest.approx(case.length(priced.tour.tolist()))
    best, found = case.score(held.tour)[0], case.score(priced.tour)[0]
    assert found < best + 0.1 * abs(best)


def test_a_road_network_with_stages():
    import networkx as nx

    roads, stops = nx.grid_2d_graph(8, 8), [(x, y) for x in range(0, 8, 2) for y in range(0, 8, 2)]
    nx.set_edge_attributes(roads, 1, "weight")
    problem = Problem.from_network(roads, stops, stages=[x for x, _ in stops], open_path=True)
    assert mmasflow.solve(problem, iterations=4, seed=1).length == 30


@pytest.mark.parametrize(
    "options",
    [
        {"backend": "dense"},
        {"backend": "improved", "rule": "rank"},
        {"backend": "constant", "local_search": "none"},
        {"rule": "acs", "diagnostics": True},
    ],
    ids=str,
)
def test_ants_keep_the_rules_under_any_backend(case, options):
    result = mmasflow.solve(case.problem, iterations=3, ants=3, seed=1, **options)
    assert result.settings.algorithm == "mmas"
    assert case.score(result.tour) is not None


def test_the_trails_lead_ants_and_lie_on_the_routes_arcs():
    problem = case_of("asymmetric", 40, {"before"}, {"start"}, 1).problem
    run = {"algorithm": "mmas", "local_search": "none", "iterations": 150, "seed": 1, "rho": 0.1}
    led, blind = (mmasflow.solve(problem, backend=name, **run) for name in ("sparse", "constant"))
    assert (
        led.history["iteration_length"][-30:].mean()
        < 0.9 * blind.history["iteration_length"].mean()
    )
    forwards, backwards = (led.trails(led.tour, np.roll(led.tour, step)) for step in (-1, 1))
    assert forwards.mean() > backwards.mean()


@pytest.mark.slow
def test_compare_ranks_by_prize_and_tells_rules_apart(tmp_path):
    xy, file = points(40), tmp_path / "runs.jsonl"
    run = {"backend": ["sparse", "constant"], "algorithm": "mmas", "iterations": 2, "seeds": 2}
    prizes = []
    for limit in (10_000, 30_000):
        route = {"prizes": np.ones(40), "max_length": limit}
        problem = Problem.from_coordinates(xy, name="stops", **route)
        comparison = mmasflow.compare(problem, results=file, **run)
        assert "objective" in str(comparison)
        comparison.report(tmp_path / "page.html")
        assert all(each["length"] <= limit for each in comparison.runs)
        assert all(each["objective"] == 40 - each["prize"] for each in comparison.runs)
        prizes.append(min(each["prize"] for each in comparison.runs))
    assert prizes[0] + 5 < prizes[1]


@pytest.mark.parametrize("rule", ["before", "stages", "one_of", "prizes"])
def test_a_long_route_in_windows_keeps_its_rules(rule):
    xy, random = points(3200), np.random.default_rng(1)
    route = {
        "before": np.sort(random.permutation(3200).reshape(-1, 2)).tolist(),
        "stages": random.integers(0, 3, 3200).tolist(),
        "one_of": np.argsort(xy[:, 0] // 200 * 1e5 + xy[:, 1]).reshape(-1, 2).tolist(),
        "prizes": random.integers(0, 400, 3200).tolist(),
    }
    case = Case(Problem.from_coordinates(xy), euclidean(xy), {rule: route[rule]})
    first, later = (mmasflow.solve(case.problem, iterations=count, seed=1) for count in (0, 3))
    assert case.score(later.tour) < case.score(first.tour)


def test_the_first_route_takes_in_the_stops_beside_it(monkeypatch):
    monkeypatch.setattr("mmasflow.base.clock._GRACE_SECONDS", 60)
    random = np.random.default_rng(0)
    places, prizes = random.random((120, 2)) * 50, random.integers(1, 10, 120)
    problem = Problem.from_coordinates(places, start=0, prizes=prizes, max_length=150)
    result = mmasflow.solve(problem, time_limit=1e-6, seed=1)
    assert result.prize > 0.75 * mmasflow.solve(problem, iterations=5, seed=1).prize
    assert result.plot().axes[0].get_title("left").split("\n")[1].startswith(str(len(result.tour)))
