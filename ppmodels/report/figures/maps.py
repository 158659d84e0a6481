"""Stability maps and bifurcation diagrams."""

import itertools

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, to_hex
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ppmodels.analysis.datasets import meanings
from ppmodels.report.figures import style
from ppmodels.report.figures.trajectories import MOST_STATES
from ppmodels.report.regimes import described_regimes, overview, swept_dims
from ppmodels.report.sources import Sources, labels, settings_of

_FIXED_COLOURS = {
    "no stable equilibrium": "#F4F4F4",
    "two or more stable equilibria": "#882255",
    "undecided": style.UNKNOWN,
    "singular": style.INK,
    "continuum": "#777777",
}
_CONSISTENCY = {
    "undefined": style.UNKNOWN,
    "a verdict is wrong": style.BAD,
    "consistent": style.GOOD,
}
_DASHES = {"stable": "-", "unstable": "--", "non-hyperbolic": ":"}
_HALO = [withStroke(linewidth=2, foreground="white")]
_POINTS = {
    "hopf": ("H", "Hopf", "o"),
    "fold": ("F", "fold", "^"),
    "branch": ("B", "branch point", "s"),
}


def _axes_of(panel: Axes, cells: xr.Dataset, dims: list[str]) -> list[np.ndarray]:
    """Label a panel with the swept parameters, and return their values."""
    for dim, label in zip(dims, (panel.set_xlabel, panel.set_ylabel)):
        label(style.symbol(cells[dim].attrs["parameter"]))
    return [cells[dim].values for dim in dims]


def _regime_colours(names: list[str]) -> list[str]:
    """One hue for each set of survivors, paler where the equilibrium is a focus."""
    groups = list(dict.fromkeys(n.rpartition(" (")[0] for n in names if n not in _FIXED_COLOURS))
    colours = []
    for name in names:
        if name in _FIXED_COLOURS:
            colours.append(_FIXED_COLOURS[name])
        else:
            hue = style.CATEGORIES[groups.index(name.rpartition(" (")[0]) % len(style.CATEGORIES)]
            colours.append(
                to_hex(sns.light_palette(hue, 3)[1]) if name.endswith("(focus)") else hue
            )
    return colours


def map_regimes(data: Sources, name: str) -> Figure:
    whole = data[f"maps/{name}"]
    cells, dims = overview(whole, "regime", "persists", "oscillatory"), swept_dims(whole)
    codes, names = described_regimes(cells, style.symbol)
    figure, [[panel]] = style.panels(1, 1, aspect=0.55 if len(dims) > 1 else 0.06)
    x, y, *_ = *_axes_of(panel, cells, dims), np.array([0.0, 1.0])
    if len(dims) == 1:
        codes = np.column_stack([codes, codes])
        panel.set(yticks=[], ylim=(0, 1))
    colours = _regime_colours(names)
    style.categories(panel, x, y, codes, colours, outline=True)
    style.legend(figure, style.area_keys(dict(zip(names, colours))))
    return figure


def map_critical_steps(data: Sources, name: str) -> Figure:
    whole = data[f"maps/{name}"]
    cells, dims, schemes = overview(whole, "critical_h"), swept_dims(whole), labels(whole.scheme)
    steps = np.moveaxis(cells.critical_h.values, -1, 0)
    finite = steps[np.isfinite(steps)]
    low, high = np.percentile(finite, [1, 99]) if len(finite) else (0.1, 10)
    low = min(low, high / 10)
    if len(dims) == 1:
        figure, [[panel]] = style.panels(1, 1, aspect=0.36)
        [x] = _axes_of(panel, cells, dims)
        for scheme, curve in zip(schemes, steps):
            panel.plot(
                x, curve, color=style.scheme_colour(scheme), marker="o" if len(x) < 20 else ""
            )
        panel.set(ylim=(low / 1.5, high * 1.5), yscale="log", ylabel="critical step")
        panel.set_xscale("log" if style.is_logarithmic(x) else "linear")
        style.label_short_log_axis(panel.yaxis)
        keys = style.scheme_keys(schemes)
        for key, curve in zip(keys, steps):
            key.set_label(f"{key.get_label()}{' (no limit)' * bool(np.isinf(curve).all())}")
        style.legend(figure, keys)
        return figure
    figure, axes = style.wrapped_panels(len(schemes), 4, aspect=0.95, sharex=True, sharey=True)
    special = {"no limit": "white", "undefined": style.UNKNOWN}
    for panel, scheme, table in zip(axes, schemes, steps):
        x, y = _axes_of(panel, cells, dims)
        style.categories(panel, x, y, np.isnan(table), list(special.values()))
        mesh = style.heat(
            panel, x, y, np.ma.masked_invalid(table), cmap="viridis", norm=LogNorm(low, high)
        )
        panel.set_title(style.scheme_label(scheme))
        if not panel.get_subplotspec().is_first_col():
            panel.set_ylabel("")
    bar = figure.colorbar(mesh, ax=axes, label="critical step", extend="both", pad=0.015)
    style.label_short_log_axis(bar.ax.yaxis)
    used = np.isinf(steps).any(), np.isnan(steps).any()
    style.legend(figure, list(itertools.compress(style.area_keys(special), used)))
    return figure


