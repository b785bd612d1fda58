"""Where in a plugin an exception came from."""

import importlib
import os
import traceback
from pathlib import Path

import pluggy

_FOLDERS = (
    Path(__file__).parent.parent,
    Path(pluggy.__file__).parent,
    Path(importlib.__file__).parent,
)
_NOT_PLUGINS = ("<frozen ", *(f"{folder}{os.sep}" for folder in _FOLDERS))


def describe(error: BaseException, with_type: bool = True) -> str:
    """The error, the plugin's method that was called, and the last line run in that file."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith(_NOT_PLUGINS)
    ]
    text = f"{type(error).__name__}: {error}" if with_type else str(error)
    if not frames:
        return text
    last = [frame for frame in frames if frame.filename == frames[0].filename][-1]
    return f"{text} (in {frames[0].name}, at {last.filename}, line {last.lineno})"
