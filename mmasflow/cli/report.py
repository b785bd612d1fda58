"""`mmasflow report`."""

from pathlib import PurePosixPath

import click

from mmasflow.cli import options


@click.command()
@click.argument("files", metavar="RUN.zarr | RESULTS.jsonl...", nargs=-1, required=True)
@click.option("--output", metavar="FILE.html", help="Default: beside the first, by its name.")
@options.optima_flag
@options.paper_flag
def report(
    files: tuple[str, ...], output: str | None, optima: str | None, paper: str | None
) -> None:
    """Write a stored run, or the runs in some results files, as one HTML page."""
    import os

    import mmasflow
    from mmasflow.io.atomic import check_writable
    from mmasflow.report.figures import make_folder, save_for_print
    from mmasflow.report.progress import logging_to_stderr
    from mmasflow.report.run_page import run_figures, write_run_page
    from mmasflow.store.reader import read_store

    first = files[0]
    is_experiment = len(files) > 1 or os.path.isfile(first) or first.endswith(".jsonl")
    if optima and not is_experiment:
        raise click.UsageError("--optima is for results files")
    with logging_to_stderr(quiet=False):
        found = (
            mmasflow.load_comparison(*files, optima=optima)
            if is_experiment
            else read_store(first).result
        )
    if output is None:
        path = PurePosixPath(first).with_suffix(".html")
        output = path.name if "://" in first else str(path)
    check_writable(output, (".html",))
    if isinstance(found, mmasflow.Result):
        write_run_page(output, found)
        if paper:
            save_for_print(run_figures(found).items(), make_folder(paper))
    else:
        click.echo("\n".join([found.table(), *found.notes]))
        found.report(output)
        if paper:
            found.save(paper)
    click.echo(output)
