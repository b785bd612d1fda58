"""What a construction sees, and what it must do."""

import abc
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.base.arrays import Cities, Floats
from mmasflow.base.jit.compiled import formerly
from mmasflow.components.rule.protocol import Ant
from mmasflow.graph.graph import Graph

formerly("mmasflow.construction.protocol", __name__)

SOURCES = ("best", "restart_best", "own")


class TrailSnapshot(NamedTuple):
    """The arcs whose trail differs from the background, in compressed sparse rows.

    A row has the city's candidates first, in their order.
    """

    background: float
    starts: Cities
    targets: Cities
    values: Floats


@dataclass(frozen=True)
class AntView:
    """One iteration as its ants see it. Change none of its arrays.

    Attributes
    ----------
    graph : Graph
        Its neighbours are the candidates.
    trails : (background, starts, targets, values)
        City c has the trails ``values[starts[c]:starts[c + 1]]`` to those `targets`, and the
        background to any other city.
    visibility : ndarray of shape (n, k)
        For each candidate (1 / distance)^beta, or the user's heuristic^beta, scaled to at most 1.
    alpha, beta, q0 : float
        The run's settings.
    seed, iteration : int
        The first iteration is 1.
    best, restart_best : (cost, tour) or None
        The best of the run, and since the last restart, if the construction's `sources` name them.
    own : sequence of (cost, tour)
        Each ant's best since the last restart, if `sources` name it. At first, the first tour.
    prepared : object
        What the construction's `prepare` gave.
    scratch : dict
        The construction's own, for what the ants of one task can share.
    """

    graph: Graph
    trails: TrailSnapshot
    visibility: Floats
    alpha: float
    beta: float
    q0: float
    seed: int
    iteration: int
    best: Ant | None = None
    restart_best: Ant | None = None
    own: Sequence[Ant] = ()
    prepared: Any = None
    scratch: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def weights(self) -> Floats:
        """For each candidate, trail^alpha x visibility. Each row is scaled by itself."""
        trails, candidates = self.trails, self.graph.neighbours
        origins = np.arange(len(candidates)).repeat(np.diff(trails.starts))
        arcs, ranks = np.nonzero(candidates[origins] == trails.targets[:, None])
        on_candidates = np.full(candidates.shape, trails.background)
        on_candidates[origins[arcs], ranks] = trails.values[arcs]
        return (on_candidates / on_candidates.max(axis=1)[:, None]) ** self.alpha * self.visibility


class Construction(Protocol):
    """How an ant builds its tour. Made as `cls(**options)`, and pickled to the workers.

    It is called from several threads at once, and equal input must give equal output.

    Notes
    -----
    These members are optional:

    edits : bool, default False
        Whether an ant is only a short path through `view.best`. The path's cities are moved so
        that they follow its first, the local search mends the tour, and all the ants that gain
        are merged into it. Such an ant costs what it changes. A path ends where it would cut a
        fixed edge.
    sources : tuple of str
        The tours that it needs: any of "best", "restart_best" and "own". The first tour is then
        a greedy one, improved by the local search. `edits` implies "best".
    defaults : dict
        Its own defaults for `local_search`, `rule`, `ants`, `candidates`, `alpha`, `beta`, `rho`
        and `q0`. A number may be given as a function of the number of cities.
    prepare(graph)
        Called once. What it gives is `view.prepared`.
    build_many(view, ants)
        In place of `build`, for a range of ants: an array of their paths, padded with -1, and
        one of their cities or None. Its random numbers must depend on `view.seed`,
        `view.iteration` and the ant alone. It is not used if a subclass overrides `build` alone.
    """

    @abc.abstractmethod
    def build(
        self, view: AntView, ant: int, random: np.random.Generator
    ) -> tuple[ArrayLike, ArrayLike | None]:
        """Build one ant.

        Parameters
        ----------
        view : AntView
            The graph, the trails and the source tours.
        ant : int
            Its number within the iteration, from 0.
        random : numpy.random.Generator
            Its own random stream.

        Returns
        -------
        path : array of int
            A tour that keeps the fixed edges or, with `edits`, any distinct cities.
        cities : array of int or None
            Those that the local search should look at. None means all of a tour, or with
            `edits` the ends of the new edges.
        """


class InBatches(abc.ABC):
    """`build` for a construction that has a kernel for many ants."""

    @abc.abstractmethod
    def build_many(self, view: AntView, ants: range) -> tuple[Cities, None]: ...

    def build(self, view: AntView, ant: int, random: np.random.Generator) -> tuple[Cities, None]:
        (path,), _ = self.build_many(view, range(ant, ant + 1))
        return path[path >= 0], None
