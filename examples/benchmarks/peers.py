"""mmasflow beside its peers: gap against wall-clock time. It goes on from its results file.

python examples/benchmarks/peers.py TSPLIB_DIR results.jsonl [--lkh EXE] [--ga-eax EXE]
    [--linkern EXE] [--faco EXE] [--baseline CLONE] [--plot PNG]
"""

import argparse
import itertools
import math
import re
import subprocess
import tempfile
import threading
import time
from functools import partial
from pathlib import Path
from typing import Any

from measuring import Ledger, gap, row, solve, with_spread

LIMITS = {"pr2392": 10, "fl3795": 20, "rl5915": 30}
LIMITS |= dict.fromkeys(("usa13509", "d18512", "pla85900", "mona-lisa100K"), 60)
LKH_SETTINGS = (
    "RUNS = 1\nCANDIDATE_SET_TYPE = POPMUSIC\nINITIAL_PERIOD = 100\nMAX_TRIALS = 100000\n"
)
CORES = {"mmasflow": 2, "baseline": 2, "LKH": 1, "GA-EAX": 1, "linkern": 1, "FACO": 2}
GA_EAX_POPULATIONS = (30, 100)  # it has no time limit, so each is tried and the better counts
Record = dict[str, Any]


def run_mmasflow(
    checkout: Path | None, instance: Path, limit: float, seed: int, folder: str
) -> Record:
    """The curve is the history of the very run that is scored, read from its store."""
    import zarr

    store = Path(folder, "run.zarr")
    run = solve(
        instance,
        checkout,
        time_limit=limit,
        workers=2,
        seed=seed,
        store=store,
        checkpoint_seconds=1e6,
    )
    root = zarr.open_group(store, mode="r")
    curve = zip(
        root["history/seconds"][:].tolist(), root["history/best_length"][:].tolist(), strict=True
    )
    return {
        "curve": [*curve, (run["seconds"], run["length"])],
        "wall": run["wall"],
        "megabytes": run["megabytes"],
    }


def watch(command: list[object], pattern: str, seconds: float, folder: str) -> Record:
    """Note each length that a peer prints, and when, until it ends or its time does."""
    began, curve = time.perf_counter(), []
    arguments = ["stdbuf", "-oL", *map(str, command)]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True, cwd=folder) as child:
        assert child.stdout
        timer = threading.Timer(seconds, child.kill)
        timer.start()
        for line in child.stdout:
            if found := re.search(pattern, line):
                curve.append((time.perf_counter() - began, float(found[1])))
        timer.cancel()
    return {"curve": curve, "wall": time.perf_counter() - began}


def best_at(run: Record, moment: float) -> float:
    return min((length for seconds, length in run["curve"] if seconds <= moment), default=math.inf)


def run_peer(
    solver: str, executable: Path, instance: Path, seconds: float, folder: str, seed: int = 1
) -> Record:
    """GA-EAX takes no seed."""
    if solver == "LKH":
        Path(folder, "run.par").write_text(
            f"PROBLEM_FILE = {instance}\nSEED = {seed}\n{LKH_SETTINGS}"
        )
        return watch([executable, "run.par"], r"^\* \d+: Cost = (\d+)", seconds, folder)
    if solver == "linkern":
        command = [executable, "-s", seed, "-R", 10**9, instance]
        return watch(command, r"Steps\s+Best: (\d+)", seconds, folder)
    if solver == "GA-EAX":
        commands = ([executable, 1, "run", size, 30, instance] for size in GA_EAX_POPULATIONS)
        runs = [watch(command, r"^\d+: (\d+) ", seconds, folder) for command in commands]
        return min(runs, key=lambda run: run["curve"][-1][1] if run["curve"] else math.inf)
    flags = ["--threads", 2, "--seed", seed, "--picture=false", "--iterations", 10**6]
    return watch(
        [executable, "-p", instance, *flags], r"sol cost: (?:\[.*\] )?([\d.e+]+)", seconds, folder
    )


