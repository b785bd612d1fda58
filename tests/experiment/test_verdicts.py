"""Measured memory, paired intervals, the verdict over instances, and lossy backends."""

import tracemalloc

import numba
import numpy as np
import pytest
from scipy import stats
from scipy.sparse import csr_array, save_npz
from support import cities

import mmasflow
from mmasflow.components.pheromone.sparse import Sparse
from mmasflow.experiment.footprint import footprint
from mmasflow.testing import BackendSuite


class Sketch:
    """A count-min sketch, too small for the arcs to keep apart."""

    approximate, nbytes = True, 2 * 61 * 8

    def __init__(self, n):
        self.n = n

    def reset(self, level):
        self.background, self.cells = level, np.full((2, 61), level)

    def evaporate(self, rho):
        self.background, self.cells = self.background * (1 - rho), self.cells * (1 - rho)

    def deposit(self, tour, amount):
        self.cells[self.slots(tour, np.roll(tour, 1))] += amount

    def clamp(self, tau_min, tau_max):
        self.background = min(max(self.background, tau_min), tau_max)
        self.cells = self.cells.clip(tau_min, tau_max)

    def lookup(self, origins, targets):
        return self.cells[self.slots(origins, targets)].min(axis=0)

    def slots(self, a, b):
        return [[0], [1]], (np.minimum(a, b) * [[17], [29]] + np.maximum(a, b) * [[7], [3]]) % 61

    def state(self):
        return {"cells": self.cells, "background": [self.background]}

    def restore(self, state):
        self.cells, self.background = state["cells"], float(state["background"][0])


class TestSketch(BackendSuite):
    plugin = Sketch


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"approximate": False}, "must be the background"),
        ({"deposit": lambda *_: None}, "mean trail"),
    ],
)
def test_a_sketch_must_say_so_and_still_remember(members, cause):
    suite = type("Suite", (BackendSuite,), {"plugin": type("Other", (Sketch,), members)})()
    with pytest.raises(AssertionError, match=cause):
        suite.test_a_repeated_tour_stands_out()


def test_a_plugin_keeps_the_name_constant(fresh_registry):
    run = {"backend": "constant", "algorithm": "mmas", "iterations": 2}
    assert np.ptp(mmasflow.solve(cities(30), **run).trails(*np.triu_indices(30, 1))) == 0
    mmasflow.register(Sketch, name="constant")
    assert mmasflow.solve(cities(30), **run).pheromone_bytes == Sketch.nbytes


@pytest.mark.parametrize(
    "make",
    [
        lambda: {key * 1000: key / 7 for key in range(20_000)},
        lambda: [np.ones(10**5)[::2], [np.ones(500) for _ in range(100)]],
        lambda: numba.njit(lambda: np.ones(10**6))()[:10],
    ],
)
def test_the_footprint_agrees_with_tracemalloc(make):
    tracemalloc.start()
    made = make()
    before, measured = tracemalloc.get_traced_memory()[0], footprint(made)
    del made
    freed = before - tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert measured == pytest.approx(freed, rel=0.1)


def test_an_understated_nbytes_is_noted():
    class Hoarder(Sparse):
        def __init__(self, n):
            super().__init__(n)
            self.hoard = np.ones(10**5)

        def close(self):
            self.hoard = None

    found = mmasflow.compare(cities(100), 1, backend=["sparse", Hoarder], iterations=5)
    honest, hoarder = found.summary
    assert 1 <= honest["measured_bytes"] / honest["claimed_bytes"] < 2.5
    assert hoarder["measured_bytes"] - honest["measured_bytes"] == pytest.approx(8e5, rel=0.01)
    assert len(found.notes) == 1 and "Hoarder claims" in found.notes[0]
    assert "measured bytes" in str(found)


@pytest.mark.slow
@pytest.mark.parametrize("betas", [[0, 2], [0, 1, 2]])
def test_the_verdict_and_the_intervals_agree_with_scipy(betas, tmp_path):
    problems = {f"seed {seed}": cities(30, seed) for seed in range(4)}
    options = {"local_search": "none", "iterations": 3, "scheduler": "processes", "workers": 2}
    found = mmasflow.compare(problems, 3, beta=betas, **options)
    lengths = np.array([run["length"] for run in found.runs]).reshape(4, len(betas), 3)
    interval = stats.ttest_rel(lengths[0, 1], lengths[0, 0]).confidence_interval()
    ends = found.summary[1]["low_difference"], found.summary[1]["high_difference"]
    assert ends == pytest.approx(100 * np.array(interval) / lengths[0, 0].mean())
    means = lengths.mean(axis=2)
    test = stats.wilcoxon if len(betas) == 2 else stats.friedmanchisquare
    assert found.verdict["p_value"] == pytest.approx(test(*(means.T / means.max(axis=1))).pvalue)
    ranks = stats.rankdata(means, axis=1).mean(axis=0)
    assert list(found.verdict["mean_ranks"].values()) == ranks.tolist()
    assert "mean rank" in str(found)


def test_each_instance_has_its_own_heuristic():
    problems = {"small": cities(20), "large": cities(30)}
    maps = {name: np.random.default_rng(0).random((p.n, p.n)) for name, p in problems.items()}
    run = {"local_search": "none", "iterations": 5, "seed": 1}
    for row in mmasflow.compare(problems, 1, heuristic=maps, **run).runs:
        name = row["instance"]
        assert row["length"] == mmasflow.solve(problems[name], heuristic=maps[name], **run).length
    with pytest.raises(mmasflow.InputError, match="no map for the instance 'large'"):
        mmasflow.compare(problems, heuristic={"small": maps["small"]})


def test_a_heuristic_may_be_a_sparse_file(tmp_path):
    heat = np.random.default_rng(0).random((30, 30))
    save_npz(tmp_path / "heat.npz", csr_array(heat))
    run = {"iterations": 2, "seed": 1, "local_search": "none"}
    tours = [
        mmasflow.solve(cities(30), heuristic=each, **run).tour
        for each in (heat, tmp_path / "heat.npz")
    ]
    assert tours[0].tolist() == tours[1].tolist()
