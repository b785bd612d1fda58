"""The trails, on the map."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from mmasflow.algorithms.trail_map import TrailMap
from mmasflow.problem.problem import Problem
from mmasflow.report.maps import line_width, new_map, spans_the_globe
from mmasflow.report.tour_plot import MOST_DOTS

MOST_EDGES = 300_000


def trails_figure(problem: Problem, trails: TrailMap) -> Figure:
    origins, targets, values = trails.arcs()
    above = values - trails.snapshot.background
    raised = np.flatnonzero((above > 0) & ((origins < targets) | (not problem.symmetric)))
    drawn = raised[np.argsort(above[raised])][-MOST_EDGES:]
    title = f"Trails: {len(raised):,} edges above the background"
    if len(drawn) < len(raised):
        title += f"; the strongest {len(drawn):,} are drawn"
    figure, axes, points = new_map(
        problem, title if len(raised) else "Trails: all level, as after a restart"
    )
    shares = above[drawn] / above.max(initial=0)
    lines = np.stack([points[origins[drawn]], points[targets[drawn]]], axis=1)
    if spans_the_globe(problem, points):
        is_short = np.abs(lines[:, 0, 0] - lines[:, 1, 0]) <= 180
        lines, shares = lines[is_short], shares[is_short]
    widths = line_width(problem) * (0.6 + 0.6 * shares)
    edges = LineCollection(
        list(lines), array=shares, cmap="plasma_r", norm=Normalize(0, 1), linewidths=widths
    )
    axes.add_collection(edges)
    dots = points if problem.n <= MOST_DOTS or not len(drawn) else points[:0]
    axes.plot(*dots.T, ".", color="#444444", markersize=2 * line_width(problem))
    axes.autoscale_view()
    figure.colorbar(
        edges,
        ax=axes,
        location="bottom",
        shrink=0.6,
        fraction=0.03,
        pad=0.02,
        label="trail above the background, against the strongest",
    )
    return figure
