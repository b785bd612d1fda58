"""The control of every experiment."""

import numpy as np

from mmasflow.base.arrays import Cities, Floats, State


class Constant:
    """Remembers nothing: every arc has the same trail."""

    background, nbytes, stored = 1.0, 0, 0

    def __init__(self, n: int) -> None:
        self.n = n

    def reset(self, level: float) -> None:
        self.background = float(level)

    def evaporate(self, rho: float) -> None: ...

    def deposit(self, tour: Cities, amount: float) -> None: ...

    def assign(self, origins: Cities, targets: Cities, values: Floats) -> None: ...

    def clamp(self, tau_min: float, tau_max: float) -> None:
        self.background = float(min(max(self.background, tau_min), tau_max))

    def lookup(self, origins: Cities, targets: Cities) -> Floats:
        return np.full(len(origins), self.background)

    def state(self) -> State:
        return {"background": np.array([self.background])}

    def restore(self, state: State) -> None:
        self.background = float(state["background"][0])
