"""Reading a tour, as mmasflow, TSPLIB, Concorde, linkern or a person writes it."""

import dataclasses
import io
import math
import os
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities
from mmasflow.base.city_lists import require_size
from mmasflow.io.formats.tsplib_text import Section, TsplibText, looks_like_tsplib
from mmasflow.io.limits import refuse_far_more_words
from mmasflow.io.matching import Match
from mmasflow.io.own_tours import Listing, read_listing, tour_text
from mmasflow.io.source import Source
from mmasflow.io.tables.numbers import cell_text, is_number, read_number
from mmasflow.problem import checks
from mmasflow.problem.problem import Problem


class Word(NamedTuple):
    text: str
    line: int


def load_tour(path: str | os.PathLike[str], problem: Problem) -> Cities:
    """Read a tour, and check that it visits each of the problem's cities once.

    With sets or prizes, it may leave cities out.

    Parameters
    ----------
    path : path
        A tour from TSPLIB, Concorde or linkern, a list of rows or labels, or any file that
        `Result.save` writes. In those, cities are matched by their labels and places.
    problem : Problem
        The problem that the tour is of.

    Returns
    -------
    ndarray of int32
        Row numbers from 0.
    """
    source = Source.read(path)
    text = tour_text(source)
    if not (listing := read_listing(source, text, problem)):
        return foreign_tour(source, text, problem)
    match = Match(listing, problem)
    if match.is_whole and not match.is_in_doubt:
        return match.rows
    if match.is_by_label:
        match.refuse(source)
    return by_rows(source, listing, problem)


def foreign_tour(source: Source, text: str, problem: Problem) -> Cities:
    refuse_far_more_words(source, text.replace(",", " "), 10 * problem.n)
    if looks_like_tsplib(text):
        words = _words(TsplibText(source, text).section("TOUR_SECTION").rows())
    else:
        words = listed_names(text, problem) or _plain_list(source, text, problem.n)
    return _rows(source, _without_ending(source, words, problem), problem)


def _words(rows: Iterable[tuple[int, list[str]]]) -> list[Word]:
    return [Word(text, line) for line, texts in rows for text in texts]


def by_rows(source: Source, listing: Listing, problem: Problem) -> Cities:
    numbers = listing.rows or (listing.labels if problem.labels is None else [])
    if not numbers:
        raise source.fault("neither its names nor its places are those of the problem")
    lines = listing.lines or [0] * len(numbers)
    words = _without_ending(source, list(map(Word, numbers, lines)), problem)
    # Where rows were skipped, a listing gives the user's own rows, and they serve as labels.
    own = problem.source_rows
    numbered = None if own is None else list(map(str, (own + 1).tolist()))
    tour = _rows(source, words, dataclasses.replace(problem, labels=numbered))
    stated = listing.length if isinstance(listing.length, int | float) else None
    if stated is None and (listing.labels or listing.columns):
        source.warn("going by its rows, as neither its names nor its places are the problem's")
    elif stated is not None and not math.isclose(
        problem.length(tour), min(stated, 1e308), rel_tol=1e-6
    ):
        source.warn(f"going by its rows, it no longer measures {stated}; have the cities changed?")
    return tour


def listed_names(text: str, problem: Problem) -> list[Word]:
    """Names, one a line, perhaps below a header."""
    lines = ((line.strip().strip('"'), i) for i, line in enumerate(io.StringIO(text), 1))
    words = [Word(checks.composed(name), line) for name, line in lines if name]
    known = set(map(checks.composed, problem.labels or ()))
    if words and words[0].text not in known:
        words = words[1:]
    are_names = not all(word.text.isdecimal() for word in words)
    return words if are_names and 2 * sum(word.text in known for word in words) > len(words) else []


def _plain_list(source: Source, text: str, n: int) -> list[Word]:
    """A list under any header; Concorde's, after a count; or linkern's list of edges."""
    body = re.sub(r"""->|\u2192|[,;\[\]()"']|#.*""", " ", text)
    rows = list(Section(source, "list", 1, body).rows())
    if rows and not is_number(rows[0][1][0]):
        rows = rows[1:]
    if rows and rows[-1][1] == ["EOF"]:
        rows = rows[:-1]
    if not rows:
        raise source.fault("this is not a tour: it lists no numbers or labels of cities")
    first, edges = rows[0][1], rows[1:]
    if first == [str(n)] * 2 and len(edges) == n and all(len(edge) == 3 for _, edge in edges):
        for (line, edge), (_, following) in zip(edges, edges[1:] + edges[:1], strict=True):
            if edge[1] != following[0]:
                raise source.fault("this edge does not end where the next begins", line)
        return [Word(edge[0], line) for line, edge in edges]
    words = _words(rows)
    if len(words) == n + 1 and words[0].text == str(n) and words[-1].text != "-1":
        is_alone = len(first) == 1 and len(rows) < len(words)
        if is_alone or words[-1].text != words[0].text:
            return words[1:]
    return words


def _without_ending(source: Source, words: list[Word], problem: Problem) -> list[Word]:
    """Less TSPLIB's closing -1, and a return to the first city."""
    texts = [word.text for word in words]
    if "-1" in texts:
        end = texts.index("-1")
        for word in words[end:]:
            if word.text != "-1":
                raise source.fault("the file holds more than one tour", word.line)
        words = words[:end]
    may_return = len(words) > 1 if problem.may_skip else len(words) == problem.n + 1
    if may_return and words[0].text == words[-1].text:
        words = words[:-1]
    if not (problem.may_skip and words):
        require_size(len(words), problem.n, source.place(words[-1].line if words else None))
    return words


def _rows(source: Source, words: list[Word], problem: Problem) -> Cities:
    """Cities are rows from 1, or from 0 if there is a 0, or failing that, labels or node ids."""
    texts = [word.text for word in words]
    if not all(map(str.isdecimal, texts)) and all(map(is_number, texts)):
        texts = [cell_text(read_number(text, ".")) for text in texts]  # as in 1.0e+00
    first = 0 if "0" in texts else 1
    numbers = [int(text) - first if text.isdecimal() and len(text) < 10 else -1 for text in texts]
    rows = np.array([row if row < problem.n else -1 for row in numbers], np.int32)
    if problem.labels is not None:
        row_of = {checks.composed(label): row for row, label in enumerate(problem.labels)}
        by_label = np.array([row_of.get(text, -1) for text in texts], np.int32)
        if (by_label < 0).sum() < (rows < 0).sum():
            rows = by_label
        elif (by_label >= 0).all() and (by_label != rows).any():
            source.warn("taking these numbers as rows, though they could also be the labels")
    for index in np.flatnonzero(rows < 0)[:1]:
        raise source.fault(f"there is no city {texts[index][:40]}", words[index].line)
    order = np.argsort(rows, kind="stable")
    for index in np.sort(order[1:][np.diff(rows[order]) == 0])[:1]:
        raise source.fault(f"city {texts[index]} is visited twice", words[index].line)
    return rows
