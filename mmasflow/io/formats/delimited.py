"""CSV and its kin, as rows of cells."""

import contextlib
import csv
import dataclasses
import gc
import io
import itertools
import re
from array import array
from collections.abc import Iterator, Sequence

from mmasflow.base.errors import InputError
from mmasflow.io.formats.plain_numbers import PlainRows, plain_rows
from mmasflow.io.limits import MAX_COLUMNS, MAX_LINE, too_many_rows
from mmasflow.io.options import ReadOptions
from mmasflow.io.source import Source
from mmasflow.io.tables.columns import named_ends, names_coordinates
from mmasflow.io.tables.degrees import is_angle, is_value, split_pair, values_in
from mmasflow.io.tables.durations import is_duration
from mmasflow.io.tables.ends import find_ends
from mmasflow.io.tables.layout import SAMPLE_ROWS, WHITESPACE, Rows, table_from_rows
from mmasflow.io.tables.table import Table
from mmasflow.io.tables.vector_cells import is_vector
from mmasflow.problem.checks import MAX_CITIES

_LAST_LINE = "\0"  # a line of our own, which an open quotation mark would swallow
_BLOCK = 2**16
_HEAD = 2**18  # characters that a separator is judged by


def read_delimited(source: Source, text: str, options: ReadOptions) -> Table:
    separator = options.separator
    if hint := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separator, text = separator or hint[1], text[hint.end() - 1 :]
    if pairs := _one_line_of_pairs(text):
        return Table(source, [pairs])
    separator = separator or _guess_separator(text)
    if text.count("\n") > MAX_CITIES:
        _refuse_too_many_rows(source, text, separator, options)
    if not (options.decimal or options.skip_incomplete) and (plain := plain_rows(text, separator)):
        return _plain_table(source, text, separator, plain, options.header)
    with _collector_paused():  # the rows are gone before it goes on
        return table_from_rows(source, *_split(source, text, separator), separator, options.header)


def _plain_table(
    source: Source, text: str, separator: str, plain: PlainRows, header: bool | None
) -> Table:
    """Its first lines go the usual way, which finds the header."""
    head = text[: text.find("\n", _BLOCK) + 1 or None]
    table = table_from_rows(source, *_split(source, head, separator), separator, header)
    assert table.lines
    skipped = table.lines[0] - plain.first_line
    if skipped < 0 or table.width != len(plain.columns):  # the first line is data with a fault
        return table_from_rows(source, *_split(source, text, separator), separator, header)
    columns = [column[skipped:] for column in plain.columns]
    lines = range(table.lines[0], table.lines[0] + len(columns[0]))
    return dataclasses.replace(table, columns=columns, lines=lines)


def _one_line_of_pairs(text: str) -> list[str]:
    """As in the address of a routing request: 10.2,60.1;10.25,60.4;..."""
    if "\n" in (line := text.strip()) or len(line) > MAX_LINE:
        return []
    for separator in (";", "|", None):
        cells = line.strip(";|").split(separator)
        if len(cells) > 2 and all(map(split_pair, cells)):
            return cells
    return []


