"""Seeing inside a run, dynamic problems, heat maps, and plugins that mislead their authors."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.stats import entropy
from support import cities, euclidean, points

import mmasflow
from mmasflow import InputError, PluginError, Problem, builtin
from mmasflow.extension.kinds import HOOKS
from mmasflow.extension.registry import registry
from mmasflow.problem.route import check_tour

PLAIN = {"algorithm": "mmas", "local_search": "none", "ants": 5, "seed": 1}


def test_diagnostics_agree_with_what_plugins_see(tmp_path):
    seen = []

    class Rule(builtin.MaxMin):
        ranks = None

        def update(self, trails, run):
            seen.append([np.mean([ant.cost for ant in run.ants])])
            super().update(trails, run)

    class Restart:
        def should_restart(self, run):
            cuts = [row.min() + 0.05 * np.ptp(row) for row in run.trails]
            strong = sum((row > cut).sum() for row, cut in zip(run.trails, cuts, strict=True))
            seen[-1][:0] = strong / 2 / len(cuts), entropy(run.trails, base=2, axis=1).mean()
            return False

    plugins = {"rule": Rule, "restart": Restart}
    mmasflow.solve(
        cities(40), iterations=4, diagnostics=True, store=tmp_path / "run", **plugins, **PLAIN
    )
    result = mmasflow.resume(tmp_path / "run", iterations=9, **plugins)
    np.testing.assert_allclose(result.diagnostics.tolist(), seen)


@pytest.mark.parametrize(
    "options", [{}, {"construction": "faco"}, {"algorithm": "mmas", "colonies": 3, "ants": 2}]
)
def test_diagnostics_change_no_tour(options):
    plain, seen = (
        mmasflow.solve(cities(200), iterations=6, seed=1, diagnostics=is_on, **options)
        for is_on in (False, True)
    )
    assert plain.diagnostics is None and plain.tour.tolist() == seen.tour.tolist()
    assert len(seen.diagnostics) == 6 and (seen.diagnostics["entropy"] > 0).all()
    assert not (seen.diagnostics["mean_length"] < seen.history["best_length"]).any()


@pytest.mark.parametrize("scheduler", [None, "processes"])
def test_any_plugins_details_and_faults_reach_the_result(scheduler, caplog):
    class Search:
        def __init__(self):
            self.details = {"calls": 0}

        def improve(self, tour, graph, cities):
            self.details["calls"] += 1
            tour[:] = np.argsort(np.arange(len(tour)) % 7, kind="stable")

    class Restart:
        details = property(lambda self: {"calls": 7})

        def should_restart(self, run):
            pass

    options = PLAIN | {"local_search": Search, "restart": Restart, "scheduler": scheduler}
    result = mmasflow.solve(cities(40), iterations=3, workers=2 if scheduler else 1, **options)
    assert (result.details["calls"], result.details["restart_calls"]) == (15, 7)
    for cause in ("made a tour longer", "returned None"):
        assert caplog.text.count(cause) == 1 == "".join(result.warnings).count(cause)


def test_a_search_that_returns_something_else_is_reported():
    class Pair:
        def improve(self, tour, graph, cities):
            return tour.copy(), 0

    found = mmasflow.compare(cities(20), 1, local_search=Pair, iterations=1)
    assert "returned a tuple" in found.notes[0]


def test_a_backend_under_focused_is_warned_of(caplog):
    mmasflow.solve(cities(30), iterations=1)
    mmasflow.solve(cities(30), iterations=1, backend="fixed", algorithm="focused")
    assert not caplog.text
    mmasflow.solve(cities(30), iterations=1, backend="fixed")
    assert "faco" in caplog.text


def test_every_built_in_is_exported():
    offered = {
        x.factory for kind in HOOKS for x in registry().offers(kind) if x.provider == "mmasflow"
    }
    assert offered == {getattr(builtin, name) for name in builtin.__all__}


def problem_of(kind, rows):
    matrix = euclidean(points(60)) + (kind == "one-way") * np.random.default_rng(0).integers(
        0, 900, (60, 60)
    )
    labels = [f"stop {row}" for row in rows]
    return Problem.from_matrix(matrix[np.ix_(rows, rows)], labels=labels, open_path=kind == "path")


@pytest.mark.parametrize("backend", ["sparse", "dense", "zarr"])
@pytest.mark.parametrize("kind", ["plain", "one-way", "path"])
def test_trails_follow_the_labels(kind, backend):
    earlier = mmasflow.solve(problem_of(kind, range(50)), iterations=30, rho=0.2, **PLAIN)
    today = problem_of(kind, np.random.default_rng(1).permutation(np.arange(5, 55)))
    begun = mmasflow.solve(today, iterations=0, initial_trails=earlier, backend=backend, **PLAIN)
    a, b = np.array(
        [(f"stop {a}", f"stop {b}") for a in range(5, 50) for b in range(5, 50) if a != b]
    ).T
    ratios = begun.trails(a, b) / earlier.trails(a, b)
    np.testing.assert_allclose(ratios, ratios[0])
    new = today.labels.index("stop 52")
    assert begun.trails([new] * 50, range(50)).max() >= begun.trails(a, b).max()


@pytest.mark.parametrize("colonies", [1, 2])
def test_earlier_trails_give_the_ants_a_head_start(colonies):
    earlier = mmasflow.solve(cities(200), algorithm="mmas", iterations=60, seed=1)
    warm, cold = (
        mmasflow.solve(cities(200), iterations=1, colonies=colonies, initial_trails=each, **PLAIN)
        for each in (earlier, None)
    )
    assert warm.history["iteration_length"][0] < 0.7 * cold.history["iteration_length"][0]


def test_trails_that_cannot_be_taken_are_refused():
    earlier = mmasflow.solve(cities(30), iterations=2)
    with pytest.raises(PluginError, match="cannot take initial trails"):
        mmasflow.solve(cities(30), iterations=1, initial_trails=earlier, backend="dynamic")
    with pytest.raises(InputError, match="other cities"):
        mmasflow.solve(cities(31, 5), iterations=1, initial_trails=earlier)


@pytest.mark.slow
@pytest.mark.parametrize("form", [np.array, csr_array, lambda heat: lambda a, b: heat[a, b]])
@pytest.mark.parametrize("kind", ["plain", "one-way", "path"])
def test_a_heat_map_may_choose_the_candidates(kind, form, tmp_path):
    """Its arcs are those of a random tour, which few nearest neighbours hold."""
    problem, order, heat = (
        problem_of(kind, range(60)),
        np.random.default_rng(2).permutation(60),
        np.zeros((60, 60)),
    )
    heat[order, np.roll(order, -1)] = 1
    built = []

    class Rule(builtin.MaxMin):
        def update(self, trails, run):
            built.append(run.ants[0].cost)
            super().update(trails, run)

    options = PLAIN | {
        "heuristic": form(heat),
        "candidates": 3,
        "candidates_from": "heuristic",
        "rule": Rule,
    }
    first = mmasflow.solve(problem, iterations=1, store=tmp_path / "run", **options)
    resumed = mmasflow.resume(tmp_path / "run", iterations=3, rule=Rule)
    check_tour(problem, resumed.tour)
    if kind != "path":
        assert resumed.history["iteration_length"] == pytest.approx(problem.length(order))
    whole = mmasflow.solve(problem, iterations=3, **options)
    assert built[:3] == built[3:] and first.length == whole.history["best_length"][0]


def test_a_budget_in_tours():
    result = mmasflow.solve(cities(30), tours=1000, construction="faco", colonies=2)
    assert (result.iterations, result.ants) == (7, 896)
    with pytest.raises(InputError, match="one iteration builds 25"):
        mmasflow.solve(cities(30), tours=10)
