"""Costs that are never a matrix in memory. Each case has a process of its own.

python examples/benchmarks/large_costs.py TSPLIB_DIR [--parts growth disk]

`disk` writes a matrix of 30 GB to the temporary folder.
"""

import multiprocessing
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import dask.array as da
import numpy as np
from cost_families import embeddings
from measuring import gap, peak_megabytes, row, run_parts
from scipy.spatial.distance import cdist

import mmasflow

SECONDS_FOR_EACH_CITY = 0.0015


def apart(function: Callable[..., None], *arguments: object) -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        process.submit(function, *arguments).result()


def report(name: str, result: mmasflow.Result, quality: str) -> None:
    megabytes = peak_megabytes()
    seconds = (f"{each:.0f}" for each in (result.seconds, result.phases["pricing"]))
    row(name, f"{result.problem.n:,}", *seconds, f"{megabytes:,.0f}", quality)


def vectors(n: int) -> None:
    problem = mmasflow.Problem.from_coordinates(embeddings(n, 1), "cosine")
    result = mmasflow.solve(problem, time_limit=SECONDS_FOR_EACH_CITY * n, seed=1)
    report("vectors", result, f"{result.length / n:.5f} a city")


def growth(_: Path) -> None:
    for n in (10_000, 30_000, 100_000):
        apart(vectors, n)


def write_matrix(instance: Path, path: str) -> None:
    def rounded_up(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.ceil(cdist(a, b)).astype(np.int32)

    points = np.random.default_rng(1).permutation(mmasflow.load(instance).coordinates)
    rows = da.from_array(points, chunks=(2000, 2))
    indices = ("ij", rows, "ik", rows, "jl")
    matrix = da.blockwise(rounded_up, *indices, concatenate=True, align_arrays=False, dtype="i4")
    matrix.to_zarr(path, compressors=None)


def from_disk(instance: Path, path: str) -> None:
    first = mmasflow.solve(path, time_limit=200, seed=1)
    report("zarr", first, f"{gap(instance, first.length):.3f} %")
    second = mmasflow.solve(first.problem, algorithm="mmas", backend="zarr", iterations=1, seed=1)
    report("zarr, and the zarr backend", second, f"{gap(instance, second.length):.3f} %")


def disk(tsplib: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for step in (write_matrix, from_disk):
            apart(step, tsplib / "pla85900.tsp", f"{folder}/costs.zarr")


if __name__ == "__main__":
    run_parts(__doc__, {"growth": growth, "disk": disk})
