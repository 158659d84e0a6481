"""Orbit diagrams, spurious fixed points and basins of attraction."""

import itertools

import numpy as np
from matplotlib.figure import Figure

from ppmodels.analysis.constants import FATES
from ppmodels.analysis.datasets import meanings
from ppmodels.report import wording
from ppmodels.report.figures import layout, rasters, style
from ppmodels.report.sources import Sources, labels, spread

_BEHAVIOURS = {
    "fixed point": style.GOOD,
    "periodic": "#4477AA",
    "invariant curve": "#DDCC77",
    "chaos": style.BAD,
    "diverged": style.INK,
    "undecided": style.UNKNOWN,
}
_FATE_COLOURS = dict(zip(FATES, (style.MISLEADING, style.INK, style.UNKNOWN)))


def orbit_diagram(data: Sources, scenario: str) -> Figure:
    orbits = data["orbits"].sel(scenario=scenario).sortby("h")
    schemes, h = labels(orbits.scheme), orbits.h.values
    columns = min(len(schemes), 3) if len(schemes) != 4 else 2
    rows = -(-len(schemes) // columns)
    figure, axes = layout.panels(
        3 * rows, columns, aspect=0.13 * columns, height_ratios=[10, 4, 0.8] * rows
    )
    groups = axes.reshape(rows, 3, columns).swapaxes(1, 2).reshape(-1, 3)
    for unused in groups[len(schemes) :].flat:
        unused.remove()
    behaviours = meanings(orbits.behaviour).values
    for name, behaviour, (diagram, exponent, strip) in zip(schemes, behaviours, groups):
        row, colour = orbits.sel(scheme=name), style.scheme_colour(name)
        values = np.where((behaviour == "diverged")[:, None], np.nan, row.value.values[..., 0])
        dots = {"markersize": 0.7, "markeredgewidth": 0, "color": colour, "rasterized": True}
        diagram.plot(np.repeat(h, values.shape[1]), values.ravel(), "o", **dots)
        # An orbit that passes near a pole would flatten all the others.
        extremes = np.concatenate([values.min(axis=1), values.max(axis=1)])
        bulk = np.nanpercentile(extremes, [1, 99]) if np.isfinite(extremes).any() else np.zeros(0)
        diagram.set(title=style.scheme_label(name), ylabel=style.symbol(labels(orbits.state)[0]))
        diagram.set_ylim(layout.view_limits(bulk, margin=0.15))
        exponent.plot(h, np.maximum(row.lyapunov, -2), color=colour, linewidth=0.7)
        exponent.axhline(0, color=style.INK, linewidth=0.6, linestyle=":")
        exponent.set_ylabel("exponent")
        codes = np.array([list(_BEHAVIOURS).index(each) for each in behaviour])
        rasters.categories(strip, h, np.zeros(1), codes[:, None], list(_BEHAVIOURS.values()))
        strip.set(yticks=[], xlabel="step size $h$")
        # Beyond the last orbit that stays bounded there is nothing more to see.
        end = h[behaviour != "diverged"].max(initial=0) * 1.08
        strip.set_xlim(right=end if h[0] < end < h[-1] else None)
        for upper in (diagram, exponent):
            upper.sharex(strip)
            upper.tick_params(labelbottom=False)
    layout.legend(
        figure, style.area_keys({k: v for k, v in _BEHAVIOURS.items() if k in behaviours})
    )
    return figure


def spurious_points(data: Sources, scenario: str) -> Figure:
    found = data["spurious"].sel(scenario=scenario)
    schemes = labels(found.scheme)
    figure, axes = layout.wrapped_panels(len(schemes), sharex=True, sharey=True)
    for panel, name in zip(axes, schemes):
        row, colour = found.sel(scheme=name), style.scheme_colour(name)
        values, stable = row.value.values[..., 0], meanings(row.stability).values == "stable"
        h = np.broadcast_to(row.h.values[:, None], values.shape)
        for level in found.equilibrium_value.values[:, 0]:
            panel.plot(row.h.values[[0, -1]], [level, level], **style.EXACT)
        panel.plot(
            h[~stable],
            values[~stable],
            "o",
            color=colour,
            markerfacecolor="none",
            markersize=2.5,
            markeredgewidth=0.5,
        )
        panel.plot(h[stable], values[stable], "o", color=colour, markersize=3)
        if np.isnan(values).all():
            layout.note(panel, "none exist" if row.complete else "none found")
        panel.set(
            title=style.scheme_label(name),
            xlabel="step size $h$",
            ylabel=style.symbol(labels(found.state)[0]),
        )
    hollow = style.mark_key(
        "spurious, not stable", "o", markerfacecolor="white", markeredgewidth=0.6
    )
    layout.legend(
        figure,
        [
            style.line_key("equilibria", **style.EXACT),
            style.mark_key("spurious, stable", "o"),
            hollow,
        ],
    )
    return figure


def basins(data: Sources, scenario: str) -> Figure:
    result = data["basins"].sel(scenario=scenario)
    result = result.isel(h=spread(result.sizes["h"], 3)).load()
    states, schemes = labels(result.state), labels(result.scheme)
    starts = [result[dim] for dim in result.ode_fate.dims]
    x, y = starts[0].values, starts[1].values if len(starts) > 1 else np.zeros(1)
    fates = np.union1d(result.ode_fate, result.fate)
    colours, hues = {}, itertools.cycle(style.CATEGORIES)
    for fate in fates.tolist():
        if fate in FATES:
            colours[FATES[fate]] = _FATE_COLOURS[fate]
        else:
            where = wording.point(result.value.values[fate], 3) if len(states) <= 4 else ""
            colours[f"to $E_{{{fate + 1}}}$ {where}"] = next(hues)
    figure, axes = layout.panels(
        len(schemes),
        result.sizes["h"] + 1,
        0.95 if len(starts) > 1 else 0.4,
        sharex=True,
        sharey=True,
    )
    for (row, column), panel in np.ndenumerate(axes):
        table, title = result.ode_fate, "ODE"
        if column:
            cell = result.isel(scheme=row, h=column - 1)
            title = f"{style.scheme_label(schemes[row])}, {style.equals('h', cell.h.item())}"
            table, title = cell.fate, f"{title}\n{float(cell.wrong_share):.1%} wrong"
            if cell.undecided_share >= 0.005:
                title += f"\n{float(cell.undecided_share):.0%} undecided"
        codes = np.searchsorted(fates, table.values).reshape(len(x), len(y))
        rasters.categories(panel, x, y, codes, list(colours.values()))
        panel.set(title=title, xlabel=f"initial {style.symbol(starts[0].attrs['state'])}")
        if len(starts) > 1:
            panel.set_ylabel(f"initial {style.symbol(starts[1].attrs['state'])}")
        else:
            panel.set_yticks([])
        keys = []
        if len(states) == 2:
            points = result.value.values[
                :, [states.index(start.attrs["state"]) for start in starts]
            ]
            keys = style.mark_equilibria(panel, points, labels(meanings(result.stability)))
        panel.label_outer()
    layout.legend(figure, [*style.area_keys(colours), *keys])
    return figure
