"""Restart when the iterations' best tours have stopped differing from one another."""

import numpy as np

import mmasflow


class Diversity:
    """Restart once, for `patience` iterations, under `share` of the edges have changed in each."""

    def __init__(self, share: float = 0.002, patience: int = 30) -> None:
        if not 0 < share <= 1 or patience < 1:
            raise ValueError("share must be above 0 and at most 1, and patience at least 1")
        self.share, self.patience = share, patience
        self.successors = np.empty(0, np.int32)
        self.calm = 0

    def should_restart(self, run: mmasflow.RunView) -> bool:
        tour, following = run.iteration_tour, np.roll(run.iteration_tour, -1)
        if len(self.successors) and run.since_restart > 1:
            kept = (self.successors[tour] == following) | (self.successors[following] == tour)
            self.calm = self.calm + 1 if 1 - kept.mean() < self.share else 0
        else:
            self.calm = 0
        self.successors = np.empty_like(tour)
        self.successors[tour] = following
        return self.calm >= self.patience

    def state(self) -> dict[str, np.ndarray]:
        return {"successors": self.successors, "calm": np.array([self.calm])}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        self.successors, self.calm = state["successors"], int(state["calm"][0])


@mmasflow.hookimpl
def mmasflow_restarts() -> dict[str, type]:
    return {"diversity": Diversity}
