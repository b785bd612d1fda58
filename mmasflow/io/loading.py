"""`load`: from whatever holds a problem to a Problem."""

import dataclasses
import math
import os
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.base.arguments import require
from mmasflow.costs import checked
from mmasflow.costs.chunked import ChunkedMatrix
from mmasflow.costs.foreign_array import is_sliced, opened
from mmasflow.costs.network import Network
from mmasflow.costs.suspect import warn_of_similarities
from mmasflow.costs.vectors import condensed_size
from mmasflow.io.addresses import are_places
from mmasflow.io.formats.data_sets import looks_like_data_set
from mmasflow.io.formats.delimited import read_delimited
from mmasflow.io.formats.dimacs import looks_like_dimacs, read_dimacs
from mmasflow.io.formats.frames import as_frame, frame_table
from mmasflow.io.formats.gpx import read_gpx
from mmasflow.io.formats.graphs import from_graph, from_sparse
from mmasflow.io.formats.json_data import from_document, looks_like_json, parse
from mmasflow.io.formats.kml import read_kml, unpacked_kmz
from mmasflow.io.formats.markup import declared_encoding, looks_like_markup, parse_markup, tag_of
from mmasflow.io.formats.npy import read_npy
from mmasflow.io.formats.parquet import is_parquet, read_parquet
from mmasflow.io.formats.stored import open_stored
from mmasflow.io.formats.tsplib import from_tsplib95, read_tsplib
from mmasflow.io.formats.tsplib_text import looks_like_tsplib
from mmasflow.io.formats.workbook import is_workbook, read_workbook
from mmasflow.io.options import Kind, ReadOptions
from mmasflow.io.reach import require_ways, without_unreachable
from mmasflow.io.source import MAX_BYTES, Source
from mmasflow.io.tables.edges import roads_from_matrix
from mmasflow.io.tables.interpretation import interpret
from mmasflow.io.unread import unread_text
from mmasflow.problem import checks
from mmasflow.problem.problem import Problem, Route

if TYPE_CHECKING:
    from networkx import Graph
    from pandas import DataFrame
    from tsplib95.models import StandardProblem

ProblemSource: TypeAlias = (
    "Problem | str | os.PathLike[str] | ArrayLike | DataFrame | Graph | StandardProblem"
)
CORNER = 256  # cities
_USUAL = vars(ReadOptions())


def load(
    path: ProblemSource,
    *,
    kind: Kind | None = None,
    columns: str | Sequence[str | int] | None = None,
    label: str | int | None = None,
    metric: str | None = None,
    rounding: bool = True,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    missing: float | str | None = None,
    directed: bool | None = None,
    sheet: str | None = None,
    longitude_first: bool | None = None,
    skip_incomplete: bool = False,
    revisit: bool = False,
    stops: Any = None,
    skip_unreachable: bool = False,
    home: ArrayLike | None = None,
) -> Problem:
    """Read a problem. A file's format is told from its content; the keywords settle the rest.

    Parameters
    ----------
    path : path, array, data frame, list, dict, networkx graph or tsplib95 problem
        A file holds TSPLIB, CSV, .xlsx, Parquet, JSON, GeoJSON, GPX, KML, DIMACS or .npy, gzipped
        or not. A frame is of pandas, GeoPandas, polars, Arrow or Dask; a lazy one is collected.
        A path or URL may also be a zarr array. "-" is standard input.
        A `Problem` is returned as it is.
    kind : {"points", "matrix", "pairs", "strokes"}, optional
        What a table holds, where it could be several of these.
    columns : str or sequence, optional
        The two or three columns of coordinates, by name or by number from 1, as in "x,y".
        For pairs, the cost; or from, to and cost. For strokes, x1, y1, x2 and y2.
    label : str or int, optional
        The column that names the cities.
    metric : str, optional
        For points; see `Problem.from_coordinates`. By default "great-circle" for columns named
        as latitude and longitude, and "euclidean" otherwise.
    rounding : bool, default True
        False gives a TSPLIB file exact distances in place of rounded ones.
    encoding : str, optional
        The text encoding, where it is neither Unicode nor Windows-1252.
    separator : str, optional
        What parts the cells: one character, "tab" or "space".
    decimal : {".", ","}, optional
        The decimal mark.
    header : bool, optional
        Whether the first row holds names.
    missing : float or str, optional
        A cost that means no connection, such as 0, -1 or 9999.
    directed : bool, optional
        Whether a pair that is given one way only is one-way. By default it is if the graph is
        directed, or if some pair has a different cost each way. True also keeps a matrix's half
        of zeros or empty cells from being mirrored, and strokes from being flipped.
    sheet : str, optional
        The sheet of a workbook, where several hold data.
    longitude_first : bool, optional
        The order of degrees that nothing names. Giving it selects "great-circle".
    skip_incomplete : bool, default False
        Leave out the rows that lack a coordinate, or an end of their pair, and say how many.
    revisit : bool, default False
        Take a graph, pairs or a matrix as roads, as `Problem.from_network` does.
    stops : iterable, table or path, optional
        The nodes of those roads to visit, or a table of places, which are snapped to the nearest
        nodes. It implies `revisit`. `label` and `skip_incomplete` hold for such a table too.
    skip_unreachable : bool, default False
        Leave out the stops that the roads do not lead to and back from, and name them.
    home : pair of numbers, optional
        For strokes, where the pen starts; see `Problem.from_segments`.

    Returns
    -------
    Problem

    Raises
    ------
    InputError
        If the data is faulty or ambiguous. The message names the line, or the keyword to give.
    """
    options = ReadOptions(
        kind=kind,
        columns=columns,
        label=label,
        metric=metric,
        rounding=rounding,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        header=header,
        missing=missing,
        directed=directed,
        sheet=sheet,
        longitude_first=longitude_first,
        skip_incomplete=skip_incomplete,
        revisit=revisit,
        stops=stops,
        skip_unreachable=skip_unreachable,
        home=home,
    )
    problem = read(path, options)
    if problem is not path:
        require_ways(problem, and_back=False)
    return problem


