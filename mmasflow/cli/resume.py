"""`mmasflow resume`."""

from typing import Any

import click

import mmasflow
from mmasflow.cli import options
from mmasflow.cli.running import print_outcome


@click.command()
@click.argument("store", metavar="RUN.zarr")
@click.argument("file", required=False)
@options.flag("--backend", "NAME[:k=v,...]", str, "Only to give a stored path option again.")
@options.flag("--local-search", "NAME[:k=v,...]", str, "The same.")
@options.flag("--restart", "NAME[:k=v,...]", str, "The same.")
@options.flag("--rule", "NAME[:k=v,...]", str, "The same.")
@options.flag("--construction", "NAME[:k=v,...]", str, "The same.")
@options.flag("--exchange", "NAME[:k=v,...]", str, "The same.")
@options.budget_flags
@options.bound_flag
@options.worker_flags
@options.output_flags
@options.reading_flags
@click.pass_obj
def resume(
    invocation: options.Invocation,
    store: str,
    file: str | None,
    as_json: bool,
    quiet: bool,
    **flags: Any,
) -> None:
    """Continue a stored run.

    With no budget it finishes its own. --time-limit counts from now. FILE is the problem again, if
    it is a matrix on disk, vectors or a road network.
    """
    from mmasflow.base.clock import counting_from
    from mmasflow.report.progress import logging_to_stderr

    def run() -> Any:
        with counting_from(invocation.started), logging_to_stderr(quiet):
            reading = options.take_reading(flags)
            problem = file and options.read_problem(file, reading)
            return mmasflow.resume(store, problem, progress=not quiet, **options.given(flags))

    print_outcome(run, as_json)
