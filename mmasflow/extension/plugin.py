"""A plugin with its name, so that an error can say which plugin caused it."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from mmasflow.base.arrays import State
from mmasflow.base.errors import ClusterError, InputError, PluginError
from mmasflow.extension.blame import describe

Kind = TypeVar("Kind", covariant=True)


@dataclass(frozen=True)
class Plugin(Generic[Kind]):
    kind: str
    name: str
    instance: Kind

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
