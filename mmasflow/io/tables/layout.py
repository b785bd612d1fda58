"""From rows of text to a Table: finding the title, the header, the remarks and the data."""

import re
from collections import Counter
from collections.abc import Sequence

from mmasflow.io.limits import refuse_mostly_empty
from mmasflow.io.source import Source
from mmasflow.io.tables.columns import NO_COSTS, named_ends, names_coordinates
from mmasflow.io.tables.degrees import is_value, values_in
from mmasflow.io.tables.durations import is_duration
from mmasflow.io.tables.table import Table
from mmasflow.io.tables.triangle import read_triangle

WHITESPACE = " "
SAMPLE_ROWS = 60
_MOST_REMARKS = 1000  # above a header that is itself marked as one
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|#+)")
_UNIT = re.compile(r"[(\[]?([kcmuµ]?m|in(ch)?|ft|mil?|px|s|min|h|kg|°|deg(rees?)?(_\w+)?)[)\]]?")

Rows = list[list[str]]


def table_from_rows(
    source: Source, rows: Rows, lines: Sequence[int], separator: str, header: bool | None
) -> Table:
    """`rows` has no blank row, and `lines` has the line of each."""
    rows, lines = _without_remarks(source, rows, lines, separator)
    if rows and "".join(rows[-1]).strip().upper() in ("EOF", "END"):
        rows, lines = rows[:-1], lines[:-1]
    if not rows:
        raise source.fault("there are no rows")
    rows, lines = _without_units(source, rows, lines)
    if header is None and len(rows) > 1 and _is_count_line(rows):
        source.warn("taking this line as a count of the rows", lines[0])
        rows, lines = rows[1:], lines[1:]
    if triangle := read_triangle(source, rows, lines, separator):
        return triangle
    first = _first_data_row(rows) if header is None else int(header)
    if first == len(rows):
        raise source.fault(_what_it_holds(rows))
    width = _usual_width(rows[first:])
    if first > 1:
        source.warn(f"taking the lines above line {lines[first - 1]} as a title")
    names = [cell.strip() for cell in rows[first - 1]] if first else None
    if names and names[0] == "#" and len(names) > width:
        names = names[1:]
    if names and header is None:
        is_sentence = separator == WHITESPACE and len(names) not in (width - 1, width)
        is_lone = sum(map(bool, names)) < min(2, width)
        if is_lone or (is_sentence and not names_coordinates(names)):
            source.warn(f"taking line {lines[first - 1]} as a title")
            names = None
    return _rectangular(source, names, rows[first:], lines[first:], separator, width)


def _usual_width(rows: Rows) -> int:
    counts = Counter(map(len, rows[:SAMPLE_ROWS]))
    return counts.most_common(1)[0][0] if counts else 0


def _without_remarks(
    source: Source, rows: Rows, lines: Sequence[int], separator: str
) -> tuple[Rows, Sequence[int]]:
    """A line that starts with # may be a remark, a header, a row left out, or a city like #2."""
    marked = [i for i, row in enumerate(rows) if row[0].startswith("#")]
    if not marked:
        return rows, lines
    plain = [row for row in rows[-SAMPLE_ROWS:] if not row[0].startswith("#")]
    width = _usual_width(plain or rows[-SAMPLE_ROWS:])
    starts_with_number = 2 * sum(is_value(row[0]) for row in plain) > len(plain)
    remarks, left_out, cities = set(), [], []
    for i in marked:
        row = rows[i]
        is_header = len(row) > 1 and i <= marked[0] + _MOST_REMARKS and names_coordinates(row)
        if is_header or (_SPREADSHEET_ERROR.fullmatch(row[0]) and len(row) == width):
            continue
        cells = row[1:] if separator == WHITESPACE and row[0] == "#" else row
        is_like_data = values_in([cells[0].lstrip("#"), *cells[1:]] if cells else []) > 0
        if separator == WHITESPACE or not row[0][1:2].strip():
            is_like_data = is_like_data and len(cells) == width
        if not is_like_data or len(cells) < 2:
            is_header = i == 0 and row[0] == "#" and separator != WHITESPACE
            remarks |= set() if is_header else {i}
        elif starts_with_number or cells is not row or row[0].startswith("# "):
            remarks.add(i)
            left_out.append(i)
        else:
            cities.append(i)
    if left_out:
        cause = f"leaving out {len(left_out)} rows that start with #; remove it to make a city"
        source.warn(cause, lines[left_out[0]])
    if cities and 2 * len(cities) < len(rows) - len(remarks) - 1:
        cause = f"taking {rows[cities[0]][0]!r} as a city; a remark has a space after its #"
        source.warn(cause, lines[cities[0]])
    kept = [i for i in range(len(rows)) if i not in remarks]
    return [rows[i] for i in kept], [lines[i] for i in kept]


