"""A problem from a list of pairs: from, to and cost."""

from decimal import Decimal

import numpy as np

from mmasflow.base.arrays import Integers
from mmasflow.base.crs import WGS84
from mmasflow.costs.streets import Line
from mmasflow.io.lines import is_line_text, read_line
from mmasflow.io.options import ReadOptions
from mmasflow.io.tables.columns import NO_COSTS, find_column, key_of
from mmasflow.io.tables.costs import read_costs
from mmasflow.io.tables.directions import (
    allowed_ways,
    names_a_direction,
    names_a_reverse_cost,
    reverse_column,
)
from mmasflow.io.tables.edges import Edges, problem_from_edges
from mmasflow.io.tables.ends import Ends
from mmasflow.io.tables.incomplete import without_incomplete
from mmasflow.io.tables.numbers import is_number
from mmasflow.io.tables.spellings import first_alike, look_alikes
from mmasflow.io.tables.table import Table
from mmasflow.problem import checks
from mmasflow.problem.problem import Problem


def read_pairs(table: Table, ends: Ends, options: ReadOptions) -> Problem:
    column = _cost_column(table, ends, options)
    if ends.doubt:
        table.warn(ends.doubt)
    if options.skip_incomplete:
        blank = [[not cell.strip() for cell in table.text(end)] for end in ends[:2]]
        table = without_incomplete(table, np.any(blank, axis=0), "place")
    labels, a, b = _places(table, ends)
    costs = read_costs(table, [column], options, square=False)[:, 0]
    rows, directed = np.arange(table.height), options.directed
    reverse, ways = reverse_column(table, column, options), allowed_ways(table, a, b, options)
    if reverse is not None:
        back = read_costs(table, [reverse], options, square=False)[:, 0]
        costs, back = (np.where(each < 0, np.nan, each) for each in (costs, back))
        forward, backward = rows, rows
    elif ways is not None:
        back, (forward, backward) = costs, map(np.flatnonzero, ways)
    if reverse is not None or ways is not None:
        a, b = np.append(a[forward], b[backward]), np.append(b[forward], a[backward])
        costs, rows = np.append(costs[forward], back[backward]), np.append(forward, backward)
        directed = True
    is_numbered = all(
        len(label) < 19 and label.isdecimal() and label == str(int(label)) for label in labels
    )
    ids = list(map(int, labels)) if is_numbered else labels
    edges = Edges(ids, a, b, costs, directed, table.title(column), rows)
    if options.revisit and (lines := _lines(table)):
        crs = table.crs or (WGS84 if options.metric == "great-circle" else None)
        edges = edges._replace(lines=[lines[row] for row in rows.tolist()], crs=crs)
    return problem_from_edges(table, edges, options)


def _lines(table: Table) -> list[Line]:
    """The geometry of each row, if a column holds it."""
    for column in range(min(table.width, 50)):
        if any(map(is_line_text, table.sample(column))):
            return list(map(read_line, table.text(column)))
    return []


def _places(table: Table, ends: Ends) -> tuple[list[str], Integers, Integers]:
    """The cities' labels, and the two cities of each row."""
    origins, targets = ([cell.strip() for cell in table.text(end)] for end in ends[:2])
    for cells in (origins, targets):
        if "" in cells:
            cause = "a place is missing; --skip-incomplete leaves out such rows"
            raise table.fault(cause, cells.index(""))
    spellings = dict.fromkeys(x for pair in zip(origins, targets, strict=True) for x in pair)
    labels = list(dict.fromkeys(map(checks.composed, spellings)))
    if all(map(str.isdecimal, labels)):
        labels.sort(key=Decimal)
    elif 0 < 2 * len(words := [each for each in labels if not is_number(each)]) < len(labels):
        table.warn(f"most places are numbers, and {words[0][:40]!r} is taken as one more place")
    if twice := first_alike(spellings, checks.composed):
        table.warn(f"{twice[0]!r} is spelt in two ways that Unicode holds equal, and is one place")
    if alike := look_alikes(labels):
        table.warn(f"the places {alike}")
    row_of = {label: row for row, label in enumerate(labels)}
    row_of = {spelling: row_of[checks.composed(spelling)] for spelling in spellings}
    a, b = (np.array([row_of[label] for label in cells]) for cells in (origins, targets))
    return labels, a, b


def _cost_column(table: Table, ends: Ends, options: ReadOptions) -> int:
    if len(options.chosen) in (1, 3):
        with table.located():
            return find_column(table.names, options.chosen[-1], "--columns")
    rest = [i for i in range(table.width) if i not in ends[:2]]
    rest = [i for i in rest if not names_a_reverse_cost(table.name(i))]
    rest = [i for i in rest if not names_a_direction(table.name(i))]
    others = [i for i in rest if table.holds_numbers(i) or table.holds_durations(i)]
    others = [i for i in others if key_of(table.name(i)) not in ("id", "key", "osmid")]
    if len(others) > 1 and others[0] == 0 and table.starts_with_index:
        others = others[1:]
    if len(others) == 1 and not options.chosen:
        return others[0]
    if not others:
        raise table.fault(NO_COSTS)
    listed = ", ".join(map(table.title, others[:12]))
    raise table.fault(f"these are pairs of places; choose their cost with --columns, from {listed}")