def map_consistency(data: Sources, name: str) -> Figure:
    whole = data[f"maps/{name}"]
    dims, schemes = swept_dims(whole), labels(whole.scheme)
    if len(dims) == 1:
        cells = overview(whole, "consistent").sortby("h")
        figure, row = style.wrapped_panels(len(schemes), 4, aspect=0.95, sharex=True, sharey=True)
        drawn = [
            (panel, scheme, cells.consistent.sel(scheme=scheme), "")
            for panel, scheme in zip(row, schemes)
        ]
    else:
        quartiles = [whole.sizes["h"] * k // 4 for k in (1, 2, 3)]
        steps = np.unique(np.sort(whole.h.values)[quartiles])
        cells = overview(whole, "consistent")
        figure, axes = style.panels(len(steps), len(schemes), aspect=0.85, sharex=True, sharey=True)
        drawn = [
            (
                panel,
                schemes[j],
                cells.consistent.sel(scheme=schemes[j], h=steps[i]),
                f", {style.equals('h', steps[i])}",
            )
            for (i, j), panel in np.ndenumerate(axes)
        ]
    for panel, scheme, table, suffix in drawn:
        panel.set_ylabel("step size $h$")
        x, y, *_ = *_axes_of(panel, cells, dims), cells.h.values
        style.categories(panel, x, y, table.values + 1, list(_CONSISTENCY.values()))
        panel.set_title(style.scheme_label(scheme) + suffix)
        if len(dims) > 1:
            panel.label_outer()
        elif not panel.get_subplotspec().is_first_col():
            panel.set_ylabel("")
    present = np.unique(cells.consistent) + 1
    style.legend(figure, [style.area_keys(_CONSISTENCY)[code] for code in present[::-1]])
    return figure


def bifurcations(data: Sources, name: str) -> Figure:
    scan = data[f"branches/{name}"].isel(state=slice(MOST_STATES)).load()
    states, settings = labels(scan.state), settings_of(scan)
    figure, axes = style.wrapped_panels(len(states), aspect=0.95)
    stabilities, types = meanings(scan.branch_stability).values, labels(meanings(scan.point_type))
    cycles, whole = np.isfinite(scan.cycle_min).any(), data[f"maps/{name}"]
    grid = whole[swept_dims(whole)[0]].values
    for k, (panel, state) in enumerate(zip(axes, states)):
        for x, y, stability in zip(
            scan.branch_parameter.values, scan.branch_value.values[..., k], stabilities
        ):
            for kind, dashes in _DASHES.items():
                on = (stability == kind) | np.append(False, stability[:-1] == kind)
                weight = (
                    {"color": style.INK, "linewidth": 1.3}
                    if kind == "stable"
                    else {"color": "#777777", "linewidth": 0.7}
                )
                panel.plot(x, np.where(on, y, np.nan), dashes, **weight)
        for edge in (scan.cycle_min, scan.cycle_max):
            panel.plot(
                scan.cycle_parameter, edge[:, k], ".", color=style.CATEGORIES[0], markersize=2.5
            )
        for kind, x, y in zip(types, scan.point_parameter.values, scan.point_value.values[:, k]):
            if kind in _POINTS:
                letter, _, marker = _POINTS[kind]
                panel.plot(x, y, marker, color=style.BAD, markersize=4, zorder=5)
                panel.annotate(
                    letter,
                    (x, y),
                    (3, 3),
                    textcoords="offset points",
                    color=style.BAD,
                    path_effects=_HALO,
                    zorder=6,
                )
        # A branch that runs off to infinity would flatten the others.
        sizes = np.abs(scan.branch_value.values[..., k])
        if len(sizes := sizes[sizes > 0]) and sizes.max() > 1e3 * np.percentile(sizes, 25):
            panel.set_yscale("symlog", linthresh=np.percentile(sizes, 25))
        panel.margins(y=0.1)
        panel.set(xlabel=style.symbol(settings["parameter"]), ylabel=style.symbol(state))
        panel.set_xscale("log" if style.is_logarithmic(grid) else "linear")
    stretches = stabilities[:, 1:][stabilities[:, 1:] == stabilities[:, :-1]]
    keys = [
        style.line_key(kind, linestyle=dashes)
        for kind, dashes in _DASHES.items()
        if kind in stretches
    ]
    keys += [style.mark_key("cycle's minimum and maximum", ".", color=style.CATEGORIES[0])] * bool(
        cycles
    )
    keys += [
        style.mark_key(f"{a}: {b}", m, color=style.BAD)
        for kind, (a, b, m) in _POINTS.items()
        if kind in types
    ]
    style.legend(figure, keys)
    return figure
