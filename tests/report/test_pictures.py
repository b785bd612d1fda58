from xml.etree import ElementTree

import numpy as np
import pytest
from support import euclidean, points

import mmasflow
from mmasflow import Problem
from mmasflow.report.run_page import write_run_page
from mmasflow.report.trails_plot import trails_figure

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
    write_run_page(tmp_path / "page.html", result)
    line, dots = result.plot(tmp_path / "tour.svg").axes[0].lines[:2]
    assert len(line.get_xydata()) == problem.n + (not problem.open_path)
    assert np.array_equal(line.get_xydata()[: problem.n], dots.get_xydata()[result.tour])
    assert (tmp_path / "tour.png").read_bytes().startswith(b"\x89PNG")
    assert ElementTree.parse(tmp_path / "tour.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize("algorithm", ["mmas", "focused"])
def test_the_trails_are_drawn_between_their_cities(algorithm):
    xy = points(40)
    result = mmasflow.solve(xy, algorithm=algorithm, iterations=2, seed=1)
    drawn = trails_figure(result.problem, result.trail_map).axes[0].collections[0]
    rows = {tuple(point): row for row, point in enumerate(xy.tolist())}
    ends = np.array([[rows[tuple(end)] for end in line] for line in drawn.get_segments()])
    above = result.trails(*ends.T) - result.trails([0], [0])
    assert len(ends) >= 40 and np.allclose(drawn.get_array(), above / above.max())


def test_the_page_escapes_names_and_stands_alone(tmp_path):
    result = mmasflow.solve(Problem.from_coordinates(points(9), name=NAME), iterations=3)
    write_run_page(tmp_path / "page.html", result)
    page = (tmp_path / "page.html").read_text()
    assert "&lt;script&gt;" in page and "<script" not in page and "://" not in page
