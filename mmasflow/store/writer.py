"""Writing a run store. Data goes first; one atomic write of the root attributes commits it."""

import contextlib
import dataclasses
import json
import logging
import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np
import zarr
from numpy.lib.recfunctions import structured_to_unstructured

from mmasflow.base.arguments import real_number
from mmasflow.base.arrays import Array, nest
from mmasflow.base.clock import now
from mmasflow.base.errors import PluginError, StoreError
from mmasflow.base.runner import InterruptedRun
from mmasflow.base.version import __version__
from mmasflow.run.loop import Run
from mmasflow.run.result import Result
from mmasflow.store import layout
from mmasflow.store.guarded_store import open_root
from mmasflow.store.head import check_head
from mmasflow.store.improvements import Improvements
from mmasflow.store.location import GROUPS, Location, describe
from mmasflow.store.lock import locked
from mmasflow.store.reader import Stored, has_run, read_attributes, read_store

logger = logging.getLogger("mmasflow")

MOST_OVERHEAD = 0.03


class InCaseOfAStop(str):
    """The path of a store that is wanted only to resume a run that does not reach its end."""


class StoreWriter(contextlib.ExitStack):
    _root: zarr.Group

    def __init__(self, given: str | os.PathLike[str], interval: float) -> None:
        super().__init__()
        self.location, self.interval = Location(given), real_number("checkpoint_seconds", interval)
        self.stored: Stored | None = None
        self._head: dict[str, Any] = {"iterations": 0, "checkpoint": "", "checksums": {}}
        self._due = 0.0
        self._is_in_doubt = False  # whether a commit failed, and yet may have landed

    @classmethod
    def create(
        cls, given: str | os.PathLike[str], interval: float, overwrite: bool
    ) -> "StoreWriter":
        """Claim the place. What is there stays until the run has its first tour."""
        writer = cls._for(given)(given, interval)
        writer._refuse_to_replace(overwrite)
        writer._lock_then(lambda: writer._refuse_to_replace(overwrite))
        return writer

    @classmethod
    def reopen(cls, given: str | os.PathLike[str], interval: float) -> "StoreWriter":
        writer = cls._for(given)(given, interval)
        if read_attributes(writer.location) is None:
            raise writer.location.fault("there is no mmasflow run store here")
        writer.stored = writer._lock_then(lambda: read_store(given))
        return writer

    @classmethod
    def _for(cls, given: object) -> type["StoreWriter"]:
        return LateWriter if isinstance(given, InCaseOfAStop) else cls

    def _lock_then(self, step: Callable[[], Any]) -> Any:
        self.enter_context(locked(self.location))
        try:
            return step()
        except BaseException:
            self.close()
            raise

    def _refuse_to_replace(self, overwrite: bool) -> None:
        if self.location.entries():
            if read_attributes(self.location) is None:
                raise self.location.fault("this exists and is not a run store; it is left alone")
            if not overwrite:
                raise self.location.fault("the store exists; `resume` it, or give --overwrite")

    def begin(self, run: Run, result: Result) -> None:
        with self.location.reaching("write"):
            if self.stored and has_run(self.location):
                self._root = open_root(self.location, "r+")
                self._head = self.stored.head
                self._improvements = Improvements(self._root, result.problem.n, self._head["tours"])
            else:
                self._replace(run, result)
        self._due = now() + self.interval

    def _replace(self, run: Run, result: Result) -> None:
        """The old run is removed only once the new one is whole beside it."""
        spare = StoreWriter(self.location.url, self.interval)
        spare.location = self.location.spare()
        if has_run(self.location):
            try:
                spare._start(run, result)
            except BaseException:
                with contextlib.suppress(Exception):
                    spare.location.remove_store()
                raise
        self._start(run, result)
        if read_attributes(spare.location) is not None:
            spare.location.remove_store()

    def _start(self, run: Run, result: Result) -> None:
        self._lay_out(result)
        self._improvements = Improvements(self._root, result.problem.n, None)
        self._improvements.offer(result.iterations, result.objective, lambda: result.tour)
        self._write(run, result)

    def after_iteration(self, run: Run, result: Callable[[], Result]) -> None:
        self._improvements.offer(run.algorithm.iteration, run.best_objective(), run.best_tour)
        if now() >= self._due:
            self.checkpoint(run, result())

    def checkpoint(self, run: Run, result: Result) -> None:
        """A failure costs only this checkpoint: the run goes on, and the last one stands."""
        began = now()
        with run.clock.phase("store"):
            try:
                self._write(run, result)
            except PluginError:
                raise
            except (Exception, InterruptedRun) as error:  # object stores have errors of their own
                kept = f"it stays at iteration {self._head['iterations']}"
                logger.warning(
                    "%s: cannot write a checkpoint (%s); %s",
                    self.location.name,
                    describe(error).removeprefix(f"{self.location.name}: "),
                    kept,
                )
                if isinstance(error, InterruptedRun):
                    raise
        cost = now() - began
        self._due = now() + (max(self.interval, cost / MOST_OVERHEAD) if self.interval else 0.0)

    def _lay_out(self, result: Result) -> None:
        self._commit(None)
        for group in GROUPS:
            self.location.remove_group(group)
        self._root = open_root(self.location, "r+")
        self._head["problem"], arrays = layout.problem_parts(result.problem)
        self._head["checksums"]["problem"] = layout.write_arrays(self._root, "problem", arrays)
        history = self._root.create_group("history")
        for name in result.history.dtype.names or ():
            kind = result.history.dtype[name]
            history.create_array(name, shape=(0,), dtype=kind, chunks=(layout.HISTORY_CHUNK,))

    def _commit(self, head: dict[str, Any] | None) -> None:
        """All that `head` names must be on the disk before it is, and it before any deletion."""
        attributes = {
            "format": layout.FORMAT,
            "format_version": layout.VERSION,
            "written_by": __version__,
        }
        if head is not None:
            attributes |= {"head": head, "checksum": layout.json_checksum(head)}
        root = {"attributes": attributes, "zarr_format": 3, "node_type": "group"}
        self.location.sync()
        self._is_in_doubt = True
        self.location.write("zarr.json", json.dumps(root, indent=2).encode())
        self.location.sync()
        self._is_in_doubt = False

    def _write(self, run: Run, result: Result) -> None:
        if self._is_in_doubt:
            self._commit(self._head)
        place = "checkpoint-b" if self._head["checkpoint"] == "checkpoint-a" else "checkpoint-a"
        state = run.algorithm.state() | {"tour": result.tour}
        state |= nest("map", result.trail_map.state()) if result.trail_map else {}
        state |= run.chain.state()
        if result.diagnostics is not None:
            state["diagnostics"] = structured_to_unstructured(result.diagnostics)
        sums = {"checkpoint": layout.write_arrays(self._root, place, state)}
        sums_of_history = {"history": self._extend_history(result.history)}
        self._improvements.offer(result.iterations, result.objective, lambda: result.tour)
        head = self._head | {
            "checkpoint": place,
            "checksums": self._head["checksums"] | sums | sums_of_history,
            "iterations": result.iterations,
            "length": result.length if math.isfinite(result.length) else None,
            "lower_bound": None if result.lower_bound == math.inf else result.lower_bound,
            "tours": self._improvements.write(),
            "settings": dataclasses.asdict(result.settings),
            "budget": dataclasses.asdict(run.budget),
            "details": _plain(result.details),
            **{name: getattr(result, name) for name in ("seconds", "ants", "stopped", "phases")},
        }
        check_head(json.loads(json.dumps(head)))  # commit nothing that could not be read
        self._commit(head)
        previous, self._head = self._head["checkpoint"], head
        self._improvements.committed()
        if previous:
            self.location.remove_group(previous)

    def _extend_history(self, rows: Array) -> int:
        first = self._head["iterations"]
        for name in rows.dtype.names or ():
            column = layout.array_at(self._root, f"history/{name}")
            if len(rows) > first:
                column.resize(len(rows))
                column[first:] = rows[name][first:]
        return layout.checksum(rows)


