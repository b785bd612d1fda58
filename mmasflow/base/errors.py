"""The errors that mmasflow raises on purpose."""

import traceback
from typing import Any, TypeVar

_E = TypeVar("_E", bound=Exception)


class MmasflowError(Exception):
    """The base of every error that mmasflow raises on purpose.

    Attributes
    ----------
    result : Result or None
        If a run had begun, its best tour so far.
    """

    result: Any = None


class InputError(MmasflowError, ValueError):
    """A file, an array or an option breaks a rule. The message names the rule."""


class PluginError(InputError):
    """A plugin is unknown, cannot be loaded, or broke its protocol."""


class StoreError(InputError):
    """A run store is missing, damaged, in use, or of a newer format."""


class ClusterError(MmasflowError, RuntimeError):
    """The Dask cluster cannot be reached or cannot run the tasks."""


class NoTourError(MmasflowError, RuntimeError):
    """No tour that avoids the missing connections was found."""


class TooLongError(InputError, NoTourError):
    """No route through the required stops was found within `max_length`."""


def with_traceback_note(error: _E) -> _E:
    """For an error on its way to another process: pickling keeps notes, but no traceback."""
    error.add_note("".join(traceback.format_exception(error)).rstrip())
    return error
