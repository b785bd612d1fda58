"""What the figures share. They use no pyplot, so they need no display and keep no state."""

import contextlib
import io
import os
import re
from collections.abc import Iterable
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mmasflow.base.errors import InputError
from mmasflow.base.quiet import ignoring_warnings
from mmasflow.io.atomic import write_atomically
from mmasflow.io.output import check_plot_path


def new_chart(title: str, height: float = 3.4) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(8, height), dpi=120, layout="constrained")
    axes = figure.subplots()
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(literal(title), loc="left")
    return figure, axes


def literal(text: str, most: int = 80) -> str:
    """Text that Matplotlib will not read as mathematics."""
    printable = "".join(filter(str.isprintable, text))
    return (printable if len(printable) <= most else printable[: most - 1] + "…").replace(
        "$", r"\$"
    )


def render(figure: Figure, file_format: str) -> bytes:
    data = io.BytesIO()
    # Publishers refuse the Type 3 fonts that a PDF would otherwise have.
    fonts = rc_context({"pdf.fonttype": 42}) if file_format == "pdf" else contextlib.nullcontext()
    with ignoring_warnings("Glyph .* missing from"), fonts:
        figure.savefig(data, format=file_format)
    return data.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    check_plot_path(path)
    write_atomically(path, render(figure, Path(path).suffix[1:].lower()))


def make_folder(path: str | os.PathLike[str]) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot make this folder: {error.strerror}") from None
    return Path(path)


def save_for_print(figures: Iterable[tuple[str, Figure]], folder: Path) -> None:
    """Each as PDF and SVG, under its name, as far as a file can have that."""
    taken: set[str] = set()
    for name, figure in figures:
        stem = re.sub(r"[^A-Za-z0-9]+", "-", name[-150:]).strip("-")
        while stem.lower() in taken:
            stem += "-2"
        taken.add(stem.lower())
        for ending in ("pdf", "svg"):
            write_atomically(folder / f"{stem}.{ending}", render(figure, ending))