def run_one(
    args: argparse.Namespace, solver: str, path: Path | None, name: str, seed: int
) -> Record:
    instance, limit = (args.tsplib / f"{name}.tsp").resolve(), LIMITS[name]
    with tempfile.TemporaryDirectory() as folder:
        if path is None or solver == "baseline":
            found = run_mmasflow(path, instance, limit, seed, folder)
        else:
            is_large = solver == "LKH" and instance.stat().st_size > 10**6
            found = run_peer(
                solver, path.resolve(), instance, args.lkh_seconds if is_large else limit, folder
            )
    return found | {"curve": [(moment, gap(instance, length)) for moment, length in found["curve"]]}


def measure(args: argparse.Namespace) -> list[Record]:
    ledger, records = Ledger(args.results), []
    paths = {solver: getattr(args, solver.lower().replace("-", "_"), None) for solver in CORES}
    for name in args.instances:
        is_euclidean = "EUC_2D" in (args.tsplib / f"{name}.tsp").read_text()
        for seed, (solver, path) in itertools.product(args.seeds, paths.items()):
            if solver != "mmasflow" and (not path or (solver == "GA-EAX" and not is_euclidean)):
                continue
            if seed == args.seeds[0] or solver in ("mmasflow", "baseline"):
                key = {"solver": solver, "instance": name, "seed": seed}
                records.append(
                    key | ledger.get(key, partial(run_one, args, solver, path, name, seed))
                )
    return records


def outcome(record: Record, limit: float) -> str:
    """The gap at the limit; and later, for a peer that was given longer."""
    within = [each for moment, each in record["curve"] if moment <= limit + 1]
    text = f"{min(within):.3f}" if within else "no tour"
    if record["wall"] > limit + 10 and record["curve"]:
        text += f"; {min(each for _, each in record['curve']):.3f} at {record['wall']:.0f} s"
    return text


def print_table(records: list[Record]) -> None:
    row("instance", "s", *(f"{solver} ({cores})" for solver, cores in CORES.items()), "most MB")
    for name, limit in LIMITS.items():
        own, cells = [record for record in records if record["instance"] == name], []
        for solver in CORES:
            runs = [record for record in own if record["solver"] == solver]
            if len(runs) > 1:
                cells.append(with_spread([run["curve"][-1][1] for run in runs]))
            else:
                cells.append(outcome(runs[0], limit) if runs else "")
        ours = [record["megabytes"] for record in own if record["solver"] == "mmasflow"]
        row(name, limit, *cells, f"{max(ours, default=0):.0f}")


def plot(records: list[Record], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 5.6), layout="constrained")
    *panels, spare = figure.subplots(2, 4).flat
    colours = {solver: f"C{number}" for number, solver in enumerate(CORES)}
    for axes, name in zip(panels, LIMITS, strict=True):
        for record in records:
            if record["instance"] == name and record["curve"]:
                moments, gaps = zip(*record["curve"], strict=True)
                axes.step(
                    [*moments, record["wall"]],
                    [*gaps, gaps[-1]],
                    colours[record["solver"]],
                    where="post",
                )
        axes.set_yscale("symlog", linthresh=0.01)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set(title=name, xlabel="seconds", ylabel="gap, %", xlim=(0, None), ylim=(-0.001, 10))
    for solver, colour in colours.items():
        spare.plot([], [], colour, label=f"{solver} ({CORES[solver]} of 2 cores)")
    spare.legend(loc="center", frameon=False)
    spare.set_axis_off()
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tsplib", type=Path)
    parser.add_argument("results", type=Path)
    for flag in ("--lkh", "--ga-eax", "--linkern", "--faco", "--baseline", "--plot"):
        parser.add_argument(flag, type=Path)
    parser.add_argument("--seeds", type=int, nargs="*", default=[1, 2, 3])
    parser.add_argument("--instances", nargs="*", choices=LIMITS, default=LIMITS)
    parser.add_argument("--lkh-seconds", type=float, default=120, help="on the two largest")
    arguments = parser.parse_args()
    measured = measure(arguments)
    print_table(measured)
    if arguments.plot:
        plot(measured, arguments.plot)
