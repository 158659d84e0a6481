"""Basins of attraction of the ODE and of each scheme, on a grid of starts."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ppmodels.analysis.constants import BASIN_POINTS, DIVERGED, FATES, OTHER_ATTRACTOR, UNDECIDED
from ppmodels.analysis.critical_steps import Steps
from ppmodels.analysis.datasets import dataset, variable
from ppmodels.analysis.equilibria.dataset import located_equilibria
from ppmodels.analysis.equilibria.point import state_scales
from ppmodels.analysis.field import field_of, parameter_values
from ppmodels.analysis.stepping import launch
from ppmodels.errors import unknown
from ppmodels.kernels.algebra import eigenvalues
from ppmodels.model.model import Model
from ppmodels.schemes.registry import get_scheme
from ppmodels.schemes.scheme import Scheme

MAX_ITERATIONS = 20_000

_CAPTURE = 1e-4  # of the size of the states
_E_FOLDINGS = 60
_BLOCK = 65_536

Window = Mapping[str, tuple[float, float]]


def plane(models: Sequence[Model], window: Window | None) -> dict[str, tuple[float, float]]:
    """The states to vary and their ranges: by default the first two, around all equilibria."""
    states = models[0].states
    for state in window or ():
        if state not in states:
            raise unknown("state", state, states)
    reach = 1.25 * np.max([state_scales(model) for model in models], axis=0)
    chosen = dict(window or {})
    for state, extent, (lower, upper) in zip(states, reach.tolist(), models[0].bounds):
        if len(chosen) < 2 and state not in chosen:
            chosen[state] = max(lower, -extent), min(upper, extent)
    return chosen


def _fates(model: Model, scheme: Scheme, h: float, starts: np.ndarray) -> np.ndarray:
    steps, scales = Steps.of(model, scheme), state_scales(model)[:, None]
    with np.errstate(all="ignore"):
        rates = np.log(np.abs(1 + steps.increments(h)))
    leading = np.where(steps.hyperbolic, rates.max(axis=1), np.nan)
    attractors = np.flatnonzero(leading < 0)
    # Long enough to leave every repeller and reach every attractor, at their linear rates.
    slowest = np.abs(leading[np.isfinite(leading)]).min(initial=np.inf)
    needed = max(500, _E_FOLDINGS / max(slowest, 1e-12))
    is_conclusive = needed <= MAX_ITERATIONS and len(leading) and steps.hyperbolic.all()
    fates = np.full(starts.shape[1], OTHER_ATTRACTOR if is_conclusive else UNDECIDED)
    gaps = np.abs(steps.states[:, :, None] - steps.states[:, None]) / scales[..., None]
    apart = np.where(np.eye(len(leading)), np.inf, gaps.max(axis=0)).min(axis=1, initial=np.inf)
    radii = np.minimum(_CAPTURE, apart / 100)
    # Orbits that have not arrived in good time get three times as long again, to be sure.
    horizon = min(4 * needed, MAX_ITERATIONS) if len(attractors) else min(needed, MAX_ITERATIONS)
    for first in range(0, len(fates), _BLOCK):
        lanes = np.arange(first, min(first + _BLOCK, len(fates)))
        batch, done = launch(model, scheme, h, starts[:, lanes]), 0
        while len(lanes) and done < horizon:
            batch.advance(stride := max(32, done // 4))
            done += stride
            settled = np.isfinite(batch.diverged_at)
            fates[lanes[settled]] = DIVERGED
            for index in attractors:
                with np.errstate(all="ignore"):
                    gap = np.abs(batch.values[: len(scales)] - steps.states[:, [index]]) / scales
                arrived = (gap.max(axis=0) < radii[index]) & ~settled
                fates[lanes[arrived]], settled = index, settled | arrived
            lanes = lanes[~settled]
            batch.keep(~settled)
    return fates


def _fates_in_ode(model: Model, starts: np.ndarray) -> np.ndarray:
    """RK4, halving the step for each start until two successive runs agree."""
    rk4 = get_scheme(model, "rk4")
    spectra = eigenvalues(field_of(model.system).jacobian(starts[:, ::7], parameter_values(model)))
    speeds = np.abs(spectra[np.isfinite(spectra).all(axis=1)]).max(axis=1, initial=0)
    steps = Steps.of(model, rk4)
    fastest = max(np.nan_to_num(np.abs(steps.spectra)).max(initial=0), np.median([*speeds, 0]))
    h = min(1 / (fastest or 1), steps.least_in_cell(steps.critical)[0] / 2)
    fates, pending = np.full(starts.shape[1], UNDECIDED), np.arange(starts.shape[1])
    previous = _fates(model, rk4, h, starts)
    for halvings in range(1, 8):
        current = _fates(model, rk4, h / 2**halvings, starts[:, pending])
        # A step that is too large also looks like divergence, so that needs the smallest one.
        agreed = (current == previous) & ((current != DIVERGED) | (halvings == 7))
        agreed |= (current == UNDECIDED) & (previous == OTHER_ATTRACTOR)
        fates[pending[agreed]] = previous[agreed]
        pending, previous = pending[~agreed], current[~agreed]
        if not len(pending):
            break
    return fates


def _starts(model: Model, ranges: Window, points: int) -> tuple[list[np.ndarray], np.ndarray]:
    """The grid's axes, and its starts (state, start). Cell centres keep off the invariant axes."""
    axes = [
        low + (np.arange(points) + 0.5) / points * (high - low) for low, high in ranges.values()
    ]
    base = model.start() if len(model.states) > len(ranges) else np.zeros(len(model.states))
    starts = np.repeat(np.array(base)[:, None], points ** len(axes), axis=1)
    for state, values in zip(ranges, np.meshgrid(*axes, indexing="ij")):
        starts[model.states.index(state)] = values.ravel()
    return axes, starts


