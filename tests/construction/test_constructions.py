"""The construction hook, FACO, and the ants that edit a tour."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import cities, edges, euclidean, graph_of, points, run_json, shuffled, walk_length

import mmasflow
from mmasflow import PluginError, Problem
from mmasflow.components.construction.faco import Faco
from mmasflow.components.search.lk.chains import new_workspace
from mmasflow.components.search.lk.edits import lay_all
from mmasflow.components.search.lk.linked_tour import load_order, store_order
from mmasflow.extension import builtin
from mmasflow.testing import ConstructionSuite

FACO = {"construction": "faco", "iterations": 8, "seed": 1}


class TestClassic(ConstructionSuite):
    plugin = "classic"


class TestFaco(ConstructionSuite):
    plugin = "faco"


class TestPartial(ConstructionSuite):
    @classmethod
    def setup_class(cls):
        cls.plugin = pytest.importorskip("mmasflow_partial").Partial


def test_the_suite_finds_a_construction_with_its_own_random_numbers():
    class Unseeded:
        def build(self, view, ant, random):
            return np.random.permutation(view.graph.n), None

    suite = type("Suite", (ConstructionSuite,), {"plugin": Unseeded})()
    with pytest.raises(AssertionError, match="draw only from"):
        suite.test_an_ant_depends_on_its_arguments_alone()


@settings(max_examples=300)
@given(st.integers(4, 14), st.integers(0, 10**6), st.integers(2, 14))
def test_a_path_is_moved_behind_its_first_city(n, seed, size):
    order, path = shuffled(n, seed), shuffled(n, seed + 1)[:size]
    workspace, laid = new_workspace(graph_of(cities(n))), np.empty(n, np.int32)
    load_order(workspace.tour, workspace.graph, order)
    lay_all(workspace, workspace.tour.links.copy(), path[None])
    store_order(workspace.tour, laid)
    onward = np.roll(order, -order.tolist().index(path[0]))[1:].tolist()
    onward = onward[::-1] if onward[-1] == path[1] else onward
    assert edges(laid) == edges([*path, *(city for city in onward if city not in path)])


def test_a_faco_ant_takes_its_new_edges_and_follows_the_trails():
    class Watched(Faco):
        def build_many(self, view, ants):
            paths, _ = super().build_many(view, ants)
            source = edges(view.best.tour)
            for path in (row[row >= 0].tolist() for row in paths if view.iteration == 12):
                steps = [frozenset(pair) for pair in pairwise(path)]
                seen.append((sum(step not in source for step in steps), len(path)))
            return paths, None

    lengths = {}
    for backend in ("sparse", "constant"):
        seen = []
        mmasflow.solve(cities(500), construction=Watched(3), backend=backend, iterations=12, seed=1)
        new, lengths[backend] = np.median(seen, axis=0)
        assert new == max(count for count, _ in seen) == 3
    assert lengths["sparse"] > 2 * lengths["constant"]


def test_faco_has_the_papers_defaults_and_nears_the_optimum():
    problem = cities(400)
    result = mmasflow.solve(problem, **FACO | {"iterations": 60})
    used = result.settings
    assert (used.algorithm, used.ants, used.candidates, used.beta, used.rho) == (
        "mmas",
        128,
        16,
        1,
        0.5,
    )
    assert (np.diff(result.history["iteration_length"]) <= 0).all()
    assert result.length < 1.005 * mmasflow.solve(problem, iterations=20, seed=1).length
    trails = result.trails(*np.triu_indices(400, 1))
    assert trails.min() / trails.max() == pytest.approx((0.1 ** (-1 / 16) - 1) / 15)


@pytest.mark.parametrize(
    "options",
    [
        *({"backend": name} for name in builtin.mmasflow_backends()),
        *({"local_search": name} for name in builtin.mmasflow_local_searches()),
        *({"rule": name} for name in builtin.mmasflow_rules()),
        *({"restart": name} for name in ("stagnation:after=2,patience=0", "branching", "never")),
    ],
    ids=str,
)
def test_faco_gains_with_every_plugin_whatever_the_workers(options):
    one, other = (mmasflow.solve(cities(900), workers=count, **FACO | options) for count in (1, 3))
    assert one.tour.tolist() == other.tour.tolist()
    assert one.length == walk_length(np.rint(euclidean(points(900))), one.tour)
    assert one.length < mmasflow.solve(cities(900), **FACO | options | {"iterations": 0}).length


def test_exact_backends_give_one_tour_also_on_a_cluster_and_after_a_resume(tmp_path):
    wanted = mmasflow.solve(cities(600), **FACO).tour.tolist()
    assert mmasflow.solve(cities(600), backend="dense", **FACO).tour.tolist() == wanted
    mmasflow.solve(cities(600), store=tmp_path, **FACO | {"iterations": 3})
    resumed = mmasflow.resume(tmp_path, iterations=8, scheduler="processes", workers=2)
    assert resumed.tour.tolist() == wanted


@pytest.mark.parametrize("search", ["lk", "or-opt"])
def test_faco_on_asymmetric_costs_with_a_route(search):
    costs = euclidean(points(80)) + np.random.default_rng(0).random((80, 80)) * 500
    problem = Problem.from_matrix(costs, start=3, end=4, fixed_edges=[(7, 9)])
    result = mmasflow.solve(problem, local_search=search, **FACO | {"iterations": 40})
    tour = result.tour.tolist()
    assert (tour[0], tour[-1], tour[tour.index(7) + 1]) == (3, 4, 9)
    assert result.length == pytest.approx(walk_length(costs, tour, closed=False))
    assert result.length < 1.05 * mmasflow.solve(problem, iterations=20, seed=1).length


def test_the_search_looks_at_the_cities_that_an_ant_names():
    looked = []

    class Naming:
        def build(self, view, ant, random):
            return random.permutation(view.graph.n), [5, 6, 7][: ant + 1]

    class Looking:
        def improve(self, tour, graph, cities):
            looked.append(cities.tolist())

    mmasflow.solve(
        cities(30), construction=Naming, local_search=Looking, ants=2, iterations=1, workers=1
    )
    assert looked == [[5], [5, 6]]


@pytest.mark.parametrize(
    ("is_edit", "answer", "cause"),
    [
        (False, ([0] * 20, None), "each city once"),
        (False, ([0, 1, 2], None), "each city once"),
        (False, (range(20), [20]), "not from 0 to 19"),
        (False, np.arange(20), "a pair"),
        (False, (np.arange(20.0), None), "whole numbers"),
        (True, ([1, 2, 1], None), "twice"),
        (True, ([1, 2**32 + 2], None), "not from 0 to 19"),
        (True, ([1, -1, 2], None), "whole numbers from 0"),
    ],
)
def test_a_faulty_ant_names_its_plugin(is_edit, answer, cause):
    faulty = type("Faulty", (), {"edits": is_edit, "build": lambda *_: answer})
    with pytest.raises(PluginError, match=f"the construction 'Faulty'.*{cause}"):
        mmasflow.solve(cities(20), construction=faulty, iterations=1)


def test_a_tour_must_keep_the_fixed_edges():
    plain = type("Plain", (), {"build": lambda *_: (range(20), None)})
    with pytest.raises(PluginError, match="lacks a fixed edge"):
        mmasflow.solve(
            cities(20).with_route(fixed_edges=[(2, 9)]), construction=plain, iterations=1
        )


@pytest.mark.slow
def test_the_flag_selects_mmas_and_varies_in_compare(instance):
    assert (
        run_json("solve", instance, "--construction", "faco", "--iterations", 2)["algorithm"]
        == "mmas"
    )
    flags = "--construction", "classic", "--construction", "faco:new_edges=4", "--seeds", 1
    runs = run_json("compare", instance, *flags, "--iterations", 2)["runs"]
    assert [(run["construction"], run["local_search"]) for run in runs] == [
        ("classic", "3-opt"),
        ("faco:new_edges=4", "lk"),
    ]
