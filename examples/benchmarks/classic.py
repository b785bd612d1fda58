"""The classic ants: each rule's quality and speed beside ACOTSP, memory, and start-up.

python examples/benchmarks/classic.py TSPLIB_DIR results.jsonl [--acotsp EXECUTABLE] [--parts ...]
"""

import argparse
import os
import re
import tempfile
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

from measuring import MMASFLOW, Ledger, row, solve, solve_uniform, timed

# Each rule's flags for ACOTSP, and the settings that both get. ACOTSP restarts only MMAS.
RULES: dict[str, tuple[str, dict[str, Any]]] = {
    "mmas": ("--mmas", {"ants": 25, "rho": 0.2, "q0": 0}),
    "as": ("--as", {"ants": 25, "rho": 0.5, "q0": 0, "restart": "never"}),
    "elitist:weight=100": ("--eas -c 100", {"ants": 25, "rho": 0.5, "q0": 0, "restart": "never"}),
    "rank:ranks=6": ("--ras -f 6", {"ants": 25, "rho": 0.1, "q0": 0, "restart": "never"}),
    "acs:xi=0.1": ("--acs --xi 0.1", {"ants": 10, "rho": 0.1, "q0": 0.9, "restart": "never"}),
}
ACOTSP_FLAGS = "-r 1 -t 0.001 -g 20 -k 20 -a 1 -b 2 -l 3 --quiet -m {ants} -e {rho} -q {q0}"
ITERATIONS = 2000


def run_acotsp(executable: Path, instance: Path, rule: str, seed: int) -> dict[str, Any]:
    own, settings = RULES[rule]
    flags = f"{own} {ACOTSP_FLAGS.format(**settings)} -s {ITERATIONS * settings['ants']}"
    process = timed(executable, "-i", instance, *flags.split(), "--seed", seed)
    return {"length": int(re.findall(r"Best (\d+)", process.output)[-1]), "wall": process.seconds}


def beside_acotsp(
    args: argparse.Namespace, name: str, rule: str, seeds: int, workers: list[int]
) -> None:
    """They take turns, seed by seed, so that a slow spell falls on them alike."""
    instance, ledger = args.tsplib / f"{name}.tsp", Ledger(args.results)
    flags = {"rule": rule, "iterations": ITERATIONS, **RULES[rule][1]}
    solvers = {str(count): partial(solve, instance, workers=count, **flags) for count in workers}
    if args.acotsp:
        solvers["ACOTSP"] = partial(run_acotsp, args.acotsp, instance, rule)
    runs: dict[str, list[dict[str, Any]]] = {solver: [] for solver in solvers}
    for seed in range(1, seeds + 1):
        for solver, run in solvers.items():
            key = {"instance": name, "rule": rule, "solver": solver, "seed": seed}
            runs[solver].append(ledger.get(key, partial(run, seed=seed)))
    for solver, own in runs.items():
        pairs = zip(own, runs.get("ACOTSP", own), strict=True)
        ratios = [mine["wall"] / theirs["wall"] for mine, theirs in pairs]
        means = (f"{mean(run[measure] for run in own):.1f}" for measure in ("length", "wall"))
        row(
            name,
            rule,
            solver,
            *means,
            f"{mean(ratios):.3f} ({min(ratios):.2f} to {max(ratios):.2f})",
        )


def speed(args: argparse.Namespace) -> None:
    row("instance", "rule", "workers", "length", "s", "time against ACOTSP's")
    for name in ("pr1002", "pr2392"):
        beside_acotsp(args, name, "mmas", 3, [1, 2])


def rules(args: argparse.Namespace) -> None:
    row("instance", "rule", "workers", "length", "s", "time against ACOTSP's")
    for rule in RULES:
        beside_acotsp(args, "pcb1173", rule, 5, [1])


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
    parts = {"speed": speed, "rules": rules, "memory": memory, "start-up": start_up}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tsplib", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--acotsp", type=Path)
    parser.add_argument("--iterations", type=int, default=10, help="for pla85900")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    solve(arguments.tsplib / "eil51.tsp", algorithm="mmas", iterations=1)  # compile first
    for part in arguments.parts:
        parts[part](arguments)
