"""The code in the docs, and every script in examples/."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

import mmasflow

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
RUN_SUITES = """
for suite in [value for name, value in list(globals().items()) if name.startswith("Test")]:
    [getattr(suite(), name)() for name in dir(suite) if name.startswith("test_")]
"""


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)
    return [block for block in found if "pip install" not in block]


def succeeds(folder, *command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_code_runs_and_its_links_lead_somewhere(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")) + RUN_SUITES)
    succeeds(tmp_path, "bash", "-ec", "".join(blocks(page, "sh")) + "python page.py")
    for link in re.findall(r"\]\(([^)#:]+)\)", page.read_text()):
        assert (page.parent / link).exists(), link


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_examples_run(script, tmp_path):
    assert succeeds(tmp_path, sys.executable, script)


@pytest.mark.slow
@pytest.mark.parametrize(
    "script",
    [
        path
        for path in sorted(ROOT.glob("examples/benchmarks/*.py"))
        if "\npython " in path.read_text()
    ],
    ids=lambda path: path.name,
)
def test_benchmarks_start(script, tmp_path):
    assert b"usage" in succeeds(tmp_path, sys.executable, script, "-h")


def test_each_recipe_is_short_and_has_its_own_imports():
    recipes = blocks(ROOT / "docs/recipes.md", "python")
    assert len(recipes) == 14
    for recipe in recipes:
        assert len(recipe.splitlines()) < 15
        used = set(re.findall(r"\b(mmasflow|np|pd|nx|zarr)\.", recipe))
        assert used == set(re.findall(r"(?m)^import (?:\w+ as )?(\w+)", recipe))


def test_every_public_name_is_listed():
    page = (ROOT / "docs/python.md").read_text()
    assert [name for name in mmasflow.__all__ if f"`{name}" not in page] == []


@pytest.mark.parametrize(
    "function",
    [
        *(
            getattr(mmasflow, name)
            for name in (
                "solve",
                "solve_many",
                "resume",
                "compare",
                "load",
                "load_tour",
                "register",
                "networkx_method",
            )
        ),
        mmasflow.Problem.from_coordinates,
        mmasflow.Problem.from_segments,
        mmasflow.Problem.from_matrix,
        mmasflow.Problem.from_function,
        mmasflow.Problem.from_network,
        mmasflow.Problem.from_costs,
        mmasflow.Problem.with_route,
    ],
    ids=lambda function: function.__name__,
)
def test_help_describes_every_parameter(function):
    section = inspect.getdoc(function).split("Parameters\n----------\n")[1].split("\n\n")[0]
    entries = [line.split(" : ")[0] for line in section.splitlines() if not line.startswith(" ")]
    described = ", ".join(entries).replace("*", "").split(", ")
    assert described == [name for name in inspect.signature(function).parameters if name != "self"]
