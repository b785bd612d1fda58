"""How to read a file, where it does not say."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, TypedDict, get_args

from numpy.typing import ArrayLike

from mmasflow.base.arguments import require

Kind = Literal["points", "matrix", "pairs", "strokes"]
KINDS = get_args(Kind)


class Reading(TypedDict, total=False):
    """The keywords of `load`."""

    kind: Kind | None
    columns: str | Sequence[str | int] | None
    label: str | int | None
    metric: str | None
    rounding: bool
    encoding: str | None
    separator: str | None
    decimal: str | None
    header: bool | None
    missing: float | str | None
    directed: bool | None
    sheet: str | None
    longitude_first: bool | None
    skip_incomplete: bool
    revisit: bool
    stops: Any
    skip_unreachable: bool
    home: ArrayLike | None


def take_reading(options: dict[str, Any]) -> dict[str, Any]:
    """Remove from `options` the keywords of `load`."""
    return {name: options.pop(name) for name in Reading.__annotations__ if name in options}


@dataclass(frozen=True)
class ReadOptions:
    kind: str | None = None
    columns: str | Sequence[str | int] | None = None
    label: str | int | None = None
    metric: str | None = None
    rounding: bool = True
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: bool | None = None
    missing: float | str | None = None
    directed: bool | None = None
    sheet: str | None = None
    longitude_first: bool | None = None
    skip_incomplete: bool = False
    revisit: bool = False
    stops: Any = None
    skip_unreachable: bool = False
    home: ArrayLike | None = None
    group: str | None = None  # the column by which the stops will be split
    read_places: Callable[[], Any] | None = None  # reads `stops`, if that is a table of places
    are_stops: bool = False  # whether this is that table, whose x and y are the network's own

    def __post_init__(self) -> None:
        named = {"tab": "\t", "\\t": "\t", "space": " "}
        object.__setattr__(self, "separator", named.get(self.separator or "", self.separator))
        require(
            self.kind in (None, *KINDS),
            f"kind must be points, matrix, pairs or strokes, not {self.kind!r}",
        )
        if self.revisit or self.stops is not None:
            is_network = self.kind in (None, "pairs", "matrix")
            require(is_network, "only pairs of places, or a matrix, can be a road network")
            object.__setattr__(self, "revisit", True)
        require(self.revisit or not self.skip_unreachable, "--skip-unreachable is for roads")
        if self.longitude_first is not None:
            is_globe = self.metric in (None, "great-circle")
            require(is_globe, f"the order of latitude and longitude means nothing to {self.metric}")
            object.__setattr__(self, "metric", "great-circle")
        require(self.decimal in (None, ".", ","), "the decimal mark must be . or ,")
        if isinstance(self.missing, str):
            with contextlib.suppress(ValueError):
                object.__setattr__(self, "missing", float(self.missing))
        require(isinstance(self.missing, Real | str | None), "missing must be one number or word")
        fits = self.separator is None or (
            len(self.separator) == 1 and self.separator not in '"\r\n'
        )
        require(fits, "the separator must be one character, tab or space")

    @property
    def chosen(self) -> list[str | int]:
        """The columns that the user chose, by name or by number from 1."""
        if self.columns is None:
            return []
        return list(self.columns.split(",") if isinstance(self.columns, str) else self.columns)
