"""Jobs of daily use: starting from yesterday's route, and ordering strokes beside vpype.

python examples/benchmarks/daily.py [--vpype PYTHON] [--parts yesterday strokes one_way]
"""

import argparse
import logging
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from measuring import row, with_spread
from scipy.spatial import Delaunay

import mmasflow
from mmasflow import Problem

STOPS, CHANGED, SEEDS, REPEATS = 2000, 20, (1, 2, 3), 8
LINESORT = """
import sys, time, numpy, vpype, vpype_cli
document = vpype.Document(vpype.LineCollection(numpy.load(sys.argv[1]) @ [1, 1j]))
began = time.perf_counter()
lines = numpy.array(list(vpype_cli.execute("linesort", document).layers[1]))
print(time.perf_counter() - began)
numpy.save(sys.argv[1], numpy.stack([lines.real, lines.imag], 2))
"""
Maker = Callable[[np.ndarray], Problem]  # of the problem on some rows of all the stops


def kinds_of_stops(seed: int) -> dict[str, Maker]:
    random, count = np.random.default_rng(seed), STOPS + CHANGED
    even = random.random((count, 2))
    towns = random.random((20, 2))[random.integers(20, size=count)]
    towns += random.normal(0, 0.02, (count, 2))
    blocks = np.rint(1e5 * np.abs(even[:, None] - even).sum(axis=2))
    one_way = np.rint(blocks * random.uniform(1, 1.3, blocks.shape))

    def on_points(points: np.ndarray, metric: str) -> Maker:
        return lambda rows: Problem.from_coordinates(points[rows], metric, labels=rows)

    def on_costs(costs: np.ndarray) -> Maker:
        return lambda rows: Problem.from_matrix(costs[np.ix_(rows, rows)], labels=rows)

    return {
        "uniform points": on_points(even, "euclidean"),
        "towns on the globe": on_points(50 + towns, "great-circle"),
        "a symmetric matrix": on_costs(blocks),
        "an asymmetric matrix": on_costs(one_way),
    }


def yesterday() -> None:
    """Per cent above a run of 10 s from cold."""
    row("stops", "0.1 s from yesterday's route", "0.1 s from cold", "longest s")
    for kind in kinds_of_stops(0):
        gaps, seconds = [], []
        for seed in SEEDS:
            make = kinds_of_stops(seed)[kind]
            route = mmasflow.solve(make(np.arange(STOPS)), time_limit=3, seed=seed)
            today = make(np.random.default_rng(seed).permutation(STOPS) + CHANGED)
            best = mmasflow.solve(today, time_limit=10, seed=seed).length
            warm, cold = (
                [
                    mmasflow.solve(today, time_limit=0.1, seed=repeat, initial_tour=tour)
                    for repeat in range(REPEATS)
                ]
                for tour in (route, None)
            )
            means = (np.mean([run.length for run in runs]) for runs in (warm, cold))
            gaps.append([100 * (mean / best - 1) for mean in means])
            seconds += [run.seconds for run in warm]
        row(kind, *map(with_spread, zip(*gaps, strict=True)), f"{max(seconds):.2f}")


def drawings(n: int) -> dict[str, np.ndarray]:
    """Each is n strokes in random order, as (n, 2, 2)."""
    random = np.random.default_rng(n)
    points, spacing = random.random((n, 2)), n**-0.5
    angles = 6 * points[:, 0] + 4 * np.sin(5 * points[:, 1])
    flow = 5 * spacing * np.column_stack([np.cos(angles), np.sin(angles)])
    corners = Delaunay(points[: n // 2]).simplices
    sides = np.unique(np.sort(corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    return {
        "short dashes": np.stack([points, points + random.normal(0, spacing / 4, (n, 2))], 1),
        "a flow field": np.stack([points, points + flow], 1),
        "long lines": np.stack([points, random.random((n, 2))], 1),
        "a mesh with shared ends": points[random.permutation(sides)[:n]],
    }


def pen_up(drawn: np.ndarray) -> float:
    return float(np.linalg.norm(drawn[1:, 0] - drawn[:-1, 1], axis=1).sum())


def by_vpype(python: Path, lines: np.ndarray) -> tuple[float, float]:
    """The travel, and the seconds that `linesort` alone took."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder, "lines.npy"), lines)
        seconds = float(subprocess.check_output([python, "-c", LINESORT, file]))
        return pen_up(np.load(file)), seconds


def strokes(python: Path, n: int) -> None:
    """Open paths. mmasflow gets the time that vpype took."""
    row("drawing", "vpype's travel", "its s", "less travel, %", "longest s")
    mmasflow.solve(
        Problem.from_segments(*drawings(6000)["long lines"].swapaxes(0, 1)), time_limit=1
    )
    for name, lines in drawings(n).items():
        theirs, limit = by_vpype(python, lines)
        savings, seconds = [], []
        for seed in SEEDS:
            began = time.perf_counter()
            problem = Problem.from_segments(lines[:, 0], lines[:, 1], open_path=True)
            result = mmasflow.solve(problem, time_limit=limit, seed=seed)
            ordered = lines[result.tour]
            drawn = np.where(result.flipped[:, None, None], ordered[:, ::-1], ordered)
            seconds.append(time.perf_counter() - began)
            savings.append(100 * (1 - pen_up(drawn) / theirs))
        row(name, f"{theirs:.1f}", f"{limit:.1f}", with_spread(savings), f"{max(seconds):.1f}")


def nearest_neighbour(lines: np.ndarray) -> float:
    """The travel of one-way strokes, if the pen always goes to the nearest start."""
    starts, at, travel = lines[1:, 0] @ [1, 1j], lines[0, 1] @ [1, 1j], 0.0
    ends = lines[1:, 1] @ [1, 1j]
    for left in range(len(starts), 0, -1):
        steps = starts[:left] - at
        nearest = (steps.real**2 + steps.imag**2).argmin()
        travel, at = travel + abs(steps[nearest]), ends[nearest]
        starts[nearest], ends[nearest] = starts[left - 1], ends[left - 1]
    return travel


def one_way() -> None:
    row("40,000 one-way strokes", "less travel than nearest neighbour in 8 s, %", "longest s")
    for name, lines in drawings(40_000).items():
        problem = Problem.from_segments(lines[:, 0], lines[:, 1], reversible=False, open_path=True)
        theirs, _ = nearest_neighbour(lines), mmasflow.solve(problem, time_limit=1)
        runs = [mmasflow.solve(problem, time_limit=8, seed=seed) for seed in SEEDS]
        savings = [100 * (1 - run.length / theirs) for run in runs]
        row(name, with_spread(savings), f"{max(run.seconds for run in runs):.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vpype", type=Path, help="a Python executable that has vpype")
    parser.add_argument("--strokes", type=int, default=100_000)
    parts = ("yesterday", "strokes", "one_way")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    logging.getLogger("mmasflow").setLevel(logging.ERROR)
    if "yesterday" in arguments.parts:
        yesterday()
    if "one_way" in arguments.parts:
        one_way()
    if "strokes" in arguments.parts and arguments.vpype:
        strokes(arguments.vpype, arguments.strokes)
