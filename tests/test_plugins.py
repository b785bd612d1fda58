import contextlib
import importlib.util
import os
import pickle
import sys
import unittest

import numpy as np
import pytest
from support import ROOT, cities, run

import mmasflow
from mmasflow.components.pheromone.sparse import Sparse
from mmasflow.extension.registry import registry
from mmasflow.testing import BackendSuite, LocalSearchSuite, RestartSuite, RuleSuite

SUITES = {
    "backend": BackendSuite,
    "local search": LocalSearchSuite,
    "restart": RestartSuite,
    "rule": RuleSuite,
}


def packaged(name):
    if not importlib.util.find_spec(f"mmasflow_{name}"):
        sys.path.append(str(ROOT / "plugins" / f"mmasflow-{name}"))
    return importlib.import_module(f"mmasflow_{name}")


def conform(kind, plugin, **attributes):
    suite = type("Suite", (SUITES[kind],), {"plugin": plugin, **attributes})()
    for name in dir(suite):
        if name.startswith("test_"):
            with contextlib.suppress(unittest.SkipTest):
                getattr(suite, name)()
    return True


BUILT_IN = [
    (kind, offer.name)
    for kind in SUITES
    for offer in registry().offers(kind)
    if offer.provider == "mmasflow" and offer.name != "constant"  # the control remembers nothing
]


@pytest.mark.parametrize(("kind", "name"), BUILT_IN)
def test_built_ins_conform(kind, name):
    assert conform(kind, name, exact=name in ("dense", "sparse", "zarr"), tolerance=0)


@pytest.mark.parametrize(
    ("kind", "package", "name"),
    [
        ("backend", "paco", "Population"),
        ("local search", "swap", "SegmentSwap"),
        ("restart", "diversity", "Diversity"),
        ("rule", "bwas", "BestWorst"),
    ],
)
def test_the_packages_conform(kind, package, name):
    assert conform(kind, getattr(packaged(package), name))


class Unclamped(Sparse):
    def clamp(self, tau_min, tau_max):
        pass


class Forgetful(Sparse):
    def restore(self, state):
        self.reset(1.0)


class NotANumber(Sparse):
    def lookup(self, origins, targets):
        return np.full(len(origins), np.nan)


class Duplicating:
    def improve(self, tour, graph, cities):
        tour[0] = tour[1]


class Sorting:
    def improve(self, tour, graph, cities):
        tour.sort()


class Counting:
    calls = 0

    def should_restart(self, run):
        self.calls += 1
        return self.calls % 9 == 0


class Idle(mmasflow.Rule):
    def first_trail(self, run):
        return 1.0

    def update(self, trails, run):
        trails.evaporate(run.rho)


class Ageing(Idle):
    age = 0

    def update(self, trails, run):
        self.age += 1
        trails.deposit(run.best.tour, self.age)


@pytest.mark.parametrize(
    ("kind", "plugin"),
    [
        *(("backend", plugin) for plugin in (Unclamped, Forgetful, NotANumber)),
        *(("local search", plugin) for plugin in (Duplicating, Sorting)),
        ("restart", Counting),
        *(("rule", plugin) for plugin in (Idle, Ageing)),
    ],
)
def test_broken_plugins_fail(kind, plugin):
    with pytest.raises((AssertionError, mmasflow.PluginError)):
        conform(kind, plugin)


@pytest.mark.parametrize("algorithm", ["mmas", "focused"])
@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ({"backend": NotANumber}, "'NotANumber'.*NaN"),
        ({"local_search": Duplicating}, "'Duplicating'.*invalid tour"),
        ({"local_search": Sorting}, "'Sorting'.*fixed edge"),
        ({"restart": Sorting}, "'Sorting'.*no should_restart"),
    ],
)
def test_a_fault_names_the_plugin(algorithm, choice, cause):
    with pytest.raises(mmasflow.PluginError, match=cause):
        mmasflow.solve(
            cities(30).with_route(fixed_edges=[(3, 17)]),
            algorithm=algorithm,
            iterations=2,
            **choice,
        )


