"""Drawing a planned figure into its files."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ppmodels.files import atomic
from ppmodels.report.figures import (
    branches,
    layout,
    long_term,
    maps,
    papers,
    space,
    stability,
    trajectories,
)
from ppmodels.report.sources import Sources

_PREVIEW_WIDTH = 1400
_NO_DATES = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def draw(kind: str, data: Sources, **options: Any) -> Figure:
    """A figure, from the function that has the name of its kind."""
    modules = (stability, trajectories, long_term, maps, branches, space, papers)
    function = next(getattr(module, kind) for module in modules if hasattr(module, kind))
    return layout.label_short_log_axes(function(data, **options))


def _rendered(figure: Figure) -> Image.Image:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    figure.set_layout_engine(None)  # the layout is the slow part, and now stands for every format
    return Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba()).convert("RGB")


def _save_preview(image: Image.Image, path: Path) -> None:
    preview = image.copy()
    preview.thumbnail((_PREVIEW_WIDTH, 16_000), Image.Resampling.HAMMING)
    with atomic(path) as partial:
        preview.save(partial, "webp", quality=88, method=0)


def save_figure(figure: Figure, stem: Path, formats: Iterable[str], preview: Path) -> None:
    image = _rendered(figure)
    _save_preview(image, preview)
    for suffix in formats:
        content = io.BytesIO()
        if suffix == "png":
            image.save(content, "png", dpi=(figure.dpi, figure.dpi), compress_level=3)
        else:
            figure.savefig(content, format=suffix, dpi=figure.dpi, metadata=_NO_DATES[suffix])
        with atomic(f"{stem}.{suffix}") as partial:
            partial.write_bytes(content.getvalue())


def save_animation(data: Sources, stem: Path, preview: Path) -> None:
    frames = []
    for figure in space.animation(data):
        figure.set_dpi(110)
        frames.append(_rendered(figure))
    for path, kind in ((Path(f"{stem}.gif"), "gif"), (preview, "webp")):
        with atomic(path) as partial:
            frames[0].save(
                partial, kind, save_all=True, append_images=frames[1:], duration=250, loop=0
            )
