import itertools
import json
import math
import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.sparse.csgraph import minimum_spanning_tree
from support import brute_force, cities, edges, euclidean, points, run, run_json, tsplib_text

import mmasflow
from mmasflow import Problem
from mmasflow.algorithms.exact import ascent
from mmasflow.algorithms.exact import lower_bound as bounds
from mmasflow.algorithms.exact.complete import complete_tree
from mmasflow.algorithms.exact.dynamic_programme import shortest_tour
from mmasflow.graph import geometry
from mmasflow.graph.graph import bare_graph
from mmasflow.graph.kdtree import build_tree
from mmasflow.problem.route import check_tour
from mmasflow.reduce.chain import plan

METRICS = [*geometry.REAL_METRICS, *geometry.TSPLIB_METRICS]
MATRICES = ["whole", "real", "missing", "big M", "huge", "tiny"]


def generated(kind, n, random, is_directed=False):
    if kind in METRICS:
        side = random.choice([3, 80])
        xy = random.random((n, 3 if kind.endswith("3D") else 2)) * side
        xy = xy * 2.2 - [88, 0] if kind == "great-circle" and side == 80 else xy
        return Problem.from_coordinates(xy.round(random.choice([0, 9])), kind)
    matrix = random.integers(0, 30, (n, n))
    is_special = random.random((n, n)) < 0.3
    is_special[np.arange(n), np.arange(1, n + 1) % n] = False
    is_special[np.arange(1, n + 1) % n, np.arange(n)] = False
    matrix = {
        "whole": matrix,
        "real": matrix * math.pi,
        "missing": np.where(is_special, np.inf, matrix),
        "big M": np.where(is_special, 1e30, matrix / 7),
        "huge": matrix + 2**57,
        "tiny": matrix * 1e-200,
    }[kind]
    return Problem.from_matrix(matrix if is_directed else np.maximum(matrix, matrix.T))


@st.composite
def small_problems(draw):
    """With the optimum, by brute force."""
    n, random = draw(st.integers(4, 7)), np.random.default_rng(draw(st.integers(0, 10**6)))
    kind = draw(st.sampled_from(METRICS) | st.sampled_from(MATRICES))
    problem = generated(kind, n, random, draw(st.booleans()))
    order = random.permutation(n).tolist()
    fixed = [pair for pair in itertools.pairwise(order) if random.random() < 0.2]
    routes = [{}, {"open_path": True}, {"open_path": True, "start": order[0]}, {"end": order[-1]}]
    routes.append({"start": order[0], "end": order[-1]})
    problem = problem.with_route(fixed_edges=fixed, **draw(st.sampled_from(routes)))

    def is_allowed(tour):
        arcs = set(itertools.pairwise(tour + tour[: not problem.open_path]))
        arcs |= {arc[::-1] for arc in arcs} if problem.symmetric else set()
        ends_fit = problem.start in (None, tour[0]) and problem.end in (None, tour[-1])
        return ends_fit and arcs.issuperset(fixed)

    matrix = problem.distances(*np.indices((n, n)).reshape(2, -1)).reshape(n, n)
    return problem, brute_force(matrix, not problem.open_path, is_allowed)


@settings(max_examples=300)
@given(small_problems())
def test_no_tour_is_below_the_bound_and_the_exact_tour_is_the_shortest(case):
    problem, optimum = case
    chain = plan(problem)
    if chain.has_one_tour:
        return
    tour = chain.closed.decode(shortest_tour(chain.closed.reduced))
    check_tour(problem, tour)  # raises if it breaks the route
    exactly = optimum if isinstance(optimum, int) else pytest.approx(optimum, rel=1e-14, abs=0)
    assert problem.length(tour) == exactly
    assert bounds.lower_bound(chain) <= optimum
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bounds, "LARGEST_EXACT", 0)
        patch.setattr(ascent, "STEPS", (120, 120))
        assert 0 <= bounds.lower_bound(chain) <= optimum


