import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mmasflow

FORBID = """
import numpy as np, mmasflow
from numba.core import event

class Forbid(event.Listener):
    def on_start(self, event):
        raise SystemExit(f"compiled {event.data['dispatcher']} for {event.data['args']}")

    def on_end(self, event):
        pass

event.register("numba:compile", Forbid())
"""
EVERY_KIND = """
xy, Problem = np.random.default_rng(0).random((600, 2)) * 80, mmasflow.Problem
problems = [Problem.from_coordinates(xy, name) for name in ("EUC_2D", "GEO", "great-circle")]
problems += [Problem.from_matrix(xy[:40, :1] + xy[:40, 1]), problems[0].with_route(end=3)]
for problem in problems:
    mmasflow.solve(problem, time_limit=0.05, bound=problem.n < 100)
    mmasflow.solve(problem, iterations=14)
    mmasflow.solve(problem, iterations=9, local_search="or-opt", backend="improved")
    mmasflow.solve(problem, iterations=2, rule="acs", backend="dense")
    mmasflow.solve(problem, iterations=2, rule="rank", local_search="lk")
    for rules in ({"prizes": np.full(problem.n, 9.0)}, {"before": [(1, 2)]}):
        mmasflow.solve(problem.with_route(**rules), time_limit=0.2)
        mmasflow.solve(problem.with_route(**rules), iterations=1, algorithm="mmas", ants=2)

from mmasflow.algorithms.focused import algorithm, preparation
from mmasflow.algorithms.focused.regions import sweep
algorithm.LARGEST_SHARED = preparation.LARGEST_WHOLE = 500
preparation.LARGEST_CHUNK, sweep.REGION_SIZE = 200, 200
for problem in problems[:2]:
    mmasflow.solve(problem.with_route(fixed_edges=[(0, 1), (2, 3)]), iterations=3)
"""


def test_after_compile_no_kind_of_problem_compiles():
    for arguments in (["-m", "mmasflow", "compile"], ["-c", FORBID + EVERY_KIND]):
        done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr


FIRST = "import numpy, mmasflow; mmasflow.solve(numpy.random.rand(30, 2), time_limit=0.001)"
ITS_KIND = """
random = np.random.default_rng(0)
for n in (20, 300, 10_500):
    xy = random.random((n, 2))
    for points in (xy, xy[random.integers(8, size=n)] + xy / 1000, xy.round(1)):
        mmasflow.solve(points, time_limit=0.3, end=3)
        mmasflow.solve(points[:300], iterations=3)
"""


@pytest.mark.slow
def test_a_first_solve_compiles_all_that_its_kind_needs(tmp_path):
    """It runs on a copy of the source, as the kernels beside the real one would be found."""
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(mmasflow.__file__).parent, tmp_path / "mmasflow", ignore=ignored)
    own = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    for code in (FIRST, FORBID + ITS_KIND):
        command = [sys.executable, "-c", code]
        done = subprocess.run(command, env=own, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    assert any((tmp_path / "kernels").rglob("*.nbc"))