class Single(mmasflow.Backend):
    """It sets `background` and `nbytes` as the docs do, on a subclass of the protocol."""

    def __init__(self, n):
        self.trails = np.empty((n, n), np.float32)
        self.nbytes = self.trails.nbytes

    def reset(self, level):
        self.trails[:] = self.background = level

    def evaporate(self, rho):
        self.trails *= 1 - rho
        self.background *= 1 - rho

    def deposit(self, tour, amount):
        self.trails[tour, np.roll(tour, 1)] += amount
        self.trails[np.roll(tour, 1), tour] += amount

    def clamp(self, tau_min, tau_max):
        self.trails.clip(tau_min, tau_max, out=self.trails)
        self.background = min(max(self.background, tau_min), tau_max)

    def lookup(self, origins, targets):
        return self.trails[origins, targets]

    def state(self):
        return {"trails": self.trails, "background": [self.background]}

    def restore(self, state):
        self.trails, self.background = state["trails"], float(state["background"][0])


def test_single_precision_conforms_within_the_tolerance():
    assert conform("backend", Single, exact=True)
    with pytest.raises(AssertionError, match=r"the arc \(\d+, \d+\) has [\d.]+, not [\d.]+"):
        conform("backend", Single, exact=True, tolerance=0)


def test_a_suite_skips_exactness_and_names_the_plugin():
    class Suite(BackendSuite):
        plugin = NotANumber

    with pytest.raises(unittest.SkipTest):
        Suite().test_an_exact_backend_equals_the_dense_matrix()
    with pytest.raises(mmasflow.PluginError, match="the backend 'NotANumber'"):
        Suite().test_runs_repeat_under_both_algorithms()
    with pytest.raises(mmasflow.PluginError, match=r"the backend 'fixed'.*length must"):
        conform("backend", "fixed", options={"length": 0})


def test_registering_and_clashing(fresh_registry):
    class Mine:
        @mmasflow.hookimpl
        def mmasflow_restarts(self):
            return {"counting": Counting, "never": Counting}

    for _ in range(2):
        mmasflow.register(Mine)
    assert mmasflow.solve(cities(9), restart="counting", iterations=20).restarts == 2
    with pytest.raises(mmasflow.PluginError, match="'never' is claimed by both mmasflow and Mine"):
        mmasflow.solve(cities(9), restart="never")


def test_a_plugin_that_fails_to_import_stops_nothing(tmp_path):
    info = tmp_path / "faulty-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: faulty\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[mmasflow]\nbad = no_such_module\n")
    done = run("plugins", env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert done.returncode == 0 and "sparse" in done.stdout
    assert "faulty:bad failed to load: ModuleNotFoundError" in done.stderr


def test_a_third_party_can_use_the_optional_members():
    batches, squares = [], []

    class Batched:
        def improve(self, tour, graph, cities):
            raise AssertionError("improve_many stands in for this")

        def improve_many(self, tours, graph, cities):
            batches.append(len(tours))

    class Distributing(Sparse):
        def use_runner(self, runner):
            squares.extend(runner.map("square", lambda x: x * x, [1, 2, 3]))

    options = {"algorithm": "mmas", "ants": 7, "iterations": 2, "workers": 1}
    mmasflow.solve(cities(20), local_search=Batched, backend=Distributing, **options)
    assert (batches, squares) == ([7, 7], [1, 4, 9])


@pytest.mark.parametrize(
    "place",
    [
        "problem.graph Graph",
        "problem.metric PlaneMetric",
        "problem.cost_table CostTable",
        "construction.protocol TrailSnapshot",
        "rule.protocol Ant",
    ],
)
def test_a_type_is_found_where_a_plugins_cached_kernel_recorded_it(place):
    module, name = place.split()
    mmasflow.solve(np.eye(5, 2), algorithm="mmas", iterations=1)
    assert pickle.loads(f"cmmasflow.{module}\n{name}\n.".encode()).__name__ == name
