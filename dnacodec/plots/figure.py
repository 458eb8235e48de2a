"""What every picture shares: its colours, and how it gets to a file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING

from dnacodec.errors import UsageError, missing_extra, printable
from dnacodec.runtime.output import PathLike, open_output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")
BLUE, ORANGE, GREEN = "#3b78b0", "#d55e00", "#009e73"


def require_can_draw(path: PathLike | None) -> None:
    """Refuse a plot that could not be drawn, before the work and not after it."""
    if path is not None and _format(path) not in _FORMATS:
        raise UsageError(f"a plot's name must end in .png, .svg or .pdf: {printable(path)}")
    if find_spec("matplotlib") is None:
        raise missing_extra("a plot", "plot")


@contextmanager
def failure_as_warning(warnings: list[str]) -> Iterator[None]:
    """Turn an error into a warning: a plot that fails must not cost the work that it shows."""
    try:
        yield
    except Exception as error:  # matplotlib fails in many ways of its own
        warnings.append(f"the plot was not drawn: {printable(error) or type(error).__name__}")


@contextmanager
def figure(path: PathLike | None, size: tuple[float, float], force: bool) -> Iterator["Figure"]:
    """Give a figure of this size in inches, and write it to any `path` when the context ends."""
    from matplotlib.figure import Figure

    drawing = Figure(size, dpi=110, layout="constrained")
    yield drawing
    if path is not None:
        with open_output(path, force) as file:
            drawing.savefig(file, format=_format(path))


def _format(path: PathLike) -> str:
    return os.path.splitext(path)[1][1:].lower()
