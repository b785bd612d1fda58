"""The vpype command. vpype loads it at every start, so the solver is imported only when it runs."""

import logging

import click
import vpype
import vpype_cli


@click.command()
@click.option("-i", "--inner-first", is_flag=True, help="Draw what lies within a shape before it.")
@click.option("-nf", "--no-flip", is_flag=True, help="Keep the direction of every line.")
@click.option("--keep-starts", is_flag=True, help="Keep the first point of every closed shape.")
@click.option(
    "-t",
    "--time-limit",
    type=vpype_cli.FloatType(),
    help="Seconds for each layer (default: by its number of lines, and 60 at most).",
)
@click.option(
    "--tolerance",
    type=vpype_cli.LengthType(),
    default="0.05mm",
    help="For --inner-first, the widest gap in a shape that counts as closed (default: 0.05mm).",
)
@click.option(
    "-l",
    "--layer",
    type=vpype_cli.LayerType(accept_multiple=True),
    default="all",
    help="The layers to order (default: all).",
)
@vpype_cli.global_processor
def mmasflow(
    document: vpype.Document,
    inner_first: bool,
    no_flip: bool,
    keep_starts: bool,
    time_limit: float | None,
    tolerance: float,
    layer: int | list[int],
) -> vpype.Document:
    """Order each layer's lines for the least travel with the pen up.

    A line may be reversed, and a closed shape starts at its best point. No line is changed in any
    other way, or moved to another layer.
    """
    from mmasflow import MmasflowError
    from mmasflow_vpype.nesting import count_late_layers, nested_pairs
    from mmasflow_vpype.ordering import ordered

    for number in vpype_cli.multiple_to_layer_ids(layer, document):
        lines = list(document.layers[number])
        before = nested_pairs(lines, tolerance) if inner_first else None
        try:
            found = ordered(lines, before, not no_flip, not keep_starts, time_limit)
        except MmasflowError as error:
            raise click.ClickException(f"layer {number}: {error}") from error
        document.replace(found, number)
    layers = [list(document.layers[number]) for number in sorted(document.layers)]
    if inner_first and (late := count_late_layers(layers, tolerance)):
        logging.warning(
            "mmasflow: %d lines lie within a shape of an earlier layer, and are drawn after it; "
            "to mend that, use `lswap` or `lmove`",
            late,
        )
    return document


mmasflow.help_group = "Plugins"  # type: ignore[attr-defined]
