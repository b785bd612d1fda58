"""An experiment's finished runs, as lines of JSON that are added as they come."""

import contextlib
import json
import logging
import os
from collections.abc import Container, Iterator

from mmasflow.base.arguments import PathLike, require
from mmasflow.base.errors import InputError
from mmasflow.experiment.trial import Record, Trial
from mmasflow.store.layout import json_checksum

logger = logging.getLogger("mmasflow")

_HEADER = b'{"format": "mmasflow-experiment", "format_version": 1}'


class ResultsFile(contextlib.ExitStack):
    """A line begins with its line break, so one that was cut short spoils no other."""

    def __init__(self, path: PathLike) -> None:
        super().__init__()
        self.name = os.fspath(path)
        try:
            require(os.path.isfile(path) or not os.path.exists(path), f"{self.name}: not a file")
            self._file = self.enter_context(open(path, "a+b", buffering=0))  # noqa: SIM115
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

    def finished(self, keys: Container[str]) -> Iterator[tuple[str, Record]]:
        """Those of these runs that are here and did not fail."""
        with open(self.name, "rb") as file:
            for number, whole in enumerate(file, 1):
                # Where files were joined, a header follows a run on its line.
                if not (line := whole.replace(_HEADER, b"").strip()):
                    continue
                try:
                    entry = json.loads(line)
                    if entry.pop("checksum") != json_checksum(entry):
                        raise ValueError
                    key, record = entry["key"], Record(**entry["record"])
                    is_wanted = key in keys and "error" not in record.measures
                except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
                    logger.warning(
                        "%s, line %d: it is cut off or changed, and is not used", self.name, number
                    )
                    continue
                if is_wanted:
                    yield key, record

    def add(self, trial: Trial, record: Record) -> None:
        """A failure to write costs the file this run, and the experiment nothing."""
        entry = {"key": trial.key, "run": trial.row, "record": record._asdict()}
        line = b"\n" + json.dumps(entry | {"checksum": json_checksum(entry)}).encode()
        try:
            if self._file.write(line) != len(line):
                raise OSError("the disk is full")
            os.fsync(self._file.fileno())
        except OSError as error:
            logger.warning("%s: cannot save a run (%s)", self.name, error.strerror or error)
