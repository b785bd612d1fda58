"""An earlier route, in the rows of a problem that may have gained or lost stops since."""

import logging
import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities
from mmasflow.base.city_lists import TourSizeError
from mmasflow.base.errors import InputError
from mmasflow.io.matching import Match
from mmasflow.io.own_tours import Listing, listing_of, read_listing, tour_text
from mmasflow.io.source import Source
from mmasflow.io.tours import by_rows, foreign_tour, listed_names
from mmasflow.problem.problem import Problem
from mmasflow.problem.route import InitialRoute, check_tour

logger = logging.getLogger("mmasflow")

_ADVICE = "stops that have changed are matched by label: give a Result, labels as text, or a .csv"


def earlier_route(given: Any, problem: Problem) -> InitialRoute:
    source, listing, as_it_stands = _read(given, problem)
    match = Match(listing, problem)
    if match.is_whole and match.is_in_doubt:
        match.refuse(source)
    # As many stops, but mostly elsewhere, may be the same ones after a move.
    fewest = problem.n // 2 if len(match.rows) == problem.n and not match.is_by_label else 0
    if match.count <= fewest:
        try:
            return InitialRoute(as_it_stands())
        except TourSizeError as error:
            raise InputError(f"{error}; {_ADVICE}") from None
    kept = match.rows[match.rows >= 0]
    gone, new = len(match.rows) - len(kept), 0 if problem.may_skip else problem.n - len(kept)
    if gone or new:
        counts = f"{len(kept):,} kept, {gone:,} gone and dropped, {new:,} new and inserted"
        logger.warning("the stops have changed since the initial tour: %s", counts)
    try:
        if not (gone or new):
            check_tour(problem, kept)
    except InputError as error:
        logger.warning("the route's rules have changed since the initial tour: %s", error)
        return InitialRoute(kept, is_outdated=True)
    return InitialRoute(kept, bool(gone or new))


def _read(given: Any, problem: Problem) -> tuple[Source, Listing, Callable[[], Cities]]:
    """What is said of its stops, and how to take it if that tells nothing."""
    source = Source("the initial tour")
    if hasattr(given, "problem") and hasattr(given, "tour"):
        return source, listing_of(given.problem, given.tour), lambda: _result_rows(given, problem)
    if isinstance(given, str | os.PathLike):
        source = Source.read(given)
        text = tour_text(source)
        if listing := read_listing(source, text, problem, may_be_longer=True):
            return source, listing, lambda: by_rows(source, listing, problem)
        names = [word.text for word in listed_names(text, problem)]
        return source, _of_names(names), lambda: foreign_tour(source, text, problem)
    is_list = isinstance(given, Sequence) or getattr(given, "ndim", 0) == 1
    is_text = is_list and all(isinstance(each, str) for each in given)
    return source, _of_names(list(given) if is_text else []), lambda: problem._tour(given)


def _of_names(names: list[str]) -> Listing:
    is_closed = len(names) > 1 and names[0] == names[-1]
    return Listing([], names[: -1 if is_closed else None], {})


def _result_rows(result: Any, problem: Problem) -> Cities:
    if result.problem.labels and problem.labels:
        cause = "the initial tour has none of the problem's labels"
        raise InputError(f"{cause} ({result.problem.label(0)!r}, against {problem.label(0)!r})")
    return problem._tour(result.tour)


def earlier_rows(result: Any, problem: Problem) -> Cities:
    """The present row of each of an earlier Result's cities, or -1."""
    require(getattr(result, "trail_map", None), "initial_trails must be a Result that has trails")
    cities = np.arange(result.problem.n, dtype=np.int32)
    match = Match(listing_of(result.problem, cities), problem)
    if match.is_whole and match.is_in_doubt:
        match.refuse(Source("the initial trails"))
    is_as_many = len(cities) == problem.n and not match.is_by_label
    if match.count > (problem.n // 2 if is_as_many else 0):
        return match.rows
    is_by_row = is_as_many and not (result.problem.labels and problem.labels)
    require(is_by_row, "the initial trails are of other cities; give both problems the same labels")
    return cities
