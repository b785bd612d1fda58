"""Register a restart strategy in a script, and choose it by name."""

import numpy as np

import mmasflow


class Every:
    def __init__(self, period: int = 50) -> None:
        self.period = period

    def should_restart(self, run: mmasflow.RunView) -> bool:
        return run.since_restart >= self.period


class Plugin:
    @mmasflow.hookimpl
    def mmasflow_restarts(self) -> dict[str, type]:
        return {"every": Every}


mmasflow.register(Plugin)
points = np.random.default_rng(3).random((200, 2))
result = mmasflow.solve(points, algorithm="mmas", restart="every:period=20", iterations=100)
print(result.restarts, "restarts, length", result.length)
