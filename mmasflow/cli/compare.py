"""`mmasflow compare`."""

import json
from collections import Counter
from typing import Any

import click

import mmasflow
from mmasflow.base.errors import InputError, MmasflowError
from mmasflow.cli import options
from mmasflow.cli.options import flag

_VARIED = (
    "backend algorithm local_search restart rule heuristic ants candidates colonies alpha beta rho "
    "construction exchange candidates_from q0 iterations tours time_limit target workers seed"
)


class _Varying(click.Command):
    """Those flags may be repeated. Of any other the last counts, as ever, but not in silence."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        for option in self.params:
            option.multiple |= option.name in _VARIED.split()

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        for option, count in Counter(self.make_parser(ctx).parse_args(list(args))[2]).items():
            if count > 1 and not option.multiple and not getattr(option, "is_flag", False):
                click.echo(
                    f"warning: {option.opts[0]} cannot be varied; the last is used", err=True
                )
        return super().parse_args(ctx, args)


def _limit(name: str, kind: type, text: str) -> options.Decorator:
    """A flag whose value is a number, or else a word that `compare` reads."""

    def read(given: str) -> Any:
        try:
            return kind(given)
        except ValueError:
            return given

    return click.option(name, metavar="LIMIT", type=read, help=text)


@click.command(cls=_Varying)
@click.argument("files", nargs=-1, required=True)
@options.backend_flag
@flag("--seeds", "N", int, "Runs of each configuration.", default=3, show_default=True)
@flag("--seed", "N", int, "The first seed (1); or, repeated, each one.")
@flag("--configurations", "FILE.toml", str, "Named configurations, in place of a full grid.")
@options.optima_flag
@flag("--results", "FILE.jsonl", str, "Save each run here, and go on from those that it has.")
@flag("--checkpoint-seconds", "X", float, "With --results, the time between checkpoints (30).")
@click.option("--error", is_flag=True, help="Also feed each the exact matrix's deposits.")
@options.algorithm_flags
@_limit("--iterations", int, "Iterations a run, or a formula of the cities, such as n/2.")
@_limit("--tours", int, "Tours that a run's ants may build, or a formula.")
@_limit("--time-limit", float, "Seconds a run, or a formula, such as n/10.")
@_limit("--target", float, "Stop at a tour this short, or at `optimum`.")
@options.diagnostics_flag
@options.worker_flags
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("--csv", "as_csv", is_flag=True, help="Print the summary as CSV.")
@flag("--runs", "FILE.csv", str, "Also write a row for each run.")
@flag("--report", "FILE.html", str, "Also write an HTML page.")
@options.paper_flag
@options.quiet_flag
@options.input_flags
@click.pass_obj
def compare(
    invocation: options.Invocation,
    files: tuple[str, ...],
    as_json: bool,
    as_csv: bool,
    runs: str | None,
    report: str | None,
    paper: str | None,
    quiet: bool,
    **flags: Any,
) -> None:
    """Run every combination of the repeated flags, on every file, over the same seeds.

    The algorithm is mmas, and the budget 100 iterations, unless given.
    """
    from mmasflow.base.names import distinct
    from mmasflow.experiment.instances import file_stem
    from mmasflow.io.atomic import check_writable, write_atomically
    from mmasflow.io.spreadsheet import records_csv
    from mmasflow.report.progress import logging_to_stderr

    if as_json and as_csv:
        raise click.UsageError("give --json or --csv, not both")
    for path, suffix in ((report, ".html"), (runs, ".csv")):
        if path is not None:
            check_writable(path, (suffix,))
    if paper is not None:
        from mmasflow.report.figures import make_folder

        make_folder(paper)
    with logging_to_stderr(quiet, invocation.debug):
        reading = options.take_reading(flags)
        problems = [options.read_problem(file, reading) for file in files]
        names = distinct(file_stem(file) or "problem" for file in files)
        flags["trail_error"] = flags.pop("error")
        for name in _VARIED.split():
            flags[name] = (
                list(flags[name]) if len(flags[name]) > 1 else next(iter(flags[name]), None)
            )
        comparison = mmasflow.compare(
            dict(zip(names, problems, strict=True)), progress=not quiet, **options.given(flags)
        )
    summary = comparison.summary
    if as_json:
        one: dict[str, Any] = (
            {"name": problems[0].name, "cities": problems[0].n} if len(problems) == 1 else {}
        )
        one |= {"diagnostics": comparison.diagnostics} if flags["diagnostics"] else {}
        tables = {"backends": summary, "summary": summary, "runs": comparison.runs}
        click.echo(
            json.dumps(one | tables | {"notes": comparison.notes, "verdict": comparison.verdict})
        )
    else:
        click.echo(records_csv(summary) if as_csv else f"{comparison}\n", nl=False)
    if runs is not None:
        write_atomically(runs, records_csv(comparison.runs).encode(errors="replace"))
    if report is not None:
        comparison.report(report)
    if paper is not None:
        comparison.save(paper)
    if comparison.unfinished:
        raise click.Abort
    if failed := [run for run in comparison.runs if run["error"] is not None]:
        kind = (
            InputError
            if failed[0]["error_type"] in ("InputError", "PluginError")
            else MmasflowError
        )
        count = f"{len(failed)} of {len(comparison.runs)} runs failed"
        raise kind(f"{count}; the first: {failed[0]['error']}")
