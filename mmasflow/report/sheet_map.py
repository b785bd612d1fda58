"""A map of some legs of a route, laid out for the SVG of the driver's sheet."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Floats
from mmasflow.costs.network import Network
from mmasflow.problem.problem import Problem
from mmasflow.report.legs import arrows_along, as_xy, converted_lines, leg_lines

WIDTH, LEAST_HEIGHT, MOST_HEIGHT, MARGIN = 400, 160, 340, 24  # about a phone's pixels
RADIUS = 9  # of a stop's number, if that has two digits
MOST_ROADS, MOST_ARROWS = 6000, 60


class Number(NamedTuple):
    text: int
    centre: list[float]
    stop: list[float]  # from which a line leads to it, if it had to make way for another
    radius: float


class SheetMap(NamedTuple):
    width: int
    height: int
    roads: str  # as the data of an SVG path, like the next three
    route: str
    drives: str  # from each stop to its junction
    dots: str
    arrows: list[list[float]]  # x, y and the angle in degrees
    numbers: list[Number]


class Cartographer:
    def __init__(self, problem: Problem, tour: Cities) -> None:
        assert problem.coordinates is not None
        self.problem, points = problem, as_xy(problem, problem.coordinates)
        self.stops, self.legs = points[tour], leg_lines(problem, tour, points)
        network, self._junctions = problem.costs, self.stops
        self._streets = network.streets if isinstance(network, Network) else None
        if isinstance(network, Network) and self._streets:
            self._roads = network.road_ends()
            nodes = as_xy(problem, self._streets.positions)
            self._road_ends, self._junctions = nodes[self._roads], nodes[network.stops[tour]]

    def map_of(self, legs: slice, stops: range, numbered: Sequence[int]) -> SheetMap:
        """Stops are given by their places in the tour, from 0."""
        lines, points = self.legs[legs], self.stops[stops]
        view = _View(np.vstack([points, self._junctions[stops], *lines]), self.problem.geographic)
        lines = [view(part) for line in lines for part in self._within_the_globe(line)]
        arrows = arrows_along(lines[:: 1 + len(lines) // MOST_ARROWS], 3 * RADIUS)
        angles = np.degrees(np.arctan2(arrows[:, 3], arrows[:, 2]))
        return SheetMap(
            WIDTH,
            view.height,
            _path(list(map(view, self._roads_within(view)))),
            _path(lines),
            _path(list(view(np.stack([points, self._junctions[stops]], axis=1)))),
            _path(list(view(points)[:, None].repeat(2, axis=1))),
            np.column_stack([arrows[:, :2], angles]).round(1).tolist(),
            _numbers({at + 1: view(self.stops[at]) for at in numbered}, view.height),
        )

    def _within_the_globe(self, line: Floats) -> list[Floats]:
        """A leg across the date line leaves the map on one side, and comes back on the other."""
        span = line[-1, 0] - line[0, 0]
        if not self.problem.geographic or abs(span) <= 180 or len(line) > 2:
            return [line]
        turn = np.array([math.copysign(360, span), 0])
        return [np.array([line[0], line[1] - turn]), np.array([line[0] + turn, line[1]])]

    def _roads_within(self, view: "_View") -> list[Floats]:
        if self._streets is None:
            return []
        ends = view(self._road_ends)
        is_seen = (ends.max(axis=1) > 0) & (ends.min(axis=1) < [WIDTH, view.height])
        roads = self._roads[is_seen.all(axis=1)]
        lines = list(map(self._streets.along, roads)) if len(roads) <= MOST_ROADS else []
        return converted_lines(self.problem, lines)


class _View:
    """Turns x and y into the units of a map that holds these points, with north at the top."""

    def __init__(self, points: Floats, geographic: bool) -> None:
        low, high = points.min(axis=0), points.max(axis=0)
        self._middle = (low + high) / 2
        squeeze = max(math.cos(math.radians(self._middle[1])), 0.2) if geographic else 1
        spans = (high - low) * [squeeze, 1]
        size = (spans / [WIDTH - 2 * MARGIN, MOST_HEIGHT - 2 * MARGIN]).max() or 1e-5
        self.height = max(round(spans[1] / size) + 2 * MARGIN, LEAST_HEIGHT)
        self._scale = np.array([squeeze, -1]) / size

    def __call__(self, points: Floats) -> Floats:
        return (points - self._middle) * self._scale + [WIDTH / 2, self.height / 2]


def _path(lines: list[Floats]) -> str:
    return "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in line.tolist()) for line in lines)


def _numbers(stops: Mapping[int, Floats], height: int) -> list[Number]:
    """Each lies on its stop, or else at the nearest free spot on a spiral around it."""
    radius = RADIUS + 2.5 * max(len(str(max(stops))) - 2, 0)
    turns = np.arange(3000)
    spiral = 4 * np.sqrt(turns) * np.exp(2.4j * turns)  # by the golden angle, which fills a disc
    offsets, centres = np.column_stack([spiral.real, spiral.imag]), np.empty((0, 2))
    for stop in stops.values():
        spots = stop + offsets
        is_inside = ((spots >= radius) & (spots <= [WIDTH - radius, height - radius])).all(axis=1)
        is_clear = (np.linalg.norm(spots[:, None] - centres, axis=2) > 2 * radius + 1).all(axis=1)
        centres = np.vstack([centres, spots[(is_inside & is_clear).argmax()]])
    return [
        Number(number, centre.round(1).tolist(), stop.round(1).tolist(), radius)
        for (number, stop), centre in zip(stops.items(), centres, strict=True)
    ]
