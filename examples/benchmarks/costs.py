"""Cost matrices beside LKH, core for core, and proofs beside Concorde.

python examples/benchmarks/costs.py TSPLIB_DIR results.jsonl --roads sydney.gr [--lkh EXE]
    [--concorde EXE] [--parts large_matrix tours roads proofs]
"""

import argparse
import itertools
import logging
import math
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

import cost_families as families
import numpy as np
from measuring import Ledger, gap, optimum, peak_megabytes, row, timed, with_spread
from peers import watch

import mmasflow

SEEDS, LIMITS = (1, 2, 3), (1, 10)
PROOFS = ("kroA100.tsp", "si175.tsp", "a280.tsp", "lin318.tsp", "pcb442.tsp", "att532.tsp")
ASYMMETRIC_PROOFS = ("kro124p.atsp", "ftv170.atsp", "rbg323.atsp")
SYDNEY = 449_277  # the best known length for the 10,000 stops
Record = dict[str, Any]


def large_matrix(args: argparse.Namespace, ledger: Ledger) -> None:
    """usa13509 as an int32 matrix, on all cores. Memory is the process's peak so far."""
    instance = args.tsplib / "usa13509.tsp"
    points = mmasflow.load(instance).coordinates
    matrix = np.empty((len(points), len(points)), np.int32)
    for city, point in enumerate(points):
        matrix[city] = np.hypot(*(points - point).T) + 0.5
    for seed in SEEDS:
        result = mmasflow.solve(matrix, time_limit=20, seed=seed)
        memory = f"{peak_megabytes():.0f} MB, of which the matrix {matrix.nbytes / 1e6:.0f}"
        row(f"{gap(instance, result.length):.4f} %", memory, result.phases)
        del result  # which holds its copy of the matrix


def roads(args: argparse.Namespace, ledger: Ledger) -> None:
    """10,000 stops on the road network, in a minute on all cores."""
    graph = families.road_graph(args.roads)
    problem = mmasflow.Problem.from_network(graph, stops=families.some_stops(graph, 10_000, 1))

    def run(seed: int) -> Record:
        return {"length": mmasflow.solve(problem, time_limit=60, seed=seed).length}

    runs = [ledger.get({"roads": seed}, partial(run, seed)) for seed in range(1, 11)]
    row("Sydney", with_spread([100 * (each["length"] / SYDNEY - 1) for each in runs]))


def write_matrix(path: Path, matrix: np.ndarray) -> None:
    head = f"TYPE: ATSP\nDIMENSION: {len(matrix)}\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    head += "EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION"
    np.savetxt(path, matrix, "%d", header=head, footer="EOF", comments="")


def by_mmasflow(problem: mmasflow.Problem, best: int | None, seed: int) -> Record:
    solve = partial(mmasflow.solve, problem, workers=1, seed=seed, target=best)
    return {"lengths": [solve(time_limit=limit).length for limit in LIMITS]}


def by_lkh(lkh: Path, problem: mmasflow.Problem, best: int | None, seed: int) -> Record:
    settings = "RUNS = 1\nINITIAL_PERIOD = 100\nPRECISION = 10\nMAX_TRIALS = 10000000\n"
    settings += f"PROBLEM_FILE = a.atsp\nSEED = {seed}\n" + (f"OPTIMUM = {best}\n" if best else "")
    with tempfile.TemporaryDirectory() as folder:
        write_matrix(Path(folder, "a.atsp"), problem.matrix)
        Path(folder, "run.par").write_text(settings)
        curve = watch([lkh, "run.par"], r"^\* \d+: Cost = (\d+)", max(LIMITS), folder)["curve"]
    return {"lengths": [min((x for at, x in curve if at <= t), default=math.inf) for t in LIMITS]}


def tours(args: argparse.Namespace, ledger: Ledger) -> None:
    """Where the optimum is known, a run stops there. Elsewhere the best of all runs stands in."""
    makers = (
        families.random_costs,
        families.shortest_paths,
        families.tilted_table,
        families.flow_shop,
    )
    cases = {make.__name__: (make(1000, 1), None) for make in makers}
    cases["with_service_times"] = families.with_service_times(300, 1)[0], None
    cases["Sydney"] = families.between_stops(args.roads, 2000, 1)[1], None
    for path in sorted(args.tsplib.glob("*.atsp")):
        cases[path.stem] = mmasflow.load(path).matrix, optimum(path)
    solvers = {"mmasflow": by_mmasflow} | ({"LKH": partial(by_lkh, args.lkh)} if args.lkh else {})
    for name, (matrix, best) in cases.items():
        problem, found = mmasflow.Problem.from_matrix(matrix), {solver: [] for solver in solvers}
        for seed in SEEDS:
            for solver, run in solvers.items():
                key = {"case": name, "solver": solver, "seed": seed}
                found[solver].append(ledger.get(key, partial(run, problem, best, seed))["lengths"])
        best = best or np.min(list(found.values()))
        means = [mean(runs) for each in found.values() for runs in zip(*each, strict=True)]
        row(name, f"{best:,.0f}", *(f"{100 * (length / best - 1):.3f}" for length in means))


def proof(path: Path, seed: int) -> Record:
    began = time.perf_counter()
    result = mmasflow.solve(path, algorithm="exact", time_limit=120, workers=1, seed=seed)
    assert result.stopped == "optimal" and result.length == optimum(path)
    return {"seconds": time.perf_counter() - began}


def by_concorde(concorde: Path, path: Path, seed: int) -> Record:
    with tempfile.TemporaryDirectory() as folder:
        return {"seconds": timed(concorde, "-s", seed, path.resolve(), folder=folder).seconds}


def proofs(args: argparse.Namespace, ledger: Ledger) -> None:
    for name in PROOFS + ASYMMETRIC_PROOFS:
        solvers = {"mmasflow": proof}
        if args.concorde and name in PROOFS:
            solvers["Concorde"] = partial(by_concorde, args.concorde)
        seconds = {solver: [] for solver in solvers}
        for seed, (solver, run) in itertools.product(SEEDS, solvers.items()):
            key = {"proof": name, "solver": solver, "seed": seed}
            seconds[solver].append(
                ledger.get(key, partial(run, args.tsplib / name, seed))["seconds"]
            )
        row(name, *(f"{mean(each):.1f}" for each in seconds.values()))


if __name__ == "__main__":
    parts = {"large_matrix": large_matrix, "tours": tours, "roads": roads, "proofs": proofs}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tsplib", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--roads", type=Path, required=True)
    parser.add_argument("--lkh", type=Path)
    parser.add_argument("--concorde", type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    logging.disable()
    for sample in (families.random_costs(50, 1), arguments.tsplib / "kroA100.tsp"):
        mmasflow.solve(sample, algorithm="exact")  # loads the kernels and HiGHS
    for part in arguments.parts:
        parts[part](arguments, Ledger(arguments.results))