def _without_units(source: Source, rows: Rows, lines: Sequence[int]) -> tuple[Rows, Sequence[int]]:
    """Less a row of units below the header."""
    for i, row in enumerate(rows[1:5], 1):
        cells = [cell.strip() for cell in row if cell.strip()]
        is_units = len(cells) > 1 and all(map(_UNIT.fullmatch, cells))
        if is_units and len(rows[i - 1]) == len(row) and not values_in(rows[i - 1]):
            source.warn(
                f"taking this line as units ({', '.join(cells[:8])}); none is converted", lines[i]
            )
            return rows[:i] + rows[i + 1 :], [*lines[:i], *lines[i + 1 :]]
    return rows, lines


def _is_count_line(rows: Rows) -> bool:
    """A line shorter than the data, with whole numbers, one of them the number of rows."""
    cells = [cell.strip() for cell in rows[0] if cell.strip()]
    is_short = len(rows[0]) < len(rows[1]) == len(rows[-1]) and len(cells) <= 2
    return is_short and all(map(str.isdecimal, cells)) and str(len(rows) - 1) in cells


def _first_data_row(rows: Rows) -> int:
    """What stands above the data has no number where the data has numbers, or hardly any."""
    sample = rows[:SAMPLE_ROWS]
    counts = list(map(values_in, sample))
    if not any(counts):
        counts = [sum(map(is_duration, row[:50])) for row in sample]
    first = next((i for i, count in enumerate(counts) if count >= 2), None)
    if 2 * counts.count(1) > len(counts) - counts.count(0):  # a list of pairs has one number a row
        width = _usual_width(rows)
        first = next((i for i, count in enumerate(counts) if count and len(rows[i]) == width), None)
    for above in reversed(range(len(sample) - 1 if first is None else first)):
        if _is_known_header(rows[above]):  # whatever follows a known header is data
            return above + 1
    if first is None:
        return next((i for i, count in enumerate(counts) if count), len(rows))
    # A row that is like the data but for a faulty or empty cell is data.
    numeric = {i for row in sample[first:] for i, cell in enumerate(row[:50]) if is_value(cell)}
    while first and len(rows[first - 1]) == len(rows[first]):
        if not any(is_value(rows[first - 1][i]) for i in numeric if i < len(rows[first])):
            break
        first -= 1
    if first + 1 < len(sample) and len(rows[first]) != len(rows[first + 1]):
        words = sum(cell.isalpha() for cell in rows[first])
        if words > counts[first] and not any(cell.isalpha() for cell in rows[first + 1]):
            return first + 1 + _first_data_row(rows[first + 1 : 2 * SAMPLE_ROWS])
    return first


def _is_known_header(row: list[str]) -> bool:
    tops_a_matrix = len(row) > 3 and not row[0].strip() and all(map(str.strip, row[1:]))
    return bool(tops_a_matrix or names_coordinates(row) or named_ends(row[:50]))


def _what_it_holds(rows: Rows) -> str:
    if len(rows) == 1:
        return "this is one line of text, with no data below it"
    if named_ends(rows[0][:50]):
        return NO_COSTS
    return (
        "this is text only, such as names or addresses; a problem needs coordinates or costs, "
        "so look the places up first"
    )


def _rectangular(
    source: Source,
    names: list[str] | None,
    rows: Rows,
    lines: Sequence[int],
    separator: str,
    usual: int,
) -> Table:
    """Pad short rows. Refuse a row with more cells than the header or its fellows have."""
    width, short = max(usual, len(names or ())), []
    refuse_mostly_empty(source, width * len(rows), sum(map(len, rows)))
    for row, line in zip(rows, lines, strict=True):
        if len(row) != width:
            if "".join(row[width:]).strip() or separator == WHITESPACE:
                cause = f"this row has {len(row)} cells where {width} are expected"
                raise source.fault(f"{cause} (see --separator)", line)
            if len(row) < usual:
                short.append(line)
            row[:] = row[:width] + [""] * (width - len(row))
    columns = [[row[index] for row in rows] for index in range(width)]
    if names and len(names) == width - 1 and any(map(str.strip, columns[-1])):
        names = ["", *names]  # the first column is an index, with no name of its own
    if names:
        names += [""] * (width - len(names))
    return Table(source, columns, names, lines=lines, separator=separator, short_rows=short)
