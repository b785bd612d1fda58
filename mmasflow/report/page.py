"""One self-contained HTML page, of tables, text and pictures."""

import base64
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import NamedTuple

import jinja2
from matplotlib.figure import Figure

from mmasflow.base.arguments import PathLike
from mmasflow.io.atomic import write_atomically
from mmasflow.report.figures import render
from mmasflow.report.tables import Table


class Section(NamedTuple):
    heading: str = ""
    tables: Sequence[Table] = ()
    paragraphs: Sequence[str] = ()
    figures: Mapping[str, Figure] = {}  # by their descriptions


def write_page(path: PathLike, title: str, sections: Sequence[Section]) -> None:
    template = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    page = jinja2.Template(template, autoescape=True).render(
        title=title,
        sections=sections,
        encoded=lambda figure: base64.b64encode(render(figure, "png")).decode(),
    )
    write_atomically(path, page.encode(errors="replace"))