class LateWriter(StoreWriter):
    """It writes nothing of a run that ends before its first checkpoint, and works off the clock."""

    _has_begun = False

    def begin(self, run: Run, result: Result) -> None:
        self._due = now() + self.interval

    def after_iteration(self, run: Run, result: Callable[[], Result]) -> None:
        if now() >= self._due:
            self.checkpoint(run, result())

    def checkpoint(self, run: Run, result: Result) -> None:
        if run.stopped not in ("", "interrupted") and not self._has_begun:
            return
        began = now()
        try:
            if not self._has_begun:
                super().begin(run, result)
                self._has_begun = True
        except StoreError as error:
            logger.warning("this run has no checkpoints: %s", error)
            self._due = math.inf
        else:
            super().checkpoint(run, result)
        run.clock.phases.pop("store", None)
        run.clock.excuse(now() - began)


def _plain(details: dict[str, Any]) -> dict[str, Any]:
    """A backend's details may be anything. Those that JSON can hold are kept."""
    kept = {}
    for name, value in details.items():
        value = value.item() if isinstance(value, np.generic) else value
        is_number = type(value) in (int, float) and math.isfinite(value)
        with contextlib.suppress(TypeError, ValueError):
            if is_number or "bytes" not in str(name):
                kept[str(name)] = json.loads(json.dumps(value, allow_nan=False))
    return kept
