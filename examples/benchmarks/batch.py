"""Many small problems: `solve_many` beside fast-tsp and elkai, where those are installed.

python examples/benchmarks/batch.py results.jsonl --concorde EXECUTABLE [--count 1000]
"""

import argparse
import importlib.util
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from measuring import Ledger, row

import mmasflow

CITIES, SIDE, CORES, ROUNDS = 100, 10**6, 2, 3
LIMITS = (0.002, 0.005, 0.01)
Tours = list[list[int]]


def distances(points: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points[:, None] - points, axis=2)


def by_concorde(executable: Path, points: np.ndarray) -> list[int]:
    lines = [f"{city} {x} {y}" for city, (x, y) in enumerate(points, 1)]
    head = f"TYPE: TSP\nDIMENSION: {len(points)}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.tsp").write_text("\n".join([head, *lines, "EOF\n"]))
        subprocess.run([executable, "-s", "1", "a.tsp"], cwd=folder, capture_output=True)
        return list(map(int, Path(folder, "a.sol").read_text().split()[1:]))


def by_fast_tsp(seconds: float, points: np.ndarray) -> list[int]:
    import fast_tsp

    matrix = distances(points)
    return fast_tsp.find_tour(np.rint(matrix * 65535 / matrix.max()).astype(int).tolist(), seconds)


def by_elkai(points: np.ndarray) -> list[int]:
    import elkai

    cities = {str(city): tuple(point) for city, point in enumerate(points.tolist())}
    return list(map(int, elkai.Coordinates2D(cities).solve_tsp(runs=1)[:-1]))


def by_solve(seconds: float, points: np.ndarray) -> list[int]:
    return mmasflow.solve(points, time_limit=seconds, seed=1).tour


def in_turn(solve: Callable[[np.ndarray], list[int]], batch: np.ndarray) -> Tours:
    return list(map(solve, batch))


def on_all_cores(solve: Callable[[np.ndarray], list[int]], batch: np.ndarray) -> Tours:
    with ProcessPoolExecutor(CORES) as pool:
        return list(pool.map(solve, batch, chunksize=10))


def by_mmasflow(batch: np.ndarray, **options: object) -> Tours:
    return [each.tour for each in mmasflow.solve_many(batch, workers=CORES, seed=1, **options)]


def lengths(batch: np.ndarray, tours: Tours) -> np.ndarray:
    assert all(sorted(tour) == list(range(CITIES)) for tour in tours)
    ordered = np.take_along_axis(batch, np.array(tours)[:, :, None], axis=1)
    return np.linalg.norm(ordered - np.roll(ordered, 1, axis=1), axis=2).sum(axis=1)


def time_batch(solve: Callable[[np.ndarray], Tours], batch: np.ndarray) -> tuple[float, np.ndarray]:
    """Milliseconds an instance, and the lengths."""
    solve(batch[:4])
    began = time.perf_counter()
    tours = solve(batch)
    return 1000 * (time.perf_counter() - began) / len(batch), lengths(batch, tours)


def main(args: argparse.Namespace) -> None:
    batch = np.random.default_rng(CITIES).integers(0, SIDE, (args.count, CITIES, 2))
    exact = partial(on_all_cores, partial(by_concorde, args.concorde.resolve()), batch)
    stored = Ledger(args.results).get({"count": args.count}, lambda: {"tours": exact()})
    optima = lengths(batch, stored["tours"])
    solvers = {"`solve_many`": by_mmasflow}
    for limit in LIMITS:
        solvers[f"`solve_many`, {1000 * limit:g} ms"] = partial(by_mmasflow, time_limit=limit)
        solvers[f"`solve`, {1000 * limit:g} ms"] = partial(in_turn, partial(by_solve, limit))
        if importlib.util.find_spec("fast_tsp"):  # it has threads of its own
            solvers[f"fast-tsp, {1000 * limit:g} ms"] = partial(
                in_turn, partial(by_fast_tsp, limit)
            )
    if importlib.util.find_spec("elkai"):
        solvers["elkai, 1 run"] = partial(on_all_cores, by_elkai)
    rounds = [
        {name: time_batch(solve, batch) for name, solve in solvers.items()} for _ in range(ROUNDS)
    ]
    row("solver", "ms each", "mean gap, %", "worst, %", "optimal")
    for name in solvers:
        times, found = zip(*(each[name] for each in rounds), strict=True)
        gaps = 100 * (np.array(found) / optima - 1)
        optimal = round((gaps < 1e-4).sum() / ROUNDS)
        each = f"{np.mean(times):.1f} ({min(times):.1f} to {max(times):.1f})"
        row(name, each, f"{gaps.mean():.4f}", f"{gaps.max():.2f}", optimal)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--concorde", type=Path, required=True)
    parser.add_argument("--count", type=int, default=1000)
    main(parser.parse_args())
