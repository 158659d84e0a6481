"""Tables as data frames. Each function has the name of its kind of table."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ppmodels.analysis.constants import ABSENT
from ppmodels.analysis.datasets import meanings
from ppmodels.report import wording
from ppmodels.report.sources import Sources, labels, present_equilibria, word


def _flat(dataset: xr.Dataset, *names: str) -> pd.DataFrame:
    """Variables of like dimensions as columns, with flags in words and absent ones blank."""
    columns = {
        name: meanings(dataset[name]).where(dataset[name] != ABSENT, "")
        if "flag_meanings" in dataset[name].attrs
        else dataset[name]
        for name in names
    }
    order = max((dataset[name].dims for name in names), key=len)
    return xr.Dataset(columns).to_dataframe(order).reset_index()


def _points(dataset: xr.Dataset, name: str = "value") -> dict[str, Any]:
    """A column for each state. The prefix keeps a state called `h` or `kind` apart."""
    return {
        f"state {state}": value
        for state, value in zip(labels(dataset.state), dataset[name].values.T)
    }


def _each_equilibrium(dataset: xr.Dataset) -> Iterator[tuple[dict[str, Any], xr.Dataset]]:
    for scenario in labels(dataset.scenario):
        values = dataset.sel(scenario=scenario).load()
        for index in present_equilibria(values):
            yield (
                {"scenario": scenario, "equilibrium": f"E{index + 1}"},
                values.isel(equilibrium=index),
            )


def equilibria(data: Sources, sources: tuple[str, ...] = ("equilibria",), **_: Any) -> pd.DataFrame:
    rows = [
        {
            **key,
            **_points(at),
            "eigenvalues": wording.spectrum(
                at.eigenvalue_real.values + 1j * at.eigenvalue_imag.values
            ),
            "stability": word(at.stability),
            "kind": ": ".join(filter(None, [word(at.kind), str(at.continuum.item())])),
            "complete": word(at.complete),
        }
        for key, at in _each_equilibrium(data[sources[0]])
    ]
    return pd.DataFrame(rows, columns=None if rows else ["scenario", "equilibrium"])


paper_equilibria = equilibria


def scheme_limits(data: Sources) -> pd.DataFrame:
    """Every scheme at every equilibrium, with or without a critical step."""
    consistency = data["consistency"]
    table = _flat(
        consistency,
        "stability",
        "critical_h",
        "bifurcation",
        "criticality",
        "normal_form_coefficient",
    )
    edges = (
        consistency[name].values.reshape(len(table), -1) for name in ("wrong_from", "wrong_to")
    )
    table["wrong_for"] = [
        "; ".join(
            f"{wording.number(a, 5)} to {wording.number(b, 5)}" for a, b in zip(*pair) if a > 0
        )
        for pair in zip(*edges)
    ]
    table["equilibrium"] = [f"E{index + 1}" for index in table.equilibrium]
    return table[table.stability != ""]


def critical_steps(data: Sources) -> pd.DataFrame:
    table = scheme_limits(data).rename(columns={"normal_form_coefficient": "coefficient"})
    return table[(table.stability == "stable") | np.isfinite(table.critical_h)]


def comparison(data: Sources) -> pd.DataFrame:
    limits = "stability_limit", "positivity_limit", "accuracy_limit"
    return _flat(
        data["comparison"], "fitted_order", *limits, "safe_h", "safe_evaluations", "recommended"
    )


def trajectories(data: Sources) -> pd.DataFrame:
    table = _flat(
        data["trajectories"], "error", "relative_error", "first_negative_step", "divergence_step"
    )
    for name in ("first_negative_step", "divergence_step"):
        table[name] = table[name].astype(object).replace(ABSENT, "")
    return table


def spurious_points(data: Sources) -> pd.DataFrame:
    found = data["spurious"]
    table = _flat(found, "spectral_radius", "stability").drop(columns="point")
    for position, (name, values) in enumerate(_points(found).items(), start=3):
        table.insert(position, name, values.T.ravel())
    return table[table.stability != ""]


def basins(data: Sources) -> pd.DataFrame:
    return _flat(data["basins"], "wrong_share", "undecided_share")


def bifurcations(data: Sources, name: str) -> pd.DataFrame:
    scan = data[f"branches/{name}"]
    table = _flat(
        scan, "point_type", "point_parameter", "frequency", "lyapunov_coefficient", "criticality"
    )
    table = table.drop(columns="point").rename(columns=lambda column: column.removeprefix("point_"))
    return table.assign(**_points(scan, "point_value"))


def _with_diffusion(table: pd.DataFrame, dataset: xr.Dataset) -> pd.DataFrame:
    coefficients = dataset.diffusion.values[table.pop("pair")]
    for position, (state, values) in enumerate(zip(labels(dataset.state), coefficients.T)):
        table.insert(position, f"diffusion {state}", values)
    return table


def turing(data: Sources) -> pd.DataFrame:
    names = (
        "stability",
        "instability",
        "k2_low",
        "k2_high",
        "k2_fastest",
        "growth_rate",
        "critical_ratio",
    )
    table = _flat(data["turing"], *names)
    table["equilibrium"] = [f"E{index + 1}" for index in table.equilibrium]
    table["instability"] = table.instability.replace("", "none")
    return _with_diffusion(table[table.pop("stability") == "stable"].copy(), data["turing"])


def patterns(data: Sources) -> pd.DataFrame:
    runs = data["patterns"]
    table = _flat(
        runs,
        "verdict",
        "wavelength",
        "predicted_wavelength",
        "dx",
        "dt",
        "settled",
        "went_negative",
    )
    table.insert(2, "morphology", meanings(runs.morphology).values[:, 0])
    return _with_diffusion(table, runs)


def paper_multipliers(data: Sources, sources: list[str], **_: Any) -> pd.DataFrame:
    """At each scenario's first equilibrium, which is one with the most species."""
    rows = []
    for key, at in _each_equilibrium(data[sources[0]].isel(scheme=0, equilibrium=slice(1))):
        multipliers = at.multiplier_real.values + 1j * at.multiplier_imag.values
        for h, values, radius in zip(at.h.values, multipliers, at.spectral_radius.values):
            verdict = "stable" if radius < 1 else "unstable"
            row = {
                "h": h,
                **_points(at),
                "multipliers": wording.spectrum(values),
                "spectral_radius": radius,
            }
            rows.append({"scenario": key["scenario"], **row, "verdict": verdict})
    return pd.DataFrame(rows)


def summary(data: Sources, has_comparison: bool) -> pd.DataFrame:
    """A row for each scenario, equilibrium and scheme of a study."""
    described = pd.DataFrame(
        [
            key
            | {
                "state": ", ".join(
                    f"{s}={v:.10g}" for s, v in zip(labels(at.state), at.value.values)
                )
            }
            | {"kind": word(at.kind), "complete": word(at.complete)}
            for key, at in _each_equilibrium(data["equilibria"])
        ],
        columns=["scenario", "equilibrium", "state", "kind", "complete"],
    )
    keys = (
        described.merge(scheme_limits(data), on=["scenario", "equilibrium"])
        if len(described)
        else described
    )
    if has_comparison and len(keys):
        return keys.merge(comparison(data), on=["scenario", "scheme"], how="left")
    return keys


def claims(data: Sources) -> pd.DataFrame:
    table = _flat(data["claims"], "claim", "printed", "computed", "verdict", "note").drop(
        columns="row"
    )
    table.insert(0, "source", data["claims"].attrs["source"])
    return table
