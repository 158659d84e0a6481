"""One look for every figure, and the marks that mean the same in all of them."""

import math
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, ScalarFormatter

from ppmodels.model.latex import name_latex, number_latex
from ppmodels.report.wording import scheme_title

# Okabe and Ito's colours, then Paul Tol's muted ones: both are safe for colour-blind readers.
_SCHEME_COLOURS = {
    "euler": "#E69F00",
    "heun": "#56B4E9",
    "rk4": "#0072B2",
    "abm4": "#009E73",
    "nsfd": "#D55E00",
    "pesn": "#CC79A7",
    "nsrk4": "#332288",
}
_OWN_SCHEME_COLOURS = ("#882255", "#999933", "#117733", "#AA4499", "#44AA99")
CATEGORIES = (
    "#4477AA",
    "#DDCC77",
    "#44AA99",
    "#CC6677",
    "#88CCEE",
    "#AA4499",
    "#999933",
    "#332288",
)
GOOD, BAD, MISLEADING, UNKNOWN, INK = "#C6DBEF", "#B2182B", "#F4A582", "#BBBBBB", "#222222"
EXACT: dict[str, Any] = {"color": "#B0B0B0", "linewidth": 2.4, "zorder": 1}
STABILITY_FILLS = {"stable": "full", "unstable": "none", "non-hyperbolic": "left"}


class _PowerOfTen(ScalarFormatter):
    """Writes the common factor as ×10⁶ and not 1e6, leaving the ticks as quick plain text."""

    def get_offset(self) -> str:
        exponent = super().get_offset().partition("e")[2].replace("−", "-")
        return rf"$\times 10^{{{exponent}}}$" if exponent else ""


def use_style(width: float, dpi: int, font_size: float) -> None:
    sizes = ("font.size", "axes.labelsize", "axes.titlesize", "legend.fontsize", "figure.titlesize")
    sns.set_theme(
        context="paper",
        style="ticks",
        palette=CATEGORIES,
        rc=dict.fromkeys(sizes, font_size + 1)
        | {
            "xtick.labelsize": font_size,
            "ytick.labelsize": font_size,
            "font.family": ["STIXGeneral", "DejaVu Sans"],
            "mathtext.fontset": "stix",
            "figure.figsize": (width, width / 2),
            "figure.dpi": dpi,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.linewidth": 0.6,
            "axes.formatter.limits": (-5, 6),
            "axes.formatter.useoffset": False,
            "axes.titley": 1.0,  # placing titles automatically takes a sixth of the drawing time
            "lines.linewidth": 1.0,
            "legend.frameon": False,
            "pdf.fonttype": 42,  # journals refuse Type 3 fonts
            "svg.hashsalt": "ppmodels",
        }
        | {f"{axis}tick.{kind}.width": 0.5 for axis in "xy" for kind in ("major", "minor")}
        | {f"{axis}tick.major.size": 3 for axis in "xy"}
        | {f"{axis}tick.minor.size": 1.5 for axis in "xy"},
    )


def panels(
    rows: int, columns: int, aspect: float = 0.75, **options: Any
) -> tuple[Figure, np.ndarray]:
    """A figure of the configured width; `aspect` is a panel's height over its width."""
    width = mpl.rcParams["figure.figsize"][0]
    height = rows * min(aspect * width / columns, 0.55 * width) + 0.08 * mpl.rcParams["font.size"]
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **options)
    for panel in axes.flat:
        panel.xaxis.set_major_formatter(_PowerOfTen())
        panel.yaxis.set_major_formatter(_PowerOfTen())
    return figure, axes


def wrapped_panels(
    count: int, most: int = 3, aspect: float = 0.75, **options: Any
) -> tuple[Figure, list[Axes]]:
    """`count` panels, in even rows of at most `most`."""
    rows = math.ceil(max(count, 1) / most)
    figure, axes = panels(rows, math.ceil(max(count, 1) / rows), aspect, **options)
    for index in range(max(count, 1), axes.size):
        axes.flat[index].remove()
        axes.flat[index - axes.shape[1]].tick_params(labelbottom=True)
    return figure, list(axes.flat[: max(count, 1)])


def text(words: str, width: int = 40) -> str:
    """Users' text, shortened to fit, which Matplotlib must not read as mathematics."""
    return (words if len(words) <= width else words[: width - 1] + "…").replace("$", r"\$")


def symbol(name: str) -> str:
    return f"${name_latex(name)}$"


def equals(name: str, value: float) -> str:
    return f"${name_latex(name)} = {number_latex(float(value), 4)}$"


def scheme_label(name: str) -> str:
    return text(scheme_title(name), 16)


def scheme_colour(name: str) -> str:
    own = _OWN_SCHEME_COLOURS[zlib.crc32(name.encode()) % len(_OWN_SCHEME_COLOURS)]
    return _SCHEME_COLOURS.get(name, own)


def line_key(label: str, **options: Any) -> Line2D:
    return Line2D([], [], label=label, **{"color": INK} | options)


def mark_key(label: str, marker: str, **options: Any) -> Line2D:
    return line_key(label, marker=marker, linestyle="", **{"markersize": 5} | options)


def scheme_keys(names: Iterable[str]) -> list[Line2D]:
    return [
        line_key(scheme_label(name), color=scheme_colour(name), linewidth=1.5) for name in names
    ]


