"""Several colonies under `mmas`, on threads. Those on clusters are in tests/cluster."""

import runpy
import threading
import time

import numpy as np
import pytest
import zarr
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, cities, euclidean, graph_of, points, run_json, walk_length

import mmasflow
from mmasflow import InputError, PluginError, Problem, StoreError
from mmasflow.algorithms.algorithm import ScoredTour
from mmasflow.algorithms.mmas.colonies.homes import Homes
from mmasflow.algorithms.mmas.colonies.posts import Post, opened_state
from mmasflow.components.exchange.migration import Ring
from mmasflow.components.pheromone.sparse import Sparse
from mmasflow.problem.route import check_tour
from mmasflow.store import layout
from mmasflow.testing import ExchangeSuite

SMALL = {"algorithm": "mmas", "colonies": 4, "ants": 3, "seed": 1}
PLUGINS = [
    {"local_search": "none", "backend": "dense"},
    {"local_search": "none", "backend": "zarr", "colonies": 2},
    {"local_search": "none", "backend": "improved", "rule": "rank", "exchange": "ring:period=3"},
    {"local_search": "none", "rule": "acs", "exchange": "best:period=2"},
    {"local_search": "2-opt", "restart": "stagnation:after=3,patience=1", "backend": "fixed"},
    {"construction": "faco", "backend": "constant", "local_search": "2-opt"},
    {"local_search": "none", "heuristic": lambda a, b: 1.0 + a % 3, "exchange": "none"},
]


def suite(exchange):
    return type("TestExchange", (ExchangeSuite,), {"plugin": exchange})


TestCrossover, TestRing, TestBest, TestNone = map(suite, ("crossover", "ring", "best", "none"))
TestExample = suite(runpy.run_path(ROOT / "examples/own_exchange.py")["Hypercube"])


def lengths(result):
    return result.history[["best_length", "iteration_length", "restarted"]].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("plugins", PLUGINS)
def test_any_plugins_repeat_and_resume_exactly(plugins, tmp_path):
    problem, options = cities(80), SMALL | plugins
    whole = mmasflow.solve(problem, iterations=13, workers=1, **options)
    assert whole.length == problem.length(whole.tour) == whole.history["best_length"][-1]
    assert whole.ants == 13 * 3 * options["colonies"] and whole.iterations == 13
    mmasflow.solve(problem, iterations=5, workers=3, store=tmp_path / "run", **options)
    mmasflow.resume(tmp_path / "run", iterations=7)
    resumed = mmasflow.resume(tmp_path / "run", iterations=13)
    assert resumed.tour.tolist() == whole.tour.tolist() and lengths(resumed) == lengths(whole)


@pytest.mark.parametrize("stop", ["callback", "clock"])
def test_a_run_that_stops_between_exchanges_resumes_to_the_same_tour(stop, tmp_path):
    class Slow(Sparse):
        def evaporate(self, rho):
            time.sleep(0.02)
            super().evaporate(rho)

    options = SMALL | {"local_search": "none", "iterations": 40}
    how = {"callback": lambda progress: progress.iteration == 7}
    how = how if stop == "callback" else {"time_limit": 0.5, "backend": Slow, "workers": 2}
    first = mmasflow.solve(cities(60), store=tmp_path / "run", **options, **how)
    resumed = mmasflow.resume(tmp_path / "run", iterations=40, backend="sparse")
    assert first.iterations < 40 == resumed.iterations
    assert resumed.tour.tolist() == mmasflow.solve(cities(60), **options).tour.tolist()


def test_one_colony_has_the_usual_tours():
    usual = mmasflow.solve(cities(80), algorithm="mmas", iterations=5, seed=1)
    one = mmasflow.solve(cities(80), colonies=1, exchange="ring", iterations=5, seed=1)
    assert one.tour.tolist() == usual.tour.tolist()


@pytest.mark.parametrize(
    "ants", [{"local_search": "2-opt"}, {"construction": "faco", "local_search": "2-opt"}]
)
def test_crossing_beats_independent_colonies(ants):
    def length(exchange):
        options = SMALL | ants | {"colonies": 8, "exchange": exchange, "iterations": 16}
        return mmasflow.solve(cities(800), **options).length

    assert length("crossover") < 0.997 * length("none")


@pytest.mark.parametrize("budget", [{"iterations": 12}, {"time_limit": 0.3}])
@pytest.mark.parametrize("construction", ["classic", "faco"])
@pytest.mark.parametrize("kind", ["path", "one-way", "big M", "duplicates", "function"])
def test_odd_problems(kind, construction, budget):
    random, matrix = np.random.default_rng(0), euclidean(points(40))
    route = {"start": 3, "end": 9, "fixed_edges": [(1, 2)]} if kind == "path" else {}
    if kind == "one-way":
        matrix = matrix + random.integers(0, 3000, matrix.shape)
    if kind == "big M":
        matrix = np.where((mask := random.random(matrix.shape) < 0.2) | mask.T, 1e20, matrix)
    if kind == "duplicates":
        matrix = euclidean(points(10).repeat(4, axis=0))
    problem = Problem.from_matrix(matrix, **route)
    if kind == "function":
        problem = Problem.from_function(lambda a, b: matrix[a, b], 40)
    result = mmasflow.solve(problem, construction=construction, colonies=3, seed=1, **budget)
    check_tour(problem, result.tour)
    assert result.length == pytest.approx(walk_length(matrix, result.tour, not route))
    if "iterations" in budget:
        assert result.length <= 1.03 * mmasflow.solve(problem, algorithm="exact").length


