"""The columns that say which way each pair of a table holds: `oneway` and `reverse_cost`."""

import re

import numpy as np

from mmasflow.base.arrays import Flags, Integers
from mmasflow.io.options import ReadOptions
from mmasflow.io.tables.columns import key_of
from mmasflow.io.tables.table import Table

BACKWARD, BOTH, FORWARD, CLOSED = -1, 0, 1, 2
_USUAL = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "forward"), FORWARD),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "", "both", "alternating"), BOTH),
    **dict.fromkeys(("-1", "-1.0", "reverse", "backward"), BACKWARD),
}
_GEOFABRIK = {"b": BOTH, "f": FORWARD, "t": BACKWARD}
_ARCGIS = {"": BOTH, "b": BOTH, "ft": FORWARD, "tf": BACKWARD, "n": CLOSED}


def names_a_direction(name: str) -> bool:
    return re.fullmatch("(is)?(oneway|directed|twoway|bidirectional)", key_of(name)) is not None


def names_a_reverse_cost(name: str) -> bool:
    return bool(re.match(r"reverse(?!d$).|r(ev)?cost|.+reverse$", key_of(name)))


def reverse_column(table: Table, column: int, options: ReadOptions) -> int | None:
    """pgRouting's `reverse_cost` is the cost of the way back. There a negative cost is no way."""
    others = [i for i in range(table.width) if i != column and names_a_reverse_cost(table.name(i))]
    cost = key_of(table.name(column))
    for other in others:
        is_its_own = key_of(table.name(other)) in (f"reverse{cost}", f"{cost}reverse")
        if is_its_own and options.directed is not False:
            cause = f"taking {table.title(other)} as the cost of the way back"
            table.warn(f"{cause}, and a negative cost as no way; see --undirected")
            return other
    if others:
        table.warn(f"{table.title(others[0])} is not used; the costs are {table.title(column)}")
    return None


def allowed_ways(
    table: Table, origins: Integers, targets: Integers, options: ReadOptions
) -> tuple[Flags, Flags] | None:
    """For each row, whether it holds forward and backward; or None if no column says."""
    columns = [i for i in range(table.width) if names_a_direction(table.name(i))]
    if not columns:
        return None
    if options.directed is not None:
        table.warn(f"{table.title(columns[0])} is not used, as --directed or --undirected is given")
        return None
    if len(columns) > 1:
        raise table.fault("several columns say which roads are one-way; keep one of them")
    ways = _ways(table, columns[0])
    table.source.understood(
        f"{(ways != BOTH).sum():,} rows are one-way, by {table.title(*columns)}"
    )
    is_both = ways == BOTH
    pairs = set(zip(origins[is_both].tolist(), targets[is_both].tolist(), strict=True))
    # osmnx gives a two-way street a row for each way, and their costs may differ.
    lists_each_way = all((target, origin) in pairs for origin, target in pairs)
    return is_both | (ways == FORWARD), (ways == BACKWARD) | (is_both & (not lists_each_way))


def _ways(table: Table, column: int) -> Integers:
    texts, title = [cell.strip() for cell in table.text(column)], table.title(column)
    found = {text.lower() for text in texts}
    if "F" in texts and set(texts) <= {"T", "F"}:
        cause = "could be true and false, or Geofabrik's to and from; write yes, no or -1"
        raise table.fault(f"T and F in the one-way column {title} {cause}")
    for words in (_USUAL, _GEOFABRIK, _ARCGIS):
        if found <= words.keys():
            ways = np.array([words[text.lower()] for text in texts])
            is_inverted = re.search("twoway|bidirectional", key_of(title))
            return np.where(ways == FORWARD, BOTH, FORWARD) if is_inverted else ways
    row = next(row for row, text in enumerate(texts) if text.lower() not in _USUAL)
    cause = f"{texts[row][:40]!r} in the one-way column {title} is none of yes, no and -1"
    raise table.fault(f"{cause}; to pass over the column, give --directed or --undirected", row)
