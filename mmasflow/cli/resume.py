"""`mmasflow resume`."""

from typing import Any

import click

import mmasflow
from mmasflow.cli import options
from mmasflow.cli.running import print_outcome


@click.command()
@click.argument("store", metavar="RUN.zarr")
@options.flag("--backend", "NAME[:k=v,...]", str, "Only to give a stored path option again.")
@options.flag("--local-search", "NAME[:k=v,...]", str, "The same.")
@options.flag("--restart", "NAME[:k=v,...]", str, "The same.")
@options.flag("--rule", "NAME[:k=v,...]", str, "The same.")
@options.budget_flags
@options.bound_flag
@options.worker_flags
@options.output_flags
@click.pass_obj
def resume(
    invocation: options.Invocation, store: str, as_json: bool, quiet: bool, **flags: Any
) -> None:
    """Continue a stored run.

    With no budget it finishes its own. --time-limit counts from now.
    """
    from mmasflow.base.clock import counting_from
    from mmasflow.report.progress import showing_progress

    def run() -> Any:
        with counting_from(invocation.started), showing_progress(quiet) as callback:
            return mmasflow.resume(store, callback=callback, **options.given(flags))

    print_outcome(run, as_json)
