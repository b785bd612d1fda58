"""`mmasflow example`."""

import sys

import click


@click.command()
@click.option("--cities", type=click.IntRange(1, 20_000_000), default=2000, metavar="N")
@click.option("--seed", type=click.IntRange(0), default=1, metavar="N")
def example(cities: int, seed: int) -> None:
    """Print a CSV file of random cities, to pipe into `mmasflow solve -`."""
    import numpy as np

    points = np.random.default_rng(seed).uniform(0, 1000, (cities, 2))
    np.savetxt(sys.stdout, points, "%.4f", ",", header="x,y", comments="")
