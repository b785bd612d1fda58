"""A made-up town as an OpenStreetMap file, and addresses in it."""

import itertools
from xml.etree import ElementTree

import numpy as np
import osmnx as ox
import pandas as pd

CORNER, BLOCK = np.array([5.3, 60.38]), np.array([0.002, 0.001])  # as longitude and latitude


def town(folder, side=10):
    """A crooked grid with one-way streets, a one-way dead end to its east, and an island."""
    random, root = np.random.default_rng(side), ElementTree.Element("osm", version="0.6")
    ids, ways = itertools.count(9_000_000_000), []

    def node(*place):
        lon, lat = CORNER + BLOCK * (place + random.uniform(-0.15, 0.15, 2))
        made = ElementTree.SubElement(root, "node", id=str(next(ids)), lat=f"{lat:.7f}")
        made.set("lon", f"{lon:.7f}")
        return made.get("id")

    grid = {place: node(*place) for place in itertools.product(range(side), repeat=2)}
    for (x, y), first in grid.items():
        for east, north in ((1, 0), (0, 1)):
            if last := grid.get((x + east, y + north)):
                is_one_way = east and y % 3 == 1 and y < side - 1
                ways.append(([first, node(x + east / 2, y + north / 2), last], is_one_way))
    ways.append(([grid[side - 1, 2], node(side + 2, 2)], True))
    ways.append(([node(-4, 0), node(-4, 3)], False))
    for nodes, is_one_way in ways:
        way = ElementTree.SubElement(root, "way", id=str(next(ids)))
        for each in nodes:
            ElementTree.SubElement(way, "nd", ref=each)
        ElementTree.SubElement(way, "tag", k="highway", v="residential")
        ElementTree.SubElement(way, "tag", k="oneway", v="yes" if is_one_way else "no")
    ElementTree.ElementTree(root).write(folder / "town.osm", "utf-8", xml_declaration=True)
    return ox.graph_from_xml(folder / "town.osm", retain_all=True)


def addresses(count, side=10, seed=0):
    return addresses_at(np.random.default_rng(seed).uniform(0, side - 1, (count, 2)))


def addresses_at(places):
    lon, lat = (CORNER + BLOCK * np.array(places)).T
    names = [f"{number} Mill Lane" for number in range(1, len(lon) + 1)]
    return pd.DataFrame({"name": names, "lat": lat, "lon": lon, "parcels": np.arange(len(lon)) % 4})
