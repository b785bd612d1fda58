"""The default solver by size, by time limit and by backend. It goes on from its results file.

python examples/benchmarks/quality.py TSPLIB_DIR results.jsonl [--baseline CLONE] [--parts ...]
"""

import argparse
import math
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

from cost_families import mosaic
from measuring import Ledger, gap, optimum, row, solve, solve_uniform, with_spread

import mmasflow

MIDDLE = ("usa13509", "xvb13584", "d18512", "sw24978")
LARGE = ("ch71009", "pla85900", "E100k.0", "C100k.0", "mona-lisa100K", "ara238025")
MOSAIC = "4 x ara238025"
SIZES = {  # cities, and about 0.6 ms for each. The first three get 1.5 s more, for starting up.
    "pr2392": (2_392, 2.9),
    "fl3795": (3_795, 3.8),
    "rl5915": (5_915, 5),
    "xvb13584": (13_584, 8),
    "d18512": (18_512, 11),
    "sw24978": (24_978, 15),
    "pla85900": (85_900, 50),
    "E100k.0": (100_000, 60),
    "C100k.0": (100_000, 60),
    "mona-lisa100K": (100_000, 60),
    "ara238025": (238_025, 140),
    MOSAIC: (952_100, 560),
}
Case = tuple[str, dict[str, object]]  # a commit, and flags


class Quality:
    def __init__(self, args: argparse.Namespace) -> None:
        self.tsplib, self.seeds, self.backends = args.tsplib, args.seeds, args.backends
        self.ledger, self.instances, self.plot = Ledger(args.results), args.instances, args.plot
        self.checkouts = {"now": None} | ({"baseline": args.baseline} if args.baseline else {})

    def run(self, name: str, commit: str, flags: dict[str, object]) -> dict[str, Any]:
        """It also stops at the optimum, which it cannot improve on."""
        copies, _, single = name.rpartition(" x ")
        instance = self.tsplib / f"{single}.tsp"
        best = int(copies or 1) * optimum(instance)
        with tempfile.TemporaryDirectory() as folder:
            if copies:
                instance = write_mosaic(instance, int(copies), Path(folder, "mosaic.tsp"))
            run = solve(instance, self.checkouts[commit], target=best, **flags)
        return run | {"gap": 100 * (run["length"] / best - 1)}

    def runs(self, name: str, cases: Sequence[Case]) -> list[list[dict[str, Any]]]:
        """Each case's run for each seed. Cases take turns, so a slow spell falls on them alike."""
        found = [list[dict[str, Any]]() for _ in cases]
        for seed in self.seeds:
            for (commit, flags), runs in zip(cases, found, strict=True):
                own = {"workers": 2, "seed": seed} | flags
                key = {"instance": name, "commit": commit} | own
                runs.append(self.ledger.get(key, partial(self.run, name, commit, own)))
        return found

    def table(self, limits: dict[str, float]) -> dict[str, list[float]]:
        """Gives the gaps of the installed mmasflow."""
        row("instance", "s", *self.checkouts, "most MB")
        gaps = {}
        for name in filter((self.instances or limits).__contains__, limits):
            cases: list[Case] = [(each, {"time_limit": limits[name]}) for each in self.checkouts]
            runs = self.runs(name, cases)
            most, gaps[name] = max(run["megabytes"] for run in runs[0]), gaps_of(runs[0])
            row(name, limits[name], *(with_spread(gaps_of(each)) for each in runs), f"{most:.0f}")
        return gaps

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

    def minute(self) -> None:
        self.table(dict.fromkeys(("pr2392", "fl3795", "rl5915", *MIDDLE, *LARGE), 60))

    def sizes(self) -> None:
        gaps = self.table({name: seconds for name, (_, seconds) in SIZES.items()})
        if self.plot:
            plot_sizes(gaps, self.plot)

    def trails(self) -> None:
        """The spread is that of each seed's mean over the instances."""
        row("backend", *MIDDLE, "mean")
        cases: list[Case] = [("now", {"time_limit": 20, "backend": each}) for each in self.backends]
        by_case = zip(*(map(gaps_of, self.runs(name, cases)) for name in MIDDLE), strict=True)
        for backend, gaps in zip(self.backends, by_case, strict=True):
            spread = with_spread(list(map(mean, zip(*gaps, strict=True))))
            row(backend, *(f"{mean(each):.4f}" for each in gaps), spread)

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


def gaps_of(runs: list[dict[str, Any]]) -> list[float]:
    return [run["gap"] for run in runs]


def write_mosaic(instance: Path, copies: int, path: Path) -> Path:
    points = mosaic(mmasflow.load(instance).coordinates, copies).tolist()
    head = f"TYPE: TSP\nDIMENSION: {len(points)}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    path.write_text(head + "".join(f"{i} {x} {y}\n" for i, (x, y) in enumerate(points, 1)))
    return path


def plot_sizes(gaps: dict[str, list[float]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    for name, own in gaps.items():
        n = SIZES[name][0]
        axes.plot([n, n], [min(own), max(own)], "C0", alpha=0.4)
        axes.plot(n, mean(own), "C0o")
        axes.annotate(name, (n, mean(own)), (5, 3), textcoords="offset points", fontsize=8)
    axes.set(xscale="log", xlabel="cities", ylabel="gap, %", xlim=(1500, 3e6))
    axes.set_title("About 0.6 ms for each city: the mean and range of the seeds")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    parts = ("small", "minute", "sizes", "trails", "million", "ten_million")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tsplib", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--baseline", type=Path, help="a clone of the commit to compare with")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--backends", nargs="+", default=["constant", "sparse"])
    parser.add_argument("--instances", nargs="+", help="of `minute` and `sizes`, only these")
    parser.add_argument("--plot", type=Path, help="where `sizes` draws its gaps")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    quality = Quality(arguments)
    for part in arguments.parts:
        getattr(quality, part)()
