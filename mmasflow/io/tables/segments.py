"""A problem from a table with one row for each stroke."""

from mmasflow.io.options import ReadOptions
from mmasflow.io.tables.columns import find_column, find_label, key_of
from mmasflow.io.tables.incomplete import advising_to_skip, without_incomplete
from mmasflow.io.tables.source_columns import ROW_LABELS, with_source_table
from mmasflow.io.tables.table import Table
from mmasflow.problem.problem import Problem

AXES = ("x1", "y1", "x2", "y2")
_SPELLINGS = (
    AXES,
    ("x0", "y0", "x1", "y1"),
    ("startx", "starty", "endx", "endy"),
    ("xstart", "ystart", "xend", "yend"),
)
_MORE_AXES = {"x0", "x2", "x3", "z0", "z1", "startz", "zstart"}


def named_segments(names: list[str]) -> list[int]:
    """The four columns, if no other is a further coordinate."""
    keys = list(map(key_of, names[:200]))
    for spelling in _SPELLINGS:
        has_more = (_MORE_AXES - set(spelling)) & set(keys)
        if all(keys.count(key) == 1 for key in spelling) and not has_more:
            return list(map(keys.index, spelling))
    return []


def read_segments(table: Table, options: ReadOptions) -> Problem:
    if options.metric not in (None, "euclidean") or options.missing is not None:
        raise table.fault("strokes lie in a plane, and take no --metric or --missing")
    with table.located():
        label = find_label(table.names, options.label)
        axes = [find_column(table.names, choice, "--columns") for choice in options.chosen]
    axes = axes or named_segments(table.names)
    if not axes and table.width == 4 and table.header is None:
        axes = [0, 1, 2, 3]
    if len(axes) != 4 or len(set(axes)) != 4:
        raise table.fault("strokes need four columns; name them with --columns X1,Y1,X2,Y2")
    if options.skip_incomplete:
        table = without_incomplete(table, table.empty_rows(axes), "coordinate")
    labels = table.row_labels if label is None else [cell.strip() for cell in table.text(label)]
    with advising_to_skip(table, axes):
        numbers = table.numbers(axes, options.decimal)
        with table.located():
            problem = Problem.from_segments(
                numbers[:, :2],
                numbers[:, 2:],
                not options.directed,
                home=options.home,
                name=table.source.stem,
                labels=labels,
            )
    way = "one way" if options.directed else "either way"
    listed = ", ".join(map(table.title, axes))
    table.source.understood(f"{table.height:,} strokes that are drawn {way}, from {listed}")
    home = None
    if problem.strokes and options.home is not None:
        home = dict(zip(axes, map(str, problem.strokes.ends[-1].ravel().tolist()), strict=True))
        home[ROW_LABELS if label is None else label] = "home"
    return with_source_table(problem, table, dict(zip(axes, AXES, strict=True)), label, home)
