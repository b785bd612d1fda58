"""The tour."""

import math
from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mmasflow.base.arrays import Cities, Floats
from mmasflow.io.formats.geojson import route_lines
from mmasflow.problem.problem import Problem
from mmasflow.report.figures import literal
from mmasflow.report.legs import arrows_along, as_xy, leg_lines
from mmasflow.report.maps import line_width, new_map, spans_the_globe

MOST_DOTS, MOST_ARROWS, MOST_NUMBERS, MOST_LABELS = 3000, 500, 100, 40
LEFT_OUT = "#a6a6a6"
_STRETCH = 20_000  # points in one drawn line; Agg refuses paths that are too long


def tour_figure(problem: Problem, tour: Cities) -> Figure:
    length = problem.format_length(problem.length(tour))
    title = f"{problem.name[:36]}: {problem.n:,} {problem.noun}, length {length}"
    (figure, axes, points), skipped = new_map(problem, title), problem.skipped(tour)
    if problem.may_skip:
        axes.set_title(f"{axes.get_title('left')}\n{problem.describe_choice(tour)}", loc="left")
    if problem.strokes:
        if len(skipped):
            _draw_lines(axes, problem, problem.strokes.ends[skipped], LEFT_OUT, "left out")
        _draw_strokes(axes, problem, problem.strokes.drawn(tour, problem.flipped(tour)))
        return figure
    dot = min(7, 130 / math.sqrt(problem.n))
    if len(skipped):
        axes.plot(
            *points[skipped].T, "x", color=LEFT_OUT, markersize=dot, mew=dot / 6, label="left out"
        )
    lines = [points[tour if problem.open_path else np.append(tour, tour[0])]]
    if (streets := problem.streets(tour)) is not None:
        lines = [as_xy(problem, streets)]
    if spans_the_globe(problem, points):
        lines = [np.array(line) for line in route_lines(problem, tour)]
    thickness = line_width(problem)
    for line in lines:
        for first in range(0, len(line), _STRETCH):
            axes.plot(*line[first : first + _STRETCH + 1].T, color="#17406d", linewidth=thickness)
    if problem.n <= MOST_DOTS:
        axes.plot(*points[np.sort(tour)].T, ".", color="#17406d", markersize=dot)
    if len(tour) <= MOST_NUMBERS:
        _draw_direction(axes, problem, tour, points)
        _number_stops(axes, problem, tour, points)
    if problem.open_path or problem.start is not None:
        axes.plot(*points[tour[0]], "o", color="#1a9850", label="start")
        if problem.open_path:
            axes.plot(*points[tour[-1]], "s", color="#d73027", label="end")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper right")
    return figure


def _draw_direction(axes: Axes, problem: Problem, tour: Cities, points: Floats) -> None:
    lines, size = leg_lines(problem, tour, points), np.ptp(points, axis=0).max()
    if problem.geographic:  # a leg across the date line is not drawn straight
        lines = [line for line in lines if np.ptp(line[:, 0]) <= 180]
    for arrow in arrows_along(lines, size / 30):
        _draw_arrow(axes, arrow[:2], arrow[:2] + arrow[2:] * size / 100)


def _draw_arrow(axes: Axes, start: Floats, end: Floats) -> None:
    arrow = {"arrowstyle": "-|>", "color": "#17406d", "shrinkA": 0, "shrinkB": 0, "lw": 0}
    axes.annotate("", tuple(end), tuple(start), arrowprops=arrow | {"mutation_scale": 14})


def _number_stops(axes: Axes, problem: Problem, tour: Cities, points: Floats) -> None:
    """Stops on one spot share a text. On a small tour, each number is followed by the label."""
    texts = defaultdict[tuple[float, float], list[str]](list)
    for number, city in enumerate(problem.listed(tour).tolist(), 1):
        words = [str(number)] if number <= len(tour) else []
        if problem.labels and problem.n <= MOST_LABELS:
            words.append(problem.label(city))
        if words:
            texts[tuple(points[city])].append(": ".join(words))
    for point, own in texts.items():
        text = literal(", ".join(own), 28)
        axes.annotate(text, point, xytext=(4, 4), textcoords="offset points", fontsize=8)


def _draw_lines(axes: Axes, problem: Problem, lines: Floats, colour: str, label: str) -> None:
    points = np.pad(lines, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)  # which parts them
    for first in range(0, len(points), _STRETCH // 3):
        part = points[first : first + _STRETCH // 3].reshape(-1, 2)
        axes.plot(*part.T, color=colour, linewidth=line_width(problem))
    axes.plot([], [], color=colour, label=label)


def _draw_strokes(axes: Axes, problem: Problem, drawn: Floats) -> None:
    travels = np.stack([drawn[:, 1], np.roll(drawn[:, 0], -1, axis=0)], axis=1)
    travels = travels[:-1] if problem.open_path else travels
    _draw_lines(axes, problem, drawn, "#17406d", "pen down")
    _draw_lines(axes, problem, travels, "#f46d43", "pen up")
    for start, end in drawn if problem.n <= MOST_ARROWS else ():
        _draw_arrow(axes, start, end)
    axes.plot(*drawn[0, 0], "o", color="#1a9850", label="start")
    axes.legend(loc="upper right")
