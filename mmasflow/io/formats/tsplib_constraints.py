"""The constraints of TSPLIB's kin: SOP's precedences, GTSP's sets, and OP's prizes and limit."""

from typing import Any

import numpy as np

from mmasflow.base.arrays import Floats, Integers
from mmasflow.io.formats.tsplib_text import Section, TsplibText
from mmasflow.io.limits import refuse_far_more_words
from mmasflow.io.tables.numbers import read_number

TYPES = ("SOP", "GTSP", "AGTSP", "OP")
_OWNERS = {"GTSP_SET_SECTION": "GTSP", "NODE_SCORE_SECTION": "OP"}


def split_precedences(weights: Floats, n: int) -> tuple[Floats, Integers]:
    """An SOP's costs and its pairs. A cost of -1 from i to j says that j comes before i."""
    if len(weights) == n * n + 1 and weights[0] == n:  # TSPLIB's own files repeat the dimension
        weights = weights[1:]
    if len(weights) != n * n:
        return weights, np.empty((0, 2), np.int64)
    is_marked = (weights == -1).reshape(n, n) & ~np.eye(n, dtype=np.bool_)
    return np.where(weights == -1, weights.max(initial=0), weights), np.argwhere(is_marked.T)


def route_of(file: TsplibText, ids: Integers) -> dict[str, Any]:
    """The keywords of `with_route` that the file's own sections give."""
    kind = file.header.type
    for keyword, owner in _OWNERS.items():
        if keyword in file.sections and kind not in (owner, f"A{owner}"):
            file.source.warn(f"{keyword} is not used, as the TYPE is not {owner}")
    if kind in ("GTSP", "AGTSP"):
        return {"one_of": _sets(file, ids)}
    if kind == "OP":
        limit = _number(file, "COST_LIMIT")
        return {"start": _depot(file, ids), "prizes": _scores(file, ids), "max_length": limit}
    return {}


def _number(file: TsplibText, keyword: str) -> int | float:
    if keyword not in file.lines:
        raise file.source.fault(f"there is no {keyword}")
    value = read_number(file.values[keyword], ".")
    if value is None or not 0 <= value < np.inf:
        raise file.source.fault(
            f"{keyword} cannot be {file.values[keyword][:40]!r}", file.lines[keyword]
        )
    return int(value) if value.is_integer() else value


def _numbers(file: TsplibText, keyword: str, most: int) -> tuple[Section, Floats]:
    section = file.section(keyword)
    refuse_far_more_words(file.source, section.body, most, section.line)
    return section, section.numbers()


def _rows(section: Section, numbers: Floats, places: Integers, ids: Integers) -> Integers:
    """Of the cities whose ids stand at these places. None may come twice."""
    rows = np.searchsorted(ids, numbers[places]).clip(max=len(ids) - 1)
    is_repeat = np.ones(len(rows), np.bool_)
    is_repeat[np.unique(rows, return_index=True)[1]] = False
    for wrong, cause in (
        (ids[rows] != numbers[places], "does not exist"),
        (is_repeat, "comes twice"),
    ):
        for place in places[wrong][:1].tolist():
            cause = f"{section.keyword} names the city {numbers[place]:g}, which {cause}"
            raise section.source.fault(cause, section.line_of_number(place))
    return rows


def _require_all(section: Section, rows: Integers, ids: Integers) -> None:
    if len(rows) < len(ids):
        cause = f"{section.keyword} lacks the city {np.delete(ids, rows)[0]}; is the file cut off?"
        raise section.source.fault(cause, section.last_line())


def _sets(file: TsplibText, ids: Integers) -> list[Integers]:
    """Each is its number, its cities, and -1."""
    section, numbers = _numbers(file, "GTSP_SET_SECTION", 3 * len(ids))
    ends, wanted = np.flatnonzero(numbers == -1), _number(file, "GTSP_SETS")
    if len(ends) != wanted or not wanted or ends[-1] != len(numbers) - 1:
        cause = f"GTSP_SETS calls for {wanted} sets that end with -1, but there are {len(ends)}"
        raise file.source.fault(cause, section.last_line())
    firsts = np.append(0, ends[:-1] + 1)
    for end in ends[ends - firsts < 2][:1].tolist():
        raise file.source.fault("this set has no city", section.line_of_number(end))
    rows = _rows(section, numbers, np.delete(np.arange(len(numbers)), [*firsts, *ends]), ids)
    _require_all(section, rows, ids)
    return np.split(rows, (ends - firsts - 1).cumsum()[:-1])


def _scores(file: TsplibText, ids: Integers) -> Floats:
    section, numbers = _numbers(file, "NODE_SCORE_SECTION", 2 * len(ids))
    for line, words in section.rows():
        if len(words) != 2:
            raise file.source.fault(f"expected an id and a score, found {len(words)} numbers", line)
    rows = _rows(section, numbers, np.arange(0, len(numbers), 2), ids)
    _require_all(section, rows, ids)
    return numbers[1::2][np.argsort(rows)]


def _depot(file: TsplibText, ids: Integers) -> int:
    if "DEPOT_SECTION" not in file.sections:
        return 0
    section, numbers = _numbers(file, "DEPOT_SECTION", len(ids))
    rows = _rows(section, numbers, np.flatnonzero(numbers != -1), ids)
    if len(rows) != 1:
        raise file.source.fault(f"one traveller has one depot, not {len(rows)}", section.line)
    return int(rows[0])
