"""What a restart strategy sees, and what it must do."""

from dataclasses import dataclass
from typing import Protocol

from mmasflow.base.arrays import Cities, Floats


@dataclass(frozen=True)
class RunView:
    """The run after an iteration. Arrays are read-only; cities and costs are the `Graph`'s.

    Attributes
    ----------
    iteration : int
        Counted from 1.
    since_restart : int
        The iterations since the last restart, or the start.
    since_improvement : int
        The iterations since the best tour since that restart was found.
    best_cost, best_tour : int and ndarray
        The best of the whole run.
    iteration_cost, iteration_tour : int and ndarray
        The best of this iteration.
    tau_min, tau_max : float
        The trail limits.
    candidates : ndarray of shape (n, k)
        Each city's candidate set.
    trails : ndarray of shape (n, k)
        The trails on the arcs to those candidates.
    """

    iteration: int
    since_restart: int
    since_improvement: int
    best_cost: int
    best_tour: Cities
    iteration_cost: int
    iteration_tour: Cities
    tau_min: float
    tau_max: float
    candidates: Cities
    trails: Floats


class RestartStrategy(Protocol):
    """Decides when to restart. Made as `cls(**options)`, in the process that called `solve`.

    Notes
    -----
    A strategy that remembers anything also needs `state()` and `restore(state)`, as a backend has.

    With the attribute ``restarts_converged = True``, as `stagnation` has, `focused` also restarts
    whenever its population has converged. Without it, only `should_restart` restarts a run.
    """

    def should_restart(self, run: RunView) -> bool:
        """Decide, after each iteration.

        Parameters
        ----------
        run : RunView
            The state of the run.

        Returns
        -------
        bool
            Whether to reset the trails now. The best tour is kept either way.
        """
