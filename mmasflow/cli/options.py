"""Groups of flags that several commands share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from mmasflow.problem.problem import Problem

Decorator = Callable[[Any], Any]


@dataclass
class Invocation:
    """What a command is passed as Click's object."""

    started: float  # by `time.perf_counter`
    debug: bool = False


def _together(*options: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def flag(name: str, metavar: str, kind: type, text: str, **more: Any) -> Decorator:
    return click.option(name, metavar=metavar, type=kind, help=text, **more)


backend_flag = flag(
    "--backend",
    "NAME[:k=v,...]",
    str,
    "sparse (default), dense, fixed, dynamic, improved, zarr, constant.",
)
algorithm_flags = _together(
    flag("--algorithm", "NAME", str, "auto, mmas, focused or exact."),
    flag("--local-search", "NAME", str, "none, 2-opt, 2.5-opt, 3-opt, or-opt, lk, or a plugin."),
    flag("--restart", "NAME", str, "stagnation (default), branching, never, or a plugin."),
    flag("--rule", "NAME", str, "mmas, as, elitist, rank, acs, or a plugin; for classic ants."),
    flag("--construction", "NAME", str, "classic, faco, or a plugin: how an ant builds its tour."),
    flag("--heuristic", "FILE.npy", str, "An n x n array in place of 1 / distance; classic ants."),
    flag("--ants", "N", int, "Ants an iteration (mmas: 25)."),
    flag("--candidates", "N", int, "Candidate edges a city (mmas: 20, focused: 10)."),
    flag(
        "--candidates-from", "WHAT", str, "distance (default), or the heuristic's highest values."
    ),
    flag("--colonies", "N", int, "mmas: colonies on the workers (1); focused: individuals."),
    flag("--exchange", "NAME", str, "crossover, ring, best, none, or a plugin; for colonies."),
    flag("--alpha", "X", float, "Weight of the trails (1)."),
    flag("--beta", "X", float, "Weight of closeness (mmas: 2, focused: 0)."),
    flag("--rho", "X", float, "Evaporation (mmas: 0.2, focused: 0.8)."),
    flag("--q0", "X", float, "Chance that a classic ant takes its best candidate (0; acs: 0.9)."),
)
budget_flags = _together(
    flag("--iterations", "N", int, "Stop after N iterations from the start of the run."),
    flag("--time-limit", "SECONDS", float, "Stop after this long; compiling is not counted."),
    flag("--target", "LENGTH", float, "Stop at a tour this short."),
)
worker_flags = _together(
    flag("--workers", "N", int, "Tasks at once (default: all cores, or all of the cluster)."),
    flag("--scheduler", "ADDRESS", str, "A Dask address, a scheduler file, or `processes`."),
)
diagnostics_flag = click.option(
    "--diagnostics", is_flag=True, default=None, help="Record the trails' branching and entropy."
)
optima_flag = flag("--optima", "FILE.json", str, "Each instance's optimum, by its name, for gaps.")
paper_flag = flag("--paper", "FOLDER", str, "Also write the tables and figures here, for print.")
bound_flag = click.option("--bound", is_flag=True, help="Prove how far off the optimum can be.")
quiet_flag = click.option("--quiet", is_flag=True, help="No progress; warnings and errors only.")
output_flags = _together(
    flag("--checkpoint-seconds", "X", float, "Time between checkpoints (5); 0: each iteration."),
    flag("--output", "FILE", str, ".csv, .parquet, .json, .tour, .html, .geojson, .gpx or .kml."),
    flag("--plot", "FILE", str, "Draw the tour: .png, .svg or .pdf."),
    click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object."),
    quiet_flag,
)
reading_flags = _together(
    flag("--kind", "KIND", str, "points, matrix, pairs or strokes, if a table leaves it open."),
    flag("--columns", "X,Y[,Z]", str, "The coordinates, or the cost of pairs: names or numbers."),
    flag("--label", "COLUMN", str, "The column that names the cities."),
    flag("--metric", "NAME", str, "euclidean, manhattan, cosine, great-circle, EUC_2D, ..."),
    click.option("--no-rounding", is_flag=True, help="Exact distances for a TSPLIB file."),
    flag("--encoding", "NAME", str, "The file's text encoding."),
    flag("--separator", "CHAR", str, "What parts the cells: a character, tab or space."),
    flag("--decimal", "CHAR", str, "The decimal mark: . or ,"),
    click.option("--header/--no-header", default=None, help="Whether the first row has names."),
    flag("--missing", "VALUE", str, "A cost that means no connection, such as 0, -1 or 9999."),
    click.option(
        "--directed/--undirected", default=None, help="Whether pairs or strokes are one-way."
    ),
    flag("--sheet", "NAME", str, "The sheet of a workbook."),
    click.option(
        "--longitude-first/--latitude-first", default=None, help="The order of unnamed degrees."
    ),
    click.option(
        "--revisit", is_flag=True, help="Take the costs as roads, which may be passed again."
    ),
    flag("--stops", "FILE", str, "The nodes of those roads to visit, or places to snap to them."),
    click.option("--skip-unreachable", is_flag=True, help="Leave out stops that no road leads to."),
    flag("--home", "X,Y", str, "For strokes: where the pen starts."),
    click.option("--skip-incomplete", is_flag=True, help="Leave out rows that lack a coordinate."),
)
input_flags = _together(
    click.option("--open", "--open-path", "open_path", is_flag=True, help="Do not return."),
    flag("--start", "CITY", str, "Begin here: a label, or the row from 1 if there are none."),
    flag("--end", "CITY", str, "Finish here; makes the path open."),
    flag(
        "--before", "FILE", str, "Pairs of stops, of which the first must come before the second."
    ),
    flag("--stages", "COLUMN", str, "A number for each stop; lower ones come first."),
    flag("--one-of", "COLUMN", str, "Of the stops that share a name here, visit exactly one."),
    flag("--prizes", "COLUMN", str, "What each stop is worth; inf if it is required."),
    flag("--max-length", "LENGTH", float, "Collect the most prize within this length."),
    reading_flags,
)

_READING = (
    "kind",
    "columns",
    "label",
    "metric",
    "encoding",
    "separator",
    "decimal",
    "header",
    "missing",
    "directed",
    "sheet",
    "longitude_first",
    "skip_incomplete",
    "revisit",
    "stops",
    "skip_unreachable",
    "home",
)
ROUTE = ("open_path", "start", "end")
_CONSTRAINTS = ("before", "stages", "one_of", "prizes", "max_length")


def take_reading(flags: dict[str, Any]) -> dict[str, Any]:
    """Remove from `flags` those that say how to read a file."""
    return {
        name: flags.pop(name, None) for name in (*_READING, *ROUTE, *_CONSTRAINTS, "no_rounding")
    }


def read_problem(file: str, reading: dict[str, Any]) -> "Problem":
    from mmasflow.io.reach import require_ways
    from mmasflow.report.progress import holding_information

    with holding_information():
        problem = read_stops(file, reading)
        require_ways(problem, and_back=False)
        return problem.with_route(**{name: reading[name] for name in ROUTE})


def read_stops(file: str, reading: dict[str, Any], group: str | None = None) -> "Problem":
    """With their constraints, but not yet the route's ends."""
    from mmasflow.io.loading import read
    from mmasflow.io.options import ReadOptions

    keywords = {name: reading[name] for name in _READING}
    problem = read(file, ReadOptions(**keywords, rounding=not reading["no_rounding"], group=group))
    constraints = {name: reading[name] for name in _CONSTRAINTS}
    if not given(constraints):
        return problem
    from mmasflow.io.constraint_columns import with_constraints

    has_columns = reading["columns"] is not None
    return with_constraints(
        problem, **constraints, decimal=reading["decimal"], has_chosen_columns=has_columns
    )


def given(flags: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}
