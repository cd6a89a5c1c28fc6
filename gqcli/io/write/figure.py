"""Figures for --plot. matplotlib is an extra, and is imported only when one is drawn."""

import logging
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from gqcli.data.notes import Notes
from gqcli.errors import UsageError, import_extra
from gqcli.io.write.atomic import check_writable, replacing
from gqcli.io.write.text import printable, shortened

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = (".png", ".svg", ".pdf")


def check_plot(path: str | Path) -> None:
    """Say before any work is done that the figure cannot be saved."""
    if Path(path).suffix.lower() not in FORMATS:
        raise UsageError(f"--plot {path}: the name must end in .png, .svg or .pdf.")
    check_writable(path)
    new_figure(1, 1)


def new_figure(width: float, height: float) -> "Figure":
    """An empty figure, sized in inches. It needs no display."""
    # Otherwise cron mails matplotlib's remarks on its font cache.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    module = import_extra("matplotlib.figure", "plot", "--plot")
    return module.Figure(figsize=(width, height), layout="constrained")


def label(text: str, width: int = 60) -> str:
    """Users' text as matplotlib must get it to draw it as it is, and not as a formula."""
    return shortened(printable(text), width).replace("$", r"\$")


def save_figure(figure: "Figure", path: str | Path, notes: Notes) -> None:
    """Write PNG, SVG or PDF, by the extension."""
    from gqcli.io.write.fonts import choose_fonts

    choose_fonts(figure, notes)
    with replacing(path) as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        figure.savefig(stream, format=Path(path).suffix[1:].lower(), dpi=130)
