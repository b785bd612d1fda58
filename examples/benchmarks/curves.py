"""The gap against the time limit, on five unlike instances, in one warm process.

python examples/benchmarks/curves.py TSPLIB_DIR results.jsonl [--plot curves.png]
"""

import argparse
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import mean

from cost_families import tetrahedron
from measuring import Ledger, optimum, row

import mmasflow

LIMITS, SEEDS = (1.25, 2.5, 5, 10, 20), (1, 2, 3)
FILES = ("E100k.0", "C100k.0", "pla85900", "sw24978")
TETRAHEDRON = 1_891_945_653  # the best known length of 100,000 cities


def solved(problem: mmasflow.Problem, limit: float, seed: int) -> dict[str, float]:
    result = mmasflow.solve(problem, time_limit=limit, seed=seed, workers=2)
    return {"length": result.length, "seconds": result.seconds}


def plot(curves: dict[str, list[float]], path: Path) -> None:
    from matplotlib.figure import Figure

    axes = (figure := Figure(figsize=(6, 3.6), layout="constrained")).subplots()
    for name, gaps in curves.items():
        axes.loglog(LIMITS, gaps, "o-", label=name)
    axes.set(xlabel="time limit, s", ylabel="gap, %")
    axes.set_xticks(LIMITS, map(str, LIMITS))
    axes.set_xticks([], minor=True)
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(path, dpi=120)


def main(args: argparse.Namespace) -> None:
    files = {name: args.tsplib / f"{name}.tsp" for name in FILES}
    cases = {name: (mmasflow.load(file), optimum(file)) for name, file in files.items()}
    cases["tetrahedron"] = mmasflow.load(tetrahedron(100_000), metric="EUC_2D"), TETRAHEDRON
    ledger, curves = Ledger(args.results), {}
    solved(cases["sw24978"][0], 3, 0)  # loads the kernels
    row("instance", *(f"{limit} s" for limit in LIMITS), "worst halving")
    for name, (problem, best) in cases.items():
        gaps = curves[name] = []
        for limit in LIMITS:
            keys = ({"instance": name, "limit": limit, "seed": seed} for seed in SEEDS)
            runs = [ledger.get(key, partial(solved, problem, limit, key["seed"])) for key in keys]
            gaps.append(mean(100 * (run["length"] / best - 1) for run in runs))
        worst = max(shorter / longer for shorter, longer in pairwise(gaps))
        row(name, *(f"{gap:.2g}" for gap in gaps), f"{worst:.1f}")
    if args.plot:
        plot(curves, args.plot)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tsplib", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--plot", type=Path)
    main(parser.parse_args())
