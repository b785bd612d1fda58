"""The critical-difference diagram of Demšar (2006)."""

import math
from collections.abc import Sequence

from matplotlib.figure import Figure

from mmasflow.report.figures import literal, new_chart
from mmasflow.report.tables import Row


def alike_runs(ranks: Sequence[float], critical: float) -> list[tuple[int, int]]:
    """Of rising ranks, the first and last of each longest run that the test cannot tell apart."""
    runs: list[tuple[int, int]] = []
    for first, rank in enumerate(ranks):
        last = max(i for i, other in enumerate(ranks) if other - rank < critical)
        if last > max([first, *(end for _, end in runs)]):
            runs.append((first, last))
    return runs


def ranks_figure(verdict: Row) -> Figure:
    ranked = sorted(verdict["mean_ranks"].items(), key=lambda each: each[1])
    count, ranks, critical = (
        len(ranked),
        [rank for _, rank in ranked],
        verdict["critical_difference"],
    )
    bars, half = alike_runs(ranks, critical), math.ceil(count / 2)
    depth = 0.5 * len(bars) + half + 0.8
    title = f"Mean rank over {verdict['instances']} instances; "
    title += f"a bar joins those within {critical:.2f} (Nemenyi, 5 %)"
    figure, axes = new_chart("", 1.1 + 0.25 * depth)
    for number, (first, last) in enumerate(bars, 1):
        axes.plot([ranks[first] - 0.04, ranks[last] + 0.04], [0.5 * number] * 2, "k", lw=3)
    for place, (label, rank) in enumerate(ranked):
        is_left = place < half
        level = 0.5 * len(bars) + 1 + (place if is_left else count - 1 - place)
        end = 0.85 if is_left else count + 0.15
        axes.plot([rank, rank, end], [0, level, level], "k", lw=0.8, clip_on=False)
        text = f" {literal(label, 40)} ({rank:.2f}) "
        axes.text(end, level, text, ha="right" if is_left else "left", va="center", fontsize=9)
    axes.set(xlim=(1, count), ylim=(depth, 0), yticks=[])
    axes.set_xticks(range(1, count + 1, math.ceil(count / 20)))
    axes.xaxis.tick_top()
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    figure.suptitle(title, fontsize=10)
    return figure
