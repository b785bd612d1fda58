"""Libraries that only some users need."""

import importlib
from typing import Any

from mmasflow.base.errors import InputError


def optional_library(name: str, purpose: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        raise InputError(f"{purpose} needs {package}; `pip install {package}` adds it") from None
