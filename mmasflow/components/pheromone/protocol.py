"""What a pheromone backend must do."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from mmasflow.base.arrays import Cities, Floats, State


class TaskRunner(Protocol):
    """The run's workers, as a backend's `use_runner` is given them."""

    def map(self, name: str, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """`function(item)` for each item, in order, as Dask tasks that may run more than once."""


class Backend(Protocol):
    """A symmetric n x n matrix of trails, however it is kept. Made as `cls(n, **options)`.

    It lives in the process that called `solve`, and one thread calls it. An iteration calls
    `evaporate`, `deposit` (once under the rule `mmas`, up to 8 times under `focused`), `clamp` and
    `lookup`. Another rule makes its own calls before `clamp`, and may leave tau_max infinite.

    Attributes
    ----------
    background : float
        The trail on an arc that no tour has used.
    nbytes : int
        The bytes that the trails take now.

    Notes
    -----
    These members are optional:

    approximate : bool, default False
        Whether it may confuse or lose arcs, as a sketch does. `BackendSuite` then asks less.
    stored : int
        The number of trails or cells held.
    details : dict of str to float
        Counts to report in `Result.details`.
    assign(origins, targets, values)
        Set these edges' trails, both ways. No edge comes twice. The rule `acs` needs it.
    use_candidates(candidates, costs, seed)
        Called once, before `reset` or `restore`, with each city's candidate set, the costs of
        those arcs (both of shape (n, k)), and the run's seed.
    use_runner(runner)
        Called once, before `reset` or `restore`. ``runner.map(name, function, items)`` then does
        the backend's own work on the run's workers.
    close()
        Called when the run ends, however it ends.
    """

    if TYPE_CHECKING:  # at run time a property would keep a subclass from setting these

        @property
        def background(self) -> float: ...

        @property
        def nbytes(self) -> int: ...

    def reset(self, level: float) -> None:
        """Set every trail to `level`. Trails go with 1 / cost, so they may be as low as 1e-30."""

    def evaporate(self, rho: float) -> None:
        """Multiply every trail by 1 - rho."""

    def deposit(self, tour: Cities, amount: float) -> None:
        """Add `amount` to each edge of the closed `tour`, both ways."""

    def clamp(self, tau_min: float, tau_max: float) -> None:
        """Bring every trail within the limits."""

    def lookup(self, origins: Cities, targets: Cities) -> Floats:
        """The trail on each arc: finite and above 0. Arcs mostly come grouped by origin."""

    def state(self) -> State:
        """Arrays of numbers from which `restore` can continue exactly."""

    def restore(self, state: State) -> None:
        """Take up a `state()`. Called on a new backend in place of the first `reset`."""
