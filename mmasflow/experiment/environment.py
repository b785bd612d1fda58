"""Where and when a run was made: the versions of the code, the processor and the date."""

import contextlib
import functools
import importlib.metadata
import platform
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from mmasflow.base.version import __version__
from mmasflow.report.tables import Row

FIELDS = ("mmasflow_version", "libraries", "plugin_versions", "processor", "date")
LIBRARIES = ("numpy", "numba", "llvmlite", "scipy", "dask", "distributed", "zarr")


def environment(plugins: Iterable[Any]) -> Row:
    """A plugin that belongs to no installed package has no version."""
    modules = {getattr(getattr(each, "func", each), "__module__", None) or "" for each in plugins}
    packages = {module.partition(".")[0] for module in modules} - {"mmasflow", "__main__", ""}
    names = {name for package in packages for name in _distributions_of(package)}
    values = (
        __version__,
        f"python {platform.python_version()}, {_versions(LIBRARIES)}",
        _versions(tuple(sorted(names))) or None,
        _processor(),
        datetime.now(UTC).isoformat(timespec="seconds"),
    )
    return dict(zip(FIELDS, values, strict=True))


@functools.cache
def _distributions_of(package: str) -> list[str]:
    """Most have their module's name, which spares reading the files of all."""
    return (
        [package.replace("_", "-")]
        if _versions((package,))
        else importlib.metadata.packages_distributions().get(package, [])
    )


@functools.cache
def _versions(names: tuple[str, ...]) -> str:
    found = []
    for name in names:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            found.append(f"{name} {importlib.metadata.version(name)}")
    return ", ".join(found)


@functools.cache
def _processor() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
