"""The table of a tour as a pandas DataFrame."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mmasflow.base.arrays import Cities
from mmasflow.io.output import as_input, travel_columns
from mmasflow.io.own_tours import own_columns, places_of
from mmasflow.io.tables.numbers import cell_text
from mmasflow.problem.problem import Problem

if TYPE_CHECKING:
    from pandas import DataFrame


def tour_frame(problem: Problem, tour: Cities) -> "DataFrame":
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas; `pip install pandas` adds it") from error

    before, after = travel_columns(problem, tour)
    own = (_from_text if problem.frame is None else _from_frame)(problem, problem.listed(tour))
    own = own.set_axis([as_input(name, before | after) for name in own.columns], axis=1)
    return pandas.concat([pandas.DataFrame(before), own, pandas.DataFrame(after)], axis=1)


def _from_frame(problem: Problem, tour: Cities) -> "DataFrame":
    """The user's own values and types. An index that gave the labels comes first."""
    frame, rows = problem.frame, problem.own_rows(tour)
    first = problem.columns[0][0]
    if len(problem.columns) > frame.shape[1]:
        index = frame.index.to_flat_index()
        frame = frame.copy()
        frame.insert(0, first, index + 1 if first == "source row" else index, True)
    frame = frame.reset_index(drop=True)
    if rows.max() == len(frame):  # the pen's home is a row of our own
        home = [_number_or(cells[-1] or "nan") for _, cells in problem.columns]
        frame = frame.astype({name: object for name in frame if frame[name].dtype != np.float64})
        frame.loc[len(frame)] = home
    return frame.iloc[rows].reset_index(drop=True)


def _from_text(problem: Problem, tour: Cities) -> "DataFrame":
    import pandas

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
    numbers = [_number_or(text or "nan") for text in texts]
    if texts == labels or not any(texts) or any(isinstance(each, str) for each in numbers):
        return cells
    is_kept = all(text in (cell_text(x), str(x)) for text, x in zip(texts, numbers, strict=True))
    if not is_kept and numbers not in places:
        return cells
    return list(map(int, texts)) if all(text.lstrip("-").isdecimal() for text in texts) else numbers


def _number_or(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
