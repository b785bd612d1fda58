"""Sphinx's settings for the documentation site."""

import inspect
import re
from pathlib import Path

from sphinx.application import Sphinx

import mmasflow
import mmasflow.builtin
import mmasflow.testing

DOCS = Path(__file__).parent

project = html_title = "mmasflow"
release = mmasflow.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = html_copy_source = False
myst_enable_extensions = ["html_image"]
myst_heading_anchors = 3
smartquotes = False
default_role = "literal"
autodoc_typehints, autodoc_member_order = "none", "bysource"
napoleon_custom_sections, napoleon_use_rtype = [("Attributes", "params_style")], False
toc_object_entries_show_parents = "hide"
suppress_warnings = ["ref.python"]  # Sphinx takes the n of "shape (n, 2)" for a link


def setup(app: Sphinx) -> None:
    app.connect("source-read", fill_page)


def fill_page(app: Sphinx, name: str, source: list[str]) -> None:
    if name == "index":
        readme = (DOCS.parent / "README.md").read_text()
        source[0] = re.sub(r'(\]\(|src=")docs/', r"\1", readme) + "\n" + source[0]
    if name == "api":
        for module in (mmasflow, mmasflow.builtin, mmasflow.testing):
            names = sorted(module.__all__, key=lambda each: (each[0].isupper(), each))
            entries = "\n".join(entry(each, getattr(module, each)) for each in names)
            source[0] += f"\n## {module.__name__}\n\n```{{eval-rst}}\n"
            source[0] += f".. currentmodule:: {module.__name__}\n\n{entries}```\n"


def entry(name: str, public: object) -> str:
    """A class shows those of its members that the docs name, as the others may change."""
    if name == "hookimpl":
        return f".. data:: {name}\n\n   Marks a plugin's hook; see :doc:`plugins`.\n"
    if not inspect.isclass(public):
        return f".. autofunction:: {name}\n"
    pages = DOCS.glob("python.md" if name in ("Problem", "Result") else "*.md")
    named = set(re.findall(r"[`.]([a-z]\w*)", "".join(page.read_text() for page in pages)))
    members = [
        member
        for member, value in inspect.getmembers(public)
        if member in named and (inspect.isroutine(value) or hasattr(value, "__get__"))
    ]
    is_made_by_users = name not in ("Problem", "Result", "Comparison", "Progress")
    listed = f"   :members: {', '.join(members)}\n   :inherited-members:\n" if members else ""
    return f".. autoclass:: {name}{'' if is_made_by_users else '()'}\n{listed}"
