"""Bifurcation diagrams."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ppmodels.analysis.datasets import meanings
from ppmodels.report.figures import layout, rasters, style
from ppmodels.report.figures.trajectories import MOST_STATES
from ppmodels.report.regimes import swept_dims
from ppmodels.report.sources import Sources, labels, settings_of

_LINES: dict[str, dict[str, Any]] = {
    "stable": {"linestyle": "-", "color": style.INK, "linewidth": 1.3},
    "unstable": {"linestyle": "--", "color": "#777777", "linewidth": 0.7},
    "non-hyperbolic": {"linestyle": ":", "color": "#777777", "linewidth": 0.7},
}
_POINTS = {
    "hopf": ("H", "Hopf", "o"),
    "fold": ("F", "fold", "^"),
    "branch": ("B", "branch point", "s"),
}
_LETTER = {
    "xytext": (3, 3),
    "textcoords": "offset points",
    "color": style.BAD,
    "path_effects": [withStroke(linewidth=2, foreground="white")],
    "zorder": 6,
}
_TICK: dict[str, Any] = {"color": style.CATEGORIES[0], "markeredgewidth": 0.6}
_LETTER_GAP = 0.07  # of the panel; a point closer than this to a letter has only its marker


def _draw_branches(panel: Axes, row: xr.Dataset, stabilities: np.ndarray) -> None:
    for x, y, stability in zip(row.branch_parameter.values, row.branch_value.values, stabilities):
        for kind, line in _LINES.items():
            on = (stability == kind) | np.append(False, stability[:-1] == kind)
            panel.plot(x, np.where(on, y, np.nan), **line)
    for edge in (row.cycle_min, row.cycle_max):
        panel.plot(row.cycle_parameter, edge, ".", color=style.CATEGORIES[0], markersize=2.5)
    # A branch that runs off to infinity would flatten the others.
    sizes = np.abs(row.branch_value.values)
    if len(sizes := sizes[sizes > 0]) and sizes.max() > 1e3 * np.percentile(sizes, 25):
        panel.set_yscale("symlog", linthresh=np.percentile(sizes, 25))


def _mark_points(panel: Axes, row: xr.Dataset, types: list[str]) -> None:
    panel.margins(y=0.1)
    panel.autoscale_view()
    lettered: list[np.ndarray] = []
    points = zip(types, row.point_parameter.values, row.point_value.values)
    for kind, x, y in reversed([point for point in points if point[0] in _POINTS]):
        letter, _, marker = _POINTS[kind]
        panel.plot(x, y, marker, color=style.BAD, markersize=4, zorder=5)
        place = (panel.transScale + panel.transLimits).transform((x, y))
        if all(np.abs(place - other).max() > _LETTER_GAP for other in lettered):
            panel.annotate(letter, (x, y), **_LETTER)
            lettered.append(place)


def bifurcations(data: Sources, name: str) -> Figure:
    scan = data[f"branches/{name}"].isel(state=slice(MOST_STATES)).load()
    states, whole = labels(scan.state), data[f"maps/{name}"]
    figure, axes = layout.wrapped_panels(len(states), aspect=0.95)
    stabilities, types = meanings(scan.branch_stability).values, labels(meanings(scan.point_type))
    unsettled = scan.cycle_parameter.values[meanings(scan.cycle_status).values == "undecided"]
    for panel, state in zip(axes, states):
        panel.set(
            xlabel=style.symbol(settings_of(scan)["parameter"]),
            ylabel=style.symbol(state),
            xscale="log"
            if rasters.is_logarithmic(whole[swept_dims(whole)[0]].values)
            else "linear",
        )
        _draw_branches(panel, scan.sel(state=state), stabilities)
        _mark_points(panel, scan.sel(state=state), types)
        panel.plot(unsettled, 0 * unsettled, "|", transform=panel.get_xaxis_transform(), **_TICK)
        if scan.branch_value.isnull().all():
            panel.set(xlim=scan.cycle_parameter.values[[0, -1]], yticks=[])
            layout.note(panel, "no isolated equilibrium")
    stretches = stabilities[:, 1:][stabilities[:, 1:] == stabilities[:, :-1]]
    keys = [style.line_key(kind, **line) for kind, line in _LINES.items() if kind in stretches]
    if np.isfinite(scan.cycle_min).any():
        keys.append(style.mark_key("cycle's minimum and maximum", ".", color=style.CATEGORIES[0]))
    keys += [style.mark_key("cycle undecided", "|", **_TICK)] * bool(len(unsettled))
    keys += [
        style.mark_key(f"{letter}: {words}", marker, color=style.BAD)
        for kind, (letter, words, marker) in _POINTS.items()
        if kind in types
    ]
    layout.legend(figure, keys)
    return figure
