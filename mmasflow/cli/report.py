"""`mmasflow report`."""

from pathlib import PurePosixPath

import click


@click.command()
@click.argument("store", metavar="RUN.zarr")
@click.option("--output", metavar="FILE.html", help="Default: RUN.html, beside a local store.")
def report(store: str, output: str | None) -> None:
    """Write a stored run as one HTML page."""
    from mmasflow.io.atomic import check_writable
    from mmasflow.report.run_page import write_run_page
    from mmasflow.store.reader import read_store

    result = read_store(store).result
    if output is None:
        path = PurePosixPath(store).with_suffix(".html")
        output = path.name if "://" in store else str(path)
    check_writable(output, (".html",))
    write_run_page(output, result)
    click.echo(output)
