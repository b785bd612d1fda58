"""Short limits, how well limits are kept, and the lower bound: all in one warm process.

python examples/benchmarks/first_second.py TSPLIB_DIR [--parts ...] [--linkern EXECUTABLE]
"""

import argparse
import json
import tempfile
import time
from pathlib import Path
from statistics import mean, median

import numpy as np
from measuring import gap, row
from peers import best_at, run_peer

import mmasflow

PARTS = ("short", "limits", "bound")
LIMITS = {
    "kroA100": [0.005],
    "dsj1000": [0.05, 0.2],
    "pr1002": [0.05, 0.2],
    "pcb1173": [0.05, 0.2],
    "pr2392": [0.2],
    "fl3795": [0.2],
    "d18512": [1],
    "E100k.0": [1, 5],
    "C100k.0": [1, 5],
}
# The true bounds, by `concorde -I`; E100k.0's is from the DIMACS challenge's tables.
HELD_KARP = {
    "rat783": 8772.75,
    "pr1002": 256765.916667,
    "pr2392": 373489.666667,
    "rl5915": 556848.833333,
    "E100k.0": 224_330_692,
}


def timed(problem: mmasflow.Problem, limit: float, seed: int) -> tuple[float, float]:
    began = time.perf_counter()
    length = mmasflow.solve(problem, time_limit=limit, seed=seed, workers=2).length
    return length, time.perf_counter() - began


def linkern_length(executable: Path, file: Path, limit: float, seed: int) -> float:
    """The best that it has printed by the limit, counted from its start."""
    with tempfile.TemporaryDirectory() as folder:
        run = run_peer("linkern", executable.resolve(), file.resolve(), limit, folder, seed)
    return best_at(run, limit)


def short(tsplib: Path, linkern: Path | None) -> None:
    row("instance", "limit, s", "gap, %", "time over the limit: median, most", "linkern's median")
    for name, limits in LIMITS.items():
        file = tsplib / f"{name}.tsp"
        problem = mmasflow.load(file)
        timed(problem, 1, 0)
        for limit in limits:
            runs, theirs = [], []
            for seed in range(1, 21 if limit < 1 else 4):
                runs.append(timed(problem, limit, seed))
                if linkern:
                    theirs.append(gap(file, linkern_length(linkern, file, limit, seed)))
            gaps, seconds = [gap(file, length) for length, _ in runs], [each for _, each in runs]
            spread = f"{mean(gaps):.3f} ({min(gaps):.3f} to {max(gaps):.3f})"
            kept = f"{median(seconds) / limit:.2f}, {max(seconds) / limit:.2f}"
            row(name, limit, spread, kept, f"{median(theirs):.3f}" if theirs else "")


def limits() -> None:
    """From the time of the first tour to ten times that."""
    row("uniform cities", "first tour, s", "runs", "within 10 % or 3 ms", "worst")
    for n in (100, 1000, 10_000, 100_000):
        problem = mmasflow.load(np.random.default_rng(n).random((n, 2)))
        timed(problem, 1, 0)
        first = median(timed(problem, 1e-9, seed)[1] for seed in range(3))
        given = np.geomspace(1.1 * first, 10 * first, 40 if first < 0.05 else 12)
        taken = np.array([timed(problem, limit, 1)[1] for limit in given])
        kept = taken <= np.maximum(1.1 * given, given + 0.003)
        row(n, f"{first:.3g}", len(given), kept.sum(), f"{(taken / given).max():.2f}")


def bound(tsplib: Path) -> None:
    row("instance", "bound", "below the optimum, %", "below the true bound, %", "s")
    mmasflow.solve(tsplib / "eil51.tsp", iterations=0, bound=True)
    for name, optimum in json.loads((tsplib / "optima.json").read_text()).items():
        problem = mmasflow.load(next(tsplib.glob(f"{name}.*tsp")))
        optimum += int(problem.distances(*problem.fixed_edges.T).sum())
        began = time.perf_counter()
        result = mmasflow.solve(problem, iterations=0, bound=True)
        seconds = time.perf_counter() - began - result.seconds
        true = (
            f"{100 * (1 - result.lower_bound / HELD_KARP[name]):.3f}" if name in HELD_KARP else ""
        )
        below = f"{100 * (1 - result.lower_bound / optimum):.3f}"
        row(name, result.lower_bound, below, true, f"{seconds:.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tsplib", type=Path)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--linkern", type=Path)
    args = parser.parse_args()
    if "short" in args.parts:
        short(args.tsplib, args.linkern)
    if "limits" in args.parts:
        limits()
    if "bound" in args.parts:
        bound(args.tsplib)
