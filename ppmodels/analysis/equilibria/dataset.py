"""Equilibria as a dataset."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ppmodels.analysis.constants import ABSENT
from ppmodels.analysis.datasets import code, dataset, flags, padded, variable
from ppmodels.analysis.equilibria.point import KINDS, STABILITIES, Equilibrium, find_equilibria
from ppmodels.model.model import Model


def each_equilibrium(
    models: Sequence[Model], read: Callable[[Equilibrium], Any], ndim: int = 2, fill: Any = np.nan
) -> np.ndarray:
    """Something of every equilibrium, as an array (scenario, equilibrium, …)."""
    blank = [fill] * len(models[0].states) if ndim == 3 else fill
    rows = ([read(point) for point in find_equilibria(m).points] or [blank] for m in models)
    return padded(rows, ndim, fill)


def located_equilibria(models: Sequence[Model], name: str = "value") -> dict[str, xr.Variable]:
    """The variables that say which point each position along `equilibrium` is."""
    states = each_equilibrium(models, lambda point: point.state, 3)
    stability = each_equilibrium(models, lambda p: code(STABILITIES, p.stability), fill=ABSENT)
    return {
        name: variable("scenario equilibrium state", states, "state at the equilibrium"),
        "stability": flags("scenario equilibrium", stability, "stability in the ODE", STABILITIES),
    }


def equilibria_dataset(models: Sequence[Model]) -> xr.Dataset:
    """Every equilibrium of each scenario, with its eigenvalues, stability and kind."""
    spectra = each_equilibrium(models, lambda p: p.eigenvalues, 3, complex(np.nan, np.nan))
    kinds = each_equilibrium(models, lambda point: code(KINDS, point.kind), fill=ABSENT)
    continua = each_equilibrium(models, lambda point: point.continuum, fill="")
    found = [find_equilibria(model) for model in models]
    per_eigenvalue = "scenario equilibrium eigenvalue"
    variables = {
        **located_equilibria(models),
        "kind": flags("scenario equilibrium", kinds, "kind of equilibrium", KINDS),
        "eigenvalue_real": variable(per_eigenvalue, spectra.real, "eigenvalue, real part"),
        "eigenvalue_imag": variable(per_eigenvalue, spectra.imag, "eigenvalue, imaginary part"),
        "continuum": variable(
            "scenario equilibrium", continua, "the set that the point stands for"
        ),
        "complete": flags("scenario", [f.complete for f in found], "no equilibrium can be missing"),
        "caveat": variable("scenario", [f.caveat for f in found], "why one may be missing"),
    }
    return dataset("Equilibria", models, variables)
