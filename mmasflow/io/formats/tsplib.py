"""TSPLIB problems, from a file or from tsplib95's object."""

import dataclasses
import logging
from typing import Any, cast

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Floats, Integers
from mmasflow.base.errors import InputError
from mmasflow.costs.matrix import Matrix
from mmasflow.costs.suspect import warn_of_suspect_costs
from mmasflow.graph import geometry
from mmasflow.io.formats.tsplib_constraints import TYPES, route_of, split_precedences
from mmasflow.io.formats.tsplib_text import Section, TsplibText
from mmasflow.io.limits import refuse_far_more_words
from mmasflow.io.options import ReadOptions
from mmasflow.io.source import Source
from mmasflow.io.tables.matrices import describe_matrix
from mmasflow.problem import checks
from mmasflow.problem.problem import Problem

logger = logging.getLogger("mmasflow")

# Whether each row lists its cells above the diagonal, and whether it includes the diagonal.
# One triangle by columns is the other by rows.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_ROW": (False, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_COL": (False, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_COL": (False, True),
    "LOWER_DIAG_COL": (True, True),
}
_UNROUNDED = {"EUC": "euclidean", "CEI": "euclidean", "MAN": "manhattan", "MAX": "maximum"}
_SAMPLE = 200
_USUAL_ZEROS = 0.15  # of the cells; scheduling problems have true zeros


def from_tsplib95(problem: Any, options: ReadOptions) -> Problem:
    require(not problem.is_special(), "a SPECIAL distance function is not supported")
    source = Source("the tsplib95 problem")
    return read_tsplib(source, problem.render() + "\n", options)


def read_tsplib(source: Source, text: str, options: ReadOptions) -> Problem:
    file = TsplibText(source, text)
    header = file.header
    if header.type not in (None, "TSP", "ATSP", *TYPES):
        cause = f"TYPE {header.type} is not TSP or ATSP, nor SOP, GTSP or OP"
        raise source.fault(cause, file.lines["TYPE"])
    for keyword in ("DIMENSION", "EDGE_WEIGHT_TYPE"):
        if keyword not in file.lines:
            raise source.fault(f"there is no {keyword}")
    if "EDGE_DATA_SECTION" in file.sections:
        cause = "EDGE_DATA_SECTION is not supported; give a matrix with infinite cells"
        raise source.fault(cause, file.lines["EDGE_DATA_SECTION"])
    explicit = header.edge_weight_type == "EXPLICIT"
    if header.type == "SOP" and not (explicit and header.edge_weight_format == "FULL_MATRIX"):
        raise source.fault(
            "an SOP has its precedences in an EXPLICIT FULL_MATRIX", file.lines["TYPE"]
        )
    try:
        checks.city_count(header.dimension, is_matrix=explicit)
    except InputError as error:
        raise source.fault(f"DIMENSION: {error}", file.lines["DIMENSION"]) from None
    if options.missing is not None and (isinstance(options.missing, str) or not explicit):
        raise source.fault("--missing takes a number here, and only for an EXPLICIT matrix")
    if explicit:
        problem, ids = _matrix_problem(file, cast(float | None, options.missing))
        source.understood(describe_matrix(problem))
    else:
        problem, ids = _coordinate_problem(file, options.rounding)
        source.understood(f"{problem.n:,} points, {problem.metric}")
    if "FIXED_EDGES_SECTION" in file.sections:
        problem = problem.with_route(
            fixed_edges=_fixed_edges(file.section("FIXED_EDGES_SECTION"), ids)
        )
    if ids[0] != 1 or ids[-1] != len(ids):
        problem = dataclasses.replace(problem, labels=list(map(str, ids.tolist())))
    return _with_route(file, problem, **route_of(file, ids))


def _with_route(file: TsplibText, problem: Problem, **route: Any) -> Problem:
    try:
        return problem.with_route(**route)
    except InputError as error:
        raise file.source.fault(str(error)) from None


def _coordinate_problem(file: TsplibText, rounding: bool) -> tuple[Problem, Integers]:
    metric = file.header.edge_weight_type
    if file.is_exact:
        rounding = False
    if metric not in geometry.TSPLIB_METRICS:
        known = ", ".join([*geometry.TSPLIB_METRICS, "EXPLICIT"])
        cause = f"EDGE_WEIGHT_TYPE {metric} is not one of {known}"
        raise file.source.fault(cause, file.lines["EDGE_WEIGHT_TYPE"])
    section = file.section("NODE_COORD_SECTION")
    ids, points, rows = _points(file, section, 3 if metric.endswith("3D") else 2)
    if not rounding:
        metric, points = _without_rounding(metric, points)
    try:
        problem = Problem.from_coordinates(points, metric, name=file.name)
    except checks.RowError as error:
        raise file.source.fault(error.cause, section.line_of_row(rows[error.row])) from None
    except InputError as error:
        raise file.source.fault(str(error)) from None
    if rounding and _is_flattened(problem):
        logger.warning(
            "%s: %s rounds most distances between neighbours to 0 or 1; "
            "--no-rounding (rounding=False) keeps them exact",
            file.source.name,
            metric,
        )
    return problem, ids


