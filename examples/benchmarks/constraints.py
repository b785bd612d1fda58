"""Routes with precedences, sets and prizes. It goes on from its results file.

python examples/benchmarks/constraints.py DIR results.jsonl [--lkh EXE] [--pyvrp PYTHON]
    [--parts peers trails large]

DIR has the gzipped instances, and best.json with the best known value of each.
"""

import argparse
import gzip
import json
import logging
import math
import multiprocessing
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
from measuring import Ledger, peak_megabytes, row, timed
from peers import watch

import mmasflow
from mmasflow import Problem
from mmasflow.problem.route import check_tour, is_too_long

LIMITS = dict.fromkeys(("rbg378a", "R.400.100.1", "R.400.1000.15", "D493A"), 10)
LIMITS |= {"89rbg443": 10, "200E1k.0": 10, "2702usa13509": 60}
LIMITS |= {"u724-gen3-50": 10, "pr1002-gen2-50": 10, "rl5915-gen2-50": 60}
FOR_ANTS = ("kro124p.3", "rbg378a", "D493A", "200E1k.0", "a280-gen2-50")
SEEDS, SECONDS_BY_SIZE = (1, 2, 3), {2000: 10, 25_000: 10, 100_000: 30}
SOP = "TYPE: SOP\nDIMENSION: {}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"


class Instance:
    """`text` is in the format that LKH reads."""

    def __init__(self, folder: Path, name: str) -> None:
        path = next(folder.glob(f"{name}.*.gz"))
        self.best = json.loads((folder / "best.json").read_text())[path.name]
        self.kind, self.text = path.suffixes[-2], gzip.decompress(path.read_bytes()).decode()
        if self.kind == ".pdt":
            self._read_pick_ups()
            return
        if "DIMENSION" not in self.text:  # SOPLIB has bare matrices
            n = math.isqrt(len(self.text.split()))
            self.text = f"{SOP.format(n)}EDGE_WEIGHT_SECTION\n{n}\n{self.text}\nEOF\n"
        with tempfile.NamedTemporaryFile("w") as file:
            print(self.text, file=file, flush=True)
            self.problem = mmasflow.load(file.name)

    def _read_pick_ups(self) -> None:
        rows = [cells for cells in map(str.split, self.text.splitlines()) if len(cells) >= 3]
        pairs = [(int(cells[0]), int(cells[4])) for cells in rows[1:] if cells[3] == "0"]
        points = np.array([cells[1:3] for cells in rows], float)
        self.problem = Problem.from_coordinates(
            points, "EUC_2D", start=0, before=np.array(pairs) - 1
        )
        lines = [f"TYPE: PDTSP\nDIMENSION: {len(rows)}\nEDGE_WEIGHT_TYPE: EUC_2D"]
        lines += ["NODE_COORD_SECTION", *(" ".join(cells[:3]) for cells in rows)]
        lines += ["PICKUP_AND_DELIVERY_SECTION", "1 0 0 0 0 0 0"]
        lines += [f"{a} 0 0 0 0 0 {b}\n{b} 0 0 0 0 {a} 0" for a, b in pairs]
        self.text = "\n".join([*lines, "DEPOT_SECTION\n1\n-1\nEOF\n"])

    def gap(self, tour: Any) -> float:
        """Per cent worse than the best known, of a route that must keep the rules."""
        tour, length = np.array(tour, np.int32), self.problem.length(tour)
        check_tour(self.problem, tour)
        assert not is_too_long(self.problem, length)
        prize = self.problem.prize(tour)
        return 100 * (length / self.best - 1 if prize is None else 1 - prize / self.best)


def run_mmasflow(instance: Instance, seconds: float, seed: int, **options: Any) -> float:
    mmasflow.solve(instance.problem, time_limit=0.1, progress=False, **options)  # loads kernels
    result = mmasflow.solve(
        instance.problem, time_limit=seconds, seed=seed, progress=False, **options
    )
    return instance.gap(result.tour)


