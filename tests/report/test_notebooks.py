"""What a notebook and a terminal show."""

import os
import pty
import subprocess
import sys
from html.parser import HTMLParser

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient
from support import ROOT, cities, points

import mmasflow

HOSTILE = '<script>alert(1)</script> & "$x$"'


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


def test_the_example_runs_on_a_real_kernel_with_live_bars(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "examples/notebook.ipynb", 4)
    # These outlast several redraws, however quick the machine is.
    solving = (
        "import time; mmasflow.solve(stops, iterations=3, callback=lambda _: time.sleep(0.6));"
    )
    comparing = (
        "mmasflow.compare(stops, backend=['sparse', 'constant'], time_limit=0.6, workers=1);"
    )
    quiet = "mmasflow.solve(stops, time_limit=0.6, progress=False);"
    notebook.cells += map(nbformat.v4.new_code_cell, (solving, comparing, quiet))
    bars = {}

    class Watching(NotebookClient):
        def process_message(self, message, cell, index):
            if message["msg_type"] == "update_display_data":
                bars.setdefault(cell.source, []).append(message["content"]["data"]["text/html"])
            return super().process_message(message, cell, index)

    Watching(notebook, timeout=280).execute(cwd=tmp_path)
    _, solved, frame, compared, *_, hidden = (c for c in notebook.cells if c.cell_type == "code")
    for source, text in ((solving, "iteration"), (comparing, "of 6 runs")):
        assert any("<progress" in bar and text in bar for bar in bars[source]), bars[source]
        assert bars[source][-1] == ""
    assert hidden.outputs == []
    shown = [Parsed(cell.outputs[-1].data["text/html"]) for cell in (solved, frame, compared)]
    assert "img" in shown[0].tags and "400 cities" in shown[0].text
    assert "depot" in shown[1].text
    assert shown[2].tags.count("table") == 5 and "constant" in shown[2].text


@pytest.mark.parametrize("progress", [True, False])
def test_a_terminal_gets_a_bar_and_a_pipe_still_gets_what_is_printed(progress):
    script = f"""
import numpy, mmasflow
xy = numpy.random.default_rng(0).random((300, 2))
result = mmasflow.solve(xy, time_limit=2, progress={progress}, callback=lambda _: print("step"))
print(result.iterations)
"""
    screen, terminal = pty.openpty()
    command, drawn = [sys.executable, "-c", script], b""
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, text=True, env=environment
    ) as child:
        os.close(terminal)
        with pytest.raises(OSError):  # which is how a terminal ends
            while True:
                drawn += os.read(screen, 2**16)
        *steps, iterations = child.stdout.read().split()
    os.close(screen)
    assert len(steps) == int(iterations)
    assert (b"%" in drawn) if progress else drawn == b""


def test_a_result_prints_as_one_line():
    problem = mmasflow.Problem.from_matrix([[0, 2], [3, 0]], name="two\nlines")
    expected = "Result('two\\nlines', 2 cities, length 5, stopped by: only tour)"
    assert repr(mmasflow.solve(problem)) == expected


def test_names_stay_text_in_html():
    labels = [HOSTILE, *"abcde"]
    problem = mmasflow.Problem.from_coordinates(points(6), name=HOSTILE, labels=labels)
    result = mmasflow.solve(problem)
    comparison = mmasflow.compare({HOSTILE: cities(20)}, seeds=1, iterations=1)
    for each in (result, result.to_frame(), comparison):
        page = Parsed(each._repr_html_())
        assert "script" not in page.tags and HOSTILE in page.text


@pytest.mark.parametrize("open_path", [False, True])
def test_the_frame_is_the_csv_output(write, tmp_path, open_path):
    text = "id,x,y,zip,leg,load\n7,0,0,0150,a,1\n3,0,2.5,5003,b,\n9,4,3,9008,c,2\n1,4,0,0010,d,3\n"
    result = mmasflow.solve(write(text), open_path=open_path, output=tmp_path / "out.csv")
    expected = pd.read_csv(tmp_path / "out.csv", dtype={"id": str, "zip": str})
    pd.testing.assert_frame_equal(result.to_frame(), expected)
