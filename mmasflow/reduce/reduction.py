"""The interface of a step from one problem to a simpler one."""

from typing import Generic, TypeVar

from mmasflow.base.arrays import Cities, State

Reduced = TypeVar("Reduced", covariant=True)


class Reduction(Generic[Reduced]):
    """A step whose simpler problem has the same optimum. A subclass overrides what it changes.

    Attributes
    ----------
    reduced : Instance or Graph
        The simpler problem.
    offset : int or float
        What a tour costs beyond its cost there.
    """

    reduced: Reduced
    offset: int | float = 0

    def encode(self, tour: Cities) -> Cities:
        """A tour of the reduced problem that is no longer than this one."""
        return tour

    def decode(self, tour: Cities) -> Cities:
        """A tour of the original problem that is no longer than this reduced one."""
        return tour

    def decode_arcs(self, origins: Cities, targets: Cities) -> tuple[Cities, Cities]:
        """The original arcs, with -1 for an end that they cannot have. An end of -1 stays so."""
        return origins, targets

    def length(self, cost: int | float) -> int | float:
        """The original length of a tour that has this cost in the reduced problem."""
        return cost + self.offset

    def state(self) -> State:
        """What a run store must keep for the step to be made again."""
        return {}
