"""Stützle and Hoos's restart, on the lambda-branching factor."""

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Floats
from mmasflow.components.restart.protocol import RunView


class Branching:
    """The trails have settled on one tour, and no better one came in `patience` iterations."""

    def __init__(self, threshold: float = 1.00001, share: float = 0.05, patience: int = 50) -> None:
        require(threshold > 0 and 0 < share < 1, "threshold must be above 0, and share below 1")
        require(patience >= 0, "patience cannot be negative")
        self.threshold, self.share, self.patience = threshold, share, patience

    def should_restart(self, run: RunView) -> bool:
        waited = run.since_improvement >= self.patience
        return waited and branching_factor(run.trails, self.share) < self.threshold


def branching_factor(trails: Floats, share: float) -> float:
    """Half the mean number of strong arcs at a city: 1 when the trails show a single tour."""
    low, high = trails.min(axis=1, keepdims=True), trails.max(axis=1, keepdims=True)
    return float((trails > low + share * (high - low)).sum() / (2 * len(trails)))
