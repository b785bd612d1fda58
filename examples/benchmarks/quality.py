"""The default solver on small instances, in a hurry, on a million cities, and without trails.

python examples/benchmarks/quality.py TSPLIB_DIR [--parts small hurried million trails]
"""

import argparse
import math
from pathlib import Path
from statistics import mean

from measuring import gap, optimum, row, solve, solve_uniform

import mmasflow


def small(args: argparse.Namespace) -> None:
    """Each run stops at the optimum or after 10 s."""
    row("instance", "gaps, %", "longest s")
    for instance in sorted(args.tsplib.glob("*.*tsp")):
        problem = mmasflow.load(instance)
        if problem.n <= 1100:
            fixed = problem.distances(*problem.fixed_edges.T).sum()
            options = {"time_limit": 10, "target": optimum(instance) + fixed, "workers": 2}
            runs = [mmasflow.solve(instance, seed=seed, **options) for seed in args.seeds]
            gaps = [round(gap(instance, run.length - int(fixed)), 3) for run in runs]
            row(instance.name, gaps, f"{max(run.seconds for run in runs):.1f}")


def hurried(args: argparse.Namespace) -> None:
    instance = args.tsplib / "pla85900.tsp"
    runs = [solve(instance, time_limit=10, workers=2, seed=seed) for seed in args.seeds]
    gaps = [round(gap(instance, run["length"]), 3) for run in runs]
    row(instance.name, gaps, f"{max(run['wall'] for run in runs):.1f} s")


def million(args: argparse.Namespace) -> None:
    run = solve_uniform(10**6, time_limit=300, workers=2, seed=args.seeds[0])
    ratio = run["length"] / math.sqrt(10**6)
    row(
        f"{ratio:.5f} x sqrt(nA)",
        f"{run['wall']:.1f} s",
        f"{run['megabytes']:.0f} MB",
        run["phases"],
    )


def trails(args: argparse.Namespace) -> None:
    row("instance", "alpha", "gaps, %", "mean")
    for name in ("rl5915", "usa13509"):
        instance = args.tsplib / f"{name}.tsp"
        for alpha in (1, 0):
            flags = {"time_limit": args.seconds, "workers": 2, "alpha": alpha}
            gaps = [
                gap(instance, solve(instance, seed=seed, **flags)["length"]) for seed in args.seeds
            ]
            row(name, alpha, [round(each, 3) for each in gaps], f"{mean(gaps):.3f}")


if __name__ == "__main__":
    parts = {"small": small, "hurried": hurried, "million": million, "trails": trails}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tsplib", type=Path)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--seconds", type=float, default=12, help="for each run of `trails`")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](arguments)
