"""`mmas` on `distributed`, with a model for larger clusters, and on the dense matrix on disk.

python examples/benchmarks/scaling.py TSPLIB_DIR [--parts mmas disk]
"""

import math
from pathlib import Path
from typing import Any

from measuring import row, run_parts, solve

import mmasflow

CLUSTERS = (16, 256, 4096)
BYTES_A_SECOND = 1.25e9  # the model's link from the client: 10 Gbit/s
SECONDS_A_TASK = 0.001  # the model's scheduler


def working(run: dict[str, Any]) -> float:
    """Seconds an iteration, without reading and preprocessing."""
    return (run["seconds"] - run["phases"]["setup"]) / run["iterations"]


def model(run: dict[str, Any], tasks: int) -> list[str]:
    """serial + work / min(workers, tasks) + scheduling + transfer, from a 2-worker run."""
    count, details = run["iterations"], run["details"]
    work, serial = details["task_seconds"] / count, working(run) - run["phases"]["ants"] / count
    moved = (details["bytes_sent"] + details["bytes_received"]) / count
    speed_ups = []
    for workers in CLUSTERS:
        sent = min(workers, tasks)
        transfer = moved * sent / 2 / BYTES_A_SECOND
        time = serial + work * math.ceil(tasks / workers) / tasks + sent * SECONDS_A_TASK + transfer
        speed_ups.append(f"{(serial + work) / time:.1f}")
    return speed_ups


def costs(run: dict[str, Any]) -> tuple[str, str, str]:
    count, details = run["iterations"], run["details"]
    overhead = (run["phases"]["ants"] - details["task_seconds"] / 2) / count
    moved = (details["bytes_sent"] + details["bytes_received"]) / count
    return f"{working(run):.3f}", f"{1e3 * overhead:.0f}", f"{moved / 1e6:.2f}"


def mmas(tsplib: Path) -> None:
    """On an ordinary cluster that has already loaded the kernels."""
    from distributed import Client

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=2, threads_per_worker=1, **local) as client:

        def run(name: str, iterations: int, workers: int, on: Any = client) -> dict[str, Any]:
            options = {"iterations": iterations, "workers": workers, "client": on, "seed": 1}
            return mmasflow.solve(tsplib / f"{name}.tsp", algorithm="mmas", **options).to_dict()

        run("pr2392", 2, 2)
        row("instance", "s an iteration", "overhead ms", "MB moved", "model: 25 ants", "4096 ants")
        for name, iterations in (("pr2392", 100), ("usa13509", 30), ("pla85900", 4)):
            two = run(name, iterations, 2)
            details = two["details"] | {"task_seconds": two["details"]["task_seconds"] * 4096 / 25}
            more = two | {"details": details}
            row(name, *costs(two), model(two, 25), model(more, 4096))
        for place, on in (("distributed", client), ("threads", None)):
            pairs = [[working(run("usa13509", 20, n, on)) for n in (1, 2)] for _ in range(5)]
            row(f"2 {place} against 1", sorted(round(one / two, 2) for one, two in pairs))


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
    parts = {"mmas": mmas, "disk": disk}
    run_parts(__doc__, parts)
