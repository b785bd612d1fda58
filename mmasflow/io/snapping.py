"""Stops that have coordinates, each moved to the nearest junction of a road network."""

import dataclasses

import numpy as np

from mmasflow.base.arrays import Cities, Floats
from mmasflow.base.crs import WGS84, converted
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.network import Network
from mmasflow.costs.streets import Streets
from mmasflow.graph.geometry import real_distances, unit_vectors
from mmasflow.io.source import Source
from mmasflow.io.tables.columns import names_coordinates
from mmasflow.problem import checks
from mmasflow.problem.problem import Problem


def snapped(source: Source, addresses: Problem, network: Network, arcs: Arcs) -> Problem:
    """Each stop keeps its row, its label, its columns and its own coordinates."""
    if (streets := network.streets) is None:
        advice = "give its nodes x and y or its roads a geometry, or list the stops by their nodes"
        raise source.fault(f"it has no coordinates to snap the stops to; {advice}")
    points = _on_the_map(source, addresses, streets)
    junctions = np.unique(arcs.connections()[:2]) if len(arcs.keys) else np.arange(arcs.n)
    nodes = junctions[_nearest(streets.positions[junctions], points, streets.geographic)]
    metric, scale = ("great-circle", 1000) if streets.geographic else ("euclidean", 1)
    moved = scale * real_distances(metric, points, streets.positions[nodes])
    distance = f"{moved.max():,.0f} m" if streets.geographic else f"{moved.max():.4g}"
    source.warn(
        f"{addresses.n:,} stops are snapped to {len(set(nodes.tolist())):,} junctions; the "
        f"farthest, {addresses.label(int(moved.argmax()))!r}, moved {distance}"
    )
    return dataclasses.replace(
        addresses,
        metric="costs",
        held=None,
        costs=network.with_stops(nodes.astype(np.int32), moved),
        coordinates=points,
        crs=streets.crs,
    )


def _on_the_map(source: Source, addresses: Problem, streets: Streets) -> Floats:
    """In the terms of the junctions' positions."""
    points = addresses.coordinates
    if points is None or addresses.costs or addresses.strokes or points.shape[1] != 2:
        raise source.fault("a stop needs two coordinates")
    if addresses.geographic:
        if streets.crs is None:
            raise source.fault(
                "its stops are on the globe, and it has no coordinate reference system; give it "
                "a crs or, if its x and y are degrees, give --metric great-circle"
            )
        points = converted(addresses.degrees()[:, ::-1], WGS84, streets.crs)
    elif addresses.crs and streets.crs:
        points = converted(points, addresses.crs, streets.crs)
    elif streets.geographic and not names_coordinates([name for name, _ in addresses.columns]):
        raise source.fault("it is on the globe, so call the stops' columns lat and lon")
    try:
        return checks.coordinates(
            streets.kept(points), "great-circle" if streets.geographic else "euclidean"
        )
    except checks.RowError as error:
        raise source.fault(f"the stop {addresses.label(error.row)!r}: {error.cause}") from None


def _nearest(junctions: Floats, points: Floats, geographic: bool) -> Cities:
    from scipy.spatial import KDTree

    if geographic:
        junctions, points = unit_vectors(np.radians(junctions)), unit_vectors(np.radians(points))
    return np.asarray(KDTree(junctions).query(points)[1])