def load_network(
    graph: Any, stops: Any, weight: str | None, skip_unreachable: bool, route: Route
) -> Problem:
    """The route is set first, as it names the stops by the user's own rows."""
    options = ReadOptions(columns=weight and [weight], revisit=True, stops=stops)
    problem = read(graph, options).with_route(**route)
    problem = without_unreachable(problem) if skip_unreachable else problem
    require_ways(problem, and_back=not problem.open_path)
    return problem


def read(path: ProblemSource, options: ReadOptions) -> Problem:
    if isinstance(path, Problem):
        given = [
            name
            for name, value in vars(options).items()
            if value is not None and value is not _USUAL[name] and name != "group"
        ]
        require(not given, f"{', '.join(given)}: this is a Problem, which has been read already")
        return path
    if isinstance(options.stops, str | os.PathLike):  # it may be a pipe, which is read only once
        options = dataclasses.replace(options, stops=Source.read(options.stops))
    if options.stops is not None and are_places(options.stops):
        options = dataclasses.replace(options, read_places=partial(_places, options))
    problem = _read(path, options)
    if options.revisit and not isinstance(problem.costs, Network):
        is_file = isinstance(path, str | os.PathLike)
        source = Source(os.fspath(path), b"-") if is_file else Source("the matrix")  # type: ignore[arg-type]
        problem = roads_from_matrix(source, problem, options)
    wants_strokes = options.home is not None or options.kind == "strokes"
    require(
        problem.strokes or not wants_strokes, "these are not strokes, as x1, y1, x2, y2 would be"
    )
    return without_unreachable(problem) if options.skip_unreachable else problem


def _places(roads: ReadOptions) -> Problem:
    """The stops of a road network, as points."""
    stops: Any = roads.stops
    if isinstance(stops, Problem):
        return stops
    names = ("label", "skip_incomplete", "encoding", "sheet", "longitude_first", "group")
    shared = {name: getattr(roads, name) for name in names}
    return _read(stops, ReadOptions(kind="points", are_stops=True, **shared))


def _read(given: Any, options: ReadOptions) -> Problem:
    if isinstance(given, Source):
        return _read_file(given, options)
    if isinstance(given, str | os.PathLike):
        if (array := open_stored(given)) is None:
            return _read_file(Source.read(given), options)
        return _from_array(Source(os.fspath(given), b"-"), array, options, is_file=True)
    if hasattr(given, "edge_weight_type"):
        return from_tsplib95(given, options)
    if hasattr(given, "is_directed"):
        return from_graph(given, options)
    if hasattr(given, "tocoo"):
        return from_sparse(given, options)
    if hasattr(given, "pairs") and hasattr(given, "symmetric"):
        return Problem.from_costs(given)
    source = Source(f"the {_type_name(given)}")
    if hasattr(given, "indexes") and len(given.indexes) == getattr(given, "ndim", 0) == 2:
        return _from_labelled_array(source, given, options)
    if isinstance(given, np.ndarray) or is_sliced(given):
        return _from_array(source, given, options)
    if (frame := as_frame(source, given)) is not None:
        return _from_frame(source, frame, options)
    return from_document(source, given, options)


