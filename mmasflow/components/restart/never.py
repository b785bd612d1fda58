"""No restarts."""

from mmasflow.components.restart.protocol import RunView


class Never:
    """Keep the trails, and the population, to the end."""

    def should_restart(self, run: RunView) -> bool:
        return False
