"""Choosing where the tasks run."""

from dataclasses import dataclass
from typing import Any

from mmasflow.base.arguments import require, whole_number
from mmasflow.base.clock import Clock
from mmasflow.base.runner import Runner
from mmasflow.cluster.threads import ThreadRunner


@dataclass(frozen=True)
class Placement:
    workers: int | None
    scheduler: str | None
    client: Any

    def __post_init__(self) -> None:
        if self.workers is not None:
            whole_number("workers", self.workers, 1, 100_000)
        require(self.scheduler is None or self.client is None, "give scheduler or client, not both")

    @property
    def cluster(self) -> Any:
        """What to connect to, or None for threads."""
        if self.client is not None:
            return self.client
        return None if self.scheduler == "threads" else self.scheduler

    def open(self, clock: Clock) -> Runner:
        if self.cluster is None:
            return ThreadRunner(self.workers, clock)
        from mmasflow.cluster.remote import ClusterRunner

        return ClusterRunner(self.cluster, self.workers, clock)
