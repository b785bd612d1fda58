"""An experiment's finished runs, as lines of JSON that are added as they come."""

import contextlib
import copy
import json
import logging
import os
import sys
from collections.abc import Iterator
from typing import NamedTuple

from mmasflow.base.arguments import PathLike, require
from mmasflow.base.errors import InputError
from mmasflow.experiment.trial import Record, Trial
from mmasflow.report.tables import Row
from mmasflow.store.layout import json_checksum

logger = logging.getLogger("mmasflow")

_HEADER = b'{"format": "mmasflow-experiment", "format_version": 1}'


class Entry(NamedTuple):
    """One line. Those of earlier releases have the first three alone."""

    key: str
    run: Row
    record: Record
    design: str = ""
    optimum: float | None = None
    place: tuple[int, int] = (0, 0)  # of its instance and its configuration, in their experiment


def is_results_file(path: PathLike) -> bool:
    if not os.path.isfile(path):
        return False
    with contextlib.suppress(OSError), open(path, "rb") as file:
        return file.read(len(_HEADER)) == _HEADER
    return False


class ResultsReader:
    """Other jobs may add to the file meanwhile."""

    def __init__(self, path: PathLike) -> None:
        self.name, self._offset, self._lines = os.fspath(path), 0, 0
        self._path = os.path.abspath(path)  # a worker has another working folder

    def has_news_of(self, key: str) -> bool:
        """Whether that run has been saved since the last call of `news`, and did not fail."""
        with contextlib.suppress(OSError):
            entries = copy.copy(self).news()
            return any(each.key == key and "error" not in each.record.measures for each in entries)
        return False

    def news(self) -> Iterator[Entry]:
        """The entries since the last call. The last line may be one that is still being written."""
        is_first = not self._offset
        with open(self._path, "rb") as file:
            file.seek(self._offset)
            for whole in file:
                # Where files were joined, a header follows a run on its line.
                line, is_ended = whole.replace(_HEADER, b"").strip(), whole.endswith(b"\n")
                entry = _entry(line) if line else None
                if line and not entry and (is_first or is_ended):
                    cause = "%s, line %d: it is cut off or changed, and is not used"
                    logger.warning(cause, self.name, self._lines + 1)
                if entry or not line or is_first or is_ended:
                    self._offset, self._lines = self._offset + len(whole), self._lines + is_ended
                if entry:
                    yield entry


def _entry(line: bytes) -> Entry | None:
    try:
        fields = json.loads(line)
        if fields.pop("checksum") != json_checksum(fields):
            return None
        entry = Entry(**fields | {"record": Record(**fields["record"])})
        return entry if isinstance(entry.run, dict) and entry.record.measures.keys() else None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None


class ResultsFile(contextlib.ExitStack):
    """A line begins with its line break, so one that was cut short spoils no other."""

    def __init__(self, path: PathLike) -> None:
        super().__init__()
        self.name, self.reader = os.fspath(path), ResultsReader(path)
        try:
            require(os.path.isfile(path) or not os.path.exists(path), f"{self.name}: not a file")
            self._file = self.enter_context(open(path, "a+b", buffering=0))  # noqa: SIM115
            with self._locked():
                self._file.seek(0)
                start = self._file.read(len(_HEADER))
                if _HEADER.startswith(start):
                    self._file.write(_HEADER[len(start) :])
        except OSError as error:
            self.close()
            raise InputError(f"{self.name}: cannot write it: {error.strerror}") from None
        if not _HEADER.startswith(start):
            self.close()
            raise InputError(
                f"{self.name}: this is no results file that this mmasflow reads; it is left alone"
            )

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        """On NFS, two machines that append at once would write over each other."""
        with contextlib.ExitStack() as stack:
            if sys.platform != "win32":
                import fcntl

                with contextlib.suppress(OSError):  # a file system may have no locks
                    fcntl.flock(self._file, fcntl.LOCK_EX)
                    stack.callback(fcntl.flock, self._file, fcntl.LOCK_UN)
            yield

    def add(
        self, trial: Trial, record: Record, optimum: float | None, place: tuple[int, int]
    ) -> bool:
        """A failure to write costs the file this run, and the experiment nothing."""
        entry = Entry(trial.key, trial.row, record, trial.design, optimum, place)._asdict()
        entry["record"] = record._asdict()
        line = b"\n" + json.dumps(entry | {"checksum": json_checksum(entry)}).encode()
        try:
            with self._locked():
                if self._file.write(line) != len(line):
                    raise OSError("the disk is full")
                os.fsync(self._file.fileno())
        except OSError as error:
            logger.warning("%s: cannot save a run (%s)", self.name, error.strerror or error)
            return False
        return True
