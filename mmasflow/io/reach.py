"""Stops that the roads do not connect with the others."""

import logging
from typing import cast

import numpy as np

from mmasflow.base.arrays import Flags
from mmasflow.base.errors import NoTourError
from mmasflow.costs.network import Network
from mmasflow.io.subset import subset
from mmasflow.problem.problem import Problem

logger = logging.getLogger("mmasflow")

MOST_NAMED = 1000


def require_ways(problem: Problem, and_back: bool) -> None:
    """Raises NoTourError if some stops are cut off. An open path needs no way back."""
    if not isinstance(problem.costs, Network):
        return
    if (is_cut_off := problem.costs.cut_off(and_back)).any():
        raise NoTourError(
            f"it is proven that no tour exists: no way leads from the stop "
            f"{problem.label(int(is_cut_off.argmin()))} to {_named(problem, is_cut_off)}"
            f"{' and back' * and_back}; --skip-unreachable (skip_unreachable=True) leaves such "
            "stops out" + ("; for an open path, give open_path=True with the roads" * and_back)
        )


def without_unreachable(problem: Problem) -> Problem:
    """The ends of an open path need no way back, and are kept."""
    is_cut_off = cast(Network, problem.costs).cut_off(and_back=True)
    if problem.open_path:
        is_cut_off[[end for end in (problem.start, problem.end) if end is not None]] = False
    if not is_cut_off.any():
        return problem
    logger.warning(
        "leaving out %s, as no way leads there and back; `tour` counts the rest, while the "
        "outputs' `row` and to_frame() have your own",
        _named(problem, is_cut_off),
    )
    return subset(problem, np.flatnonzero(~is_cut_off).astype(np.int32))


def _named(problem: Problem, chosen: Flags) -> str:
    cities = np.flatnonzero(chosen).tolist()
    names = ", ".join(map(problem.label, cities[:MOST_NAMED]))
    more = f" and {len(cities) - MOST_NAMED:,} more" if len(cities) > MOST_NAMED else ""
    return f"the stop {names}" if len(cities) == 1 else f"{len(cities):,} stops ({names}{more})"
