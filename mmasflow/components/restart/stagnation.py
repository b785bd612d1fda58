"""The paper's restart."""

from mmasflow.base.arguments import require
from mmasflow.components.restart.protocol import RunView


class Stagnation:
    """More than `after` iterations since the last restart, and no better tour in `patience`."""

    restarts_converged = True

    def __init__(self, after: int = 250, patience: int = 25) -> None:
        require(after >= 0 and patience >= 0, "after and patience cannot be negative")
        self.after, self.patience = after, patience

    def should_restart(self, run: RunView) -> bool:
        return run.since_restart > self.after and run.since_improvement >= self.patience
