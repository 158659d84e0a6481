"""The linear theory as a dataset: for sets of diffusion coefficients, and over a region."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
import xarray as xr

from ppmodels.analysis.constants import ABSENT
from ppmodels.analysis.datasets import code, dataset, flags, padded, variable
from ppmodels.analysis.equilibria.cells import SOLVED, equilibria_in_cells
from ppmodels.analysis.equilibria.dataset import located_equilibria
from ppmodels.analysis.equilibria.point import STABLE, Equilibrium, find_equilibria
from ppmodels.analysis.field import parameter_values
from ppmodels.errors import unknown
from ppmodels.kernels.evaluate import on_arrays
from ppmodels.model.model import Model
from ppmodels.schemes.program import Program
from ppmodels.spatial import theory
from ppmodels.spatial.grid import felt_k2
from ppmodels.spatial.plan import Plan, Space

REGIONS = (
    "no stable equilibrium",
    "stable with diffusion",
    "stationary Turing instability",
    "oscillatory Turing instability",
    "undecided",
)
Axes = Mapping[str, Sequence[float]]

_CURVE_POINTS = 400
_REGION_POINTS = 150
_BLOCK = 16_384


def _wavenumbers(results: list[theory.Turing], plan: Plan) -> np.ndarray:
    edges = [edge for each in results for edge in each.band if np.isfinite(edge)]
    if not edges:
        edges = [(plan.rate or 1) / d for d in plan.diffusion if d > 0] or [1]
    return np.geomspace(min(edges) / 30, max(edges) * 10, _CURVE_POINTS)


def _grid_variables(
    plans: list[Plan], points: list[Equilibrium], k2: np.ndarray
) -> dict[str, xr.Variable]:
    """The theory of explicit Euler on each pair's grid, for waves along the grid's diagonal."""
    limits, curves = [], []
    for plan, wavenumbers in zip(plans, k2):
        dx, dimensions = plan.grid.dx, len(plan.grid.nodes)
        along_axis = np.sqrt(wavenumbers / dimensions)
        felt = np.where(along_axis <= np.pi / dx, dimensions * felt_k2(along_axis, dx), np.nan)
        limits.append(
            [theory.explicit_dt_limit(p.jacobian, plan.diffusion, dx, dimensions) for p in points]
        )
        spectra = [theory.mode_eigenvalues(p.jacobian, plan.diffusion, felt) for p in points]
        if plan.space.solver == "euler" and (dt := plan.space.dt):
            spectra = [np.log(np.abs(1 + dt * each) + 1e-300) / dt for each in spectra]
        curves.append([each.real.max(axis=-1) for each in spectra])
    return {
        "dx": variable("pair", [plan.grid.dx for plan in plans], "distance between nodes"),
        "dt_limit": variable("pair equilibrium", padded(limits, 2), "largest stable explicit step"),
        "discrete_dispersion": variable(
            "pair equilibrium mode",
            padded(curves, 3),
            "growth rate on the grid, with explicit steps if used",
        ),
        "growing_modes": variable(
            "pair",
            [plan.growing_modes for plan in plans],
            "number of growing modes that fit the domain",
        ),
    }


def turing_dataset(
    model: Model,
    pairs: Sequence[Sequence[float]],
    space: Space | None = None,
    region: Axes | None = None,
) -> xr.Dataset:
    """Dispersion relations and unstable bands; with `space`, the grid's own theory too."""
    points = find_equilibria(model).points
    results = [[theory.analyse(point, np.array(pair)) for point in points] for pair in pairs]

    def table(read: Any, fill: Any = np.nan) -> np.ndarray:
        return padded((map(read, row) for row in results), 2, fill)

    each = "pair equilibrium"
    variables = {
        **{name: values[0] for name, values in located_equilibria([model]).items()},
        "diffusion": variable("pair state", pairs, "diffusion coefficient"),
        "turing_unstable": flags(
            each, table(lambda t: t.unstable, ABSENT), "diffusion destabilises it"
        ),
        "instability": flags(
            each,
            table(lambda t: code(theory.INSTABILITIES, t.instability), ABSENT),
            "kind of the fastest mode",
            theory.INSTABILITIES,
        ),
        "k2_low": variable(
            each, table(lambda t: t.band[0]), "lower end of the unstable band of k^2"
        ),
        "k2_high": variable(
            each, table(lambda t: t.band[1]), "upper end of the unstable band of k^2"
        ),
        "k2_fastest": variable(each, table(lambda t: t.k2_fastest), "k^2 of the fastest mode"),
        "wavelength": variable(
            each, table(lambda t: t.wavelength), "wavelength of the fastest mode"
        ),
        "growth_rate": variable(
            each, table(lambda t: t.growth_rate), "growth rate of the fastest mode"
        ),
        "critical_ratio": variable(
            "equilibrium",
            table(lambda t: t.critical_ratio)[0],
            "inhibitor over activator diffusion at onset",
        ),
    }
    if points:
        plans = [Plan(model, np.array(pair), space or Space(t_end=1)) for pair in pairs]
        k2 = np.array([_wavenumbers(row, plan) for row, plan in zip(results, plans)])
        curves = [
            [theory.dispersion(p.jacobian, plan.diffusion, k) for p in points]
            for plan, k in zip(plans, k2)
        ]
        variables["k2"] = variable("pair mode", k2, "squared wavenumber")
        variables["dispersion"] = variable(
            f"{each} mode", np.real(curves), "growth rate of the mode"
        )
        variables["frequency"] = variable(
            f"{each} mode", np.abs(np.imag(curves)), "frequency of the mode"
        )
        if space:
            variables |= _grid_variables(plans, points, k2)
            nodes = variables["wavelength"].values / variables["dx"].values[:, None]
            variables["nodes_per_wavelength"] = variable(
                each, nodes, "nodes per fastest wavelength"
            )
    axes, coords = region or _default_region(model, pairs), {}
    for dim, (name, values) in zip(("region_1", "region_2"), axes.items()):
        is_state = name in model.states
        coords[dim] = variable(
            dim, values, f"diffusion of {name}" if is_state else f"parameter {name}"
        )
        coords[dim].attrs["state" if is_state else "parameter"] = name
    variables["region"] = flags(list(coords), _region(model, axes, pairs), "Turing region", REGIONS)
    settings = {"diffusion": [list(pair) for pair in pairs], "space": space and vars(space)}
    return dataset("Turing analysis", [model], variables, settings, **coords)


