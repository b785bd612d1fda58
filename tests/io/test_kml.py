"""KML, against GDAL's reader and writer."""

import io
import zipfile
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
from towns import addresses

import mmasflow
from mmasflow import InputError

MAP = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder><name>Monday</name>
<Placemark><name><![CDATA[Fish & chips]]></name><Point><coordinates>
  5.3, 60.1,0
</coordinates></Point><ExtendedData><Data name="boxes"><value>3</value></Data>
<Data name="lat"><value>0</value></Data></ExtendedData></Placemark>
<Placemark><name>Pier</name><MultiGeometry><Point><coordinates>-5.4,60.2</coordinates></Point>
</MultiGeometry></Placemark></Folder>
<Placemark><LineString><coordinates>0,0 1,1</coordinates></LineString></Placemark>
</Document></kml>"""


def packed(text):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", text)
    return file.getvalue()


@pytest.mark.parametrize("pack", [str, packed])
def test_placemarks_keep_their_folder_and_their_data(pack, write, caplog):
    problem = mmasflow.load(write(pack(MAP)))
    assert problem.coordinates.tolist() == [[60.1, 5.3], [60.2, -5.4]] and problem.geographic
    columns = {name: list(cells) for name, cells in problem.columns}
    assert columns["folder"] == ["Monday"] * 2 and columns["boxes"] == ["3", ""]
    assert problem.labels == ["Fish & chips", "Pier"] and "1 placemarks" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (MAP.replace("5.3, 60.1,0", "5,3,60,1"), "'Fish & chips'.*not longitude,latitude"),
        (MAP.replace("5.3, 60.1,0", ""), "skip-incomplete"),
        (MAP[:300], "KML cannot be read"),
        (packed(MAP)[:-30], "cannot read it"),
        ("<kml><NetworkLink/></kml>", "only links"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "cannot be read"),
        ('<svg xmlns="http://www.w3.org/2000/svg"/>', "vpype read IN.svg mmasflow"),
    ],
)
def test_faults_are_named(content, cause, write):
    with pytest.raises(InputError, match=cause):
        mmasflow.load(write(content))


def test_gdal_reads_ours_and_we_read_gdals(tmp_path):
    stops = addresses(9).assign(note="<script>alert(1)</script>\x00")
    stops.loc[0, "name"] = "<b>A & B</b>"
    result = mmasflow.solve(stops, output=(path := tmp_path / "route.kml"))
    found, right = gpd.read_file(path), stops.iloc[result.tour]
    assert found.Name.tolist() == [*right.name, "route"]
    assert found[:-1].get_coordinates().values.tolist() == right[["lon", "lat"]].values.tolist()
    assert found[-1:].get_coordinates().x.tolist() == [*right.lon, right.lon.iloc[0]]
    balloons = [each.text for each in ElementTree.parse(path).iterfind(".//{*}description")]
    assert not any("<" in text.replace("<br>", "") for text in balloons)
    assert mmasflow.load_tour(path, result.problem).tolist() == result.tour.tolist()
    found[:-1][["Name", "geometry"]].to_file(tmp_path / "theirs.kml", driver="KML")
    assert mmasflow.solve(tmp_path / "theirs.kml").length == pytest.approx(result.length)


def test_stops_that_are_left_out_are_no_part_of_the_tour(tmp_path):
    problem = mmasflow.load(addresses(9)).with_route(prizes=np.ones(9), max_length=1.5, start=0)
    result = mmasflow.solve(problem, output=tmp_path / "route.kml")
    assert len(result.skipped) and mmasflow.load(tmp_path / "route.kml").n == 9
    assert mmasflow.load_tour(tmp_path / "route.kml", problem).tolist() == result.tour.tolist()
