"""A route to start from, and what a problem's constraints ask of any route."""

from typing import NamedTuple

from mmasflow.base.arrays import Cities
from mmasflow.problem.problem import Problem


class InitialRoute(NamedTuple):
    cities: Cities
    is_outdated: bool = False  # then it may lack cities, and break the problem's constraints


def forced_edges(problem: Problem) -> list[tuple[int, int]]:
    """An open path is closed through a hub, city n, to which its start and its end are fixed."""
    edges = [(a, b) for a, b in problem.fixed_edges.tolist()]
    if problem.open_path and problem.start is not None:
        edges.append((problem.n, problem.start))
    if problem.end is not None:
        edges.append((problem.end, problem.n))
    return edges


def start_to_end(problem: Problem, tour: Cities) -> Cities:
    """An open path is turned if it runs the other way."""
    is_turned = problem.start not in (None, tour[0]) or problem.end not in (None, tour[-1])
    return tour[::-1].copy() if problem.open_path and is_turned else tour
