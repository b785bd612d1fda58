"""What an exchange sees, and what it must do."""

import abc
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.base.arrays import Cities, Integers
from mmasflow.components.rule.protocol import Ant
from mmasflow.graph.graph import Graph


@dataclass(frozen=True)
class ExchangeView:
    """The run as `senders` sees it, when one colony is due to listen.

    Attributes
    ----------
    colony, colonies : int
        That colony, counted from 0, and how many there are.
    iteration : int
        The iterations that it has made.
    costs : ndarray
        The cost of each colony's best tour, as last heard. It is read-only.
    leader : int
        The colony whose tour is the shortest of those.
    seed : int
        The run's.
    """

    colony: int
    colonies: int
    iteration: int
    costs: Integers
    leader: int
    seed: int

    @cached_property
    def random(self) -> np.random.Generator:
        """Random numbers that depend on the seed, the colony and the iteration alone."""
        return np.random.default_rng((self.seed, self.colony, self.iteration))


@dataclass(frozen=True)
class ColonyView:
    """A colony as `receive` sees it. Arrays are read-only; cities and costs are the `Graph`'s.

    Attributes
    ----------
    graph : Graph
        The cities and their costs.
    best : (cost, tour)
        The colony's best tour.
    found : (cost, tour)
        The best that its own ants have built since it last received.
    cross : callable
        ``cross(tour, donors)`` gives the tour with those edges of the donors that shorten it, by
        edge assembly. All are plain arrays of cities.
    random : numpy.random.Generator
        Random numbers that depend on the colony's seed and its iteration alone.
    """

    graph: Graph
    best: Ant
    found: Ant
    cross: Callable[[ArrayLike, Sequence[ArrayLike]], Cities]
    random: np.random.Generator


class Exchange(Protocol):
    """How colonies share their tours. Made as `cls(**options)`, and copied for each colony.

    Attributes
    ----------
    period : int
        A colony listens after every so many of its iterations.

    Notes
    -----
    An exchange that remembers anything also needs `state()` and `restore(state)`, as a backend has.
    """

    if TYPE_CHECKING:  # at run time a property would keep a subclass from setting it

        @property
        def period(self) -> int: ...

    @abc.abstractmethod
    def senders(self, run: ExchangeView) -> Sequence[int]:
        """The colonies whose best tours this one gets. Called in the process of `solve`.

        That process serves every colony, so this should not look through all of them.
        """

    @abc.abstractmethod
    def receive(self, colony: ColonyView, tours: Sequence[Ant]) -> ArrayLike | None:
        """The tour that the colony takes up, if any. Called on the colony's worker.

        It counts as one more ant of the next iteration, so the update rule may have it deposit.
        Ants that edit the best tour edit this one in its place, unless it is longer.
        """
