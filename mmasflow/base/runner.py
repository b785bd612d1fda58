"""What an algorithm needs from whatever runs its tasks."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Concatenate, Generic, Protocol, TypeVar

from mmasflow.base.clock import Clock

WATCH_SECONDS = 0.1  # between looks at the clock, while waiting for tasks

Job = TypeVar("Job")
Answer = TypeVar("Answer")
# A task takes the data that the workers share, its job, the run's clock, and its inputs' values.
Task = Callable[Concatenate[Any, Job, Clock, ...], Answer]


@dataclass(eq=False)
class Node(Generic[Job, Answer]):
    """A task whose value other tasks take as an input, without it passing through the client."""

    name: str
    task: Task[Job, Answer]
    job: Job
    inputs: Sequence["Node"] = ()
    slot: int = 0  # tasks with the same slot prefer the same worker


def constant(name: str, value: Job, slot: int = 0) -> Node[Job, Job]:
    return Node(name, _job_itself, value, slot=slot)


def _job_itself(_: Any, job: Job, clock: Clock) -> Job:
    return job


def in_order(wanted: Sequence[Node], known: Container[Node]) -> list[Node]:
    """The nodes that must run to give `wanted`, each after its inputs."""
    ordered: dict[Node, None] = {}
    waiting = list(reversed(wanted))
    while waiting:
        lacking = [node for node in waiting[-1].inputs if node not in known and node not in ordered]
        if lacking:
            waiting += reversed(lacking)
        else:
            ordered[waiting.pop()] = None
    return list(ordered)


class InterruptedRun(KeyboardInterrupt):
    """Ctrl-C came or the time is long up, and the tasks in flight were given up."""


class Runner(Protocol):
    @property
    def workers(self) -> int:
        """How many tasks can run at once."""

    @property
    def details(self) -> dict[str, float]:
        """Counts worth reporting with the result."""

    def share(self, worker_data: Any) -> None:
        """Set the data that stays on the workers and is every task's first argument."""

    def map(self, name: str, task: Task[Job, Answer], jobs: Sequence[Job]) -> list[Answer]:
        """`task(worker_data, job, clock)` for each job, in order. Tasks must be pure."""

    def fetch(self, wanted: Sequence[Node[Any, Answer]]) -> list[Answer]:
        """Run these nodes, and whatever they need that is not held, and give their values."""

    def hold(self, nodes: Sequence[Node]) -> None:
        """Keep just these nodes' values on the workers, once they have run as inputs."""

    def homes(self, wanted: int) -> Mapping[str, int]:
        """Each worker's threads, in a new object if they change. `wanted` would be of use."""

    def send(self, name: str, task: Task[Job, Answer], job: Job, home: str) -> None:
        """Start a task on that worker alone, and do not wait for it."""

    def receive(self) -> list[tuple[Any, Any]]:
        """After a short wait, the jobs that are done and their answers, or None for a lost one."""

    def recall(self) -> bool:
        """End the tasks that were sent, if that is possible. Says whether it was."""

    def keep_time(self, is_strict: bool) -> None:
        """Whether to give up tasks that are held up past the time limit, as by a lost worker."""

    def close(self) -> None: ...


class InlineRunner:
    """The part of a `Runner` that one colony needs, within a task."""

    workers = 1

    def __init__(self, worker_data: Any) -> None:
        self.worker_data, self.clock = worker_data, Clock()

    def map(self, name: str, task: Task[Job, Answer], jobs: Sequence[Job]) -> list[Answer]:
        return [task(self.worker_data, job, self.clock) for job in jobs]


class BackendTasks:
    """A `Runner` as backends see it: the `TaskRunner` protocol."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner

    def map(self, name: str, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        return self._runner.map(name, _call, [(function, item) for item in items])


def _call(_: Any, job: tuple[Callable[[Any], Any], Any], clock: Clock) -> Any:
    function, item = job
    return function(item)
