"""The default solver by size, by time limit and by backend. It goes on from its results file.

python examples/benchmarks/quality.py TSPLIB_DIR results.jsonl [--baseline CLONE] [--parts ...]
"""

import argparse
import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import mean

from measuring import Ledger, gap, optimum, row, solve, solve_uniform, with_spread

import mmasflow

MIDDLE = ("usa13509", "xvb13584", "d18512", "sw24978")
LARGE = ("E100k.0", "C100k.0", "ch71009", "pla85900", "mona-lisa100K")
BACKENDS = ("sparse", "dense", "zarr", "fixed", "dynamic", "improved")
Case = tuple[str, dict[str, object]]  # a commit, and flags


class Quality:
    def __init__(self, args: argparse.Namespace) -> None:
        self.tsplib, self.seeds, self.backends = args.tsplib, args.seeds, args.backends
        self.ledger = Ledger(args.results)
        self.checkouts = {"now": None} | ({"baseline": args.baseline} if args.baseline else {})

    def gaps(self, name: str, cases: Sequence[Case]) -> list[list[float]]:
        """Each case's gap for each seed. Cases take turns, so a slow spell falls on them alike.

        A run also stops at the optimum, which it cannot improve on.
        """
        instance, found = self.tsplib / f"{name}.tsp", [list[float]() for _ in cases]
        for seed in self.seeds:
            for (commit, flags), gaps in zip(cases, found, strict=True):
                own = {"workers": 2, "seed": seed} | flags
                run = partial(
                    solve, instance, self.checkouts[commit], target=optimum(instance), **own
                )
                record = self.ledger.get({"instance": name, "commit": commit} | own, run)
                gaps.append(gap(instance, record["length"]))
        return found

    def table(self, rows: list[tuple[str, int]]) -> None:
        row("instance", "s", *self.checkouts)
        for name, limit in rows:
            cases: list[Case] = [(commit, {"time_limit": limit}) for commit in self.checkouts]
            row(name, limit, *map(with_spread, self.gaps(name, cases)))

    def small(self) -> None:
        """Each run stops at the optimum or after 10 s."""
        row("instance", "gaps, %", "longest s")
        for instance in sorted(self.tsplib.glob("*.*tsp")):
            problem = mmasflow.load(instance)
            if problem.n <= 1100:
                fixed = problem.distances(*problem.fixed_edges.T).sum()
                options = {"time_limit": 10, "target": optimum(instance) + fixed, "workers": 2}
                runs = [mmasflow.solve(instance, seed=seed, **options) for seed in self.seeds]
                gaps = [round(gap(instance, run.length - int(fixed)), 3) for run in runs]
                row(instance.name, gaps, f"{max(run.seconds for run in runs):.1f}")

    def large(self) -> None:
        self.table([("pla85900", 10), *((name, 60) for name in LARGE)])

    def longer(self) -> None:
        names = ("usa13509", "xvb13584", "sw24978")
        self.table([(name, limit) for limit in (12, 60, 300) for name in names])

    def one_worker(self) -> None:
        row("instance", "1 worker, 120 s", "2 workers, 60 s")
        cases: list[Case] = [
            ("now", {"time_limit": 120, "workers": 1}),
            ("now", {"time_limit": 60}),
        ]
        for name in ("sw24978", "E100k.0"):
            row(name, *map(with_spread, self.gaps(name, cases)))

    def trails(self) -> None:
        pairs = [("baseline", "sparse")] * ("baseline" in self.checkouts)
        self._ablation([*pairs, *(("now", backend) for backend in self.backends)], time_limit=20)

    def small_population(self) -> None:
        """Equal work, whatever a backend's speed. `zarr` gives the tours of `dense`."""
        pairs = [("now", backend) for backend in self.backends if backend != "zarr"]
        self._ablation(pairs, colonies=32, iterations=15)

    def _ablation(self, pairs: list[tuple[str, str]], **budget: object) -> None:
        """The spread is that of each seed's mean over the instances."""
        row("backend", *MIDDLE, "mean")
        cases: list[Case] = [(commit, budget | {"backend": backend}) for commit, backend in pairs]
        by_case = zip(*(self.gaps(name, cases) for name in MIDDLE), strict=True)
        for (commit, backend), gaps in zip(pairs, by_case, strict=True):
            means = (f"{mean(each):.4f}" for each in gaps)
            row(
                f"{backend}, {commit}",
                *means,
                with_spread(list(map(mean, zip(*gaps, strict=True)))),
            )

    def million(self) -> None:
        for seed in self.seeds:
            for commit in self.checkouts:
                self._uniform(10**6, 300, commit, seed)

    def ten_million(self) -> None:
        self._uniform(10**7, 900, "now", self.seeds[0])

    def _uniform(self, n: int, limit: int, commit: str, seed: int) -> None:
        flags = {"time_limit": limit, "workers": 2, "seed": seed}
        measure = partial(solve_uniform, n, self.checkouts[commit], **flags)
        run = self.ledger.get({"instance": n, "commit": commit} | flags, measure)
        ratio = f"{run['length'] / math.sqrt(n):.5f} x sqrt(nA)"
        row(n, commit, ratio, f"{run['wall']:.0f} s", f"{run['megabytes']:.0f} MB", run["phases"])


if __name__ == "__main__":
    parts = (
        "small",
        "large",
        "longer",
        "one_worker",
        "trails",
        "small_population",
        "million",
        "ten_million",
    )
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tsplib", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--baseline", type=Path, help="a clone of the commit to compare with")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--backends", nargs="+", default=["constant", *BACKENDS])
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    quality = Quality(arguments)
    for part in arguments.parts:
        getattr(quality, part)()
