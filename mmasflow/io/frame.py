"""The table of a tour as a data frame."""

from typing import TYPE_CHECKING, Any

from mmasflow.base.arrays import Cities
from mmasflow.base.crs import WGS84
from mmasflow.io.formats.arrow import as_pandas
from mmasflow.io.own_tours import own_columns, places_of
from mmasflow.io.tables.frame_rows import is_pandas, number_or_text, renamed, taken, with_columns
from mmasflow.io.tables.numbers import cell_text
from mmasflow.io.tour_table import as_input, travel_columns
from mmasflow.problem.problem import Problem

if TYPE_CHECKING:
    from pandas import DataFrame


def tour_frame(problem: Problem, tour: Cities) -> Any:
    """Of the kind that the problem came from, or else of pandas."""
    (before, after), rows = travel_columns(problem, tour), problem.listed(tour)
    own = _from_text(problem, rows) if problem.frame is None else taken(problem.frame, rows)
    ours = before | after
    return with_columns(renamed(own, {name: as_input(name, ours) for name in ours}), before, after)


def with_geometry(frame: Any, problem: Problem, tour: Cities) -> Any:
    """The tour's frame as a GeoDataFrame. It keeps a geometry of its own that has a system."""
    import geopandas
    import narwhals.stable.v2 as nw

    if not is_pandas(frame):
        frame = as_pandas(nw.from_native(frame, eager_only=True).to_arrow())
    if isinstance(frame, geopandas.GeoDataFrame) and getattr(frame, "crs", None):
        return frame
    lat, lon = problem.degrees()[problem.listed(tour)].T
    frame = renamed(frame, {"geometry": "geometry (input)"})
    frame = with_columns(frame, {}, {"geometry": geopandas.points_from_xy(lon, lat, crs=WGS84)})
    return geopandas.GeoDataFrame(frame, geometry="geometry")


def _from_text(problem: Problem, tour: Cities) -> "DataFrame":
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas; `pip install pandas` adds it") from error

    rows, columns = tour.tolist(), own_columns(problem)
    labels = list(map(problem.label, rows)) if problem.labels else None
    places = list(places_of(problem, tour).values())
    typed = [_typed([cells[row] for row in rows], labels, places) for _, cells in columns]
    frame = pandas.DataFrame(dict(enumerate(typed)), range(len(rows)))
    return frame.set_axis([name for name, _ in columns], axis=1)  # which may repeat


def _typed(cells: list[Any], labels: list[str] | None, places: list[Any]) -> list[Any]:
    """A file's cells are text. They become numbers if they are coordinates, or if nothing is lost.

    So a label stays text, and so do the postcode 0150 and the article 1.10.
    """
    if not isinstance(cells[0], str):
        return cells
    texts = [cell.strip() for cell in cells]
    numbers = [number_or_text(text or "nan") for text in texts]
    if texts == labels or not any(texts) or any(isinstance(each, str) for each in numbers):
        return cells
    is_kept = all(text in (cell_text(x), str(x)) for text, x in zip(texts, numbers, strict=True))
    if not is_kept and numbers not in places:
        return cells
    return list(map(int, texts)) if all(text.lstrip("-").isdecimal() for text in texts) else numbers