def ode_basin_share(model: Model, equilibrium: int) -> float:
    """The share of the default grid of starts that the ODE takes to an equilibrium."""
    _, starts = _starts(model, plane([model], None), BASIN_POINTS)
    return float((_fates_in_ode(model, starts) == equilibrium).mean())


def basins_dataset(
    models: Sequence[Model],
    schemes: Sequence[Scheme],
    h: Sequence[float],
    points: int = BASIN_POINTS,
    window: Window | None = None,
) -> xr.Dataset:
    """Where each start ends up, and the share that each scheme sends to the wrong place."""
    ranges = plane(models, window)
    shape, dims = [points] * len(ranges), ["start_1", "start_2"][: len(ranges)]
    exact, discrete = [], []
    for model in models:
        axes, starts = _starts(model, ranges, points)
        exact.append(_fates_in_ode(model, starts))
        discrete.append([[_fates(model, scheme, size, starts) for size in h] for scheme in schemes])
    truth, fates = np.array(exact, dtype=np.int16), np.array(discrete, dtype=np.int16)
    decided = (fates != UNDECIDED) & (truth != UNDECIDED)[:, None, None]
    wrong = decided & (fates != truth[:, None, None])
    key = "number of the equilibrium reached; " + ", ".join(f"{k}: {v}" for k, v in FATES.items())
    each = ["scenario", "scheme", "h"]
    variables = {
        **located_equilibria(models),
        "ode_fate": variable(["scenario", *dims], truth.reshape(-1, *shape), key),
        "fate": variable([*each, *dims], fates.reshape(*fates.shape[:3], *shape), key),
        "wrong_share": variable(each, wrong.mean(axis=-1), "share of starts with the wrong fate"),
        "undecided_share": variable(each, 1 - decided.mean(axis=-1), "share with no verdict"),
    }
    coords = {}
    for dim, state, values in zip(dims, ranges, axes):
        coords[dim] = variable(dim, values, f"initial value of {state}")
        coords[dim].attrs["state"] = state
    names = [scheme.name for scheme in schemes]
    settings = {"schemes": names, "h": list(h), "points": points, "window": ranges}
    return dataset(
        "Basins of attraction", models, variables, settings, scheme=names, h=list(h), **coords
    )
