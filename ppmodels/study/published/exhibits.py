"""The data behind a paper's figures and tables."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ppmodels.analysis.consistency import consistency_dataset
from ppmodels.analysis.datasets import dataset, variable
from ppmodels.analysis.equilibria.cells import equilibria_in_cells
from ppmodels.analysis.equilibria.dataset import equilibria_dataset, located_equilibria
from ppmodels.analysis.trajectories import discrete_orbits, solutions_dataset, with_reference
from ppmodels.model.model import Model
from ppmodels.schemes.registry import get_schemes
from ppmodels.spatial.diagnosis import run_in_memory
from ppmodels.spatial.plan import Plan


def _orbits(models: list[Model], exhibit: Any) -> xr.Dataset:
    """Each scenario from each start, as consecutive entries along `scenario`."""
    runs = [
        replace(model.at(None, start), scenario=f"{model.scenario}, start {number}")
        for model in models
        for number, start in enumerate(exhibit.starts, start=1)
    ]
    if exhibit.scheme:
        orbits = discrete_orbits(
            runs, get_schemes(models[0], exhibit.scheme), exhibit.h[:1], exhibit.t_end
        )
        orbits = with_reference(orbits, runs, exhibit.t_end)
    else:
        orbits = solutions_dataset(runs, exhibit.t_end)
    panels = variable(
        "scenario", np.repeat(exhibit.scenarios, len(exhibit.starts)), "scenario of the model"
    )
    located = located_equilibria(
        [model for model in models for _ in exhibit.starts], "equilibrium_value"
    )
    return orbits.assign(located | {"panel": panels})


def _discriminant(model: Model, exhibit: Any) -> xr.Dataset:
    """Trace² - 4 determinant of two states' block of the Jacobian, at the first equilibrium."""
    [(parameter, (start, end))] = exhibit.vary.items()
    grid, values = np.linspace(start, end, 801), np.full(801, np.nan)
    cells = equilibria_in_cells(model, {parameter: grid})
    found, first = np.unique(cells.cell, return_index=True)
    pair = np.array([model.states.index(state) for state in (exhibit.states or model.states)[:2]])
    block = cells.jacobian[first][:, pair[:, None], pair]
    values[found] = np.trace(block, axis1=1, axis2=2) ** 2 - 4 * np.linalg.det(block)
    axis = variable("parameter", grid, f"parameter {parameter}")
    axis.attrs["parameter"] = parameter
    variables = {"discriminant": variable("parameter", values, "trace squared minus 4 determinant")}
    return dataset("Discriminant", [model], variables, parameter=axis)


def exhibit_datasets(model: Model, exhibit: Any) -> Iterator[xr.Dataset]:
    """One dataset, or one for each run in space."""
    models = [model.at(scenario) for scenario in exhibit.scenarios]
    match exhibit.kind:
        case "equilibria":
            yield equilibria_dataset(models)
        case "multipliers":
            yield consistency_dataset(models, get_schemes(model, exhibit.scheme), exhibit.h)
        case "discriminant":
            yield _discriminant(models[0], exhibit)
        case "fields":
            diffusion = np.array(models[0].diffusion_coefficients())
            yield from (
                run_in_memory(Plan(models[0], diffusion, run.space()))
                for run in exhibit.runs.values()
            )
        case _:
            yield _orbits(models, exhibit)
