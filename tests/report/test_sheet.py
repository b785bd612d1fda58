"""The driver's sheet in a real Chromium, and the numbers and arrows of a picture."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from browser import chromium
from support import euclidean, points
from towns import addresses, town

import mmasflow
from mmasflow import Problem

PHONE = {"width": 320, "height": 600}
HOSTILE = ['</td><script>document.title = "ran"</script>', '"><img src=x>', "{{ 7*7 }}", "W" * 300]


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def show(browser, tmp_path):
    def show(result):
        result.save(path := tmp_path / "route.html")
        page, requests, messages = browser.new_page(viewport=PHONE), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: messages.append(message.text))
        page.goto(path.as_uri())
        assert requests == [path.as_uri()] and not messages
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        return page

    return show


def centres(locator):
    boxes = [each.bounding_box() for each in locator.all()]
    return np.array([[box["x"] + box["width"] / 2, box["y"] + box["height"] / 2] for box in boxes])


def test_a_round_on_streets(show, tmp_path):
    stops = addresses(50)
    stops.loc[:9, ["lat", "lon"]] = stops.loc[0, ["lat", "lon"]].tolist()  # one block of flats
    result = mmasflow.solve(Problem.from_network(town(tmp_path), stops), iterations=2)
    page, right = show(result), stops.iloc[result.tour]
    assert page.locator("td .label").all_text_contents() == right.name.tolist()
    links = [each.get_attribute("href") for each in page.locator("a").all()]
    assert links == [f"geo:{stop.lat:.6f},{stop.lon:.6f}" for stop in right.itertuples()]
    assert page.locator("td span").all_text_contents() == [f"parcels: {n}" for n in right.parcels]
    numbers = list(map(str, range(1, 51)))
    assert page.locator("section .number").all_text_contents() == numbers
    assert page.locator("td b").all_text_contents() == numbers
    for part in page.locator("section").all():
        circles = part.locator("circle")
        apart = euclidean(centres(circles)) + 99 * np.eye(circles.count())
        assert apart.min() >= 0.9 * circles.first.bounding_box()["width"]
        assert part.locator(".roads").get_attribute("d") and part.locator(".arrow").count()
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) == 4  # the whole, 3 parts


def test_north_is_up_and_the_arrows_point_onward(show):
    square = pd.DataFrame({"lat": [-17, -16, -16, -17], "lon": [179.5, 179.5, -179.5, -179.5]})
    page = show(mmasflow.solve(square, start=0, end=3))
    first, second, third, _ = centres(page.locator("circle"))
    assert second[1] < first[1] and third[0] > second[0]
    turns = [
        each.get_attribute("transform").split("rotate")[1] for each in page.locator(".arrow").all()
    ]
    assert turns == ["(-90.0)", "(0.0)", "(90.0)"] and "back to" not in page.inner_text("body")


def test_labels_stay_text(show):
    stops = addresses(4).assign(name=HOSTILE, **{HOSTILE[0]: HOSTILE[::-1]})
    problem = Problem.from_coordinates(points(4), name=HOSTILE[0], labels=HOSTILE)
    for given in (stops, problem):
        page = show(mmasflow.solve(given))
        assert sorted(page.locator("td .label").all_text_contents()) == sorted(HOSTILE)
        assert page.title() != "ran" and page.locator("script, img").count() == 0


@pytest.mark.parametrize(
    "problem",
    [
        Problem.from_coordinates([[1, 1]]),
        Problem.from_coordinates([[1, 1]] * 25),
        Problem.from_coordinates([[x, 0] for x in range(30)], open_path=True),
        Problem.from_coordinates([[0, -170], [9, -60], [0, 60], [5, 170]], "great-circle"),
        Problem.from_coordinates(points(30), prizes=np.ones(30), max_length=20_000),
        Problem.from_matrix(euclidean(points(6))),
        Problem.from_segments(points(6), points(6, 1)),
    ],
)
def test_any_route_has_a_sheet(show, problem):
    result = mmasflow.solve(problem, iterations=1, seed=1)
    page, rows = show(result), [*result.tour, *result.skipped]
    assert page.locator("td .label").all_text_contents() == [f"Row {row + 1}" for row in rows]
    assert page.locator("td b").count() == len(result.tour) and "nan" not in page.content()


def test_a_small_picture_has_numbers_and_arrows():
    xy = points(8)
    result = mmasflow.solve(Problem.from_coordinates(xy, labels=list("abcdefgh")), start="c")
    texts = result.plot().axes[0].texts
    numbered = [(text.get_text(), text.xy) for text in texts if text.get_text()]
    right = [(f"{at}: {'abcdefgh'[row]}", tuple(xy[row])) for at, row in enumerate(result.tour, 1)]
    assert numbered == right
    arrows = [np.subtract(text.xy, text.xyann) for text in texts if text.arrow_patch]
    legs = [xy[b] - xy[a] for a, b in itertools.pairwise(result.walk)]
    for arrow, leg in zip(arrows, legs, strict=True):
        assert arrow / np.hypot(*arrow) == pytest.approx(leg / np.hypot(*leg))
