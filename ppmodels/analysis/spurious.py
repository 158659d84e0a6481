"""Fixed points of a scheme that are not equilibria of the model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ppmodels.analysis.constants import ABSENT
from ppmodels.analysis.datasets import code, dataset, flags, padded, variable
from ppmodels.analysis.equilibria.dataset import located_equilibria
from ppmodels.analysis.equilibria.point import STABILITIES, find_equilibria, state_scales
from ppmodels.analysis.equilibria.search import distinct, newton, quasi_random
from ppmodels.analysis.field import field_of, parameter_values, within_bounds
from ppmodels.analysis.stepping import effective_step
from ppmodels.kernels.algebra import solve
from ppmodels.kernels.evaluate import on_arrays
from ppmodels.model.model import Model
from ppmodels.schemes.program import with_tangent
from ppmodels.schemes.scheme import Scheme

_STARTS = 240
_MAX_FOUND = 40
_STEPS_AT_ONCE = 32


@dataclass(frozen=True)
class FixedPoint:
    state: np.ndarray
    multipliers: np.ndarray  # largest modulus first

    @property
    def stability(self) -> str:
        if (np.abs(np.abs(self.multipliers) - 1) < 1e-9).any():
            return "non-hyperbolic"
        return "stable" if abs(self.multipliers[0]) < 1 else "unstable"


def _starts(model: Model) -> np.ndarray:
    """Across the region of the equilibria, close around each, and on the faces."""
    size, scales = len(model.states), state_scales(model)[:, None]
    spread, pick = np.split(quasi_random(2 * size, _STARTS), 2)
    signed = np.array([[lower < 0] for lower, _ in model.bounds])
    starts = scales * np.where(signed, 4 * spread - 2, 3 * spread**2)
    for index, point in enumerate(find_equilibria(model).points[:8]):
        near = slice(index, _STARTS // 3, 8)
        starts[:, near] = point.state[:, None] * (1 + (spread[:, near] - 0.5) * pick[0, near] ** 2)
    starts[:, 2 * _STARTS // 3 :] *= pick[:, 2 * _STARTS // 3 :] > 0.3
    return starts


def spurious_fixed_points(
    model: Model, scheme: Scheme, h: Sequence[float]
) -> list[list[FixedPoint]]:
    """For each step size, the spurious fixed points within bounds that a search finds."""
    if not scheme.may_add_fixed_points:
        return [[] for _ in h]
    phi = effective_step(model, scheme, h)
    parts = np.array_split(phi, -(-len(phi) // _STEPS_AT_ONCE))
    return [points for part in parts for points in _search(model, scheme, part)]


def _search(model: Model, scheme: Scheme, phi: np.ndarray) -> list[list[FixedPoint]]:
    field, values, size = field_of(model.system), parameter_values(model), len(model.states)
    linearised, full = on_arrays(with_tangent(scheme.step)), len(scheme.step.inputs)
    copies, scales = full // size - 1, state_scales(model)

    def step_and_matrix(x: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # At a fixed point, a multistep scheme's remembered slopes are all the present one.
        inputs = np.vstack([x, *[field.rates(x, values)] * copies])
        outputs = linearised([*inputs[..., None], *np.eye(full)], [*values, steps[:, None]])
        return outputs[:size, :, 0] - x, outputs[full:].swapaxes(0, 1)

    def newton_step(x: np.ndarray, lanes: np.ndarray) -> np.ndarray:
        change, matrix = step_and_matrix(x, phi[cells[lanes]])
        slope = matrix[:, :size, :size] - np.eye(size)
        if copies:
            by_memory = matrix[:, :size, size:].reshape(-1, size, copies, size).sum(axis=2)
            slope += by_memory @ field.jacobian(x, values)
        return solve(slope, -change.T[..., None])[..., 0].T

    cells = np.repeat(np.arange(len(phi)), _STARTS)
    x, good = newton(newton_step, np.tile(_starts(model), len(phi)), scales, np.zeros(size, bool))
    x[np.abs(x) < 1e-11 * scales[:, None]] = 0
    with np.errstate(all="ignore"):
        change, matrices = step_and_matrix(x, phi[cells])
        drift = np.abs(phi[cells] * field.rates(x, values)) / scales[:, None]
        # The map stands still where the flow does not.
        good &= (np.abs(change) / scales[:, None]).max(axis=0) < 1e-7 * np.minimum(
            drift.max(axis=0), 1e-2
        )
        good &= (drift.max(axis=0) > 1e-7) & np.isfinite(matrices).all(axis=(1, 2))
    good &= within_bounds(model, x)
    cells, x = distinct(cells[good], x[:, good], _MAX_FOUND)
    spectra = np.linalg.eigvals(step_and_matrix(x, phi[cells])[1]).astype(complex)
    found: list[list[FixedPoint]] = [[] for _ in phi]
    for index in np.lexsort(x[::-1]):
        by_modulus = spectra[index][np.argsort(-np.abs(spectra[index]), kind="stable")]
        found[cells[index]].append(FixedPoint(x[:, index], by_modulus))
    return found


def spurious_dataset(
    models: Sequence[Model], schemes: Sequence[Scheme], h: Sequence[float]
) -> xr.Dataset:
    """Spurious fixed points and their stability, for each scenario, scheme and step size."""
    found = [[spurious_fixed_points(model, scheme, h) for scheme in schemes] for model in models]
    size = len(models[0].states)

    def table(read: Callable[[FixedPoint], Any], blank: Any, ndim: int, fill: float) -> np.ndarray:
        return padded(
            (
                [[[read(p) for p in at_h] or [blank] for at_h in each] for each in row]
                for row in found
            ),
            ndim,
            fill,
        )

    each = "scenario scheme h point"
    states = table(lambda point: point.state, [np.nan] * size, 5, np.nan)
    radii = table(lambda point: abs(point.multipliers[0]), np.nan, 4, np.nan)
    stability = table(lambda point: code(STABILITIES, point.stability), ABSENT, 4, ABSENT)
    certain = [not scheme.may_add_fixed_points for scheme in schemes]
    variables = {
        "equilibrium_value": located_equilibria(models)["value"],
        "value": variable(f"{each} state", states, "state at the spurious fixed point"),
        "spectral_radius": variable(each, radii, "spectral radius"),
        "stability": flags(each, stability, "stability under the scheme", STABILITIES),
        "complete": flags("scheme", certain, "the scheme provably has none; otherwise a search"),
    }
    names = [scheme.name for scheme in schemes]
    settings = {"schemes": names, "h": list(h)}
    return dataset("Spurious fixed points", models, variables, settings, scheme=names, h=list(h))
