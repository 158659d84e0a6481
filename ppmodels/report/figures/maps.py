"""Stability maps: regimes, critical steps and consistency."""

import itertools

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, to_hex
from matplotlib.figure import Figure

from ppmodels.report.figures import layout, rasters, style
from ppmodels.report.regimes import described_regimes, overview, swept_dims
from ppmodels.report.sources import Sources, labels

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
    figure, [[panel]] = layout.panels(1, 1, aspect=0.55 if len(dims) > 1 else 0.06)
    colours = _regime_colours(names)
    # The strip of nodes beside a branch point is often too thin to outline.
    survivors, groups = np.unique([name.partition(" (")[0] for name in names], return_inverse=True)
    grids = _axes_of(panel, cells, dims)
    rasters.regions(panel, grids, codes, colours, groups if len(survivors) > 1 else None)
    layout.legend(figure, style.area_keys(dict(zip(names, colours))))
    return figure


def map_critical_steps(data: Sources, name: str) -> Figure:
    whole = data[f"maps/{name}"]
    cells, dims, schemes = overview(whole, "critical_h"), swept_dims(whole), labels(whole.scheme)
    steps = np.moveaxis(cells.critical_h.values, -1, 0)
    finite = steps[np.isfinite(steps)]
    low, high = np.percentile(finite, [1, 99]) if len(finite) else (0.1, 10)
    low = min(low, high / 10)
    if len(dims) == 1:
        figure, [[panel]] = layout.panels(1, 1, aspect=0.36)
        [x] = _axes_of(panel, cells, dims)
        for scheme, curve in zip(schemes, steps):
            panel.plot(x, curve, marker="o" if len(x) < 20 else "", **style.scheme_line(scheme))
        panel.set(ylim=(low / 1.5, high * 1.5), yscale="log", ylabel="critical step")
        panel.set_xscale("log" if rasters.is_logarithmic(x) else "linear")
        keys = style.scheme_keys(schemes)
        for key, curve in zip(keys, steps):
            key.set_label(f"{key.get_label()}{' (no limit)' * bool(np.isinf(curve).all())}")
        layout.legend(figure, keys)
        return figure
    figure, axes = layout.wrapped_panels(len(schemes), 4, aspect=0.95, sharex=True, sharey=True)
    special = {"no limit": "white", "undefined": style.UNKNOWN}
    for panel, scheme, table in zip(axes, schemes, steps):
        x, y = _axes_of(panel, cells, dims)
        rasters.categories(panel, x, y, np.isnan(table), list(special.values()))
        mesh = rasters.heat(
            panel, x, y, np.ma.masked_invalid(table), cmap="viridis", norm=LogNorm(low, high)
        )
        panel.set_title(style.scheme_label(scheme))
        if not panel.get_subplotspec().is_first_col():
            panel.set_ylabel("")
    figure.colorbar(mesh, ax=axes, label="critical step", extend="both", pad=0.015)
    used = np.isinf(steps).any(), np.isnan(steps).any()
    layout.legend(figure, list(itertools.compress(style.area_keys(special), used)))
    return figure


def map_consistency(data: Sources, name: str) -> Figure:
    whole = data[f"maps/{name}"]
    dims, schemes = swept_dims(whole), labels(whole.scheme)
    if len(dims) == 1:
        cells = overview(whole, "consistent").sortby("h")
        figure, row = layout.wrapped_panels(len(schemes), 4, aspect=0.95, sharex=True, sharey=True)
        drawn = [
            (panel, scheme, cells.consistent.sel(scheme=scheme), "")
            for panel, scheme in zip(row, schemes)
        ]
    else:
        quartiles = [whole.sizes["h"] * k // 4 for k in (1, 2, 3)]
        steps = np.unique(np.sort(whole.h.values)[quartiles])
        cells = overview(whole, "consistent")
        figure, axes = layout.panels(
            len(steps), len(schemes), aspect=0.85, sharex=True, sharey=True
        )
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
        rasters.categories(panel, x, y, table.values + 1, list(_CONSISTENCY.values()))
        panel.set_title(style.scheme_label(scheme) + suffix)
        if len(dims) > 1:
            panel.label_outer()
        elif not panel.get_subplotspec().is_first_col():
            panel.set_ylabel("")
    present = np.unique(cells.consistent) + 1
    layout.legend(figure, [style.area_keys(_CONSISTENCY)[code] for code in present[::-1]])
    return figure
