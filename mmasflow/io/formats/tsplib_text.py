"""Taking a TSPLIB file apart, keeping line numbers.

tsplib95 parses the header once it is normalised. The sections of numbers are read here: it would
drop a repeated id, give no line for a fault, and take too long over a million cities.
"""

import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mmasflow.base.arrays import Floats
from mmasflow.io.limits import refuse_far_more_words
from mmasflow.io.source import Source

_FIELDS = (
    "NAME|TYPE|COMMENT|DIMENSION|CAPACITY|EDGE_WEIGHT_TYPE|EDGE_WEIGHT_FORMAT|EDGE_DATA_FORMAT"
    "|NODE_COORD_TYPE|DISPLAY_DATA_TYPE|GTSP_SETS|COST_LIMIT"
)
_KEYWORD = re.compile(
    rf"\n[^\S\n]*(?=[A-Z])(?:({_FIELDS})\b[^\S\n]*[:=]?([^\n]*)|([A-Z_]+_SECTION|EOF)\b[^\S\n]*:?)",
    re.IGNORECASE,
)
_SECTION = re.compile(
    r"^[^\S\n]*+(NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION\b", re.IGNORECASE | re.MULTILINE
)
_HEADER = re.compile(
    r"\s*((NAME|COMMENT) *:.*\n\s*+)*+(DIMENSION\s*:|EDGE_WEIGHT_TYPE\s*:|TYPE\s*:\s*A?TSP)",
    re.IGNORECASE,
)
_NOT_FOR_TSPLIB95 = ("NAME", "COMMENT", "CAPACITY", "GTSP_SETS", "COST_LIMIT", "EOF")
_BLOCK = 2**24  # characters of numbers read at once
_MOST_KEYWORDS = 100_000
_REMARK = re.compile(r"#[^\n]*")


def looks_like_tsplib(text: str) -> bool:
    head = text.lstrip()[:200_000]
    return bool(_SECTION.search(head) or _HEADER.match(head))


@dataclass(frozen=True)
class Section:
    source: Source
    keyword: str
    line: int  # of the keyword, where `body` begins
    body: str

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The line number and words of each line that is not blank."""
        line, counted = self.line, 0
        for found in re.finditer(r"\S[^\n]*", self.body):
            line, counted = line + self.body.count("\n", counted, found.start()), found.end()
            yield line, found[0].split()

    def last_line(self) -> int:
        return self.line + self.body.rstrip().count("\n")

    def line_of_row(self, row: int) -> int:
        return next(line for i, (line, _) in enumerate(self.rows()) if i == row)

    def line_of_number(self, index: int) -> int:
        for line, words in self.rows():
            index -= len(words)
            if index < 0:
                return line
        return self.last_line()

    def numbers(self) -> Floats:
        try:
            blocks = io.StringIO(self.body.replace("_", "?"))  # Python reads 1_0 as 10
            words = ("".join(lines).split() for lines in iter(lambda: blocks.readlines(_BLOCK), []))
            return np.concatenate([np.empty(0), *(np.array(each, np.float64) for each in words)])
        except ValueError:
            return np.array([value for row in self._checked_rows(None) for value in row])

    def table(self, width: int) -> Floats:
        if self.body.strip():
            try:
                table = np.loadtxt(io.StringIO(self.body), ndmin=2)
                if table.shape[1] == width:
                    return table
            except ValueError:
                pass
        return np.array(list(self._checked_rows(width))).reshape(-1, width)

    def _checked_rows(self, width: int | None) -> Iterator[list[float]]:
        for line, words in self.rows():
            try:
                values = [float(word.replace("_", "?")) for word in words]
            except ValueError as error:
                word = str(error).rpartition(": ")[2][:40]
                raise self.source.fault(f"{word} is not a number", line) from None
            if width is not None and len(values) != width:
                cause = f"expected an id and {width - 1} coordinates, found {len(values)} numbers"
                raise self.source.fault(cause, line)
            yield values


class TsplibText:
    def __init__(self, source: Source, text: str) -> None:
        self.source = source
        self.lines: dict[str, int] = {}
        self.sections: dict[str, Section] = {}
        self.ends_cleanly = not text[-1].isalnum() or text[-3:].upper() == "EOF"
        self.values: dict[str, str] = {}
        self._split("\n" + text.replace("\u2212", "-").replace("\xa0", " "))
        # LKH's EXACT_2D and EXACT_3D are the Euclidean metrics, not rounded.
        self.is_exact = self.values.get("EDGE_WEIGHT_TYPE", "").upper().startswith("EXACT_")
        self.header = self._parse_header()
        self.name = self.values.get("NAME") or source.stem

    def section(self, keyword: str) -> Section:
        if keyword not in self.sections:
            raise self.source.fault(f"there is no {keyword}; is the file cut off?")
        return self.sections[keyword]

    def _split(self, text: str) -> None:
        matches = list(itertools.islice(_KEYWORD.finditer(text), _MOST_KEYWORDS))
        if len(matches) == _MOST_KEYWORDS:
            raise self.source.fault(f"it has over {_MOST_KEYWORDS:,} lines of keywords")
        line = counted = 0
        for match, following in zip(matches, [*matches[1:], None], strict=False):
            line, counted = line + text.count("\n", counted, match.start() + 1), match.start() + 1
            keyword = (match[1] or match[3]).upper()
            body = _REMARK.sub("", text[match.end() : following.start() if following else None])
            if keyword in self.lines and keyword not in ("COMMENT", "EOF"):
                raise self.source.fault(f"{keyword} is given twice", line)
            self.lines[keyword] = line
            part = Section(self.source, keyword, line, body)
            if keyword.endswith("_SECTION"):
                self.sections[keyword] = part
                continue
            self.values[keyword] = (match[2] or "").strip()
            refuse_far_more_words(self.source, body, 0, line)
            for stray_line, words in part.rows():
                if re.fullmatch(r"[-+.\deE]+", "".join(words)) and keyword != "COMMENT":
                    raise self.source.fault("these numbers are in no section", stray_line)

    def _parse_header(self) -> Any:
        import tsplib95

        lines = []
        for keyword, value in self.values.items():
            word = re.match(r"[^\s(#;]*", value.upper())
            if keyword in _NOT_FOR_TSPLIB95 or not word:
                continue
            rule = r"\d{1,18}" if keyword == "DIMENSION" else r"\w+"
            if not re.fullmatch(rule, word[0], re.ASCII):
                raise self.source.fault(f"{keyword} cannot be {value[:40]!r}", self.lines[keyword])
            lines.append(f"{keyword}: {word[0].replace('EXACT_', 'EUC_')}\n")
        try:
            return tsplib95.parse("".join(lines) + "EOF\n")
        except (KeyError, ValueError, tsplib95.exceptions.TsplibError) as error:
            cause = f"the header has an unknown or misplaced value: {error}"
            raise self.source.fault(cause, self.lines.get("EDGE_WEIGHT_TYPE")) from None
