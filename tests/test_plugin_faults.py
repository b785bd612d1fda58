"""The mistakes that a plugin's author makes, and what they are told."""

import inspect
import json
import os
from functools import partial

import numpy as np
import pytest
from support import cities, run

import mmasflow
from mmasflow.components.pheromone.fixed import Fixed
from mmasflow.components.pheromone.sparse import Sparse
from mmasflow.components.restart.never import Never
from mmasflow.components.rule.ant_system import AntSystem
from mmasflow.components.search.three_opt import ThreeOpt
from mmasflow.extension.registry import registry

pytestmark = pytest.mark.usefixtures("fresh_registry")


@pytest.fixture
def package(tmp_path):
    """The environment of a command that has this source installed as a plugin."""

    def package(source):
        info = tmp_path / "mine-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text("Name: mine\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text("[mmasflow]\nmine = mine\n")
        (tmp_path / "mine.py").write_text("import mmasflow\n" + inspect.cleandoc(source))
        return os.environ | {"PYTHONPATH": str(tmp_path)}

    return package


def test_a_class_is_registered_under_a_name():
    plugins = {"backend": Sparse, "local_search": ThreeOpt, "restart": Never, "rule": AntSystem}
    for cls in [*plugins.values()] * 2:
        mmasflow.register(cls, name="x")
    solve = partial(mmasflow.solve, cities(30), iterations=3, seed=1)
    assert solve(**dict.fromkeys(plugins, "x")).tour.tolist() == solve(**plugins).tour.tolist()
    mmasflow.register(partial(Fixed, length=2), name="x")
    assert solve(backend="x", rule="as").history["stored"].max() == 2


@pytest.mark.parametrize(
    ("plugin", "name", "cause"),
    [
        (Fixed, "sparse", "'sparse' belongs to mmasflow"),
        (Fixed, "a:b", "colon"),
        (type("Half", (), {"deposit": 1, "__init__": lambda self, n: None}), None, "no reset"),
        (type("Other", (), {"__init__": lambda self, n: None}), None, "TypeError"),
        (type("Bare", (), {"mmasflow_rules": lambda self: {}}), None, "not marked"),
        (
            type("Typo", (), {"mmasflow_rule": mmasflow.hookimpl(lambda self: {})}),
            None,
            "unknown hook",
        ),
    ],
)
def test_what_cannot_be_registered(plugin, name, cause):
    with pytest.raises(mmasflow.PluginError, match=cause):
        mmasflow.register(plugin, name)
    assert mmasflow.solve(cities(9), iterations=1).iterations == 1


def test_a_misspelt_hook_in_a_package_is_reported(package):
    source = """
        @mmasflow.hookimpl
        def mmasflow_backend():
            return {}

        @mmasflow.hookimpl
        def mmasflow_restarts():
            return {"mine": dict}
    """
    done = run("plugins", "--json", env=package(source))
    assert "unknown hook mmasflow_backend; the hooks are mmasflow_backends" in done.stderr
    assert "mine" in json.loads(done.stdout)["restart"]


def test_wrappers_and_none_are_plain_pluggy():
    class Wrapping:
        @mmasflow.hookimpl(wrapper=True)
        def mmasflow_backends(self):
            return [*(yield), {"added": Sparse}]

        @mmasflow.hookimpl(hookwrapper=True)
        def mmasflow_rules(self):
            yield

        @mmasflow.hookimpl
        def mmasflow_restarts(self):
            return None

    mmasflow.register(Wrapping)
    assert mmasflow.solve(cities(9), backend="added", rule="as", iterations=1).iterations == 1
    providers = {offer.name: offer.provider for offer in registry().offers("backend")}
    assert (providers["added"], providers["sparse"]) == ("Wrapping", "mmasflow")
    assert registry().failures == {}


@pytest.mark.parametrize("scheduler", ["threads", "processes"])
def test_an_exception_has_its_place_and_debug_its_traceback(package, instance, scheduler):
    source = """
        class Search:
            def improve(self, tour, graph, cities):
                helper()

        def helper():
            return {}["key"]

        @mmasflow.hookimpl
        def mmasflow_local_searches():
            return {"mine": Search}
    """
    flags = ["--local-search", "mine", "--iterations", 1, "--scheduler", scheduler, "--workers", 1]
    debug = ["--debug"] * (scheduler == "processes")
    done = run("solve", instance, *flags, *debug, "--quiet", env=package(source))
    *traceback, message = done.stderr.splitlines()
    place = f"(in improve, at {instance.with_name('mine.py')}, line 7)"
    assert done.returncode == 2 and message.endswith(f"'mine': KeyError: 'key' {place}")
    assert any("line 7, in helper" in line for line in traceback) == bool(debug) == bool(traceback)


class Returning:
    def __init__(self, wrap):
        self.wrap = wrap

    def improve(self, tour, graph, cities):
        copy = tour.copy()
        ThreeOpt().improve(copy, graph, cities)
        return self.wrap(copy)


@pytest.mark.parametrize("algorithm", ["mmas", "focused"])
@pytest.mark.parametrize("wrap", [np.asarray, np.ndarray.tolist])
def test_a_tour_that_a_search_returns_is_taken(algorithm, wrap):
    solve = partial(mmasflow.solve, cities(200), algorithm=algorithm, iterations=1, seed=1)
    assert solve(local_search=Returning(wrap)).length == solve(local_search="3-opt").length


def test_an_invalid_tour_that_a_search_returns_is_reported(caplog):
    closed = Returning(lambda tour: [*tour, tour[0]])
    mmasflow.solve(cities(30), algorithm="mmas", local_search=closed, iterations=2, workers=1)
    assert caplog.text.count("'Returning': it returned an invalid tour") == 1


@pytest.mark.parametrize("algorithm", ["mmas", "focused"])
def test_a_backend_may_ask_for_the_candidates(algorithm, tmp_path):
    told = []

    class Asking(Sparse):
        def use_candidates(self, candidates, costs, seed):
            told.append((candidates.tolist(), costs.tolist(), seed, self.background))

    class Comparing:
        def improve(self, tour, graph, cities):
            candidates, costs = map(np.array, told[0][:2])
            assert graph.distances(np.arange(40), candidates[:, 2]).tolist() == costs[:, 2].tolist()

    plugins = {"backend": Asking, "local_search": Comparing}
    mmasflow.solve(cities(40), algorithm=algorithm, seed=7, iterations=1, store=tmp_path, **plugins)
    mmasflow.resume(tmp_path, iterations=2, **plugins)
    assert told == [(*told[0][:2], 7, 0.0)] * 2
