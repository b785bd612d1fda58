import subprocess
import sys

# After `compile`, with compiling forbidden.
EVERY_KIND = """
import numpy as np, mmasflow
from numba.core import event

class Forbid(event.Listener):
    def on_start(self, event):
        raise SystemExit(f"compiled {event.data['dispatcher']} for {event.data['args']}")

    def on_end(self, event):
        pass

event.register("numba:compile", Forbid())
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
    for arguments in (["-m", "mmasflow", "compile"], ["-c", EVERY_KIND]):
        done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