def _refuse_too_many_rows(source: Source, text: str, separator: str, options: ReadOptions) -> None:
    """Only a list of pairs may have more rows than there may be cities."""
    head = text.lstrip()[: 2 * _BLOCK].rpartition("\n")[0]
    with contextlib.suppress(InputError):
        rows, lines = _split(source, head, separator)
        if find_ends(table_from_rows(source, rows, lines, separator, options.header), options):
            return
    with contextlib.suppress(csv.Error):
        texts = _lines_of(source, text)
        filled = filter(any, csv.reader(texts)) if '"' in text else filter(str.strip, texts)
        has_header = not values_in(re.split(f"[\n{re.escape(separator)}]", head)[:2])
        if any(itertools.islice(filled, MAX_CITIES + has_header, None)):
            raise too_many_rows(source)


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """A million new lists would set off the garbage collector again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _split(source: Source, text: str, separator: str) -> tuple[Rows, Sequence[int]]:
    """The rows that are not blank, and the line on which each begins."""
    rows, lines = [], array("q")
    quoted = '"' in text
    if separator == WHITESPACE and quoted:
        text = re.sub(r"(?<! ) *+\n *|\n *", "\n", text.replace("\t", " ")).strip(" ")
    texts = itertools.chain(_lines_of(source, text), [_LAST_LINE])
    by_csv = quoted or separator != WHITESPACE
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader if by_csv else map(str.split, texts):
            if row and (row[0].strip() or "".join(row).strip()):
                if len(row) > MAX_COLUMNS:
                    raise source.fault(f"this row has more than {MAX_COLUMNS:,} cells", line)
                rows.append(row)
                lines.append(line)
            if quoted and reader.line_num > line and _has_swallowed_a_row(row, separator):
                cause = (
                    "a quotation mark opens here and takes in the next row; if it is a ditto mark"
                )
                raise source.fault(f"{cause}, write the value out", line)
            line = reader.line_num + 1 if by_csv else line + 1
    except csv.Error as error:
        raise source.fault(f"{error}; is a quotation mark left open?", line) from None
    if rows.pop() != [_LAST_LINE]:
        raise source.fault("a quotation mark is left open", lines[-1])
    return rows, lines[:-1]


def _lines_of(source: Source, text: str) -> Iterator[str]:
    """Each with its end. StringIO takes four bytes a character, so it gets a block at a time."""

    def blocks() -> Iterator[io.StringIO]:
        first = 0
        while first <= len(text):
            stop = text.find("\n", first + _BLOCK) + 1 or len(text) + 1
            if stop - first > MAX_LINE:
                line = text.count("\n", 0, stop - 1) + 1
                raise source.fault(f"this line has more than {MAX_LINE:,} characters", line)
            yield io.StringIO(text[first:stop] if stop <= len(text) else f"{text[first:]}\n")
            first = stop

    return itertools.chain.from_iterable(blocks())


def _has_swallowed_a_row(row: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds as many cells and numbers as a row does."""
    for cell in row:
        if "\n" in cell and _LAST_LINE not in cell and cell.count(separator) >= len(row) - 1:
            parts = re.split(f"[\n{re.escape(separator)}]", cell)[:1000]
            if sum(map(is_value, parts)) >= min(2, max(1, values_in(row))):
                return True
    return False


def _guess_separator(text: str) -> str:
    """The one that gives even rows below a header, or else finds numbers in the most lines."""
    lines = re.finditer(r"(?m)^[^\S\n]*+(?![,;|]*+$)[^\n]+", text)  # with something in them
    sample = [line[0][:20_000] for line in itertools.islice(lines, SAMPLE_ROWS)]

    def score(separator: str) -> tuple[int, ...]:
        if separator == WHITESPACE:
            rows = [re.findall(r'"[^"]*"|\S+', line) for line in sample]
        else:
            rows = [next(csv.reader([line], delimiter=separator)) for line in sample]
        rows = [row[:50] for row in rows if len(row) > 1]
        plain = [row for row in rows if not _splits_decimals(row, separator)]
        counts = list(map(values_in, rows))
        return (
            _gives_even_rows(text, separator),
            sum(sum(map(is_value, row)) >= 2 for row in plain),
            sum(count >= 2 for count in counts),
            any(map(names_coordinates, rows[:5])),
            sum(count >= 1 for count in counts),
            sum(any(map(is_duration, row)) for row in rows),
            any(map(named_ends, rows[:1])),
        )

    return max(("\t", ";", "|", ",", WHITESPACE), key=score)


def _splits_decimals(row: list[str], separator: str) -> bool:
    """As in "1,5 2,5", which is two numbers, and not three cells."""
    is_spaced = separator == "," and re.search(r"\d\s+-?\d", row[1])
    return bool(is_spaced) and not is_angle(row[1]) and not is_vector(row[1])


def _gives_even_rows(text: str, separator: str) -> bool:
    """Whether a header of words and the rows below it are equally wide, and most have a number."""
    head = text[:_HEAD].replace("\t", " " if separator == WHITESPACE else "\t")
    lines = (f"{line.strip(' ')}\n" for line in head.split("\n"))
    reader = filter(any, csv.reader(lines, delimiter=separator, skipinitialspace=True))
    try:
        rows = list(itertools.islice(reader, SAMPLE_ROWS))[: -1 if len(text) > _HEAD else None]
    except csv.Error:
        return False
    titles = itertools.takewhile(lambda row: len(row) != len(rows[-1]) and values_in(row) < 2, rows)
    rows = rows[min(len(list(titles)), len(rows) // 2) :]
    if len(rows) < 2 or len(rows[0]) < 2 or values_in(rows[0]):
        return False
    is_even = all(len(row) == len(rows[0]) and not _splits_decimals(row, separator) for row in rows)
    return is_even and 2 * sum(values_in(row) > 0 for row in rows) >= len(rows)
