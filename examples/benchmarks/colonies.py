"""What more colonies buy, and what they cost.

python examples/benchmarks/colonies.py TSPLIB_DIR [--parts gaps sizes exchange]

`gaps` keeps its runs in colonies.jsonl, and draws colonies.png, in the current folder.
"""

from pathlib import Path
from statistics import mean

from cluster import Cluster
from matplotlib.figure import Figure
from measuring import Ledger, gap, row, run_parts

import mmasflow

COUNTS, ITERATIONS = (1, 4, 16, 64, 256), 30
ANTS = {"classic": ("pr2392", 10), "faco": ("rl5915", 64)}
CURVES = {
    "colonies, crossover": lambda count, ants: {"colonies": count, "ants": ants},
    "colonies, no exchange": lambda count, ants: {
        "colonies": count,
        "ants": ants,
        "exchange": "none",
    },
    "colonies, crossover, no trails": lambda count, ants: {
        "colonies": count,
        "ants": ants,
        "backend": "constant",
    },
    "one colony with all their ants": lambda count, ants: {"ants": count * ants},
}
FLOOR = 0.003  # per cent, at which a smaller gap is drawn
WORKERS, BUSY = 4096, 0.8


def gaps(tsplib: Path) -> None:
    ledger, figure = Ledger(Path("colonies.jsonl")), Figure((9, 3.8), layout="constrained")
    for axes, (construction, (name, ants)) in zip(figure.subplots(1, 2), ANTS.items(), strict=True):
        instance = tsplib / f"{name}.tsp"

        def measured(instance: Path = instance, **options: object) -> float:
            def run() -> dict[str, float]:
                return {"length": mmasflow.solve(instance, progress=False, **options).length}

            return gap(instance, ledger.get({"instance": instance.stem} | options, run)["length"])

        for label, options in CURVES.items():
            common = {"construction": construction, "iterations": ITERATIONS}
            means = [
                mean(
                    measured(seed=seed, **common, **options(count, ants))
                    for seed in range(1, 4 if count <= 16 else 2)
                )
                for count in COUNTS
            ]
            row(construction, label, *(f"{each:.3f}" for each in means))
            axes.loglog(COUNTS, [max(each, FLOOR) for each in means], "o-", label=label)
        axes.set(title=f"{construction} ants on {name}", xlabel="colonies", ylabel="gap, %")
        axes.set_xticks(COUNTS, map(str, COUNTS))
        axes.tick_params(axis="x", which="minor", bottom=False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    figure.savefig("colonies.png", dpi=110)


def sizes(tsplib: Path) -> None:
    """The most that one colony's trails take."""
    for backend in ("sparse", "fixed", "dynamic", "improved"):
        options = {"construction": "faco", "colonies": 2, "iterations": 60, "seed": 1}
        result = mmasflow.solve(tsplib / "pla85900.tsp", backend=backend, **options)
        row(backend, f"{result.pheromone_bytes / 2e6:.1f} MB")


def exchange(tsplib: Path) -> None:
    """The costs of one exchange, as the difference between a longer run and a shorter one."""
    for name, colonies in (("pr1002", 16), ("pr1002", 256), ("pla85900", 4)):
        with Cluster(2) as cluster:
            costs = []
            for iterations in (6, 6, 26):  # the first loads the kernels
                before = cluster.cpu_seconds()
                options = {"colonies": colonies, "iterations": iterations, "client": cluster.client}
                ants = {"ants": 8} if name == "pr1002" else {}
                facts = mmasflow.solve(
                    tsplib / f"{name}.tsp", construction="faco", seed=1, **options, **ants
                ).details
                client, scheduler = (cluster.cpu_seconds() - before)[:2]
                moved = facts["bytes_sent"] + facts["bytes_received"]
                costs.append([facts["exchanges"], moved, client, scheduler, facts["task_seconds"]])
        count, *totals = (late - early for early, late in zip(*costs[1:], strict=True))
        moved, client, scheduler, task = (each / count for each in totals)
        # The slower of the two serial processes serves one exchange at a time.
        least = BUSY * WORKERS * max(client, scheduler)
        times = (f"{1000 * each:.1f} ms" for each in (client, scheduler))
        row(name, colonies, f"{moved / 1000:.1f} kB", *times, f"{task:.2f} s", f"{least:.0f} s")


if __name__ == "__main__":
    run_parts(__doc__, {"gaps": gaps, "sizes": sizes, "exchange": exchange})
