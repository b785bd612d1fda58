"""A problem from a table with one row for each city."""

import dataclasses
import re

import numpy as np

from mmasflow.base.arrays import Floats
from mmasflow.costs.vectors import VECTOR_METRICS
from mmasflow.io.options import ReadOptions
from mmasflow.io.tables.columns import Axes, find_axes, find_column, find_label, key_of
from mmasflow.io.tables.geometry import geometry_points, holds_points
from mmasflow.io.tables.globe import (
    cell_pairs,
    has_letters,
    holds_pairs,
    in_settled_order,
    names_a_place,
    read_degrees,
    written_in_degrees,
)
from mmasflow.io.tables.hemispheres import find_hemispheres, take_stated, with_letters
from mmasflow.io.tables.incomplete import advising_to_skip, without_incomplete
from mmasflow.io.tables.numbers import read_number
from mmasflow.io.tables.source_columns import with_source_table
from mmasflow.io.tables.suspect_points import warn_of_degrees, warn_of_zeros
from mmasflow.io.tables.table import Table
from mmasflow.io.tables.vectors import vector_axes, vectors_in
from mmasflow.problem.problem import Problem


def named_axes(table: Table, options: ReadOptions) -> Axes:
    if not options.chosen and table.geometry is not None and holds_points(table):
        return Axes([table.geometry])
    with table.located():
        return find_axes(table.names, options.chosen, options.metric == "great-circle")


def read_points(table: Table, options: ReadOptions) -> Problem:
    stated, options = take_stated(table, options)
    axes = named_axes(table, options)
    is_ordered = bool(axes.columns)  # by a name or by the user
    with table.located():
        group = find_column(table.names, options.group, "--group") if options.group else None
        names = ["" if column == group else name for column, name in enumerate(table.names)]
        label = find_label(table.names if options.label else names, options.label)
    if options.missing is not None:
        raise table.fault("--missing is for a matrix or pairs, and these are points (see --kind)")
    axes = _without_empty_depth(table, axes, options)
    if not axes.columns and table.geometry is not None:
        axes = Axes([table.geometry])
    if len(axes.columns) < 2 and axes.columns != [table.geometry]:
        axes, label = _axes_by_content(table, axes, label, group, options)
    hemispheres = find_hemispheres(table, axes, stated, options)
    # A name may well come again in another group.
    if options.label is None and (group is None or label is None or label in axes.columns):
        label = _distinct_label(table, label, [*axes.columns, *hemispheres.values()])
    if options.skip_incomplete:
        table = without_incomplete(table, table.empty_rows(axes.columns), "coordinate")
    with advising_to_skip(table, axes.columns):
        lettered = with_letters(table, hemispheres) if hemispheres else table
        axes = axes._replace(geographic=axes.geographic or bool(hemispheres))
        points, axes = _coordinates(lettered, axes, is_ordered, options)
        if axes.doubt:
            table.warn(axes.doubt)
        labels = table.row_labels if label is None else [c.strip() for c in table.text(label)]
        may_return = labels and len(labels) > 2 and group is None
        if labels and may_return and labels[0] == labels[-1] and all(points[0] == points[-1]):
            table.warn(f"the last row repeats {labels[0]!r}, and is left out", table.height - 1)
            table, points, labels = table.rows(slice(-1)), points[:-1], labels[:-1]
        metric = options.metric or ("great-circle" if axes.geographic else "euclidean")
        with table.located():
            problem = Problem.from_coordinates(
                points, metric, name=table.source.stem, labels=labels
            )
    warn_of_zeros(table, points, problem.geographic)
    is_stated = axes.columns == [table.geometry] or (table.geometry is None and table.crs)
    if is_stated and not (problem.geographic or options.chosen[1:]):
        problem = dataclasses.replace(problem, crs=table.crs)
    elif not (problem.geographic or options.metric or options.are_stops):
        warn_of_degrees(table, points)
    if metric == "cosine" and len(axes.columns) > 1 and not options.chosen:
        for column in filter(table.holds_vectors, range(min(table.width, 50))):
            table.warn(f"the vectors in {table.title(column)} are not used; see --columns")
    space = f" in {points.shape[1]}-D" if points.shape[1] > 2 else ""
    table.source.understood(f"{problem.n:,} points{space}, {metric}, from {_listed(table, axes)}")
    roles = ("lat", "lon") if metric == "great-circle" else "xyz"
    named = dict(zip(axes.columns, roles, strict=False)) if len(axes.columns) in (2, 3) else {}
    return with_source_table(problem, table, named, label)


def _without_empty_depth(table: Table, axes: Axes, options: ReadOptions) -> Axes:
    if len(axes.columns) == 3 and not options.chosen and table.empty_rows(axes.columns[2:]).all():
        table.warn(f"{table.title(axes.columns[2])} is empty, so the points are taken as a plane")
        return axes._replace(columns=axes.columns[:2])
    return axes


def _coordinates(
    table: Table, axes: Axes, is_ordered: bool, options: ReadOptions
) -> tuple[Floats, Axes]:
    if axes.columns == [table.geometry]:
        return geometry_points(table, axes.columns[0], options)
    if len(axes.columns) == 1 and table.holds_vectors(*axes.columns):
        return vectors_in(table, *axes.columns), axes
    if len(axes.columns) == 1:
        return cell_pairs(table, axes.columns[0], options)
    if not (axes.geographic or options.metric == "great-circle" or written_in_degrees(table, axes)):
        return table.numbers(axes.columns, options.decimal), axes
    is_settled = axes.geographic or has_letters(table, axes)
    points, axes = read_degrees(table, axes, options)
    if is_settled or points.shape[1] != 2 or (is_ordered and options.longitude_first is None):
        return points, axes
    columns = axes.columns[::-1] if options.longitude_first else axes.columns
    return in_settled_order(table, points, options), axes._replace(columns=columns)


