"""An island: a population that lives its whole life within one task."""

import numpy as np

from mmasflow.algorithms.eax.assembly import DONORS_IN_A_ROW, LATE, Assembly
from mmasflow.algorithms.focused.individual import new_individual
from mmasflow.algorithms.focused.pace import Life, Plan
from mmasflow.algorithms.focused.search_space import SearchSpace
from mmasflow.algorithms.improver import Improver
from mmasflow.base.arrays import Cities
from mmasflow.base.clock import Clock
from mmasflow.graph.graph import checked_costs


class Island:
    """It counts its own edges, in place of trails. The champion joins it late in its life."""

    def __init__(
        self,
        instance: SearchSpace,
        improver: Improver,
        champion: Cities | None,
        random: np.random.Generator,
    ) -> None:
        self.instance, self.improver, self.random = instance, improver, random
        self.champion = champion
        self.tours: list[Cities] = []
        self.individuals = self.ants = 0
        self._assembly: Assembly | None = None

    def live(self, plan: Plan, alpha: float, clock: Clock, first: Cities | None = None) -> Cities:
        """The best tour. The first individual starts from `first`, if that is given."""
        life = Life(plan, clock)
        while not (self.tours and clock.expired()):
            began = clock.elapsed()
            if count := life.to_build(1):
                self._build(count, first, clock)
                life.built(count, 1, clock.elapsed() - began)
            elif self.champion is not None and life.maturity >= LATE:
                self.tours.append(self.champion)
                self.champion = self._assembly = None
            elif not self._meet(life, alpha, clock):
                break
        tours = np.stack(self.tours if self.champion is None else [*self.tours, self.champion])
        return tours[checked_costs(self.instance.graph, tours).argmin()]

    def _build(self, count: int, first: Cities | None, clock: Clock) -> None:
        for _ in range(count):
            given = None if self.tours else first
            self.tours.append(new_individual(self.instance, self.improver, self.random, given))
            self.individuals, self.ants, self._assembly = self.individuals + 1, self.ants + 1, None
            if clock.expired():
                return

    def _meet(self, life: Life, alpha: float, clock: Clock) -> bool:
        """Says whether there is more to gain."""
        if self._assembly is None:
            graph, tours = self.instance.graph, np.stack(self.tours)
            costs, self.tours = checked_costs(graph, tours), list(tours)
            self._assembly = Assembly(graph, tours, costs, None, len(tours), self.random)
        assembly, began, is_mature = self._assembly, clock.elapsed(), life.maturity >= 1
        before, cycles = assembly.costs.copy(), assembly.cycles
        if before.min() == before.max():
            life.maturity = max(life.maturity, LATE)
            return self.champion is not None
        donors = min(DONORS_IN_A_ROW, len(before) - 1)
        assembly.meet(donors, life.maturity, alpha * self.instance.contrast, clock)
        self.ants += assembly.cycles - cycles
        life.met(donors, 1, clock.elapsed() - began, bool((assembly.costs != before).any()))
        return not is_mature
