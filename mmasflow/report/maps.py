"""Where cities are drawn."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mmasflow.base.arrays import Floats
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.positions import LANDMARKS, positions_from
from mmasflow.costs.vectors import Vectors
from mmasflow.problem.problem import Problem
from mmasflow.report.figures import new_chart
from mmasflow.report.legs import as_xy


def new_map(problem: Problem, title: str) -> tuple[Figure, Axes, Floats]:
    """An empty chart in the shape of the cities, and each one's place on it."""
    figure, axes = new_chart(title)
    points = _layout(problem, axes)
    width, height = np.ptp(points, axis=0) * [1 / float(axes.get_aspect()), 1]
    side = 8 if problem.n <= 20_000 else 12
    shape = float(np.clip(height / width if width else 1, 0.4, 1.2))
    figure.set_size_inches(side, side * shape + 0.5)
    figure.set_dpi(float(np.clip(math.sqrt(problem.n) * 0.6, 120, 350)))
    return figure, axes, points


def line_width(problem: Problem) -> float:
    return float(np.clip(130 / math.sqrt(problem.n), 0.15, 1.4))


def spans_the_globe(problem: Problem, points: Floats) -> bool:
    """Whether a line may have to leave the map on one side, and come back on the other."""
    return problem.geographic and bool(np.ptp(points[:, 0]) > 180)


def _layout(problem: Problem, axes: Axes) -> Floats:
    axes.set_aspect(1.0, adjustable="datalim")
    axes.ticklabel_format(useOffset=False)
    if problem.geographic and problem.coordinates is not None:
        points = as_xy(problem, problem.coordinates)
        axes.set(xlabel="longitude", ylabel="latitude")
        middle = math.radians((points[:, 1].min() + points[:, 1].max()) / 2)
        axes.set_aspect(1 / max(math.cos(middle), 0.2), adjustable="datalim")
    elif problem.coordinates is None or isinstance(problem.costs, Vectors):
        points = _embed(problem)
        axes.set(xticks=[], yticks=[], xlabel="positions estimated from the distances")
    else:
        points = problem.coordinates[:, :2]
        axes.set(xlabel="x", ylabel="y, seen along z" if problem.coordinates.shape[1] > 2 else "y")
    return points


def _embed(problem: Problem) -> Floats:
    """Landmark multidimensional scaling."""
    if isinstance(problem.held, Arcs) and problem.held.positions is not None:
        return problem.held.positions[:, :2]
    assert problem.matrix is not None
    landmarks = np.arange(0, problem.n, 1 + problem.n // LANDMARKS, dtype=np.int32)
    lengths = np.minimum(problem.matrix[:, landmarks].T, problem.matrix[landmarks]).astype(float)
    return positions_from(lengths, landmarks)[:, :2]
