"""`mmasflow batch`."""

import json
import math
import time
from statistics import mean
from typing import TYPE_CHECKING, Any

import click

import mmasflow
from mmasflow.base.errors import MmasflowError
from mmasflow.cli import options
from mmasflow.cli.options import flag
from mmasflow.cli.running import raise_if_any_failed

if TYPE_CHECKING:
    from mmasflow.io.formats.data_sets import Instance
    from mmasflow.report.tables import Row
    from mmasflow.run.result import Result

SAME = 1e-7  # per cent, within which two lengths count as equal


@click.command()
@click.argument("file")
@flag("--metric", "NAME", str, "For points: euclidean (default), manhattan, EUC_2D, ...")
@options.backend_flag
@options.algorithm_flags
@options.budget_flags
@flag("--seed", "N", int, "For every instance. Default: a random one for each.")
@options.worker_flags
@flag("--output", "FILE.csv", str, "Write a row for each instance, with its gap and its tour.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as one JSON object.")
@options.quiet_flag
def batch(
    file: str, metric: str | None, output: str | None, as_json: bool, quiet: bool, **flags: Any
) -> None:
    """Solve a data set, and report the gaps against its tours.

    FILE has an instance on each line, as `x y x y ... output 1 3 2 ... 1`, or is a 3-D .npy array
    of points or matrices. - is standard input. Each instance has the whole budget.
    """
    from mmasflow.io.atomic import check_writable, write_atomically
    from mmasflow.io.formats.data_sets import read_data_set
    from mmasflow.io.source import Source
    from mmasflow.io.spreadsheet import records_csv
    from mmasflow.report.progress import logging_to_stderr

    if output is not None:
        check_writable(output, (".csv",))
    with logging_to_stderr(quiet):
        instances, began = read_data_set(Source.read(file), metric), time.perf_counter()
        problems = [each.problem for each in instances]
        outcomes = mmasflow.solve_many(problems, progress=not quiet, **options.given(flags))
    rows = list(map(_row, range(1, len(instances) + 1), instances, outcomes))
    summary = _summary(rows, time.perf_counter() - began)
    click.echo(json.dumps(summary) if as_json else _as_text(summary))
    if output is not None:
        write_atomically(output, records_csv(rows).encode(errors="replace"))
    raise_if_any_failed(outcomes, "instances")


def _row(number: int, instance: "Instance", outcome: "Result | MmasflowError") -> "Row":
    problem, tour = instance
    given = None if tour is None else problem.length(tour)
    row: Row = {"instance": number, "cities": problem.n, "given_length": given}
    row |= dict.fromkeys(("length", "gap", "seconds", "seed", "tour", "error"))
    if isinstance(outcome, MmasflowError):
        return row | {"error": str(outcome)}
    if given is not None and (given or not outcome.length):
        row["gap"] = 100 * (outcome.length / given - 1) if given else 0.0
    row |= {name: getattr(outcome, name) for name in ("length", "seconds", "seed")}
    return row | {"tour": " ".join(map(str, (outcome.tour + 1).tolist()))}


def _summary(rows: "list[Row]", seconds: float) -> "Row":
    lengths = [row["length"] for row in rows if row["error"] is None]
    summary: Row = {"instances": len(rows), "solved": len(lengths), "seconds": seconds}
    summary["mean_length"] = float(mean(lengths)) if lengths else None
    if compared := [row for row in rows if row["gap"] is not None]:
        gaps = [row["gap"] for row in compared]
        summary |= {
            "compared": len(gaps),
            "mean_given_length": float(mean(row["given_length"] for row in compared)),
            "mean_gap": mean(gaps),
            "worst_gap": max(gaps),
            "shorter": sum(gap < -SAME for gap in gaps),
            "equal": sum(math.isclose(gap, 0, abs_tol=SAME) for gap in gaps),
            "longer": sum(gap > SAME for gap in gaps),
        }
    return summary


def _as_text(summary: "Row") -> str:
    text = "{solved:,} of {instances:,} instances solved in {seconds:.1f} s"
    if summary["solved"]:
        text += ", mean length {mean_length:.7g}"
    if "compared" in summary:
        text += (
            "\nagainst the {compared:,} tours given (mean length {mean_given_length:.7g}): "
            "mean gap {mean_gap:z.4f} %, worst {worst_gap:z.4f} %"
            "\n{shorter:,} shorter, {equal:,} equal, {longer:,} longer"
        )
    return text.format(**summary)
