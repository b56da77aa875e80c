"""Figures as files, without a window and without pyplot."""

import warnings
from pathlib import Path
from typing import BinaryIO

from matplotlib.figure import Figure

from takens.io.atomic import writing
from takens.model.errors import InputError
from takens.plots.style import PANEL

_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg", "tif", "tiff")


def blank_figure(size: tuple[float, float] = PANEL) -> Figure:
    return Figure(figsize=size, layout="constrained")


def figure_format(path: Path) -> str:
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in _FORMATS:
        raise InputError(f"{path} has no ending of a figure. Use .png, .pdf or .svg.")
    return suffix


def save_figure(figure: Figure, path: Path) -> None:
    with writing(path) as stream:
        render(figure, stream, figure_format(path))


def render(figure: Figure, stream: BinaryIO, format: str, dpi: int = 200) -> None:
    with warnings.catch_warnings():
        # A letter that the font lacks shows as a box, which says as much as the warning.
        warnings.filterwarnings(
            "ignore", "Glyph .* missing from font|Matplotlib currently does not"
        )
        figure.savefig(stream, format=format, dpi=dpi)
