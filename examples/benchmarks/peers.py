"""mmasflow beside FACO and LKH: gap against wall-clock time. It goes on from its results file.

python examples/benchmarks/peers.py TSPLIB_DIR results.jsonl [--faco EXE] [--lkh EXE] [--plot PNG]
"""

import argparse
import json
import re
import subprocess
import tempfile
import threading
import time
from pathlib import Path
from statistics import mean
from typing import Any

from measuring import gap, row, solve

LIMITS = {"pr2392": 10, "fl3795": 20, "rl5915": 30}
LIMITS |= dict.fromkeys(("usa13509", "d18512", "pla85900", "mona-lisa100K"), 60)
LKH_SETTINGS = (
    "RUNS = 1\nCANDIDATE_SET_TYPE = POPMUSIC\nINITIAL_PERIOD = 100\nMAX_TRIALS = 100000\n"
)
Record = dict[str, Any]


def run_mmasflow(instance: Path, limit: float, seed: int, folder: str) -> Record:
    """The curve is the history of the very run that is scored, read from its store."""
    import zarr

    store = Path(folder, "run.zarr")
    run = solve(
        instance, time_limit=limit, workers=2, seed=seed, store=store, checkpoint_seconds=1e6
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


def run_peer(solver: str, executable: Path, instance: Path, seconds: float, folder: str) -> Record:
    if solver == "LKH":
        Path(folder, "run.par").write_text(f"PROBLEM_FILE = {instance}\nSEED = 1\n{LKH_SETTINGS}")
        return watch([executable, "run.par"], r"^\* \d+: Cost = (\d+)", seconds, folder)
    flags = ["--threads", 2, "--seed", 1, "--picture=false", "--iterations", 10**6]
    return watch(
        [executable, "-p", instance, *flags], r"sol cost: (?:\[.*\] )?([\d.e+]+)", seconds, folder
    )


def measure(args: argparse.Namespace, records: list[Record]) -> None:
    runs = [("mmasflow", None, seed) for seed in args.seeds]
    runs += [(name, path, 1) for name, path in (("LKH", args.lkh), ("FACO", args.faco)) if path]
    for solver, executable, seed in runs:
        for name in args.instances:
            key = {"solver": solver, "instance": name, "seed": seed}
            if any(key.items() <= record.items() for record in records):
                continue
            instance, limit = (args.tsplib / f"{name}.tsp").resolve(), LIMITS[name]
            with tempfile.TemporaryDirectory() as folder:
                if executable is None:
                    found = run_mmasflow(instance, limit, seed, folder)
                else:
                    large = solver == "LKH" and instance.stat().st_size > 10**6
                    seconds = args.lkh_seconds if large else limit
                    found = run_peer(solver, executable.resolve(), instance, seconds, folder)
            found["curve"] = [(moment, gap(instance, length)) for moment, length in found["curve"]]
            records.append(key | found)
            with args.results.open("a") as file:
                file.write(json.dumps(records[-1]) + "\n")


def outcome(record: Record, limit: float) -> str:
    """The gap at the limit; and later, for a peer that was given longer."""
    within = [each for moment, each in record["curve"] if moment <= limit + 1]
    text = f"{min(within):.3f}" if within else "no tour"
    if record["wall"] > limit + 10 and record["curve"]:
        text += f"; {min(each for _, each in record['curve']):.3f} at {record['wall']:.0f} s"
    return text


def print_table(records: list[Record]) -> None:
    row("instance", "s", "mmasflow", "each seed", "longest s", "most MB", "FACO", "LKH")
    for name, limit in LIMITS.items():
        own = [record for record in records if record["instance"] == name]
        if ours := [record for record in own if record["solver"] == "mmasflow"]:
            gaps = [record["curve"][-1][1] for record in ours]
            most = (f"{max(record[key] for record in ours):.1f}" for key in ("wall", "megabytes"))
            peers = {record["solver"]: outcome(record, limit) for record in own}
            each = ", ".join(f"{each:.3f}" for each in gaps)
            row(
                name,
                limit,
                f"{mean(gaps):.3f}",
                each,
                *most,
                peers.get("FACO", ""),
                peers.get("LKH", ""),
            )


def plot(records: list[Record], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 5.6), layout="constrained")
    *panels, spare = figure.subplots(2, 4).flat
    colours = {"mmasflow": "C0", "LKH": "C1", "FACO": "C2"}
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
        spare.plot([], [], colour, label=solver)
    spare.legend(loc="center", frameon=False)
    spare.set_axis_off()
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tsplib", type=Path)
    parser.add_argument("results", type=Path)
    for flag in ("--faco", "--lkh", "--plot"):
        parser.add_argument(flag, type=Path)
    parser.add_argument("--seeds", type=int, nargs="*", default=[1, 2, 3])
    parser.add_argument("--instances", nargs="*", choices=LIMITS, default=LIMITS)
    parser.add_argument("--lkh-seconds", type=float, default=120, help="on the two largest")
    arguments = parser.parse_args()
    arguments.results.touch()
    measured = list(map(json.loads, arguments.results.read_text().splitlines()))
    measure(arguments, measured)
    print_table(measured)
    if arguments.plot:
        plot(measured, arguments.plot)
