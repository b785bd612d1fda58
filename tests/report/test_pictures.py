from xml.etree import ElementTree

import numpy as np
import pytest
from support import euclidean, points

import mmasflow
from mmasflow import Problem
from mmasflow.report.page import write_page

NAME = r"<script>alert(1)</script> $\oops{$"


@pytest.mark.parametrize(
    "problem",
    [
        Problem.from_coordinates(points(9), name=NAME, labels=[NAME] * 9),
        Problem.from_coordinates(points(9, side=80), "great-circle", open_path=True),
        Problem.from_matrix(euclidean(points(9))),
        Problem.from_matrix([[0]]),
    ],
)
def test_the_line_goes_through_every_city(problem, tmp_path):
    result = mmasflow.solve(problem, iterations=1, plot=tmp_path / "tour.png")
    line, dots = result.plot(tmp_path / "tour.svg").axes[0].lines[:2]
    assert len(line.get_xydata()) == problem.n + (not problem.open_path)
    assert np.array_equal(line.get_xydata()[: problem.n], dots.get_xydata()[result.tour])
    assert (tmp_path / "tour.png").read_bytes().startswith(b"\x89PNG")
    assert ElementTree.parse(tmp_path / "tour.svg").getroot().tag.endswith("svg")


def test_the_page_escapes_names_and_stands_alone(tmp_path):
    result = mmasflow.solve(Problem.from_coordinates(points(9), name=NAME), iterations=3)
    write_page(tmp_path / "page.html", [result])
    page = (tmp_path / "page.html").read_text()
    assert "&lt;script&gt;" in page and "<script" not in page and "://" not in page
