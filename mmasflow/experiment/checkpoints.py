"""A run's own store, beside the results file. It also keeps other jobs from making that run."""

import contextlib
import logging
import os
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from mmasflow.base.errors import StoreError
from mmasflow.extension.kinds import KEYWORDS
from mmasflow.problem.problem import Problem
from mmasflow.run.result import Result
from mmasflow.solver.resume import resume
from mmasflow.solver.solve import solve
from mmasflow.store.location import LOCK, Location
from mmasflow.store.lock import StoreInUse
from mmasflow.store.reader import has_run
from mmasflow.store.writer import InCaseOfAStop

if TYPE_CHECKING:
    from mmasflow.experiment.results_file import ResultsReader

logger = logging.getLogger("mmasflow")


class Checkpoints(NamedTuple):
    path: Path
    seconds: float  # between two
    is_saved: Callable[[], bool]  # by another job, since this one chose to make the run

    @classmethod
    def of(cls, results: "ResultsReader", key: str, seconds: float) -> "Checkpoints":
        path = Path(os.path.abspath(f"{results.name}.checkpoints"), f"{key}.zarr")
        return cls(path, seconds, partial(results.has_news_of, key))

    def solve(self, problem: Problem, options: dict[str, Any]) -> tuple[Result, bool]:
        """Also says whether the run was resumed. Raises StoreInUse if another job is making it."""
        if not self.path.parent.parent.is_dir():
            logger.warning(
                "this worker lacks the folder of the results, so a run has no checkpoints"
            )
            return solve(problem, **options), False
        self._refuse_if_saved()
        store, options = InCaseOfAStop(self.path), options | {"checkpoint_seconds": self.seconds}
        try:
            if has_run(Location(store)):
                names = (*KEYWORDS, "workers", "progress", "checkpoint_seconds")
                again = {name: options[name] for name in names if name in options}
                source = None if problem.costs is None else problem
                return resume(store, source, **again), True
        except StoreInUse:
            raise
        except StoreError as error:
            self._refuse_if_saved()
            logger.warning("a run begins again: %s", error)
        self._refuse_if_saved()
        return solve(problem, store=store, overwrite=True, **options), False

    def _refuse_if_saved(self) -> None:
        """A job saves its run and then removes the store, which may be while this one reads it."""
        if self.is_saved():
            raise StoreInUse("another job has made this run")

    def last_written(self) -> int:
        with contextlib.suppress(OSError):
            return (self.path / "zarr.json").stat().st_mtime_ns
        return 0

    def remove(self, only_if_unused: bool = False) -> None:
        with contextlib.suppress(OSError):
            if not only_if_unused or set(os.listdir(self.path)) <= {LOCK}:
                shutil.rmtree(self.path)

    def remove_folder(self) -> None:
        """That of all the checkpoints, if it is empty."""
        with contextlib.suppress(OSError):
            self.path.parent.rmdir()
