"""`mmas` with one colony, whose trails are in the user's process and whose ants are tasks."""

from mmasflow.algorithms.algorithm import RunContext
from mmasflow.algorithms.mmas.colony import Colony
from mmasflow.algorithms.mmas.ground import Ground
from mmasflow.algorithms.settings import Settings
from mmasflow.base.arrays import Cities, State


class AntColony(Colony):
    def __init__(self, context: RunContext, settings: Settings) -> None:
        self._ground = ground = Ground(context, settings)
        super().__init__(context, ground.settings, ground.graph, ground.edits_together)

    def start(self, initial_tour: Cities | None) -> None:
        self._ground.ask_heuristic()
        self.context.runner.share(self._ground.worker_data())
        super().start(self._ground.first_tour(initial_tour))

    def state(self) -> State:
        return super().state() | self._ground.state()

    def restore(self, state: State) -> None:
        super().restore(state)
        self._ground.restore(state)
        self.context.runner.share(self._ground.worker_data())
