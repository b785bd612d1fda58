"""`mmasflow solve`."""

from typing import Any

import click

import mmasflow
from mmasflow.cli import options
from mmasflow.cli.options import flag
from mmasflow.cli.running import print_outcome
from mmasflow.cli.several_problems import NAME, solve_files, solve_groups


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@flag("--group", "COLUMN", str, "A route for each value of this column, such as a driver.")
@options.backend_flag
@options.algorithm_flags
@options.budget_flags
@flag("--tours", "N", int, "Stop before the ants of mmas build more than N tours.")
@options.bound_flag
@options.diagnostics_flag
@flag("--seed", "N", int, "Default: a random one, which is printed.")
@flag("--initial-tour", "FILE", str, "Start from this tour, even if stops have changed.")
@options.worker_flags
@flag("--store", "RUN.zarr", str, "Keep the run here, to resume or report it.")
@click.option("--overwrite", is_flag=True, help="Replace an existing store.")
@options.output_flags
@options.input_flags
@click.pass_obj
def solve(
    invocation: options.Invocation,
    files: tuple[str, ...],
    group: str | None,
    as_json: bool,
    quiet: bool,
    **flags: Any,
) -> None:
    """Find a short tour.

    FILE holds points, a matrix or pairs, as TSPLIB, CSV, .xlsx, Parquet, JSON, GeoJSON, GPX, KML or
    .npy, gzipped or not. - is standard input. Several files, or groups, are solved side by side,
    each with the whole budget; {name} in --output or --plot then stands for each one's name. The
    routes of all groups also fit in one .csv or .parquet file.
    """
    from mmasflow.base.clock import counting_from
    from mmasflow.report.progress import logging_to_stderr

    if group is not None:
        if len(files) > 1:
            raise click.UsageError("--group takes a single file")
        with logging_to_stderr(quiet):
            return solve_groups(files[0], group, as_json, quiet, flags)
    if len(files) > 1 or any(NAME in (flags[flag] or "") for flag in ("output", "plot")):
        with logging_to_stderr(quiet):
            return solve_files(files, as_json, quiet, flags)

    def run() -> Any:
        with counting_from(invocation.started), logging_to_stderr(quiet):
            problem = options.read_problem(files[0], options.take_reading(flags))
            return mmasflow.solve(problem, progress=not quiet, **options.given(flags))

    print_outcome(run, as_json)
