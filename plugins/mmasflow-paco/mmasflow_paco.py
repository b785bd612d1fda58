"""Population-based ACO (Guntsch and Middendorf): the trails count the tours in a population."""

import numpy as np

import mmasflow


class Population:
    """P-ACO: no evaporation; each of `size` tours adds an equal part of tau_max - tau_min.

    A full population drops its oldest tour (`drop=oldest`) or its longest (`drop=longest`).
    """

    def __init__(self, n: int, size: int = 5, drop: str = "oldest") -> None:
        if size < 1 or drop not in ("oldest", "longest"):
            raise ValueError("size must be at least 1, and drop must be oldest or longest")
        self.n, self.size, self.drop = n, size, drop
        self.reset(1.0)

    @property
    def nbytes(self) -> int:
        return self.successors.nbytes + self.amounts.nbytes

    @property
    def stored(self) -> int:
        return len(self.amounts)

    def reset(self, level: float) -> None:
        self.background = self.ceiling = level
        self.successors = np.empty((0, self.n), np.int32)
        self.amounts = np.empty(0)

    def evaporate(self, rho: float) -> None:
        """A tour's trail goes when the tour does."""

    def deposit(self, tour: np.ndarray, amount: float) -> None:
        successors = np.empty(self.n, np.int32)
        successors[tour] = np.roll(tour, -1)
        self.successors = np.vstack([self.successors, successors])
        self.amounts = np.append(self.amounts, amount)
        if self.stored > self.size:
            leaver = 0 if self.drop == "oldest" else int(self.amounts.argmin())
            self.successors = np.delete(self.successors, leaver, axis=0)
            self.amounts = np.delete(self.amounts, leaver)

    def clamp(self, tau_min: float, tau_max: float) -> None:
        if tau_max == np.inf:
            raise ValueError("it needs a rule with an upper limit on the trails, such as mmas")
        self.background, self.ceiling = tau_min, tau_max

    def lookup(self, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        users = np.zeros(len(origins))
        for successors in self.successors:
            users += (successors[origins] == targets) | (successors[targets] == origins)
        trails = self.background + (self.ceiling - self.background) * users / self.size
        return np.minimum(trails, self.ceiling)

    def state(self) -> dict[str, np.ndarray]:
        limits = np.array([self.background, self.ceiling])
        return {"successors": self.successors, "amounts": self.amounts, "limits": limits}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        self.successors, self.amounts = state["successors"], state["amounts"]
        self.background, self.ceiling = state["limits"].tolist()


@mmasflow.hookimpl
def mmasflow_backends() -> dict[str, type]:
    return {"paco": Population}
