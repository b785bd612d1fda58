"""Whether a table lists pairs of places, and in which columns."""

from typing import NamedTuple

import numpy as np

from mmasflow.base.errors import InputError
from mmasflow.io.options import ReadOptions
from mmasflow.io.tables.columns import (
    find_column,
    may_name_ends,
    named_ends,
    names_a_cost,
    names_an_axis,
    weakly_named_ends,
)
from mmasflow.io.tables.globe import holds_pairs, names_a_place
from mmasflow.io.tables.table import Table


class Ends(NamedTuple):
    origin: int
    target: int
    doubt: str = ""  # a warning that is due


def find_ends(table: Table, options: ReadOptions) -> Ends | None:
    """The columns of the two ends, if the table is a list of pairs."""
    is_stated = options.kind == "pairs"
    filled = [i for i in range(min(table.width, 50)) if not table.is_blank(i)]
    if len(filled) > 3 and (table.starts_with_index or _starts_with_edge_ids(table)):
        filled = filled[1:]
    named = named_ends(table.names[:50]) or (weakly_named_ends(table.names) if is_stated else None)
    if len(options.chosen) == 3:
        with table.located():
            filled = [find_column(table.names, choice, "--columns") for choice in options.chosen]
        named = named if named in ((filled[0], filled[1]), (filled[1], filled[0])) else None
        named = named and (filled[0], filled[1])
    elif len(options.chosen) > 1 and not is_stated:
        return None
    if named:
        return Ends(*named)
    if is_stated and len(filled) < 3:
        raise table.fault("a list of pairs needs three columns: from, to and cost")
    if len(filled) < 3:
        return None
    ends = Ends(filled[0], filled[1])
    if is_stated:
        return ends
    if options.metric:
        return None
    if table.holds_words(ends.origin) and table.holds_words(ends.target):
        if any(names_a_place(table.name(i)) and holds_pairs(table, i) for i in filled):
            return None
        is_only_reading = sum(map(table.holds_numbers, filled)) <= 1
        shared = _shared_places(table, ends)
        return ends if shared >= 0.5 or (shared and is_only_reading) else None
    return _numbered_ends(table, ends, filled[2:], options)


def _starts_with_edge_ids(table: Table) -> bool:
    return table.width > 2 and may_name_ends(table.name(1), table.name(2))


def _shared_places(table: Table, ends: Ends) -> float:
    origins, targets = (set(map(str.strip, table.text(column))) for column in ends[:2])
    return len(origins & targets) / min(len(origins), len(targets))


def _numbered_ends(table: Table, ends: Ends, rest: list[int], options: ReadOptions) -> Ends | None:
    """Two columns of whole numbers may as well be coordinates."""
    names = [table.name(column) for column in ends[:2]]
    are_ids = all(cell.strip().isdecimal() for column in ends[:2] for cell in table.sample(column))
    if not are_ids or any(map(names_an_axis, names)):
        return None
    has_cost = any(names_a_cost(table.name(column)) for column in rest)
    if has_cost and (len(options.chosen) == 3 or may_name_ends(*names)):
        return ends
    if len(options.chosen) == 3:
        if may_name_ends(*names) or _shared_places(table, ends) >= 0.5:
            table.warn("taking --columns as x, y and z; for from, to and cost, give --kind pairs")
        return None
    if _ids_form_pairs(table, ends) and len(rest) + 2 < table.height and not options.chosen:
        doubt = "taking the first two columns as from and to; for points, give --kind points"
        return ends._replace(doubt=doubt)
    return None


def _ids_form_pairs(table: Table, ends: Ends) -> bool:
    """Whether two columns of whole numbers name the same few places again and again."""
    try:
        ids = table.numbers(ends[:2], ".")
    except InputError:
        return False
    places, rows = np.unique(ids), len(ids)
    if len(places) > rows or len(np.unique(ids, axis=0)) < rows or len(places) < 3:
        return False
    is_counted = places[0] <= 1 and places[-1] - places[0] == len(places) - 1
    is_complete = 2 * rows >= len(places) * (len(places) - 1)
    loops = np.flatnonzero(ids[:, 0] == ids[:, 1])[:100]
    costless = all(not table.cell(row, ends.target + 1).strip("0.,") for row in loops)
    has_ids = len(np.unique(ids[:, 0])) == rows and len(np.unique(ids[:, 1])) < rows
    return bool((is_counted or is_complete) and costless and not has_ids)