def _points(file: TsplibText, section: Section, width: int) -> tuple[Integers, Floats, Integers]:
    """Ids in rising order, their points, and the row of the section that each came from."""
    refuse_far_more_words(file.source, section.body, file.header.dimension * 4, section.line)
    table = section.table(1 + width)
    _expect_count(file, section, len(table), file.header.dimension, "cities")
    ids = table[:, 0]
    for row in np.flatnonzero(~(np.abs(ids) < 2**53) | (ids != np.floor(ids))):
        cause = f"the city id {ids[row]} is not a whole number"
        raise file.source.fault(cause, section.line_of_row(int(row)))
    rows = np.argsort(ids, kind="stable")
    for row in np.sort(rows[1:][np.diff(ids[rows]) == 0]):
        cause = f"the city id {int(ids[row])} is repeated"
        raise file.source.fault(cause, section.line_of_row(int(row)))
    return ids[rows].astype(np.int64), table[rows, 1:], rows


def _expect_count(file: TsplibText, section: Section, found: int, wanted: int, what: str) -> None:
    if found != wanted:
        hint = "; is the file cut off?" if found < wanted and "EOF" not in file.lines else ""
        raise file.source.fault(
            f"DIMENSION {file.header.dimension} calls for {wanted} {what}, "
            f"but {section.keyword} has {found}{hint}",
            section.last_line(),
        )
    if not file.ends_cleanly and section is list(file.sections.values())[-1]:
        logger.warning("%s ends with no EOF or line end; is it cut off?", file.source.name)


def _without_rounding(metric: str, points: Floats) -> tuple[str, Floats]:
    if metric == "GEO":
        return "great-circle", geometry.geo_degrees(points)
    if metric == "ATT":
        return "euclidean", points / np.sqrt(10.0)
    return _UNROUNDED[metric[:3]], points


def _is_flattened(problem: Problem) -> bool:
    """Whether most of a sample of cities are within 1 of their nearest distinct neighbour."""
    assert problem.coordinates is not None
    metric, points = _without_rounding(problem.metric, problem.coordinates)
    if problem.n < 4 or (problem.coordinates == np.floor(problem.coordinates)).all():
        return False
    points = points[np.argsort(points[:, 0], kind="stable")]
    reach = 1.5 / 111 if metric == "great-circle" else 1.5
    sample = points[:: -(-problem.n // _SAMPLE)]
    lows, highs = np.searchsorted(points[:, 0], [sample[:, 0] - reach, sample[:, 0] + reach])
    flat = 0
    for point, low, high in zip(sample, lows, highs, strict=True):
        strip = points[low : high : 1 + (high - low) // 5000]
        gaps = geometry.real_distances(metric, strip, point[None])
        flat += int(((gaps > 0) & (gaps < 1.5)).any())
    return flat > len(sample) / 2


def _matrix_problem(file: TsplibText, missing: float | None) -> tuple[Problem, Integers]:
    n, layout = file.header.dimension, file.header.edge_weight_format
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        cause = f"EDGE_WEIGHT_FORMAT must be FULL_MATRIX or one of {', '.join(_TRIANGLES)}"
        raise file.source.fault(cause, file.lines.get("EDGE_WEIGHT_FORMAT"))
    section = file.section("EDGE_WEIGHT_SECTION")
    refuse_far_more_words(file.source, section.body, n * n, section.line)
    weights, route = section.numbers(), {}
    if file.header.type == "SOP":
        weights, before = split_precedences(weights, n)
        route = {"start": 0, "end": n - 1, "before": before}
    wanted = n * n
    if layout != "FULL_MATRIX":
        _, has_diagonal = _TRIANGLES[layout]
        wanted = n * (n + 1) // 2 if has_diagonal else n * (n - 1) // 2
    _expect_count(file, section, len(weights), wanted, "weights")
    try:
        matrix = checks.matrix(_fill_matrix(weights, n, layout), missing, file.source.name)
    except checks.RowError as error:
        index = int(np.argmax(~((weights >= 0) | (weights == missing))))
        raise file.source.fault(error.cause, section.line_of_number(index)) from None
    warn_of_suspect_costs(matrix, file.source.name, _USUAL_ZEROS)
    problem = _with_route(file, Problem("matrix", held=Matrix(matrix), name=file.name), **route)
    if not problem.symmetric and file.header.type == "TSP":
        logger.warning("%s: the matrix is not symmetric, and is solved as it is", file.source.name)
    ids = np.arange(1, n + 1)
    for keyword in file.sections.keys() & {"DISPLAY_DATA_SECTION"}:
        ids, points, _ = _points(file, file.sections[keyword], 2)
        if np.isfinite(points).all():
            problem = dataclasses.replace(problem, coordinates=points)
    return problem, ids


def _fill_matrix(weights: Floats, n: int, layout: str) -> Floats:
    if layout == "FULL_MATRIX":
        return weights.reshape(n, n)
    upper, diagonal = _TRIANGLES[layout]
    lower = np.tri(n, k=0 if diagonal else -1, dtype=bool)
    listed = lower.T if upper else lower
    matrix = np.zeros((n, n))
    matrix[listed] = matrix.T[listed] = weights
    return matrix


def _fixed_edges(section: Section, ids: Integers) -> Integers:
    refuse_far_more_words(section.source, section.body, 2 * len(ids), section.line)
    named = section.numbers()
    named = named[:-1] if len(named) and named[-1] == -1 else named
    if len(named) % 2:
        raise section.source.fault("a fixed edge needs two cities", section.last_line())
    for index in np.flatnonzero(~np.isin(named, ids)):
        cause = f"a fixed edge names the city {named[index]:g}, which does not exist"
        raise section.source.fault(cause, section.line_of_number(int(index)))
    return np.searchsorted(ids, named).reshape(-1, 2)
