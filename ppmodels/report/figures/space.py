"""Dispersion relations, the Turing region, and patterns."""

from collections.abc import Iterator

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ppmodels.model.latex import name_latex, number_latex
from ppmodels.report.figures import layout, rasters, style
from ppmodels.report.sources import Sources, labels, spread, word

_MOST_PAIRS = 12
_MOST_PIXELS = 600
_REGION_COLOURS = ("#F4F4F4", style.GOOD, "#DDCC77", "#CC6677", style.UNKNOWN)


def _some_pairs(dataset: xr.Dataset, figure_holds: int = _MOST_PAIRS) -> list[int]:
    return spread(dataset.sizes["pair"], figure_holds)


def _say_if_thinned(figure: Figure, shown: list[int], dataset: xr.Dataset) -> None:
    if len(shown) < dataset.sizes["pair"]:
        figure.suptitle(f"{len(shown)} of {dataset.sizes['pair']} sets of diffusion coefficients")


def _pair_label(dataset: xr.Dataset, pair: int) -> str:
    """The coefficients that differ between pairs, or the first two if none does."""
    diffusion = dataset.diffusion.values
    varying = np.flatnonzero(np.ptp(diffusion, axis=0)).tolist() or list(range(diffusion.shape[1]))
    return ", ".join(
        f"$D_{{{name_latex(labels(dataset.state)[k])}}} = {number_latex(diffusion[pair, k], 3)}$"
        for k in varying[:2]
    )


def _pair_colours(count: int) -> list[tuple[float, float, float]]:
    return sns.color_palette("viridis", count + 1)[:count]


def dispersion(data: Sources) -> Figure:
    turing = data["turing"]
    figure, [[panel]] = layout.panels(1, 1, aspect=0.42)
    if "dispersion" not in turing:
        layout.note(panel, "no equilibrium within bounds")
        return figure
    index = int(
        np.argmax(
            2 * (turing.turing_unstable == 1).any("pair").values + (turing.stability == 0).values
        )
    )
    turing, shown, keys = turing.isel(equilibrium=index), _some_pairs(turing, 8), []
    for pair, colour in zip(shown, _pair_colours(len(shown))):
        row = turing.isel(pair=pair)
        panel.plot(row.k2, row.dispersion, color=colour)
        if "discrete_dispersion" in row:
            panel.plot(row.k2, row.discrete_dispersion, "--", color=colour)
        panel.plot(row.k2_fastest, row.growth_rate, "o", color=colour, markersize=3.5)
        keys.append(style.line_key(_pair_label(turing, pair), color=colour))
    highest = np.fmax.reduce(turing.get("discrete_dispersion", turing.dispersion).values, axis=None)
    top = np.nan_to_num(np.fmax(highest, turing.dispersion.max()))
    longest_waves = float(np.nan_to_num(np.abs(turing.dispersion[:, 0]).max()))
    bottom = -(1.3 if top > 0 else 6) * max(longest_waves, top / 3, 1e-12)
    panel.axhline(0, color=style.INK, linewidth=0.6, linestyle=":")
    panel.set(
        xscale="log", xlabel="squared wavenumber $k^2$", ylim=(bottom, 1.2 * max(top, -bottom / 6))
    )
    panel.set_ylabel(f"growth rate at $E_{{{index + 1}}}$")
    keys += [style.line_key("on the grid", linestyle="--")] * ("discrete_dispersion" in turing)
    layout.legend(
        figure,
        keys + [style.mark_key("fastest mode", "o")] * bool(turing.growth_rate.notnull().any()),
    )
    _say_if_thinned(figure, shown, data["turing"])
    return figure


def turing_region(data: Sources) -> Figure:
    turing = data["turing"]
    region = turing.region.sortby(list(turing.region.dims))
    axes = [region[dim] for dim in region.dims]
    figure, [[panel]] = layout.panels(1, 1, aspect=0.45 if len(axes) > 1 else 0.06)
    for axis, label in zip(axes, (panel.set_xlabel, panel.set_ylabel)):
        state = axis.attrs.get("state")
        label(f"$D_{{{name_latex(state)}}}$" if state else style.symbol(axis.attrs["parameter"]))
    codes = region.values
    rasters.regions(panel, [axis.values for axis in axes], codes, _REGION_COLOURS)
    names = [name.replace("_", " ") for name in region.attrs["flag_meanings"].split()[1:]]
    keys: list = style.area_keys({names[code]: _REGION_COLOURS[code] for code in np.unique(codes)})
    if len(axes) == 2 and all("state" in axis.attrs for axis in axes):
        panel.plot(
            *(turing.diffusion.sel(state=a.attrs["state"]) for a in axes),
            "o",
            color=style.INK,
            markersize=3.5,
        )
        keys.append(style.mark_key("this study", "o"))
    layout.legend(figure, keys)
    return figure


