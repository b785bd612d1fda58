"""A progress bar that redraws itself, in a terminal or a notebook."""

import contextlib
import html
import sys
import threading
from collections.abc import Callable, Iterator

Status = Callable[[], tuple[float, str]]  # gives the share that is done, and a line of text
Draw = Callable[[float, str], None]

REFRESH_SECONDS = 0.25  # work that is done sooner shows no bar at all

_screen = threading.Lock()  # there is room for one bar


def has_screen() -> bool:
    return _in_notebook() or _is_terminal(sys.stderr)


def _in_notebook() -> bool:
    get_ipython = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)
    return hasattr(get_ipython(), "kernel")


def _is_terminal(stream: object) -> bool:
    try:
        return bool(getattr(stream, "isatty", bool)())
    except ValueError:  # it is closed
        return False


@contextlib.contextmanager
def live_bar() -> Iterator[Callable[[Status], None]]:
    """A thread draws the latest status that it was given. The bar vanishes at the end."""
    status: Status | None = None
    ended = threading.Event()

    def update(latest: Status) -> None:
        nonlocal status
        status = latest

    def keep_drawing() -> None:
        if ended.wait(REFRESH_SECONDS) or not _screen.acquire(blocking=False):
            return
        bar = _notebook_bar() if _in_notebook() else _terminal_bar()
        try:
            with contextlib.suppress(OSError), bar as draw:  # the terminal may close
                while not ended.is_set():
                    draw(*(status() if status else (0.0, "preparing")))
                    ended.wait(REFRESH_SECONDS)
        finally:
            _screen.release()

    thread = threading.Thread(target=keep_drawing, daemon=True)
    thread.start()
    try:
        yield update
    finally:
        ended.set()
        thread.join()


@contextlib.contextmanager
def _terminal_bar() -> Iterator[Draw]:
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.SpinnerColumn(),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        "{task.description}",
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=_is_terminal(sys.stdout),  # what goes to a file must still get there
    ) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda share, text: bar.update(task, completed=share, description=text, refresh=True)


@contextlib.contextmanager
def _notebook_bar() -> Iterator[Draw]:
    """Plain HTML, which needs no widgets."""
    from IPython.display import display

    blank = {"text/plain": "", "text/html": ""}
    handle = display(blank, raw=True, display_id=True)

    def draw(fraction: float, text: str) -> None:
        bar = f'<progress value="{fraction:.3f}"></progress> {html.escape(text)}'
        handle.update({"text/plain": f"{fraction:.0%} {text}", "text/html": bar}, raw=True)

    try:
        yield draw
    finally:
        handle.update(blank, raw=True)
