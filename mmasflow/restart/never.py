"""No restarts."""

from mmasflow.restart.protocol import RunView


class Never:
    """Never reset the trails."""

    def should_restart(self, run: RunView) -> bool:
        return False
