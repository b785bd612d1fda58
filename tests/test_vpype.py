"""The vpype plugin, through vpype itself."""

import itertools
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.path import Path as Outline

vpype = pytest.importorskip("vpype")
pytest.importorskip("mmasflow_vpype")
from vpype_cli import execute  # noqa: E402

SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j])


def drawn(command, lines):
    return list(execute(command, vpype.Document(vpype.LineCollection(lines))).layers[1])


def travel(lines):
    return sum(abs(b[0] - a[-1]) for a, b in itertools.pairwise(lines))


def forms(line, may_flip=True, may_turn=True):
    """Every way to draw it."""
    if line[0] == line[-1]:
        turns = range(len(line) - 1 if may_turn else 1)
        return [tuple(np.append(line[at:-1], line[: at + 1])) for at in turns]
    return [tuple(line), tuple(line[::-1])][: 1 + may_flip]


def contents(lines, **freedom):
    return Counter(frozenset(forms(line, **freedom)) for line in lines)


def drawing(seed, count):
    """On a coarse grid, so that shapes nest, overlap, touch and repeat."""
    random = np.random.default_rng(seed)
    places = 10 * random.integers(0, 5, (count, 3, 2)) @ [1, 1j]
    shapes = [at + SQUARE * random.choice([2, 5, 10, 25]) for at in places[::2, 0]]
    return shapes + [line[: random.integers(2, 4)] for line in places[1::2]]


@settings(max_examples=20)
@given(st.integers(0, 1000), st.integers(1, 60), st.booleans(), st.booleans(), st.booleans())
def test_no_line_is_lost_or_changed_and_no_hole_follows_its_outline(seed, count, flip, turn, inner):
    lines, freedom = drawing(seed, count), {"may_flip": flip, "may_turn": turn}
    flags = "--no-flip " * (not flip) + "--keep-starts " * (not turn) + "--inner-first" * inner
    found = drawn(f"mmasflow -t 0.05 {flags}", lines)
    assert contents(found, **freedom) == contents(lines, **freedom)
    assert inner or travel(found) <= travel(lines)
    for earlier, later in itertools.combinations(found if inner else [], 2):
        if len(earlier) == 5:  # a square, so it holds a line if it holds the line's points
            outline = Outline(np.column_stack([earlier.real, earlier.imag]))
            is_within = outline.contains_points(np.column_stack([later.real, later.imag]), radius=1)
            assert not is_within.all() or set(later) == set(earlier)


@pytest.mark.parametrize("seed", range(3))
def test_a_few_lines_get_the_least_travel(seed):
    places = np.random.default_rng(seed).random((4, 2, 2)) @ [100, 100j]
    lines = [places[0], *(at + 20 * SQUARE for at in places[1:, 0])]
    ways = (itertools.product(*map(forms, order)) for order in itertools.permutations(lines))
    least = min(map(travel, itertools.chain.from_iterable(ways)))
    assert travel(drawn("mmasflow -t 0.3", lines)) == pytest.approx(least)


def test_a_shape_starts_at_the_best_of_its_many_points():
    circle = 100 * np.exp(2j * np.pi * np.append(np.arange(999), 0) / 999)
    dash = np.array([2, 3]) * circle[377]
    assert travel(drawn("mmasflow -t 0.1", [circle, dash])) == pytest.approx(100)


def test_an_outline_with_a_tiny_gap_comes_last_and_is_kept():
    outline = 50 * SQUARE + [0, 0, 0, 0, 0.1j]
    found = drawn("mmasflow -t 0.1 --inner-first", [outline, SQUARE, SQUARE + 20])
    assert tuple(found[-1]) in forms(outline)


def test_a_large_drawing_beats_linesort_in_no_time():
    lines = [at + SQUARE for at in np.random.default_rng(0).random((5100, 2)) @ [1000, 1000j]]
    assert travel(drawn("mmasflow -t 0.3", lines)) < travel(drawn("linesort", lines))


def test_the_command_keeps_the_layers_of_an_svg_file(tmp_path):
    document = vpype.Document(page_size=(200, 200))
    for number, lines in ((1, [100 + 100j + 90 * SQUARE]), (3, drawing(1, 12))):
        document.add(
            vpype.LineCollection([line + 50 + 50j for line in lines] if number == 3 else lines),
            number,
        )
        document.layers[number].set_property("vp_name", f"pen {number}")
    with open(tmp_path / "in.svg", "w") as file:
        vpype.write_svg(file, document)
    words = ["read", "in.svg", "mmasflow", "-i", "-t", "0.2", "write", "out.svg"]
    command = [Path(sys.executable).with_name("vpype"), *words]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "12 lines lie within a shape of an earlier" in done.stderr
    given, found = (execute(f"read {tmp_path / name}").layers for name in ("in.svg", "out.svg"))
    assert [layer.property("vp_name") for layer in found.values()] == ["pen 1", "pen 3"]
    for number in (1, 3):
        rounded = ([line.round(2) for line in layers[number]] for layers in (given, found))
        assert contents(next(rounded)) == contents(next(rounded))
