"""What the names of columns say: coordinates, labels, or the two ends of a pair."""

import functools
import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from mmasflow.base.arguments import require

_NAMES = {
    "x": ("x", "xcoord", "xcoordinate", "coordx", "posx", "xpos", "easting"),
    "y": ("y", "ycoord", "ycoordinate", "coordy", "posy", "ypos", "northing"),
    "z": ("z", "zcoord", "zcoordinate", "coordz", "posz", "zpos"),
    "lat": ("latitude", "lattitude", "latitud", "breitengrad", "breddegrad", "lat"),
    "lon": (
        "longitude",
        "longtitude",
        "longitud",
        "längengrad",
        "lengdegrad",
        "long",
        "lon",
        "lng",
    ),
}
_LABELS = ("name", "label", "city", "stopname", "id", "cityid", "stopid", "node", "stop")
_ENDS = (
    ("from", "to"),
    ("source", "target"),
    ("source", "destination"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("orig", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("tail", "head"),
    ("node1", "node2"),
    ("city1", "city2"),
    ("inputid", "targetid"),
    ("startvid", "endvid"),
    ("startnode", "endnode"),
    ("initnode", "termnode"),
)
_WEAK_ENDS = {("u", "v"), ("i", "j"), ("a", "b"), ("start", "end"), ("startid", "endid")}
_COST = re.compile(r"cost|length|dist|weight|time|duration|second|minute|met(er|re)|mile|^km$")
NO_COSTS = "these are pairs of places, with no column of costs"


class Axes(NamedTuple):
    columns: list[int]  # latitude first; empty if no name tells
    geographic: bool = False
    doubt: str = ""  # a warning that is due


@functools.lru_cache(1000)
def key_of(name: str) -> str:
    """Without case, spacing, a unit in brackets, or the N/S of "latitude N/S"."""
    return re.sub(r"[(\[].*|(?<=\w) +(n/s|e/w)$|[\W_]", "", name[:200].casefold())


def _twins(
    names: Sequence[str], firsts: Sequence[str], seconds: Sequence[str]
) -> list[tuple[int, int]]:
    """Columns whose names differ only by one of `firsts` against one of `seconds`."""
    keys = list(map(key_of, names))
    column_of = {key: index for index, key in enumerate(keys)}
    found = {}
    for index, key in enumerate(keys):
        for match in re.finditer("|".join(firsts), key):
            for second in seconds:
                twin = key[: match.start()] + second + key[match.end() :]
                if twin in column_of:
                    found[index] = column_of[twin]
    return list(found.items())


def _named(names: Sequence[str], role: str) -> list[int]:
    return [index for index, name in enumerate(names) if key_of(name) in _NAMES[role]][:8]


def _globes(names: Sequence[str]) -> list[tuple[int, int]]:
    """Each latitude column with its longitude. The plain names win over those like stop_lat."""
    plain = [(lat, lon) for lat in _named(names, "lat") for lon in _named(names, "lon")]
    return plain or _twins(names, _NAMES["lat"], _NAMES["lon"])


def _planes(names: Sequence[str]) -> list[tuple[int, int]]:
    return [(x, y) for x in _named(names, "x") for y in _named(names, "y")]


def names_coordinates(row: Sequence[str]) -> bool:
    return bool(_planes(row[:200]) or _globes(row[:200]))


def names_an_axis(name: str) -> bool:
    return any(key_of(name) in known for known in _NAMES.values())


def has_several_places(names: Sequence[str]) -> bool:
    return not _planes(names) and len(_globes(names)) > 1


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns that are named like from and to, or from_id and to_id."""
    for first, second in _ENDS if any(names) else ():
        ends = _twins(names, [first], [second])
        ends = [
            pair for pair in ends if not names_an_axis(key_of(names[pair[0]]).replace(first, "", 1))
        ]
        is_series = first[-1] == "1" and _twins(names, [first], [f"{first[:-1]}3"])
        if ends and not is_series:  # city1, city2 and city3 are three cities
            return ends[0]
    return None


def weakly_named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Two columns side by side with names such as u and v."""
    pairs = enumerate(itertools.pairwise(names[:50]))
    return next(((i, i + 1) for i, pair in pairs if may_name_ends(*pair)), None)


def may_name_ends(first: str, second: str) -> bool:
    """Names such as u and v, which could be coordinates too."""
    return (key_of(first), key_of(second)) in _WEAK_ENDS


def names_a_cost(name: str) -> bool:
    return _COST.search(key_of(name)) is not None


def find_column(names: Sequence[str], choice: str | int, flag: str) -> int:
    """A column by its name, or by its number from 1."""
    text = str(choice).strip()
    for same in (str.strip, lambda name: name.strip().casefold()):
        found = [i for i, name in enumerate(names) if same(name) == same(text)]
        require(len(found) < 2, f"{flag}: several columns are named {text!r}; give a number")
        if found:
            return found[0]
    listed = ", ".join(name or str(i + 1) for i, name in enumerate(names[:12]))
    is_number = text.isdecimal() and len(text) < 10 and 1 <= int(text) <= len(names)
    require(is_number, f"{flag}: there is no column {text!r} among {listed}")
    return int(text) - 1


def find_label(names: Sequence[str], choice: str | int | None) -> int | None:
    if choice is not None:
        return find_column(names, choice, "--label")
    keys = list(map(key_of, names))
    return next((keys.index(key) for key in _LABELS if key in keys), None)


def find_axes(names: Sequence[str], chosen: Sequence[str | int], on_globe: bool) -> Axes:
    """The columns of coordinates, by flag or by name. `on_globe` says that the metric is."""
    if chosen:
        return _chosen_axes(names, chosen, on_globe)
    planes, globes = _planes(names), _globes(names)
    if globes and (on_globe or not planes):
        require(len(globes) == 1, "several columns could be the latitude; choose with --columns")
        return Axes(list(globes[0]), True)
    if not planes:
        return Axes([])
    is_plain = _named(names, "lat") and _named(names, "lon")
    require(not is_plain, "there are both x/y and lat/lon; choose with --columns")
    depths = _named(names, "z")
    require(len(planes) == 1 >= len(depths), "several columns could be x, y or z; see --columns")
    x, y = planes[0]
    if on_globe:
        return _map_axes(names, x, y)
    doubt = f"taking x and y, not {names[globes[0][0]]}; see --columns" if globes else ""
    return Axes([x, y, *depths], False, doubt)


def _chosen_axes(names: Sequence[str], chosen: Sequence[str | int], on_globe: bool) -> Axes:
    picked = [find_column(names, choice, "--columns") for choice in chosen]
    distinct = len(set(picked)) == len(picked)
    require(distinct, "--columns names a column twice")
    if len(picked) != 2:
        return Axes(picked)
    own = [names[index] for index in picked]
    if globes := _globes(own):
        return Axes([picked[index] for index in globes[0]], True)
    if _named(own, "lon") == [0] or _named(own, "lat") == [1]:
        picked.reverse()
    is_by_name = not all(str(choice).strip().isdecimal() for choice in chosen)
    if on_globe and is_by_name and _x_then_y(own):
        return _map_axes(names, *picked)
    return Axes(picked, bool(_named(own, "lat")))


def _x_then_y(names: Sequence[str]) -> bool:
    return (0, 1) in _planes(names) + _twins(names, ["x"], ["y"])


def _map_axes(names: Sequence[str], x: int, y: int) -> Axes:
    """On a map, x runs east."""
    cause = f"taking {names[x]} as the longitude and {names[y]} as the latitude"
    return Axes([y, x], True, f"{cause}; if it is the other way, give --columns {x + 1},{y + 1}")
