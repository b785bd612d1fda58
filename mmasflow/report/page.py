"""Self-contained HTML of tables, text and pictures: a page, or a piece for a notebook."""

import base64
from collections.abc import Mapping, Sequence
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
    write_atomically(
        path, filled_template("page.html", title=title, sections=sections, picture_width=60)
    )


def notebook_html(sections: Sequence[Section]) -> str:
    return filled_template("sections.html", sections=sections, picture_width=40).decode()


def filled_template(template: str, **values: object) -> bytes:
    loader = jinja2.PackageLoader("mmasflow.report", ".")
    found = jinja2.Environment(loader=loader, autoescape=True).get_template(template)
    return found.render(values, encoded=_encoded).encode(errors="replace")


def _encoded(figure: Figure) -> str:
    return base64.b64encode(render(figure, "png")).decode()
