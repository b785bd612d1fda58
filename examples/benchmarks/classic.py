"""Classic MMAS: quality, speed beside ACOTSP, memory, and start-up.

python examples/benchmarks/classic.py TSPLIB_DIR [--acotsp EXECUTABLE] [--parts ...]
"""

import argparse
import os
import re
import tempfile
from pathlib import Path
from statistics import mean

from measuring import MMASFLOW, row, solve, solve_uniform, timed

ACOTSP_FLAGS = (
    "--mmas -r 1 -s 50000 -t 0.001 -m 25 -g 20 -k 20 -a 1 -b 2 -e 0.2 -l 3 --seed 1 --quiet"
)


def speed(args: argparse.Namespace) -> None:
    row("instance", "lengths", "mean", "s, 2 workers", "s, 1 worker", "ACOTSP: length, s", "ratios")
    for name in ("rat783", "pcb1173", "pr2392"):
        instance, flags = args.tsplib / f"{name}.tsp", {"algorithm": "mmas", "iterations": 2000}
        runs = [solve(instance, workers=2, seed=seed, **flags) for seed in range(1, 6)]
        lengths, two = [run["length"] for run in runs], mean(run["wall"] for run in runs)
        one, peer = solve(instance, workers=1, seed=1, **flags)["wall"], []
        if args.acotsp:
            process = timed(args.acotsp, "-i", instance, *ACOTSP_FLAGS.split())
            length = re.findall(r"Best (\d+)", process.output)[-1]
            ratios = f"{one / process.seconds:.2f}, {two / process.seconds:.2f}"
            peer = [f"{length}, {process.seconds:.1f}", ratios]
        row(name, lengths, mean(lengths), f"{two:.1f}", f"{one:.1f}", *peer)


def memory(args: argparse.Namespace) -> None:
    row("instance", "backend", "process MB", "pheromone MB", "s an iteration")
    flags = {"algorithm": "mmas", "workers": 2, "seed": 1}
    runs = [
        solve(args.tsplib / "pla85900.tsp", backend=backend, iterations=args.iterations, **flags)
        for backend in ("dynamic", "sparse")
    ]
    runs += [solve_uniform(n, iterations=2, **flags) for n in (10_000, 40_000, 70_000, 100_000)]
    for run in runs:
        each = (run["seconds"] - run["phases"]["setup"]) / run["iterations"]
        sizes = f"{run['megabytes']:.0f}", f"{run['pheromone_bytes'] / 1e6:.1f}"
        row(f"{run['name']} ({run['cities']})", run["settings"]["backend"], *sizes, f"{each:.2f}")


def start_up(args: argparse.Namespace) -> None:
    instance = args.tsplib / "eil51.tsp"
    row("--help", f"{min(timed(*MMASFLOW, '--help').seconds for _ in range(3)):.2f} s")
    for algorithm in ("mmas", "auto"):
        with tempfile.TemporaryDirectory() as cache:
            os.environ["NUMBA_CACHE_DIR"] = cache
            cold, *warm = (
                solve(instance, algorithm=algorithm, iterations=100)["wall"] for _ in range(4)
            )
            del os.environ["NUMBA_CACHE_DIR"]
        row(f"eil51, {algorithm}", f"first run {cold:.1f} s", f"warm {mean(warm):.2f} s")


if __name__ == "__main__":
    parts = {"speed": speed, "memory": memory, "start-up": start_up}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tsplib", type=Path)
    parser.add_argument("--acotsp", type=Path)
    parser.add_argument("--iterations", type=int, default=10, help="for pla85900")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    solve(arguments.tsplib / "eil51.tsp", algorithm="mmas", iterations=1)  # compile first
    for part in arguments.parts:
        parts[part](arguments)
