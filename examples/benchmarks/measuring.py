"""What the benchmarks share: whole processes, timed, with their peak memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

MMASFLOW = [sys.executable, "-m", "mmasflow"]


class Process(NamedTuple):
    output: str
    seconds: float
    megabytes: float


def timed(*command: object, folder: str | None = None) -> Process:
    began = time.perf_counter()
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, text=True, cwd=folder
    ) as child:
        assert child.stdout
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {command}")
    return Process(output, time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e6)


def solve(instance: Path, **flags: object) -> dict[str, Any]:
    """The command's JSON, with `wall` and `megabytes` for the whole process."""
    listed = [
        part for key, value in flags.items() for part in ("--" + key.replace("_", "-"), value)
    ]
    process = timed(*MMASFLOW, "solve", instance, "--json", "--quiet", *listed)
    return json.loads(process.output) | {"wall": process.seconds, "megabytes": process.megabytes}


def gap(instance: Path, length: float) -> float:
    """Per cent above the length in optima.json, beside the instance."""
    return 100 * (length / optimum(instance) - 1)


def optimum(instance: Path) -> int:
    return json.loads((instance.parent / "optima.json").read_text())[instance.stem]


def solve_uniform(n: int, **flags: object) -> dict[str, Any]:
    """Solve n random cities in the unit square, read from a CSV file."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "uniform.csv")
        np.savetxt(
            path, np.random.default_rng(n).random((n, 2)), "%.9f", ",", header="x,y", comments=""
        )
        return solve(path, **flags)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