def _default_region(model: Model, pairs: Sequence[Sequence[float]]) -> Axes:
    """Two decades around the coefficients of the first two states that diffuse."""
    used = {
        s: column[column > 0]
        for s, column in zip(model.states, np.transpose(pairs))
        if column.any()
    }
    return {
        state: np.geomspace(values.min() / 30, values.max() * 30, _REGION_POINTS).tolist()
        for state, values in list((used or {model.states[0]: np.ones(1)}).items())[:2]
    }


def _region(model: Model, axes: Axes, pairs: Sequence[Sequence[float]]) -> np.ndarray:
    """Axes are parameters, or states for their diffusion; the rest is as in the first pair."""
    for name in axes:
        if name not in (*model.states, *model.parameters):
            raise unknown("parameter or state", name, (*model.parameters, *model.states))
    grid = np.meshgrid(*map(np.array, axes.values()), indexing="ij")
    moved = [sp.Symbol(name) for name in axes]
    # A coefficient follows its expression in the model only where that is swept.
    outputs = tuple(
        own
        if (own := model.diffusion.get(name, sp.S.Zero)).has(*moved) and name not in axes
        else state
        for name, state in zip(model.states, model.system.states)
    )
    coefficients = on_arrays(Program(model.system.states, model.system.parameters, outputs))
    result = np.empty(grid[0].size, dtype=np.int8)
    for first in range(0, len(result), _BLOCK):
        swept = {name: values.ravel()[first : first + _BLOCK] for name, values in zip(axes, grid)}
        count = len(result[first : first + _BLOCK])
        given = [swept.get(state, np.full(count, d)) for state, d in zip(model.states, pairs[0])]
        diffusion = coefficients(given, parameter_values(model, swept)).T
        in_reaction = {
            k: v
            for k, v in swept.items()
            if k in model.parameters and any(r.has(sp.Symbol(k)) for r in model.system.rates)
        }
        result[first : first + _BLOCK] = _classify(model, in_reaction, diffusion)
    return result.reshape(grid[0].shape)


def _classify(model: Model, swept: Mapping[str, np.ndarray], diffusion: np.ndarray) -> np.ndarray:
    count, size = diffusion.shape
    known = (diffusion >= 0).all(axis=1)
    if swept:
        cells = equilibria_in_cells(model, swept)
        is_stable = cells.stability == STABLE
        cell, jacobian = cells.cell[is_stable], cells.jacobian[is_stable]
        known &= cells.status == SOLVED
    else:
        stable = [p.jacobian for p in find_equilibria(model).points if p.stability == "stable"]
        cell = np.repeat(np.arange(count), len(stable))
        jacobian = np.tile(np.reshape(stable, (-1, size, size)), (count, 1, 1))
    _, beyond = theory.band_edges(jacobian, diffusion[cell])
    growing = beyond.real > 0
    kinds = np.select([(growing & (beyond.imag == 0)).any(axis=1), growing.any(axis=1)], [2, 3], 1)
    result = np.zeros(count, dtype=int)
    np.maximum.at(result, cell, kinds)
    return np.where(known, result, REGIONS.index("undecided"))