def test_a_timed_run_keeps_every_colony_and_goes_on(tmp_path):
    options = SMALL | {"store": tmp_path / "run", "checkpoint_seconds": 0.01, "workers": 2}
    first = mmasflow.solve(
        cities(60), time_limit=600, callback=lambda run: run.iteration > 50, **options
    )
    saved = zarr.open(tmp_path / "run")
    saved = saved[saved.attrs["head"]["checkpoint"]]
    assert saved["colonies.iterations"][:].sum() * 3 == first.ants > 0
    assert first.trails([0], [1])[0] > 0
    later = mmasflow.resume(tmp_path / "run", time_limit=0.1)
    counted = mmasflow.resume(tmp_path / "run", iterations=later.iterations + 7)
    assert counted.length <= later.length <= first.length
    assert counted.iterations == later.iterations + 7


def test_a_target_ends_a_timed_run_and_its_backends_are_closed():
    made = []

    class Closing(Sparse):
        def __init__(self, n):
            super().__init__(n)
            made.append(self)

        def close(self):
            made.remove(self)

    target = mmasflow.solve(cities(60), iterations=5).length * 1.05
    result = mmasflow.solve(cities(60), backend=Closing, time_limit=600, target=target, **SMALL)
    assert result.stopped == "target" and not made


class Locked(Ring):
    def __init__(self):
        super().__init__()
        self.lock = threading.Lock()


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"senders": lambda self, run: [run.colonies]}, "from 0 to 3"),
        ({"senders": lambda self, run: None}, "from 0 to 3"),
        ({"receive": lambda self, colony, tours: [0] * colony.graph.n}, "more than once"),
        ({"receive": lambda self, colony, tours: colony.cross([1], [])}, "has 1 cities"),
        ({"__init__": lambda self: setattr(self, "period", 0)}, "period"),
        ({"__init__": lambda self: vars(self).update(vars(Locked()))}, "cannot be pickled"),
    ],
)
def test_a_faulty_exchange_is_named(members, cause):
    with pytest.raises(PluginError, match=f"the exchange 'Mine': .*{cause}"):
        mmasflow.solve(cities(30), exchange=type("Mine", (Ring,), members), iterations=12, **SMALL)


def test_an_exchange_needs_colonies_of_ants():
    with pytest.raises(InputError, match="needs colonies"):
        mmasflow.solve(cities(30), exchange="ring")
    with pytest.raises(InputError, match="exchange: only for"):
        mmasflow.solve(cities(30), exchange="ring", colonies=2, algorithm="focused")


def test_a_forged_colony_is_refused(tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="cannot be read"):
        opened_state(b"PK and no more")
    write = layout.write_arrays

    def forging(root, path, arrays):
        if "colonies.states" in arrays:
            arrays["colonies.states"] = arrays["colonies.states"][::-1]
        return write(root, path, arrays)

    monkeypatch.setattr(layout, "write_arrays", forging)
    mmasflow.solve(cities(30), iterations=2, store=tmp_path / "run", **SMALL)
    with pytest.raises(StoreError, match="damaged"):
        mmasflow.resume(tmp_path / "run", iterations=4)


@pytest.mark.slow
def test_exchanges_vary_in_compare(instance):
    flags = "--colonies 3 --exchange none --exchange ring --iterations 3 --seeds 1 --ants 2"
    runs = run_json("compare", instance, *flags.split(), "--error")["runs"]
    assert [(run["exchange"], run["total_ants"]) for run in runs] == [("none", 18), ("ring", 18)]


@given(st.integers(0, 999), st.sampled_from([3, 299]))
def test_a_post_gives_the_tour_back(seed, candidates):
    neighbours = graph_of(cities(300), candidates).neighbours
    tour = np.random.default_rng(seed).permutation(300).astype(np.int32)
    assert (
        Post.of(ScoredTour(7, tour), neighbours).opened(neighbours).tour.tolist() == tour.tolist()
    )


@given(
    st.integers(1, 30),
    st.lists(
        st.dictionaries(st.sampled_from("abcde"), st.just(2), min_size=1), min_size=1, max_size=6
    ),
)
def test_colonies_spread_over_the_workers_as_those_change(count, clusters):
    homes = Homes(count)
    homes.settle(clusters[0])
    for colony in range(count):
        homes.wait(colony)
    for threads in clusters:
        homes.settle(threads)
        for _ in range(4 * count):
            for colony in sorted(homes.running):
                homes.done(colony)
                homes.wait(colony)
            assert all(home in threads for _, home, _ in homes.turns())
        assert len(homes.running) == min(count, sum(threads.values()))
