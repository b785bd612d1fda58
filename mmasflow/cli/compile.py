"""`mmasflow compile`."""

import click

from mmasflow.cli import options


@click.command("compile")
@options.quiet_flag
def compile_kernels(quiet: bool) -> None:
    """Compile the kernels for every kind of problem now, so that no run waits for them.

    For container images and cluster workers. NUMBA_CACHE_DIR chooses the folder.
    """
    from mmasflow.report.progress import logging_to_stderr
    from mmasflow.solver.all_kernels import compile_all

    with logging_to_stderr(quiet):
        compile_all()
    click.echo("all kernels are in the cache")