def area_keys(colours: Mapping[str, str]) -> list[Patch]:
    return [Patch(facecolor=c, edgecolor=INK, linewidth=0.3, label=k) for k, c in colours.items()]


def legend(figure: Figure, handles: Sequence[Any]) -> None:
    """A legend under the panels, in as many columns as fit; the figure grows to hold it."""
    if not handles:
        return
    options: dict[str, Any] = {
        "loc": "outside lower center",
        "columnspacing": 1.2,
        "handlelength": 1.6,
    }
    for rows in range(1, len(handles) + 1):
        shown = figure.legend(handles=handles, ncols=math.ceil(len(handles) / rows), **options)
        if shown.get_window_extent().width < 0.98 * figure.bbox.width or rows == len(handles):
            break
        shown.remove()
    figure.set_figheight(figure.get_figheight() + (rows - 1) * mpl.rcParams["font.size"] / 50)


def note(axes: Axes, words: str) -> None:
    """Say why a panel is empty."""
    axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", va="center", color="#666666")


def equilibrium_style(stability: str) -> dict[str, Any]:
    fill = "white" if stability == "unstable" else INK
    half = "left" if stability == "non-hyperbolic" else "full"
    colours = {"markerfacecolor": fill, "markerfacecoloralt": "white", "markeredgecolor": INK}
    return {"fillstyle": half, "markeredgewidth": 0.7, **colours}


def mark_equilibria(axes: Axes, points: np.ndarray, stabilities: Sequence[str]) -> list[Line2D]:
    """Mark the points that are in view by their stability, and return the legend's keys."""
    limits = np.sort([getattr(axes, f"get_{axis}lim")() for axis in "xyz"[: points.shape[1]]]).T
    shown = {}
    for where, stability in zip(points, stabilities):
        if ((where >= limits[0]) & (where <= limits[1])).all():
            style = shown[stability] = equilibrium_style(stability)
            axes.plot(*where[:, None], "o", markersize=4.5, zorder=9, clip_on=False, **style)
    return [
        mark_key(f"{name} equilibrium", "o", **shown[name])
        for name in STABILITY_FILLS
        if name in shown
    ]


def view_limits(*groups: np.ndarray, margin: float = 0.08) -> tuple[float, float]:
    """Axis limits around the finite values."""
    values = np.concatenate([np.ravel(group) for group in groups])
    values = values[np.abs(values) < 1e100]
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    room = margin * (max(high - low, 0.02 * abs(high)) or 5)
    return float(low - room), float(high + room)


def label_short_log_axis(axis: Any) -> None:
    """A log axis of under three decades gets plain labels at 1, 2 and 5."""
    low, high = axis.get_view_interval()
    if high < 1000 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")


def is_logarithmic(values: np.ndarray) -> bool:
    """Whether a grid is closer to even in its logarithm."""
    ordered = np.sort(values)
    if len(ordered) < 3 or ordered[0] <= 0 or ordered[-1] < 10 * ordered[0]:
        return False
    gaps, log_gaps = np.diff(ordered), np.diff(np.log(ordered))
    return bool(log_gaps.std() / log_gaps.mean() < gaps.std() / gaps.mean())


def _edges(centres: np.ndarray) -> np.ndarray:
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5]) * (abs(centres[0]) or 1)
    if is_logarithmic(centres):
        return np.exp(_midpoints(np.log(centres)))
    return _midpoints(centres)


def _midpoints(centres: np.ndarray) -> np.ndarray:
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


def heat(axes: Axes, x: np.ndarray, y: np.ndarray, values: np.ndarray, **options: Any) -> Any:
    """Cells values[x, y] on sorted grids, as an image within the vector drawing."""
    axes.set(
        **{f"{name}scale": "log" for name, grid in (("x", x), ("y", y)) if is_logarithmic(grid)}
    )
    axes.spines[:].set_visible(True)
    axes.set(xlim=_edges(x)[[0, -1]], ylim=_edges(y)[[0, -1]])
    if all(np.allclose(np.diff(grid, 2), 0, atol=1e-9 * np.ptp(grid)) for grid in (x, y)):
        extent = (*axes.get_xlim(), *axes.get_ylim())  # an image is far quicker than a mesh
        return axes.imshow(
            values.T, extent=extent, origin="lower", aspect="auto", interpolation="none", **options
        )
    return axes.pcolormesh(_edges(x), _edges(y), values.T, rasterized=True, **options)


def categories(
    axes: Axes,
    x: np.ndarray,
    y: np.ndarray,
    codes: np.ndarray,
    colours: Sequence[str],
    outline: bool = False,
) -> None:
    """Cells coloured by their code, and with `outline` the boundaries between the codes."""
    heat(axes, x, y, codes, cmap=ListedColormap(list(colours)), vmin=-0.5, vmax=len(colours) - 0.5)
    present = np.unique(codes)
    for value in present if outline and min(codes.shape) > 1 and len(present) > 1 else ():
        inside = np.pad(codes == value, 1, mode="edge").astype(float)
        # A light blur takes the staircase out of the line, and moves it by less than a cell.
        inside = (inside[:-2] + 1.5 * inside[1:-1] + inside[2:]) / 3.5
        inside = (inside[:, :-2] + 1.5 * inside[:, 1:-1] + inside[:, 2:]) / 3.5
        if inside.min() < 0.5 < inside.max():
            axes.contour(x, y, inside.T, [0.5], colors=INK, linewidths=0.6)
