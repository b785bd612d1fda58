"""The legs of a route as lines on a map, and the arrows that show their direction."""

import itertools
from collections.abc import Iterable

import numpy as np

from mmasflow.base.arrays import Cities, Floats
from mmasflow.costs.network import Network
from mmasflow.problem.problem import Problem


def as_xy(problem: Problem, places: Floats) -> Floats:
    """Places in the terms of the problem's coordinates. On the globe, x is the longitude."""
    if not problem.geographic:
        return places[:, :2]
    points, own = problem.in_degrees(places)[:, ::-1], problem.degrees()[:, 1]
    if np.ptp(own) > 180 >= np.ptp(own % 360):
        points[:, 0] %= 360  # the cities lie around the date line
    return points


def leg_lines(problem: Problem, tour: Cities, points: Floats) -> list[Floats]:
    """Along the streets if there are any, and else straight between the cities' `points`."""
    route, network = tour if problem.open_path else np.append(tour, tour[0]), problem.costs
    if not isinstance(network, Network) or network.streets is None:
        return [points[list(ends)] for ends in itertools.pairwise(route.tolist())]
    lines = [network.streets.along(np.array(leg)) for leg in network.legs_along(route)]
    return converted_lines(problem, lines)


def converted_lines(problem: Problem, lines: list[Floats]) -> list[Floats]:
    """`as_xy` for many lines at once."""
    if not lines:
        return []
    return np.split(as_xy(problem, np.vstack(lines)), np.cumsum(list(map(len, lines)))[:-1])


def arrows_along(lines: Iterable[Floats], shortest: float) -> Floats:
    """A place and a direction on each line that is long enough, as rows of x, y, dx and dy.

    It lies before the middle, so that the two arrows of a way there and back stay apart.
    """
    arrows = []
    for line in lines:
        steps = np.diff(line, axis=0)
        reached = np.hypot(*steps.T).cumsum()
        if len(reached) and reached[-1] > shortest:
            step = int(np.searchsorted(reached, at := 0.45 * reached[-1]))
            direction = steps[step] / np.hypot(*steps[step])
            arrows.append([*(line[step + 1] - (reached[step] - at) * direction), *direction])
    return np.reshape(arrows, (-1, 4))
