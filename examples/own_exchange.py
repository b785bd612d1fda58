"""An exchange of your own: colonies on a hypercube, which meet along one dimension at a time."""

import numpy as np

import mmasflow


class Hypercube:
    """After d exchanges, a colony's tour may have edges from 2^d colonies."""

    def __init__(self, period: int = 4) -> None:
        self.period = period

    def senders(self, run: mmasflow.ExchangeView) -> list[int]:
        dimensions = (run.colonies - 1).bit_length()
        partner = run.colony ^ (1 << (run.iteration // self.period % dimensions))
        return [partner] if partner < run.colonies else []

    def receive(self, colony: mmasflow.ColonyView, tours: list) -> np.ndarray:
        return colony.cross(colony.best.tour, [tour for _, tour in (*tours, colony.found)])


if __name__ == "__main__":
    points = np.random.default_rng(1).random((500, 2))
    for exchange in ("none", Hypercube):
        result = mmasflow.solve(points, colonies=8, exchange=exchange, iterations=20, seed=1)
        print(f"{result.settings.exchange}: {result.length:.4f}")
