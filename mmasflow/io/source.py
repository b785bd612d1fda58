"""Bytes and text from a file, gzip or standard input, however it was saved."""

import codecs
import contextlib
import gzip
import io
import logging
import os
import re
import sys
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from mmasflow.base.errors import InputError
from mmasflow.io.unread import unread_bytes
from mmasflow.problem.checks import MAX_CITIES

logger = logging.getLogger("mmasflow")

MAX_BYTES = 4 * 2**30  # once unpacked
MAX_PACKING = 200  # gzip may swell this many times, beyond the first FREE_BYTES
FREE_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes = b""  # none for an object in memory

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Source":
        name = "standard input" if path == "-" else os.fspath(path)
        try:
            if path == "-":
                data = _read_at_most(cast(io.BufferedIOBase, sys.stdin.buffer), MAX_BYTES, name)
            else:
                if os.path.getsize(path) > MAX_BYTES:
                    raise InputError(f"{name}: more than the limit of {MAX_BYTES:,} bytes")
                with open(path, "rb") as file:
                    data = _read_at_most(file, MAX_BYTES, name)
            if data[:2] == b"\x1f\x8b":
                limit = most_unpacked(len(data))
                with gzip.open(io.BytesIO(data)) as unpacked:
                    data = _read_at_most(unpacked, limit, f"{name}, unpacked")
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"{name}: the gzip data is damaged or cut off ({error})") from None
        except OSError as error:
            is_parted = os.path.isdir(path) and any(Path(path).glob("*.parquet"))
            advice = "; for Parquet in parts, give `pandas.read_parquet` of it" if is_parted else ""
            raise InputError(f"{name}: {error.strerror}{advice}") from None
        return cls(name, data)

    @property
    def stem(self) -> str:
        """The name that the problem gets."""
        return stem_of(self.name) if self.data else "problem"

    def place(self, line: int | None = None) -> str:
        """What a message about this data begins with."""
        return f"{self.name}{f', line {line}' if line else ''}: "

    def fault(self, cause: str, line: int | None = None) -> InputError:
        return InputError(self.place(line) + cause)

    def warn(self, cause: str, line: int | None = None) -> None:
        logger.warning("%s", self.fault(cause, line))

    @contextlib.contextmanager
    def reading(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.fault(str(error)) from None
        except Exception as error:  # stores and their codecs report damage in many ways
            raise self.fault(f"cannot read it: {type(error).__name__}: {error}") from error

    def understood(self, reading: str) -> None:
        """Say in one line how the data was read."""
        logger.info("%s: %s", self.name, reading)

    def text(self, encoding: str | None = None) -> str:
        """Decoded, with plain line ends."""
        if what := unread_bytes(self.data):
            raise self.fault(f"this is {what}")
        try:
            text = self.data.decode(encoding or self._encoding())
        except LookupError:
            raise self.fault(f"unknown encoding {encoding!r}") from None
        except UnicodeError as error:
            raise self.fault(f"cannot decode it ({error}); name another --encoding") from None
        text = text.replace("\ufeff", "").rstrip("\x1a\0")
        if "\0" in text:
            raise self.fault("this is not a text file")
        if not text or text.isspace():
            raise self.fault("the file is empty")
        text = _with_plain_line_ends(text)
        if (lines := text.count("\n")) > MAX_CITIES and len(text) < 3 * lines:
            raise self.fault(f"most of its {lines:,} lines are empty")
        return re.sub(r"(?m)^```\w*$", "", text) if text.startswith("```") else text  # Markdown

    def _encoding(self) -> str:
        for mark, encoding in _MARKS:
            if self.data.startswith(mark):
                return encoding
        head = self.data[:4096]
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) // 8:
            return "utf-16-be" if even > odd else "utf-16-le"
        for encoding in ("utf-8", "cp1252"):
            try:
                self.data.decode(encoding)
            except UnicodeError:
                continue
            break
        else:
            encoding = "latin-1"
        if encoding != "utf-8":
            logger.warning(
                "%s is not UTF-8; reading it as %s (if names look wrong, give --encoding)",
                self.name,
                encoding,
            )
        return encoding


def _with_plain_line_ends(text: str) -> str:
    if "\r\r\n" in text:  # as Python's csv module writes on Windows
        text = re.sub(r"(?<!\r)\r++\n", "\n", text)
    for end in ("\r\n", "\r", "\u2028", "\u2029", "\x85"):
        text = text.replace(end, "\n")
    return text


def stem_of(path: str) -> str:
    return Path(path.removesuffix(".gz")).stem


def most_unpacked(packed: int) -> int:
    return min(MAX_BYTES, max(FREE_BYTES, MAX_PACKING * packed))


def _read_at_most(file: io.BufferedIOBase, limit: int, name: str) -> bytes:
    blocks, size = [], 0
    while block := file.read1(2**24):  # unlike `read`, it lets signals through
        blocks.append(block)
        size += len(block)
        if size > limit:
            raise InputError(f"{name}: more than the limit of {limit:,} bytes")
    return b"".join(blocks)
