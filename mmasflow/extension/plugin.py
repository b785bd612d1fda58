"""A plugin with its name, so that an error can say which plugin caused it."""

import contextlib
import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from mmasflow.base.arrays import State
from mmasflow.base.errors import ClusterError, InputError, PluginError
from mmasflow.extension.blame import describe

logger = logging.getLogger("mmasflow")

Kind = TypeVar("Kind", covariant=True)


@dataclass(frozen=True)
class Plugin(Generic[Kind]):
    kind: str
    name: str
    instance: Kind
    warnings: set[str] = field(default_factory=set, compare=False)  # that it has earned

    def warn(self, cause: str) -> None:
        """Each is logged once. A run's end reports those that came up on its workers."""
        if cause not in self.warnings:
            self.warnings.add(cause)
            logger.warning("%s", self.fault(cause))

    @property
    def is_built_in(self) -> bool:
        return type(self.instance).__module__.startswith("mmasflow.components.")

    @property
    def details(self) -> dict[str, Any]:
        with self.guarded() as instance:
            return dict(getattr(instance, "details", {}))

    def fault(self, cause: str) -> PluginError:
        return PluginError(f"the {self.kind} {self.name!r}: {cause}")

    @contextlib.contextmanager
    def guarded(self) -> Iterator[Kind]:
        """Yield the instance, and name the plugin in whatever it raises."""
        try:
            yield self.instance
        except (ClusterError, PluginError):
            raise
        except InputError as error:
            raise self.fault(describe(error, with_type=False)) from error
        except Exception as error:
            raise self.fault(describe(error)) from error

    def state(self) -> State:
        with self.guarded() as instance:
            saved = instance.state() if hasattr(instance, "state") else {}
            state = {name: np.asarray(array) for name, array in saved.items()}
        for name, array in state.items():
            if (
                not (isinstance(name, str) and name.isidentifier())
                or array.dtype.kind not in "biuf"
            ):
                raise self.fault(f"state() must map plain names to arrays of numbers: {name!r}")
        return state

    def restore(self, state: State) -> None:
        with self.guarded() as instance:
            if hasattr(instance, "restore"):
                instance.restore(state)


def joined_details(plugins: Iterable[Plugin[object]]) -> dict[str, Any]:
    return join_details((plugin.kind, plugin.details) for plugin in plugins)


def join_details(by_kind: Iterable[tuple[str, dict[str, Any]]]) -> dict[str, Any]:
    """A name that is taken gets its plugin's kind before it."""
    joined: dict[str, Any] = {}
    for kind, details in by_kind:
        for name, value in details.items():
            joined[f"{kind.replace(' ', '_')}_{name}" if name in joined else name] = value
    return joined
