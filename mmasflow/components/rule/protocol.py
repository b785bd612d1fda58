"""What an update rule sees, what it may do to the trails, and what it must do."""

import abc
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.base.arrays import Cities, Floats
from mmasflow.base.jit.compiled import formerly

formerly("mmasflow.rule.protocol", __name__)


class Ant(NamedTuple):
    """A tour, after the local search, and its cost, which is at least 1."""

    cost: int
    tour: Cities


@dataclass(frozen=True)
class RuleView:
    """The run as a rule sees it. Arrays are read-only; cities and costs are the `Graph`'s.

    Attributes
    ----------
    ants : sequence of (cost, tour)
        This iteration's ants, best first; equals are in the ants' order. Empty in `first_trail`.
    built : sequence of ndarray
        Every ant's tour before the local search, if the rule has ``wants_built = True``.
    best, restart_best : (cost, tour)
        The best of the whole run, and the best since the last restart.
    iteration, since_restart, since_improvement : int
        As in a `RunView`.
    n : int
        The number of cities.
    candidates : ndarray of shape (n, k)
        Each city's candidate set.
    ant_count, rho, seed : int, float and int
        The run's settings.
    has_local_search : bool
        False under ``--local-search none``.
    """

    ants: Sequence[Ant]
    built: Sequence[Cities]
    best: Ant
    restart_best: Ant
    iteration: int
    since_restart: int
    since_improvement: int
    n: int
    candidates: Cities
    ant_count: int
    rho: float
    seed: int
    has_local_search: bool

    @cached_property
    def random(self) -> np.random.Generator:
        """Random numbers that depend on the seed and the iteration alone, so a run can resume."""
        return np.random.default_rng((self.seed, self.iteration, len(self.ants) > 0))


class RuleTrails(Protocol):
    """The backend, as a rule's `update` is given it. Every argument is checked."""

    @property
    def background(self) -> float:
        """The trail on an arc that no tour has used."""

    def evaporate(self, rho: float) -> None:
        """Multiply every trail by 1 - rho."""

    def deposit(self, tour: ArrayLike, amount: float) -> None:
        """Add `amount` to each edge of the closed `tour`, both ways."""

    def lookup(self, origins: ArrayLike, targets: ArrayLike) -> Floats:
        """The trail on each arc, as it is now."""

    def assign(self, origins: ArrayLike, targets: ArrayLike, values: ArrayLike) -> None:
        """Set these edges' trails, both ways. Of an edge that comes twice, the last counts."""


class Rule(Protocol):
    """Which ants deposit, and how much. Made as `cls(**options)`, in the process of `solve`.

    Notes
    -----
    These members are optional:

    limits(run)
        tau_min and tau_max, which are applied after `update`. By default 0 and infinity. A
        tau_min of 0 stands for 2^-53 of the strongest trail.
    defaults : dict
        Its own defaults for `ants`, `candidates`, `alpha`, `beta`, `rho` and `q0`.
    ranks : int
        How many of an iteration's best ants it needs. By default the workers send them all.
    wants_built : bool, default False
        Whether it needs `run.built`.
    assigns : bool, default False
        Whether it calls `trails.assign`, so that an unfit backend is refused at the start.
    state(), restore(state)
        As a backend has, if it remembers anything.
    """

    @abc.abstractmethod
    def first_trail(self, run: RuleView) -> float:
        """The level of every trail at the start, and after a restart."""

    @abc.abstractmethod
    def update(self, trails: RuleTrails, run: RuleView) -> None:
        """Evaporate and deposit, after an iteration's ants have finished."""
