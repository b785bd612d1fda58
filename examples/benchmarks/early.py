"""Early in a run of a minute: for how long mmasflow is behind LKH. Both are whole processes.

python examples/benchmarks/early.py TSPLIB_DIR results.jsonl --lkh EXECUTABLE
"""

import argparse
import sys
import tempfile
from functools import partial
from itertools import pairwise
from pathlib import Path

from measuring import Ledger, gap, optimum, row
from peers import Record, best_at, run_peer, watch

INSTANCES, SEEDS, LIMIT, FROM = ("pr2392", "fl3795", "usa13509", "d18512"), (1, 2, 3), 60, 1.5
MOMENTS = (2, 5, 20, LIMIT + 2)
# The target only ends a run that can gain no more.
SOLVE = """
import sys, mmasflow
show = lambda progress: print("best", progress.length, flush=True)
file, limit, target, seed = sys.argv[1], *map(int, sys.argv[2:])
show(mmasflow.solve(file, time_limit=limit, target=target, seed=seed, workers=2, callback=show))
"""


def seconds_behind(ours: Record, theirs: Record) -> float:
    changes = {seconds for run in (ours, theirs) for seconds, _ in run["curve"]}
    moments = sorted({FROM, LIMIT} | {each for each in changes if FROM < each < LIMIT})
    spans = pairwise(moments)
    return sum(
        stop - start for start, stop in spans if best_at(ours, start) > best_at(theirs, start)
    )


def main(args: argparse.Namespace) -> None:
    ledger = Ledger(args.results)
    row("instance", "solver", *(f"gap at {moment} s" for moment in MOMENTS), "s behind")
    for name in INSTANCES:
        file = (args.tsplib / f"{name}.tsp").resolve()
        with tempfile.TemporaryDirectory() as folder:
            lkh = partial(run_peer, "LKH", args.lkh.resolve(), file, LIMIT, folder)
            runs = {"LKH": ledger.get({"instance": name}, lkh)}
            for seed in SEEDS:
                command = [sys.executable, "-c", SOLVE, file, LIMIT, optimum(file), seed]
                ours = partial(watch, command, r"best (\d+)", 2 * LIMIT, folder)
                runs[f"seed {seed}"] = ledger.get({"instance": name, "seed": seed}, ours)
        for solver, run in runs.items():
            gaps = (f"{gap(file, best_at(run, moment)):.4f}" for moment in MOMENTS)
            row(name, solver, *gaps, f"{seconds_behind(run, runs['LKH']):.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tsplib", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--lkh", type=Path, required=True)
    main(parser.parse_args())
