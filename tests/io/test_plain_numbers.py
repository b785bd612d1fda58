"""The quick way through a table of plain numbers gives what the usual way does."""

import logging
import pickle

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import mmasflow
from mmasflow.io.formats import delimited, plain_numbers

HEADERS = [None, "x,y", "lat,lon", '"x","y"', "id,x,y", ",x,y", "from,to,cost", "a,b,c", "0,1"]
HEADERS += ["x1,y1,x2,y2", "# x,y", "é,x,y", "1,n/a", "x,y,prize", "300,2"]
SPELLINGS = ["{:.3f}", "{:.0f}", "{:04.0f}", "{:+.2e}", "{!r}"]
FLAWS = ["", "1e999", "1.2.3", "-", " 1", "1_0", "\n", "1,2", "x"]


def outcome(path, caplog, **options):
    caplog.clear()
    try:
        problem = pickle.loads(pickle.dumps(mmasflow.load(path, **options)))
    except mmasflow.InputError as error:
        return str(error)
    cities = np.arange(problem.n)
    columns = [(name, list(cells)) for name, cells in problem.columns]
    legs = problem.distances(cities, cities[::-1]).tolist()
    return problem.metric, problem.labels, columns, legs, caplog.messages


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    seed=st.integers(0, 10**6),
    header=st.sampled_from(HEADERS),
    separator=st.sampled_from(",,\t |;"),
    flaw=st.none() | st.sampled_from(FLAWS),
    says_header=st.sampled_from([None, None, True, False]),
)
def test_both_ways_agree(tmp_path, caplog, seed, header, separator, flaw, says_header):
    random, width = np.random.default_rng(seed), header.count(",") + 1 if header else 2
    spelling, values = random.choice(SPELLINGS), random.uniform(0, 80, (300, width)).tolist()
    rows = [list(map(spelling.format, row)) for row in values]
    for number, row in enumerate(rows if width == 3 else [], 1):
        row[0] = f"{number:03}"
    if flaw is not None:
        rows[random.integers(300)][-1] = flaw
    lines = [header] * bool(header) + list(map(",".join, rows))
    path = tmp_path / "table.csv"
    path.write_text("\n".join(lines).replace(",", separator) + "\n" * (seed % 3))
    caplog.set_level(logging.INFO, "mmasflow")
    usual = outcome(path, caplog, header=says_header)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plain_numbers, "FEWEST_CHARACTERS", 0)
        patch.setattr(plain_numbers, "_BLOCK", 500)
        patch.setattr(delimited, "_BLOCK", 2500)
        assert outcome(path, caplog, header=says_header) == usual


def test_a_long_table_takes_the_quick_way_and_keeps_its_spelling(tmp_path):
    points = np.random.default_rng(0).random((20_000, 2))
    np.savetxt(tmp_path / "a.csv", points, "%.17f", ",", header="x,y", comments="")
    problem = mmasflow.load(tmp_path / "a.csv")
    assert type(problem.coordinates) is np.ndarray
    assert problem.coordinates == pytest.approx(points, abs=1e-16)
    cells = dict(problem.columns)["y"]
    assert type(cells).__name__ == "PackedText" and cells[-1] == f"{points[-1, 1]:.17f}"