@pytest.mark.parametrize("kind", [*METRICS, "whole", "missing"])
def test_the_tree_of_the_complete_graph_is_scipys(kind):
    random, n = np.random.default_rng(1), 300
    graph = plan(generated(kind, n, random)).reduced
    tree = build_tree(graph.metric, n)
    graph = bare_graph(graph.metric.restricted(tree.cities), graph.fixed)
    costs = graph.distances(*np.indices((n, n)).reshape(2, -1)).reshape(n, n)
    penalties = random.integers(0, np.median(costs) // 2 + 2, n)
    weights = (costs + penalties + penalties[:, None] + 1).astype(float)
    weights[0, 299] = weights[299, 0] = 0.5
    found = complete_tree(
        tree._replace(cities=np.arange(n, dtype=np.int32)),
        graph._replace(penalties=penalties),
        np.array([[0, 299]]),
    )
    assert len(np.unique(found)) == n
    expected = np.sort(minimum_spanning_tree(weights).data)
    assert np.sort(weights[tuple(found.T)]).tolist() == expected.tolist()


def subtour_programme(matrix):
    """The Held-Karp bound by its definition, as a flow of one unit from city 0 to each other."""
    n = len(matrix)
    origins, targets = np.nonzero(~np.eye(n, dtype=bool))
    leaving, entering = (ends == np.arange(n)[:, None] for ends in (origins, targets))
    arcs, others = len(origins), np.eye(n - 1)
    flows = np.kron(others, leaving * 1.0 - entering)
    degrees = np.vstack([leaving, entering])
    supplies = (np.eye(n)[0] - np.eye(n)[1:]).ravel()
    return linprog(
        np.append(matrix[origins, targets], np.zeros(flows.shape[1])),
        A_ub=np.hstack([-np.tile(np.eye(arcs), (n - 1, 1)), np.eye(flows.shape[1])]),
        b_ub=np.zeros(flows.shape[1]),
        A_eq=np.block(
            [[degrees, np.zeros((2 * n, flows.shape[1]))], [np.zeros((len(flows), arcs)), flows]]
        ),
        b_eq=np.append(np.ones(2 * n), supplies),
    ).fun


@pytest.mark.parametrize("shape", ["uniform", "clustered", "directed"])
def test_it_comes_within_a_thousandth_of_the_linear_programme(shape):
    xy = points(16, 5) + (shape == "clustered") * np.repeat(points(4, 6, 10**6), 4, axis=0)
    matrix = (
        euclidean(xy) + (shape == "directed") * np.random.default_rng(0).random((16, 16)) * 5000
    )
    problem = Problem.from_matrix(matrix) if shape == "directed" else Problem.from_coordinates(xy)
    truth = subtour_programme(matrix)
    # A directed bound has combs too, so only the dynamic programme's optimum limits it.
    most = mmasflow.solve(problem, algorithm="exact").length if shape == "directed" else truth
    assert 0.999 * truth <= bounds.lower_bound(plan(problem)) <= most * (1 + 1e-9)


@pytest.mark.slow
def test_every_known_optimum_is_at_or_above_its_bound(tsplib, monkeypatch):
    for name, optimum in json.loads((tsplib / "optima.json").read_text()).items():
        problem = mmasflow.load(next(tsplib.glob(f"{name}.*tsp")))
        if problem.n > 30_000:
            continue
        steps = 600 if problem.n < 1000 else 30
        monkeypatch.setattr(ascent, "STEPS", (steps, steps))
        monkeypatch.setattr(ascent, "STEPS_FOR_EACH_PROOF", min(steps, 60))
        optimum += int(problem.distances(*problem.fixed_edges.T).sum())
        bound = bounds.lower_bound(plan(problem))
        assert (0.9 if problem.n < 1000 else 0.5) * optimum <= bound <= optimum, name


def test_a_run_stops_at_a_tour_that_meets_its_bound():
    angles = np.random.default_rng(0).random(60) * 2 * np.pi
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    result = mmasflow.solve(circle, bound=True, time_limit=100)
    assert result.stopped == "optimal" and "optimal (lower bound" in result.summary()
    assert result.lower_bound < result.length
    assert edges(result.tour) == edges(np.argsort(angles))


@pytest.mark.parametrize(
    ("bound", "length", "text"),
    [
        (1000, 1007, "at most 0.7 % above"),
        (10**6, 10**6 + 7001, "at most 0.71 % above"),
        (10**15, 10**15 + 1, "at most 0.0000000000001 % above"),
        (1, 4, "at most 300 % above"),
        (5, 5, "optimal"),
        (0, 5, "lower bound 0"),
    ],
)
def test_the_gap_is_rounded_up(bound, length, text):
    assert bounds.verdict(cities(5), bound, length).startswith(text)


@pytest.mark.slow
def test_the_bound_reaches_the_json_the_store_the_report_and_check(instance, tmp_path):
    store, tour, page = tmp_path / "run.zarr", tmp_path / "best.tour", tmp_path / "run.html"
    facts = run_json(
        "solve", instance, "--iterations=2", "--bound", "--store", store, "--output", tour
    )
    bound = facts["lower_bound"]
    assert 0.97 * facts["length"] < bound < facts["length"]
    assert mmasflow.resume(store, iterations=3).lower_bound == bound
    assert run_json("check", instance, tour, "--bound")["lower_bound"] == bound
    assert run("report", store, "--output", page).returncode == 0
    assert f"above the optimum (lower bound {bound})" in page.read_text()
    assert "lower_bound" not in mmasflow.solve(instance, iterations=1).to_dict()


def test_the_smallest_problems_are_solved_exactly_with_no_kernel(write, tmp_path):
    file, cache = write(tsplib_text(points(9, side=80), "GEO"), "nine.tsp"), tmp_path / "cache"
    facts = run_json("solve", file, env=os.environ | {"NUMBA_CACHE_DIR": str(cache)})
    matrix = mmasflow.load(file).distances(*np.indices((9, 9)).reshape(2, -1)).reshape(9, 9)
    assert facts["length"] == facts["lower_bound"] == brute_force(matrix)
    assert facts["stopped"] == "optimal" and not list(cache.rglob("*.nbc"))


@pytest.mark.parametrize("metric", geometry.TSPLIB_METRICS)
def test_plain_python_measures_as_the_kernels_do(metric):
    many = generated(metric, 40, np.random.default_rng(3))
    few = Problem.from_coordinates(many.coordinates[:14], metric)
    arcs = np.indices((14, 14)).reshape(2, -1)
    assert few.distances(*arcs).tolist() == many.distances(*arcs).tolist()


def test_an_exact_run_has_a_history_and_a_store(tmp_path):
    seen = []
    result = mmasflow.solve(cities(14), time_limit=5, store=tmp_path, callback=seen.append)
    assert [each.length for each in seen] == [result.length] == list(result.history["best_length"])
    again = mmasflow.resume(tmp_path, iterations=9)
    assert (again.stopped, again.length, again.iterations) == ("optimal", result.length, 1)


@pytest.mark.parametrize("options", [{"iterations": 3}, {"backend": "dense"}, {"rho": 0.3}])
def test_asking_for_ants_gets_ants(options):
    assert mmasflow.solve(cities(8), time_limit=0.01, **options).settings.algorithm == "mmas"


def test_exact_refuses_what_it_cannot_do():
    with pytest.raises(mmasflow.InputError, match="at most 3,000 cities"):
        mmasflow.solve(cities(3001), algorithm="exact")
    star = np.full((5, 5), np.inf)
    star[:2, 2:] = star[2:, :2] = 1
    with pytest.raises(mmasflow.NoTourError, match="it is proven"):
        mmasflow.solve(Problem.from_matrix(star))
