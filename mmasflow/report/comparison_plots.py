"""Configurations side by side, each in one colour throughout, as their excess over a length."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullFormatter

from mmasflow.base.arrays import Floats
from mmasflow.report.figures import literal, new_chart
from mmasflow.report.tables import Row

LINE_STYLES, MARKERS = ("-", "--", "-.", ":"), "osD^vP<>X"  # exact backends fall on one another
POINTS = 400
MOST_BANDS, MOST_PANELS, COLUMNS = 3, 40, 4
ITERATIONS, SECONDS, LENGTH, TOURS = range(4)  # the columns of a curve
AXES = {"iterations": ITERATIONS, "seconds": SECONDS, "tours": TOURS}
_AXIS_NAMES = {ITERATIONS: "iteration", SECONDS: "seconds", TOURS: "tours built"}


class Reference(NamedTuple):
    length: float
    name: str

    def excess(self, lengths: Floats | float) -> Floats:
        return 100 * (np.asarray(lengths) - self.length) / (self.length or 1)


def over_the_seeds(curves: Sequence[Floats], axis: int) -> tuple[Floats, Floats]:
    """Moments from when every run has a tour, and the shortest, median and longest length then."""
    first, last = max(each[0, axis] for each in curves), max(each[-1, axis] for each in curves)
    moments = np.linspace(first, last, POINTS)
    if axis == ITERATIONS:
        moments = np.unique(moments.round())
    lengths = [
        each[np.searchsorted(each[:, axis], moments, "right") - 1, LENGTH] for each in curves
    ]
    return moments, np.quantile(lengths, [0, 0.5, 1], axis=0)


def median_figure(
    curves: Mapping[str, Sequence[Floats]], axis: int, reference: Reference
) -> Figure:
    """Beyond a few configurations the bands would hide one another, so each gets a panel."""
    figure, axes = new_chart("Best so far: the median, and the range of the seeds")
    drawn = {label: over_the_seeds(own, axis) for label, own in curves.items() if own}
    panels = dict.fromkeys(drawn, axes) if len(drawn) <= MOST_BANDS else _panels(axes, list(drawn))
    lines, top, bottom = {}, 0.0, 0.0
    for number, label in enumerate(curves):
        if label in drawn:
            moments, (low, median, high) = drawn[label][0], reference.excess(drawn[label][1])
            colour, style = f"C{number}", LINE_STYLES[number % len(LINE_STYLES)]
            (lines[label],) = axes.step(moments, median, where="post", color=colour, ls=style)
            for name, panel in panels.items():
                if name == label:
                    panel.fill_between(
                        moments, low, high, step="post", color=colour, alpha=0.2, lw=0
                    )
                if panel is not axes:
                    look: Row = (
                        {"color": colour} if name == label else {"color": "0.8", "zorder": 0}
                    )
                    panel.step(moments, median, where="post", lw=1, **look)
            top, bottom = max(top, high[len(high) // 20]), min(bottom, low[-1])
    axes.set(xlabel=_AXIS_NAMES[axis], ylabel=f"% above {reference.name}")
    if top > 0:  # the first few tours would squeeze all the others into a line
        axes.set_ylim(bottom - 0.03 * top, 1.1 * top)
    _legend(figure, lines)
    return figure


def _panels(axes: Axes, labels: list[str]) -> dict[str, Axes]:
    """In rows below `axes`, with its scales."""
    figure, labels = cast(Figure, axes.figure), labels[:MOST_PANELS]
    rows = math.ceil(len(labels) / COLUMNS)
    grid = figure.add_gridspec(1 + rows, COLUMNS, height_ratios=[2.4] + [1] * rows)
    axes.set_subplotspec(grid[0, :])
    figure.set_figheight(figure.get_figheight() + 1.6 * rows)
    panels = {}
    for number, label in enumerate(labels):
        panel = panels[label] = figure.add_subplot(grid[COLUMNS + number], sharex=axes, sharey=axes)
        panel.set_title("\n".join(literal(part, 30) for part in label.split(", ")[:4]), fontsize=7)
        panel.tick_params(labelsize=7, labelleft=number % COLUMNS == 0)
        panel.spines[["top", "right"]].set_visible(False)
    return panels


def target_figure(runs: Mapping[str, Sequence[Row]], axis: int) -> Figure:
    """A curve ends where its last run did, so one that ends low has missed, or was cut short."""
    figure, axes = new_chart("Time to target: the share of the runs that had reached it")
    reached, spent = ("seconds_to_target", "seconds")
    if axis != SECONDS:
        axis, reached, spent = TOURS, "tours_to_target", "total_ants"
    lines = {}
    for number, (label, own) in enumerate(runs.items()):
        if own:
            moments = sorted(run[reached] for run in own if run[reached] is not None)
            shares = np.append(np.arange(len(moments) + 1), len(moments)) / len(own)
            look: Row = {"color": f"C{number}", "ls": LINE_STYLES[number % len(LINE_STYLES)]}
            end = max(run[spent] for run in own)
            (lines[label],) = axes.step([0, *moments, end], shares, where="post", **look)
    axes.set(xlabel=_AXIS_NAMES[axis], ylabel="share of the runs", ylim=(-0.02, 1.02))
    _legend(figure, lines)
    return figure


def memory_figure(rows: Sequence[Row], reference: Reference) -> Figure:
    figure, axes = new_chart("Quality against memory: the mean, and its 95 % interval")
    marks = {}
    for number, row in enumerate(rows):
        if row["runs"]:
            size, colour = _bytes(row), f"C{number}"
            if row["low_objective"] is not None:
                ends = reference.excess(np.array([row["low_objective"], row["high_objective"]]))
                axes.plot([size, size], ends, "_-", color=colour, lw=1)
            (marks[row["configuration"]],) = axes.plot(
                size,
                reference.excess(row["mean_objective"]),
                MARKERS[number % len(MARKERS)],
                color=colour,
            )
    sizes = [_bytes(row) for row in rows if row["runs"]]
    axes.set(xscale="log", xlim=(min(sizes) / 4, max(sizes) * 4))
    axes.set(
        xlabel="the most that the trails took, as claimed or measured",
        ylabel=f"% above {reference.name}",
    )
    axes.xaxis.set_major_formatter(EngFormatter("B"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    _legend(figure, marks)
    return figure


def _bytes(row: Row) -> int:
    return max(1, row["pheromone_bytes"], row["measured_bytes"] or 0)


def _legend(figure: Figure, artists: Mapping[str, Artist]) -> None:
    labels = [literal(label, 60) for label in artists]
    columns = max(1, min(4, 120 // (10 + max(map(len, labels)))))
    figure.set_figheight(min(figure.get_figheight() + 0.18 * math.ceil(len(labels) / columns), 40))
    figure.legend(
        list(artists.values()),
        labels,
        loc="outside lower left",
        ncols=columns,
        fontsize=8,
        frameon=False,
    )
