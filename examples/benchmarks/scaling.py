"""Speed-up from a second worker, the cost of `distributed`, and a model for larger clusters.

python examples/benchmarks/scaling.py TSPLIB_DIR [--parts mmas focused disk]
"""

import argparse
import math
from pathlib import Path
from typing import Any

from measuring import row, solve

CLUSTERS = (16, 256, 4096)
BYTES_A_SECOND = 1.25e9  # the model's link from the client: 10 Gbit/s
SECONDS_A_TASK = 0.001  # the model's scheduler


def working(run: dict[str, Any]) -> float:
    """Seconds an iteration, without reading and preprocessing."""
    return (run["seconds"] - run["phases"]["setup"]) / run["iterations"]


def model(run: dict[str, Any], tasks: float, replicated: bool) -> list[str]:
    """serial + work / min(workers, tasks) + scheduling + transfer, from a 2-worker run."""
    count, details = run["iterations"], run["details"]
    work, serial = details["task_seconds"] / count, working(run) - run["phases"]["ants"] / count
    moved = (details["bytes_sent"] + details["bytes_received"]) / count
    speed_ups = []
    for workers in CLUSTERS:
        sent = min(workers, tasks) if replicated else tasks
        transfer = moved * (sent / 2 if replicated else 1) / BYTES_A_SECOND
        time = serial + work * math.ceil(tasks / workers) / tasks + sent * SECONDS_A_TASK + transfer
        speed_ups.append(f"{(serial + work) / time:.1f}")
    return speed_ups


def costs(run: dict[str, Any]) -> tuple[str, str, str]:
    count, details = run["iterations"], run["details"]
    overhead = (run["phases"]["ants"] - details["task_seconds"] / 2) / count
    moved = (details["bytes_sent"] + details["bytes_received"]) / count
    return f"{working(run):.3f}", f"{1e3 * overhead:.0f}", f"{moved / 1e6:.2f}"


def mmas(tsplib: Path) -> None:
    row(
        "instance",
        "s an iteration",
        "overhead ms",
        "MB moved",
        "model, 25 ants",
        "model, 4096 ants",
    )
    for name, iterations in (("pr2392", 100), ("usa13509", 60), ("pla85900", 4)):
        flags = {"algorithm": "mmas", "iterations": iterations, "seed": 1, "scheduler": "processes"}
        two = solve(tsplib / f"{name}.tsp", workers=2, **flags)
        more = two | {
            "details": two["details"] | {"task_seconds": two["details"]["task_seconds"] * 4096 / 25}
        }
        row(name, *costs(two), model(two, 25, True), model(more, 4096, True))
        if name == "usa13509":
            one = solve(tsplib / f"{name}.tsp", workers=1, **flags)
            row(name, f"2 workers are {working(one) / working(two):.2f} x one")


def focused(tsplib: Path) -> None:
    instance, flags = tsplib / "mona-lisa100K.tsp", {"iterations": 6, "colonies": 4, "seed": 1}
    for scheduler in ("threads", "processes"):
        one, two = (
            solve(instance, workers=count, scheduler=scheduler, **flags) for count in (1, 2)
        )
        rates = [run["total_ants"] / run["iterations"] / working(run) for run in (one, two)]
        row(
            scheduler,
            f"{rates[0]:,.0f} and {rates[1]:,.0f} ants a second",
            f"{rates[1] / rates[0]:.2f} x",
        )
    tasks = round(two["details"]["tasks"] / two["iterations"])
    row("mona-lisa100K", *costs(two), f"{tasks} tasks", model(two, tasks, False))


def disk(tsplib: Path) -> None:
    row(
        "instance",
        "logical GB",
        "on disk MB",
        "process MB",
        "seconds",
        "same tour length as sparse",
    )
    for name in ("usa13509", "pla85900"):
        flags = {"algorithm": "mmas", "iterations": 3, "seed": 1, "workers": 2}
        run, sparse = (
            solve(tsplib / f"{name}.tsp", backend=b, **flags) for b in ("zarr", "sparse")
        )
        sizes = (
            f"{run['details']['logical_bytes'] / 1e9:.2f}",
            f"{run['details']['disk_bytes'] / 1e6:.1f}",
        )
        row(
            name,
            *sizes,
            f"{run['megabytes']:.0f}",
            f"{run['wall']:.0f}",
            run["length"] == sparse["length"],
        )


if __name__ == "__main__":
    parts = {"mmas": mmas, "focused": focused, "disk": disk}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tsplib", type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](arguments.tsplib)