def run_lkh(executable: Path, instance: Instance, seconds: float, seed: int) -> float:
    """It prints a route's penalty before its length. Only a penalty of 0 keeps the rules."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "problem").write_text(instance.text)
        settings = f"SPECIAL\nPROBLEM_FILE = problem\nSEED = {seed}\nRUNS = 1\nPRECISION = 10\n"
        Path(folder, "run.par").write_text(
            f"{settings}INITIAL_PERIOD = 100\nMAX_TRIALS = 100000000"
        )
        run = watch([executable, "run.par"], r"^\* \d+: Cost = 0_(\d+)", seconds, folder)
    return 100 * (min((length for _, length in run["curve"]), default=math.inf) / instance.best - 1)


def run_pyvrp(python: Path, instance: Instance, seconds: float, seed: int) -> float:
    """Making its matrix and its model is not counted."""
    problem, rules = instance.problem, instance.problem.constraints
    cities = np.arange(problem.n)
    matrix = np.array([problem.distances(np.full(problem.n, each), cities) for each in cities])
    np.fill_diagonal(matrix, 0)
    arrays = {name: getattr(rules, name) for name in ("before", "sets", "prizes", "max_length")}
    arrays = {name: [] if array is None else array for name, array in arrays.items()}
    with tempfile.TemporaryDirectory() as folder:
        np.savez(file := Path(folder, "problem.npz"), matrix=matrix, **arrays)
        script = Path(__file__).with_name("pyvrp_route.py")
        tour = json.loads(timed(python, script, file, seconds, seed).output)
    return math.inf if tour is None else instance.gap(tour)


class Table:
    """Rows of mean gaps, for which the solvers take turns."""

    def __init__(self, folder: Path, results: Path) -> None:
        self.instance, self.ledger = cache(partial(Instance, folder)), Ledger(results)

    def add(self, name: str, seconds: float, solvers: dict[str, Callable[..., float]]) -> None:
        gaps: dict[str, list[float]] = {solver: [] for solver in solvers}
        for seed in SEEDS:
            for solver, run in solvers.items():
                measure = partial(run, self.instance(name), seconds, seed)
                key = {"instance": name, "solver": solver, "seed": seed}
                gaps[solver].append(self.ledger.get(key, lambda run=measure: {"gap": run()})["gap"])
        cells = (f"{key}: {mean(each):.2f} ({max(each):.2f})" for key, each in gaps.items())
        row(name, seconds, *cells)


def peers(table: Table, arguments: argparse.Namespace) -> None:
    for name, seconds in LIMITS.items():
        kind, solvers = table.instance(name).kind, {"one core": partial(run_mmasflow, workers=1)}
        if arguments.lkh and kind in (".sop", ".pdt"):
            solvers["LKH"] = partial(run_lkh, arguments.lkh.resolve())
        if arguments.pyvrp and kind != ".sop":
            solvers["PyVRP"] = partial(run_pyvrp, arguments.pyvrp)
        table.add(name, seconds, solvers)


def trails(table: Table, arguments: argparse.Namespace) -> None:
    ants = partial(run_mmasflow, algorithm="mmas", workers=1)
    for name in FOR_ANTS:
        table.add(name, 10, {each: partial(ants, backend=each) for each in ("sparse", "constant")})


def large_route(kind: str, n: int) -> dict[str, Any]:
    """The rules of uniform points in the unit square, which come in random order."""
    random = np.random.default_rng(1)
    return {
        "pairs": {"before": np.arange(n).reshape(-1, 2)},
        "stages": {"stages": random.integers(0, 10, n)},
        "sets": {"one_of": np.arange(n).reshape(-1, 5)},
        "prizes": {"prizes": random.integers(1, 100, n), "max_length": 0.3 * math.sqrt(n)},
    }[kind]


def solve_large(kind: str, n: int) -> dict[str, Any]:
    random = np.random.default_rng(0)
    points = random.random((n, 2))
    if kind == "sets":  # a set's points lie near one another, as the corners of a shape do
        points = points[::5].repeat(5, axis=0) + random.normal(size=(n, 2)) / math.sqrt(n)
    problem = Problem.from_coordinates(points, **large_route(kind, n))
    result = mmasflow.solve(problem, time_limit=SECONDS_BY_SIZE[n], seed=1, progress=False)
    return {
        "length / sqrt(n)": round(result.length / math.sqrt(n), 3),
        "prize / n": result.prize and round(result.prize / n, 1),
        "seconds": round(result.seconds, 1),
        "megabytes": round(peak_megabytes()),
    }


def large(table: Table, arguments: argparse.Namespace) -> None:
    """Each run has a new process, for its peak of memory."""
    for kind in ("pairs", "stages", "sets", "prizes"):
        for n in SECONDS_BY_SIZE:
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                measure = partial(pool.apply, solve_large, (kind, n))
                row(*table.ledger.get({"kind": kind, "cities": n}, measure).values())


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peers, trails, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    for argument in ("folder", "results", "--lkh", "--pyvrp"):
        parser.add_argument(argument, type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    logging.getLogger("mmasflow").setLevel(logging.ERROR)
    for part in arguments.parts:
        parts[part](Table(arguments.folder, arguments.results), arguments)
