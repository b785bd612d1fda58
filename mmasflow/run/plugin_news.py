"""What a run's plugins have to report at its end: their `details`, and the warnings they earned."""

import contextlib
import os
import socket
from collections.abc import Sequence
from numbers import Real
from typing import Any

from mmasflow.base.clock import Clock, now
from mmasflow.base.errors import ClusterError
from mmasflow.base.runner import InterruptedRun, Runner
from mmasflow.extension.plugin import Plugin, join_details

PATIENCE = 2.0  # seconds with no answer
ON_WORKERS = ("local search", "construction")  # the kinds of which each worker has a copy
News = dict[str, tuple[dict[str, Any], set[str]]]  # the details and the warnings, by kind


class PluginNews:
    def __init__(self, plugins: Sequence[Plugin[object]]) -> None:
        self._plugins = plugins
        self._from_workers: dict[str, dict[str, Any]] = {}

    def ask_workers(self, runner: Runner) -> None:
        """The counts of the workers' copies are added up. A silent worker's are left out."""
        answers: dict[Any, News] = {}
        with contextlib.suppress(InterruptedRun, ClusterError):
            unheard, heard_at = set(runner.homes(0)), now()
            for home in unheard:
                runner.send("details", _news_of, home, home)
            while unheard and now() - heard_at < PATIENCE:
                for home, answer in runner.receive():
                    if isinstance(home, str):  # and not a colony's task that was left behind
                        unheard, heard_at = unheard - {home}, now()
                        answers.update([answer] if answer else [])
        for plugin in self._plugins:
            for details, warnings in (
                news[plugin.kind] for news in answers.values() if plugin.kind in news
            ):
                for cause in sorted(warnings):
                    plugin.warn(cause)
                if plugin.kind in ON_WORKERS:
                    own = self._from_workers.setdefault(plugin.kind, {})
                    for name, value in details.items():
                        own[name] = own.get(name, 0) + value if isinstance(value, Real) else value

    @property
    def details(self) -> dict[str, Any]:
        return join_details(
            (plugin.kind, self._from_workers.get(plugin.kind, plugin.details))
            for plugin in self._plugins
        )

    @property
    def warnings(self) -> list[str]:
        return [str(each.fault(cause)) for each in self._plugins for cause in sorted(each.warnings)]


def _news_of(worker_data: Any, home: str, clock: Clock) -> tuple[Any, News]:
    copy = socket.gethostname(), os.getpid(), id(worker_data)
    plugins = getattr(worker_data, "plugins", ())
    return copy, {plugin.kind: (plugin.details, plugin.warnings) for plugin in plugins}
