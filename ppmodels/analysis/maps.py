"""Equilibria, regimes and critical steps over a grid of one or two parameters."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ppmodels.analysis.constants import ABSENT
from ppmodels.analysis.critical_steps import Steps
from ppmodels.analysis.datasets import dataset, flags, variable
from ppmodels.analysis.equilibria.cells import (
    CONTINUUM,
    SOLVED,
    STATUSES,
    Cells,
    equilibria_in_cells,
)
from ppmodels.analysis.equilibria.point import KINDS, NON_HYPERBOLIC, STABILITIES, STABLE
from ppmodels.analysis.field import parameter_values
from ppmodels.errors import unknown
from ppmodels.model.model import Model
from ppmodels.schemes.scheme import Scheme

REGIMES = ("no stable equilibrium", "one stable equilibrium", "multistable", *STATUSES[1:])
PERSISTENCE = ("in no stable equilibrium", "in some", "in every stable equilibrium")

_BLOCK = 16_384  # cells at a time, for three states; small enough to stay in the processor's cache
_PER_EQUILIBRIUM = ("value", "growth_rate", "stability", "kind")
_VARIABLES = {
    "value": ("equilibrium state", "state at the equilibrium", None),
    "growth_rate": ("equilibrium", "largest real part of an eigenvalue", None),
    "stability": ("equilibrium", "stability in the ODE", STABILITIES),
    "kind": ("equilibrium", "kind of equilibrium", KINDS),
    "n_equilibria": ("", "number of isolated equilibria, or -1 if unknown", None),
    "n_stable": ("", "number of stable equilibria, or -1 if unknown", None),
    "regime": ("", "regime", REGIMES),
    "persists": ("state", "where the state is not zero", PERSISTENCE),
    "oscillatory": ("", "a stable equilibrium is a focus", ("no", "yes")),
    "complete": ("", "no equilibrium can be missing", ("no", "yes")),
    "critical_h": ("scheme", "least critical step over the hyperbolic equilibria", None),
    "consistent": (
        "scheme h",
        "the verdict is right at every hyperbolic equilibrium",
        ("no", "yes"),
    ),
}


def dimension_for(parameter: str) -> str:
    """A swept parameter's dimension: its own name, unless the dataset needs that."""
    reserved = {*_VARIABLES, "equilibrium", "state", "scheme", "h", "scenario"}
    return f"param_{parameter}" if parameter.removeprefix("param_") in reserved else parameter


def _regimes(cells: Cells) -> dict[str, np.ndarray]:
    count = len(cells.status)

    def tally(chosen: np.ndarray) -> np.ndarray:
        return np.bincount(cells.cell[chosen], minlength=count)

    stable, known = cells.stability == STABLE, np.isin(cells.status, (SOLVED, CONTINUUM))
    n_stable = tally(stable)
    # With no growing direction, a non-hyperbolic point may attract or not.
    unclear = (cells.stability == NON_HYPERBOLIC) & ~(cells.eigenvalues.real > 0).any(axis=1)
    regime = np.where(tally(unclear) > 0, REGIMES.index("undecided"), np.minimum(n_stable, 2))
    present = np.transpose([tally(stable & (row != 0)) for row in cells.states])
    persists = (present > 0) * (1 + (present == n_stable[:, None]))
    oscillatory = tally(stable & (cells.kind == KINDS.index("focus"))) > 0
    return {
        "n_equilibria": np.where(known, tally(np.ones_like(stable)), ABSENT).astype(np.int16),
        "n_stable": np.where(known, n_stable, ABSENT).astype(np.int16),
        "regime": np.where(cells.status == SOLVED, regime, cells.status + 2).astype(np.int8),
        "persists": np.where(known[:, None], persists, ABSENT).astype(np.int8),
        "oscillatory": np.where(known, oscillatory, ABSENT).astype(np.int8),
        "complete": cells.complete,
    }


def _block(
    model: Model, schemes: Sequence[Scheme], h: Sequence[float], swept: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    cells = equilibria_in_cells(model, swept)
    count, result = len(cells.status), _regimes(cells)
    slot = np.arange(len(cells.cell)) - np.searchsorted(cells.cell, cells.cell)
    columns = cells.states.T, cells.eigenvalues.real.max(axis=1), cells.stability, cells.kind
    for name, column in zip(_PER_EQUILIBRIUM, columns):
        shape = count, slot.max(initial=0) + 1, *column.shape[1:]
        is_flag = column.dtype.kind == "i"
        result[name] = np.full(shape, ABSENT, np.int8) if is_flag else np.full(shape, np.nan)
        result[name][cells.cell, slot] = column
    result["critical_h"] = np.empty((count, len(schemes)))
    result["consistent"] = np.empty((count, len(schemes), len(h)), dtype=np.int8)
    values = parameter_values(model, swept)
    for index, scheme in enumerate(schemes):
        steps = Steps(
            model,
            scheme,
            values,
            count,
            cells.cell,
            cells.states,
            cells.jacobian,
            cells.eigenvalues,
        )
        least = result["critical_h"][:, index] = steps.least_in_cell(steps.critical, empty=np.nan)
        for column, size in enumerate(h):
            wrong = np.bincount(cells.cell[steps.is_wrong(size)], minlength=count) > 0
            result["consistent"][:, index, column] = np.where(np.isnan(least), ABSENT, ~wrong)
    return result


def map_dataset(
    model: Model,
    parameters: Mapping[str, Sequence[float]],
    schemes: Sequence[Scheme],
    h: Sequence[float] = (),
) -> xr.Dataset:
    """Every cell's equilibria, regime and critical steps; with `h`, its consistency at each."""
    for name in parameters:
        if name not in model.parameters:
            raise unknown("parameter", name, model.parameters)
    grid = np.meshgrid(*(np.array(values, float) for values in parameters.values()), indexing="ij")
    shape, dims = grid[0].shape, [dimension_for(name) for name in parameters]
    block = max(64, min(_BLOCK, _BLOCK * 3**4 // len(model.states) ** 4))
    table: dict[str, np.ndarray] = {}
    for first in range(0, grid[0].size, block):
        rows = slice(first, first + block)
        swept = {name: values.ravel()[rows] for name, values in zip(parameters, grid)}
        for name, part in _block(model, schemes, h, swept).items():
            blank = np.nan if part.dtype.kind == "f" else ABSENT
            if name not in table or table[name].shape[1:] < part.shape[1:]:  # more equilibria
                old = table.get(name)
                table[name] = np.full((grid[0].size, *part.shape[1:]), blank, part.dtype)
                if old is not None:
                    table[name][:, : old.shape[1]] = old
            table[name][(rows, *map(slice, part.shape[1:]))] = part
    variables = {}
    for name, (inner, long_name, meanings) in _VARIABLES.items():
        if table[name].size:
            described = (
                [*dims, *inner.split()],
                table[name].reshape(*shape, *table[name].shape[1:]),
                long_name,
            )
            variables[name] = flags(*described, meanings) if meanings else variable(*described)
    coords: dict[str, object] = {}
    for dim, (name, values) in zip(dims, parameters.items()):
        coords[dim] = coordinate = variable([dim], np.array(values, float), f"parameter {name}")
        coordinate.attrs["parameter"] = name
    names = [scheme.name for scheme in schemes]
    coords |= {"scheme": names} if names else {}
    coords |= {"h": list(h)} if names and h else {}
    settings = {"parameters": list(parameters), "schemes": names, "h": list(h)}
    return dataset("Stability map", [model], variables, settings, **coords)