def draw_field(
    panel: Axes, run: xr.Dataset, frame: int, state: int, limits: tuple[float, float] | None = None
) -> None:
    """One field of one run: an image with its colour bar, or a curve in one dimension."""
    field, dx = run.field[frame, state].values, float(run.dx)
    name = style.symbol(labels(run.state)[state])
    usable = np.where(np.abs(field) < 1e100, field, np.nan)
    low, high = limits or layout.view_limits(usable, margin=0)
    # A uniform field is shown as one, and not as its rounding error.
    room = max(0.0, (0.005 * max(abs(low), abs(high)) or 1) - (high - low) / 2)
    if len(field) == 1:
        panel.plot(np.arange(field.shape[1]) * dx, usable[0], color=style.INK)
        panel.set(
            xlabel="$x$", ylabel=name, ylim=layout.view_limits(np.array([low - room, high + room]))
        )
    else:
        stride = -(-max(field.shape) // _MOST_PIXELS) | 1  # odd, so that a checkerboard survives
        extent = (-dx / 2, (field.shape[1] - 0.5) * dx, -dx / 2, (len(field) - 0.5) * dx)
        image = panel.imshow(
            usable[::stride, ::stride],
            cmap=("viridis", "magma")[state % 2],
            vmin=low - room,
            vmax=high + room,
            origin="lower",
            extent=extent,
            interpolation="nearest",
            aspect="equal" if 0.2 < len(field) / field.shape[1] < 5 else "auto",
        )
        panel.spines[:].set_visible(True)
        bar = panel.figure.colorbar(image, cax=panel.inset_axes((1.03, 0, 0.05, 1)), format="%.4g")
        bar.ax.set_xlabel(name, labelpad=2)
        bar.ax.locator_params(nbins=4)
        panel.locator_params(nbins=4)
    if np.isnan(usable).all():
        layout.note(panel, "diverged")


def label_positions(figure: Figure, run: xr.Dataset) -> None:
    if run.sizes["y"] > 1:
        figure.supxlabel("position $x$", size="medium")
        figure.supylabel("position $y$", size="medium")


def _gallery(runs: xr.Dataset, frame: int, limits: np.ndarray | None = None) -> Figure:
    shown, states = _some_pairs(runs), min(runs.sizes["state"], 3)
    columns = min(len(shown), 4)
    rows = -(-len(shown) // columns)
    aspect = 0.8 * (
        np.clip(runs.sizes["y"] / runs.sizes["x"], 0.6, 1.5) if runs.sizes["y"] > 1 else 1
    )
    figure, axes = layout.panels(
        *((rows * states, columns) if columns > 1 else (1, states)), aspect
    )
    groups = axes.reshape(rows, states, columns).swapaxes(1, 2).reshape(-1, states)
    for unused in groups[len(shown) :].flat:
        unused.remove()
    for pair, group in zip(shown, groups):
        run = runs.isel(pair=pair)
        for state, panel in enumerate(group):
            draw_field(
                panel, run, frame, state, None if limits is None else tuple(limits[:, pair, state])
            )
        below = word(run.verdict) if limits is None else style.equals("t", run.time.values[frame])
        group[0].set_title(f"{_pair_label(runs, pair)}\n{below}")
    _say_if_thinned(figure, shown, runs)
    label_positions(figure, runs)
    return figure


def patterns(data: Sources) -> Figure:
    return _gallery(data["patterns"], frame=-1)


def animation(data: Sources) -> Iterator[Figure]:
    """The gallery at each stored frame, on one colour scale for the whole run."""
    runs = data["patterns"]
    extremes = [
        values.where(np.abs(values) < 1e100).fillna(0) for values in (runs.minimum, runs.maximum)
    ]
    limits = np.array([extremes[0].min("record"), extremes[1].max("record")])
    for frame in spread(runs.sizes["frame"], 100):
        yield _gallery(runs, frame, limits)


def pattern_growth(data: Sources) -> Figure:
    runs = data["patterns"]
    shown, keys = _some_pairs(runs, 8), []
    figure, [[growth, spectrum]] = layout.panels(1, 2, aspect=0.7)
    for pair, colour in zip(shown, _pair_colours(len(shown))):
        run = runs.isel(pair=pair)
        growth.plot(run.record_time, np.clip(run.amplitude[:, 0], 1e-16, 1e16), color=colour)
        spectrum.plot(
            run.wavenumber,
            np.where(np.isfinite(run.wavelength), run.spectrum, np.nan),
            color=colour,
        )
        if 0 < run.predicted_wavelength < np.inf:
            spectrum.axvline(
                2 * np.pi / float(run.predicted_wavelength), color=colour, linestyle=":"
            )
        keys.append(style.line_key(_pair_label(runs, pair), color=colour))
    growth.set(
        yscale="log",
        xlabel="time $t$",
        ylabel=f"standard deviation of {style.symbol(labels(runs.state)[0])}",
    )
    wavelengths = runs.wavelength.dropna("pair")
    reach = min(
        float(runs.wavenumber.max()),
        3 * 2 * np.pi / float(wavelengths.min()) if len(wavelengths) else np.inf,
    )
    spectrum.set(xlabel="wavenumber $k$", ylabel="share of the variance", xlim=(0, reach))
    if not len(wavelengths):
        layout.note(spectrum, "no pattern")
    layout.legend(figure, [*keys, style.line_key("predicted fastest mode", linestyle=":")])
    _say_if_thinned(figure, shown, runs)
    return figure
