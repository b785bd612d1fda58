"""Time by phase."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from mmasflow.report.figures import literal, new_chart


def phases_figure(runs: Mapping[str, Mapping[str, float]], title: str = "Time by phase") -> Figure:
    """A bar for each label, of its seconds in each phase."""
    figure, axes = new_chart(title, 1.5 + 0.3 * len(runs))
    rows, reached = np.arange(len(runs)), np.zeros(len(runs))
    for phase in dict.fromkeys(phase for phases in runs.values() for phase in phases):
        seconds = [phases.get(phase, 0.0) for phases in runs.values()]
        axes.barh(rows, seconds, 0.6, left=reached, label=literal(phase))
        reached = reached + seconds
    axes.set_yticks(rows, [literal(label, 50) for label in runs], fontsize=8)
    axes.set(xlabel="seconds")
    axes.invert_yaxis()
    figure.legend(loc="outside right upper", fontsize=8, frameon=False)
    return figure
