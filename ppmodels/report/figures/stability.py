"""Where each scheme is right about stability, how accurate it is, and which to use."""

import numpy as np
import seaborn as sns
from matplotlib.figure import Figure

from ppmodels.analysis.datasets import meanings
from ppmodels.model.latex import number_latex
from ppmodels.report import wording
from ppmodels.report.figures import layout, style
from ppmodels.report.sources import Sources, labels, present_equilibria, settings_of, spread, word

_MOST_SCENARIOS = 24
_MOST_EQUILIBRIA = 6
_VERDICTS = {
    "consistent": style.GOOD,
    "an unstable point is made stable": style.MISLEADING,
    "a stable point is lost": style.BAD,
    "no hyperbolic equilibrium": style.UNKNOWN,
}
_LIMITS = {"stability": "o", "positivity": "s", "accuracy": "D"}


def stability_map(data: Sources) -> Figure:
    consistency = data["consistency"][["consistent", "stability"]].sortby("h")
    scenarios, schemes = labels(consistency.scenario), labels(consistency.scheme)
    shown = scenarios[:_MOST_SCENARIOS]
    figure, axes = layout.wrapped_panels(
        len(shown), aspect=(0.2 + 0.08 * len(schemes)) * min(len(shown), 3) / 3
    )
    wrong, stable = consistency.consistent == 0, meanings(consistency.stability) == "stable"
    cases = (
        (wrong & stable).any("equilibrium"),
        wrong.any("equilibrium"),
        (consistency.consistent >= 0).any("equilibrium"),
    )
    codes, ticks = np.select(cases, [2, 1, 0], 3), spread(consistency.sizes["h"], 9)
    steps = [f"${number_latex(h, 4)}$" for h in consistency.h.values[ticks]]
    for panel, scenario, table in zip(axes, shown, codes):
        is_fine = table.shape[1] > 30
        sns.heatmap(
            table,
            ax=panel,
            cmap=list(_VERDICTS.values()),
            vmin=-0.5,
            vmax=3.5,
            cbar=False,
            linewidths=0 if is_fine else 0.5,
            rasterized=is_fine,
            xticklabels=False,
            yticklabels=False,
        )
        panel.set_xticks(
            np.add(ticks, 0.5), steps, rotation=90 if len(ticks) > 5 and len(shown) > 1 else 0
        )
        panel.set_yticks(
            np.arange(len(schemes)) + 0.5, list(map(style.scheme_label, schemes)), rotation=0
        )
        panel.set(title=style.text(scenario, 28), xlabel="step size $h$")
        panel.tick_params(length=0)
    if len(shown) < len(scenarios):
        figure.suptitle(f"The first {len(shown)} of {len(scenarios)} scenarios")
    figure.set_figheight(figure.get_figheight() + 0.35 * axes[0].get_gridspec().nrows)
    used = {
        name: colour for index, (name, colour) in enumerate(_VERDICTS.items()) if index in codes
    }
    layout.legend(figure, style.area_keys(used))
    return figure


def spectral_radius(data: Sources, scenario: str) -> Figure:
    consistency = data["consistency"].sel(scenario=scenario)
    indices, schemes = present_equilibria(consistency), labels(consistency.scheme)
    figure, axes = layout.wrapped_panels(len(indices[:_MOST_EQUILIBRIA]), aspect=0.85)
    if not indices:
        layout.note(axes[0], "no equilibrium within bounds")
    if len(indices) > _MOST_EQUILIBRIA:
        figure.suptitle(f"The first {_MOST_EQUILIBRIA} of {len(indices)} equilibria")
    for panel, index in zip(axes, indices):
        at = consistency.isel(equilibrium=index)
        steps = at.critical_h.values
        for k, (name, curve) in enumerate(zip(schemes, at.spectral_radius_curve.values)):
            # A dot grows by a ring for each later one that would hide it.
            size = 4 + 2.5 * np.isclose(steps[k + 1 :], steps[k], rtol=0.05, atol=0).sum()
            panel.plot(at.h_fine, np.minimum(curve, 1e3), **style.scheme_line(name))
            panel.plot(steps[k], 1, "o", color=style.scheme_colour(name), markersize=size, zorder=5)
        panel.axhline(1, color=style.INK, linewidth=0.6, linestyle=":")
        if np.isnan(at.spectral_radius_curve).all():
            layout.note(panel, "no linearisation")
            panel.set_xlim(at.h_fine.values[[0, -1]])
        lowest = np.fmin.reduce(at.spectral_radius_curve.values, axis=None, initial=1)
        reach = 1.2 * max(1 - lowest, 1e-6) if word(at.stability) == "stable" else 1
        where = wording.point(at.value.values, 3) if at.sizes["state"] <= 3 else ""
        panel.set(
            title=f"$E_{{{index + 1}}}$ {where}, {word(at.stability)}",
            xscale="log",
            xlabel="step size $h$",
            ylabel="spectral radius",
            ylim=(max(0, 1 - reach), 1 + reach * (1 if reach < 1 else 2)),
        )
    layout.legend(figure, [*style.scheme_keys(schemes), style.mark_key("critical step", "o")])
    return figure


