"""What the benchmarks share: whole processes, timed, with their peak memory."""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import numpy as np

MMASFLOW = [sys.executable, "-m", "mmasflow"]


class Process(NamedTuple):
    output: str
    seconds: float
    megabytes: float


class Ledger:
    """Results as lines of JSON, so that a long benchmark goes on from where it was stopped."""

    def __init__(self, path: Path) -> None:
        path.touch()
        self.path, self.records = path, list(map(json.loads, path.read_text().splitlines()))

    def get(self, key: dict[str, Any], measure: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        for record in self.records:
            if record["key"] == key:
                return record
        self.records.append({"key": key} | measure())
        with self.path.open("a") as file:
            file.write(json.dumps(self.records[-1]) + "\n")
        return self.records[-1]


def timed(*command: object, folder: str | Path | None = None) -> Process:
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


def solve(instance: Path, checkout: Path | None = None, **flags: object) -> dict[str, Any]:
    """The command's JSON, with `wall` and `megabytes` for the whole process.

    `checkout` is a clone of another commit, which is run in place of the installed mmasflow.
    """
    listed = [
        part for key, value in flags.items() for part in ("--" + key.replace("_", "-"), value)
    ]
    arguments = ["solve", instance.resolve(), "--json", "--quiet", *listed]
    process = timed(*MMASFLOW, *arguments, folder=checkout)
    return json.loads(process.output) | {"wall": process.seconds, "megabytes": process.megabytes}


def gap(instance: Path, length: float) -> float:
    """Per cent above the length in optima.json, beside the instance."""
    return 100 * (length / optimum(instance) - 1)


def optimum(instance: Path) -> int:
    return json.loads((instance.parent / "optima.json").read_text())[instance.stem]


def solve_uniform(n: int, checkout: Path | None = None, **flags: object) -> dict[str, Any]:
    """Solve n random cities in the unit square, read from a CSV file."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "uniform.csv")
        np.savetxt(
            path, np.random.default_rng(n).random((n, 2)), "%.9f", ",", header="x,y", comments=""
        )
        return solve(path, checkout, **flags)


def with_spread(gaps: list[float]) -> str:
    return f"{mean(gaps):.4f} ({min(gaps):.4f} to {max(gaps):.4f})"


def peak_megabytes() -> float:
    """Of this process, so far."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def run_parts(description: str | None, parts: dict[str, Callable[[Path], None]]) -> None:
    """The command line of a benchmark whose parts need only the folder of instances."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("tsplib", type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](arguments.tsplib)