def _from_frame(source: Source, frame: Any, options: ReadOptions) -> Problem:
    return interpret(frame_table(source, frame, options), options)


def _from_labelled_array(source: Source, array: Any, options: ReadOptions) -> Problem:
    """An xarray.DataArray's coordinates name its rows and columns, as a DataFrame's do."""
    side, top = (array.indexes[dimension] for dimension in array.dims)
    if max(array.shape) <= checked.LARGEST_READ_WHOLE or len(side) != len(top):
        cells = np.ma.filled(opened(array).whole().astype(np.float64), np.nan)
        return _from_frame(source, array.copy(data=cells).to_pandas(), options)
    if not side.equals(top):
        if not (side.is_unique and set(side) == set(top)):
            raise source.fault("a matrix has the same labels on both sides")
        array = array.sel({array.dims[1]: side.to_numpy()})
    return dataclasses.replace(_from_array(source, array, options), labels=list(map(str, side)))


def _from_array(source: Source, array: Any, options: ReadOptions, is_file: bool = False) -> Problem:
    """Its shape decides whether it is read now."""
    array = opened(array, source.name)
    shape = array.shape
    is_square = len(shape) == 2 and shape[0] == shape[1]
    may_be_matrix = options.kind in (None, "matrix") and not options.metric and not options.columns
    is_condensed = (
        len(shape) == 1
        and shape[0] > 3
        and condensed_size(shape[0])
        and np.dtype(array.dtype).kind in "iuf"
    )
    is_unheld = may_be_matrix and is_square and checks.unheld_matrix(array, None)
    if is_unheld and is_file and _is_half_empty(source, array, options):
        is_unheld = False  # a table's reader mirrors it
    if is_unheld or (may_be_matrix and is_condensed):
        missing: Any = options.missing
        if is_unheld:  # NaN is no connection, as in a table
            costs = ChunkedMatrix(array, missing, takes_nan=np.dtype(array.dtype).kind == "f")
            problem = Problem.from_costs(costs, name=source.stem)
        else:
            problem = Problem.from_matrix(array, missing=missing, name=source.stem)
        source.understood(f"a matrix of {problem.n:,} cities")
        return problem
    if is_sliced(array):
        if math.prod(shape) * np.dtype(array.dtype).itemsize > MAX_BYTES or (
            may_be_matrix and not is_square and min(shape, default=0) > checked.LARGEST_READ_WHOLE
        ):
            raise source.fault(f"its shape {shape} is not square, and too large for a table")
        array = array.whole()
    return from_document(source, array, options)


def _is_half_empty(source: Source, matrix: Any, options: ReadOptions) -> bool:
    """Going by its first corner."""
    with source.reading():
        corner = np.ma.filled(matrix[:CORNER, :CORNER].astype(np.float64), np.nan)
    warn_of_similarities(corner, corner.diagonal(), source.name)
    is_cost = (corner != 0) & np.isfinite(corner)
    if options.directed or np.triu(is_cost, 1).any() == np.tril(is_cost, -1).any():
        return False
    if matrix.shape[0] > checks.MAX_MATRIX_CITIES:
        raise source.fault("one half of it seems empty; fill it in, or confirm it with --directed")
    return True


def _type_name(given: object) -> str:
    return "array" if is_sliced(given) or hasattr(given, "dtype") else type(given).__name__


def _read_file(source: Source, options: ReadOptions) -> Problem:
    if source.data.startswith(b"\x93NUMPY"):
        return from_document(source, read_npy(source), options)
    if is_parquet(source):
        return _from_frame(source, read_parquet(source), options)
    if is_workbook(source):
        return read_workbook(source, options)
    source = unpacked_kmz(source)
    text = source.text(options.encoding or declared_encoding(source.data))
    if looks_like_markup(text):
        root = parse_markup(source, text)
        return interpret((read_kml if tag_of(root) == "kml" else read_gpx)(source, root), options)
    if looks_like_data_set(text):
        raise source.fault("this is a data set with an instance on each line; see `mmasflow batch`")
    if looks_like_dimacs(text):
        return read_dimacs(source, text, options)
    if what := unread_text(text):
        raise source.fault(f"this is {what}")
    if looks_like_json(text):
        return from_document(source, parse(source, text), options)
    if looks_like_tsplib(text):
        if options.metric or options.columns or options.label:
            raise source.fault("a TSPLIB file has its own metric and columns")
        return read_tsplib(source, text, options)
    return interpret(read_delimited(source, text, options), options)