def accuracy(data: Sources, scenario: str) -> Figure:
    compared = data["comparison"].sel(scenario=scenario)
    figure, [[by_step, by_cost]] = layout.panels(1, 2, sharey=True)
    keys = []
    for name in labels(compared.scheme):
        row = compared.sel(scheme=name)
        errors, line = np.clip(row.error.values, 1e-30, 1e3), style.scheme_line(name)
        by_step.plot(row.h, errors, **line)
        by_cost.plot(row.evaluations, errors, **line)
        order = f" (order {float(row.fitted_order):.2f})" if np.isfinite(row.fitted_order) else ""
        keys.append(style.line_key(style.scheme_label(name) + order, **line))
    tolerance = settings_of(compared)["tolerance"]
    for panel, label in ((by_step, "step size $h$"), (by_cost, "evaluations of the rates")):
        panel.axhline(tolerance, color=style.INK, linewidth=0.6, linestyle=":")
        panel.set(xscale="log", yscale="log", xlabel=label, ylim=(min(1e-11, tolerance / 10), 10))
    by_step.set_ylabel("largest relative error")
    layout.legend(figure, [*keys, style.line_key("tolerance", linestyle=":")])
    return figure


def comparison(data: Sources, scenario: str) -> Figure:
    compared = data["comparison"].sel(scenario=scenario)
    schemes = labels(compared.scheme)
    figure, [[panel]] = layout.panels(1, 1, aspect=0.06 + 0.04 * len(schemes))
    limits = np.array([compared[f"{kind}_limit"].values for kind in _LIMITS])
    known = np.append(limits[np.isfinite(limits)], compared.safe_h.dropna("scheme"))
    left, right = (known.min() / 3, known.max() * 3) if len(known) else (0.01, 100)
    for row, name in enumerate(schemes):
        colour, safe = style.scheme_colour(name), float(compared.safe_h[row])
        panel.barh(row, safe - left, 0.7, left=left, color=colour, alpha=0.3, linewidth=0)
        for offset, marker, value in zip((-0.22, 0, 0.22), _LIMITS.values(), limits[:, row]):
            place = left if np.isnan(value) else min(value, right)
            fill = colour if np.isfinite(value) else "white"
            panel.plot(
                place,
                row + offset,
                marker,
                color=colour,
                markerfacecolor=fill,
                markersize=4.5,
                clip_on=False,
            )
        if compared.recommended[row]:
            words = f" recommended: $h = {number_latex(safe)}$"
            panel.text(left, row, words, va="center")
    panel.set(
        xscale="log", xlim=(left, right), ylim=(len(schemes) - 0.5, -0.5), xlabel="step size $h$"
    )
    panel.set_yticks(range(len(schemes)), list(map(style.scheme_label, schemes)))
    names = (
        "stability limit",
        "positivity limit",
        f"error of {100 * settings_of(compared)['tolerance']:g}%",
    )
    keys = [style.mark_key(name, marker) for name, marker in zip(names, _LIMITS.values())]
    beyond = style.mark_key("none in the range tried", "o", markerfacecolor="white")
    layout.legend(figure, [*keys, beyond, *style.area_keys({"within all three": "#DDDDDD"})])
    return figure
