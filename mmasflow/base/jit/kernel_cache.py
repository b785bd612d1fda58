"""Compiled kernels on disk, such that one can never be taken for another.

Numba's own cache writes an index and then a numbered file, so a failed write or a second process
can leave a name on the wrong code. Here an entry is one file, replaced whole. It starts with a
digest of its content and of all that it was compiled from, and is a miss unless that matches.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import tempfile
import uuid
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

from mmasflow.base.jit.kernel_sources import sources_of
from mmasflow.base.jit.numba_release import IS_NUMBA_LATEST

_SEAL_BYTES = 32


class KernelCache(NullCache):
    def __init__(self, function: Any) -> None:
        self._function = function
        self._source = Path(function.__code__.co_filename).absolute()

    @property
    def cache_path(self) -> Path | None:
        """Where new entries go. With no writable folder, each process compiles what is lacking."""
        return _folders(self._source.parent)[1]

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target = _target(sig, target_context.codegen())
        for folder in _folders(self._source.parent)[0]:
            # It may be absent, or name a type that is gone.
            with contextlib.suppress(OSError, ImportError, AttributeError):
                content = (folder / self._name(target)).read_bytes()
                seal, pickled = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
                if seal == self._seal(target, pickled):
                    _prepare(target_context)
                    return CompileResult._rebuild(target_context, *pickle.loads(pickled))
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        if self.cache_path is None or data.library.has_dynamic_globals:
            return
        target, pickled = _target(sig, data.codegen), dumps(data._reduce())
        path = self.cache_path / self._name(target)
        partial = path.with_suffix(f".{uuid.uuid4().hex[:8]}.tmp")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(self._seal(target, pickled) + pickled)
            os.replace(partial, path)
        except OSError:  # a full disk costs only the next run's time
            with contextlib.suppress(OSError):
                partial.unlink()

    def _name(self, target: bytes) -> str:
        kernel = f"{self._source.stem}.{self._function.__name__}.{sys.implementation.cache_tag}"
        return f"{kernel}.{hashlib.sha256(target).hexdigest()[:16]}.nbc"

    def _seal(self, target: bytes, pickled: bytes) -> bytes:
        return hashlib.sha256(target + sources_of(self._function) + pickled).digest()


@functools.cache
def _folders(package: Path) -> tuple[list[Path], Path | None]:
    """Those to read, and the one to write. A read-only folder may have been filled beforehand."""
    name = f"{package.name}_{hashlib.sha256(os.fsencode(package)).hexdigest()[:16]}"
    users = AppDirs(appname="numba", appauthor=False).user_cache_dir
    folders = [package / "__pycache__", Path(users, name)]
    if numba.config.CACHE_DIR:
        folders.insert(0, Path(numba.config.CACHE_DIR, name).absolute())
    for count, folder in enumerate(folders, 1):
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folders[:count], folder
    return folders, None


def _prepare(target_context: Any) -> None:
    """Numba would first import all that it can compile. Loading needs only its runtime."""
    if IS_NUMBA_LATEST:
        from numba.core.runtime import rtsys

        rtsys.initialize(target_context)
    else:
        target_context.refresh()


def _target(sig: Any, codegen: Any) -> bytes:
    """The argument types, the processor, and how Numba compiles."""
    arguments = [_describe(each) for each in getattr(sig, "args", sig)]
    compiler = (numba.__version__, numba.config.BOUNDSCHECK, str(numba.config.OPT))
    return repr((arguments, codegen.magic_tuple(), compiler)).encode()


def _describe(numba_type: Any) -> Any:
    """A named tuple prints without its fields, and yet their order is compiled in."""
    if isinstance(numba_type, numba.types.BaseNamedTuple):
        members = [_describe(member) for member in numba_type]
        return repr(numba_type.instance_class), numba_type.fields, members
    return str(numba_type)
