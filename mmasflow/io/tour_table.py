"""The table of a tour: the user's own columns, between ours."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from mmasflow.base.arrays import Cities
from mmasflow.costs.network import Network
from mmasflow.io.own_tours import Columns, own_columns
from mmasflow.io.spreadsheet import csv_text
from mmasflow.problem.problem import Problem


def travel_columns(problem: Problem, tour: Cities) -> tuple[Columns, Columns]:
    """Those before and after the user's own. `leg` leads on to the next row, or home.

    The stops that are left out come last, with None in the columns that tell of the travel.
    """
    legs = np.append(problem.legs(tour), np.zeros(int(problem.open_path), np.int64)).tolist()
    rows = (problem.own_rows(problem.listed(tour)) + 1).tolist()
    after: Columns = {"flipped": problem.flipped(tour).tolist()} if problem.strokes else {}
    after |= {"leg": legs, "running": list(itertools.accumulate(legs))}
    blanks = [None] * (len(rows) - len(tour))
    before: Columns = {"order": [*range(1, len(tour) + 1), *blanks], "row": rows}
    if problem.may_skip:
        before["visited"] = [True] * len(tour) + [False] * len(blanks)
    after = {name: [*cells, *blanks] for name, cells in after.items()}
    return before, _snapping_columns(problem, problem.listed(tour)) | after


def _snapping_columns(problem: Problem, cities: Cities) -> Columns:
    network = problem.costs
    if not isinstance(network, Network) or network.moved is None:
        return {}
    nodes = [network.ids[node] for node in network.stops[cities].tolist()]
    are_whole = all(isinstance(node, int) for node in nodes)
    return {
        "node": nodes if are_whole else list(map(str, nodes)),
        "moved": network.moved[cities].tolist(),
    }


def as_input(name: Any, ours: Columns) -> Any:
    """The name of a user's column, which must not hide one of ours."""
    return f"{name} (input)" if name in ours else name


def tour_table(problem: Problem, tour: Cities) -> list[tuple[str, Sequence[Any]]]:
    (before, after), rows = travel_columns(problem, tour), problem.listed(tour).tolist()
    given = [
        (as_input(name, before | after), [cells[row] for row in rows])
        for name, cells in own_columns(problem)
    ]
    return [*before.items(), *given, *after.items()]


def table_csv(tables: Sequence[list[tuple[str, Sequence[Any]]]]) -> str:
    """Tables with the same columns, below one header."""
    text = csv_text([[name for name, _ in tables[0]]])
    text += "".join(csv_text(zip(*(cells for _, cells in each), strict=True)) for each in tables)
    return text if text.isascii() else "\ufeff" + text  # Excel needs the mark to see UTF-8
