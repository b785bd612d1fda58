"""Reproduce the paper's experiments. Stop it at any time; it goes on from its results file.

python examples/benchmarks/paper.py TSPLIB_DIR results.jsonl [--parts ...] [--scheduler ADDRESS]
"""

import argparse
from pathlib import Path

import mmasflow

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("tsplib", type=Path)
parser.add_argument("results", type=Path)
parser.add_argument("--parts", nargs="+", default=["background", "tables", "usa13509", "pla85900"])
parser.add_argument("--seeds", type=int, default=3)
parser.add_argument("--scheduler")
args = parser.parse_args()

TRAIL_LISTS = [
    f"{name}:cutoff={cutoff},of=deposit,reduction={reduction}"
    for reduction in (False, True)
    for name in ("improved", "dynamic")
    for cutoff in (1e-7, 1e-4, 1e-2, 1e-1)
]
TABLES = [
    "dense",
    "sparse",
    *(f"fixed:length={length}" for length in (50, 25, 10, 5)),
    *TRAIL_LISTS,
]
PARTS = {  # instances, backends, seeds and iterations
    "background": (["eil51", "rat783", "pr2392"], "sparse", 1, 1000),
    "tables": (["rat783", "pcb1173", "pr2392"], TABLES, args.seeds, 2000),
    "usa13509": (["usa13509"], ["dense", "dynamic", "improved"], 1, 100),
    "pla85900": (["pla85900"], "dynamic", 1, 30),
}

common = {
    "optima": args.tsplib / "optima.json",
    "results": args.results,
    "scheduler": args.scheduler,
}
for part in args.parts:
    names, backends, seeds, iterations = PARTS[part]
    files = [args.tsplib / f"{name}.tsp" for name in names]
    comparison = mmasflow.compare(files, seeds, backend=backends, iterations=iterations, **common)
    comparison.report(args.results.with_name(f"{part}.html"))
    print(comparison)
