"""What the solver needs from a source of costs."""

from typing import Protocol

from numpy.typing import ArrayLike

from mmasflow.base.arrays import Array, Cities


class Costs(Protocol):
    """The cost of any pair of cities, on request. Give one to `Problem.from_costs`.

    It must pickle, as each worker gets a copy, and may be called from several threads at once.
    With only the members below, the solver asks for every pair once. Optional ones spare it that:

    - ``nearby(count)`` gives `origins, targets`: about `count` pairs for each city that are likely
      to be cheap, and some that join clusters. No pass over all pairs is then made. Set
      ``lists_all = True`` if there are no other connections.
    - ``block(rows, columns)`` gives the costs between two slices of cities, as an array. With it
      goes ``chunks``, the numbers of rows and of columns that are best read together.
    - ``rough_block(rows, columns)`` is like `block`, and need only be nearly right.

    Attributes
    ----------
    n : int
        The number of cities.
    symmetric : bool or None
        Whether each cost is the same both ways. With None, the solver finds out.
    """

    n: int
    symmetric: bool | None

    def pairs(self, origins: Cities, targets: Cities) -> ArrayLike:
        """Price arcs.

        Parameters
        ----------
        origins, targets : arrays of int
            Equally many cities, counted from 0. No origin is its own target.

        Returns
        -------
        array
            For each pair a cost of 0 or more, or infinity for no connection.
        """


class HeldCosts(Protocol):
    """Costs in memory that have been checked: points, strokes, a matrix, or priced arcs."""

    @property
    def n(self) -> int: ...

    @property
    def symmetric(self) -> bool | None: ...

    def pairs(self, origins: Cities, targets: Cities) -> Array:
        """A city is at no cost from itself, and an arc that is not held is infinite."""