def _distinct_label(table: Table, label: int | None, taken: list[int]) -> int | None:
    """A column of distinct words, where none is named as the label or that one mostly repeats."""
    if label is None and table.row_labels:
        return None
    if label is not None and label not in taken:
        sample = table.sample(label)
        if 2 * len(set(sample)) > len(sample):
            return label
    for column in range(min(table.width, 50)):
        is_free = (
            column not in taken and table.holds_words(column) and not holds_pairs(table, column)
        ) and not table.holds_vectors(column)
        if is_free and len(set(table.text(column))) == table.height:
            return column
    return None if label in taken else label


def _listed(table: Table, axes: Axes) -> str:
    if len(axes.columns) > 3:
        return f"{len(axes.columns)} columns"
    *others, last = map(table.title, axes.columns)
    return f"{', '.join(others)} and {last}" if others else last


def _axes_by_content(
    table: Table, chosen: Axes, label: int | None, group: int | None, options: ReadOptions
) -> tuple[Axes, int | None]:
    """With no names to go by: one column of pairs, or the columns of numbers after any id."""
    others = [i for i in range(table.width) if i not in (label, group) and not table.is_blank(i)]
    numeric = [i for i in others if table.holds_numbers(i)]
    texts = sorted(set(others) - set(numeric))[:200]
    paired = chosen.columns or [i for i in texts if holds_pairs(table, i)]
    vectors = [] if chosen.columns else list(filter(table.holds_vectors, texts))
    if label is None and table.row_labels is None:
        label = next((i for i in texts if i not in paired + vectors), None)
    if vectors and options.metric != "great-circle" and (options.metric or not paired):
        listed = ", ".join(map(table.title, vectors))
        if len(vectors) > 1 or (len(numeric) > 1 and not options.metric):
            raise table.fault(f"there are vectors in {listed}; choose with --columns and --metric")
        doubt = "" if options.metric else f"taking {listed} as Euclidean vectors; see --metric"
        return Axes(vectors, doubt=doubt), label
    if paired and (chosen.columns or len(numeric) < 2 or names_a_place(table.names[paired[0]])):
        if len(paired) > 1:
            raise table.fault("several columns hold two coordinates; choose one with --columns")
        return Axes(paired), label
    ids = []
    if len(numeric) >= 3 and numeric[0] == 0 and table.starts_with_index:
        ids.append(numeric.pop(0))
    if len(numeric) >= 3 and _counts_rows(table, numeric[0]):
        ids.append(numeric.pop(0))
        if not table.header and table.lines is None:
            table.warn("taking the first column as ids; if it is a coordinate, see --columns")
    if ids and label is None and table.row_labels is None:
        label = ids[-1]
    if len(numeric) < 2:
        raise table.fault("two columns of numbers are needed (see --columns, --separator)", 0)
    axes = Axes(numeric)
    is_named = any(not re.fullmatch(r"v?\d*", key_of(table.name(i))) for i in numeric)
    if len(numeric) == 2:
        doubt = f"taking {_listed(table, axes)} as the coordinates; see --columns"
        return axes._replace(doubt=doubt if is_named else ""), label
    return _axes_in_space(table, axes, is_named, options), label


def _axes_in_space(table: Table, axes: Axes, is_named: bool, options: ReadOptions) -> Axes:
    """Three unnamed columns may be x, y, z, but a whole-numbered one is often an id or a load."""
    advice = "choose with --columns (as in --columns 1,2,3 or --columns 2,3), or see --kind"
    if len(axes.columns) == 3 and not is_named:
        points = table.numbers(axes.columns, options.decimal)[:1000]
        has_whole = (points == np.floor(points)).all(axis=0).any()
        if table.lines is None and not has_whole:
            return axes
        if table.lines is None or not has_whole:
            return axes._replace(doubt=f"taking three columns as x, y and z; if not, {advice}")
    count = len(axes.columns)
    if options.metric == "cosine" or (count > 3 and options.metric in VECTOR_METRICS):
        return vector_axes(table, axes.columns)
    if count > 3:
        advice = f"for vectors give a --metric, or {advice}"
    cause = f"{count} columns hold numbers and none is named x/y or lat/lon"
    if count > 3 and count == table.height:
        cause += ", and beside its square of costs a matrix has only a first column of labels"
    elif count > 3:
        cause += f", and a matrix must be square, not {table.height} rows of {count}"
    raise table.fault(f"{cause}; {advice}")


def _counts_rows(table: Table, column: int) -> bool:
    """Whether a column holds 0 to n - 1 or 1 to n, in any order."""
    if table.height < 3 and table.lines is None:
        return False
    cells = table.columns[column]
    try:
        ids = np.sort(np.array(cells, np.float64))
    except ValueError:
        ids = np.sort(np.array([read_number(cell, ",") for cell in cells], np.float64))
    return ids[0] in (0, 1) and bool((np.diff(ids) == 1).all())
