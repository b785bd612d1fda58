"""One of the paper's two long experiments, in full. Stop it at any time; it goes on from its store.

python examples/benchmarks/paper_long.py TSPLIB_DIR usa13509|pla85900 RUN.zarr

It also stops and resumes by itself, at each of the iterations that it reports.
"""

import argparse
import time
from pathlib import Path

from measuring import gap, peak_megabytes, row

import mmasflow

MARKS = {"usa13509": (100, 1000, 3000, 5000, 10_000), "pla85900": (30, 300, 1000, 2000, 3000)}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("tsplib", type=Path)
parser.add_argument("name", choices=MARKS)
parser.add_argument("store", type=Path)
args = parser.parse_args()
instance = args.tsplib / f"{args.name}.tsp"

if not args.store.exists():
    classic = {"algorithm": "mmas", "backend": "dynamic", "seed": 1}
    mmasflow.solve(instance, iterations=1, store=args.store, **classic)
for mark in MARKS[args.name]:
    result = mmasflow.resume(args.store, iterations=mark, checkpoint_seconds=60, progress=False)
    if result.stopped == "interrupted":
        break
    length = int(result.history["best_length"][mark - 1])
    figures = f"{gap(instance, length):.2f} %", f"{time.process_time():.0f} CPU s"
    sizes = f"{result.pheromone_bytes / 1e6:.1f} MB of trails", f"{peak_megabytes():.0f} MB"
    row(args.name, mark, length, *figures, f"{result.restarts} restarts", *sizes)
