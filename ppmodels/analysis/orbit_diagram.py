"""Where a scheme's orbit ends up as the step size grows."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ppmodels.analysis.constants import ITERATIONS
from ppmodels.analysis.critical_steps import Steps
from ppmodels.analysis.datasets import dataset, flags, variable
from ppmodels.analysis.equilibria.point import state_scales
from ppmodels.analysis.field import parameter_values
from ppmodels.analysis.stepping import compiled_step, divergence_limit, effective_step, launch
from ppmodels.kernels.orbits import Batch
from ppmodels.model.model import Model
from ppmodels.schemes.program import with_stretching
from ppmodels.schemes.scheme import Scheme

BEHAVIOURS = ("fixed point", "periodic", "invariant curve", "chaos", "diverged", "undecided")
KEPT = 128  # the last points of each orbit; periods up to half of this are recognised


def automatic_steps(
    models: Sequence[Model], schemes: Sequence[Scheme], count: int = 500
) -> list[float]:
    """A grid of step sizes that reaches well past the loss of the stable equilibria."""
    limits = []
    for model in models:
        for scheme in schemes:
            steps = Steps.of(model, scheme)
            limits += steps.critical[(steps.spectra.real < 0).all(axis=1)].tolist()[:1]
    rate = np.nan_to_num(np.abs(steps.spectra)).max(initial=0) or 1
    top = float(f"{1.6 * max((x for x in limits if np.isfinite(x)), default=2 / rate):.2g}")
    # Most happens just past a critical step, so half of the points go there.
    near = [
        np.linspace(0.97 * x, 1.2 * x, count // (2 * len(limits))) for x in limits if np.isfinite(x)
    ]
    even = count - sum(map(len, near))
    return np.unique(np.concatenate([np.linspace(top / even, top, even), *near])).tolist()


def _follow(model: Model, scheme: Scheme, h: np.ndarray, iterations: int) -> dict[str, np.ndarray]:
    """Discard half the iterations, then measure two equal stretches of the rest."""
    size, scales = len(model.states), state_scales(model)
    transient = launch(model, scheme, h)
    transient.advance(iterations // 2)
    full = len(transient.values)
    direction = np.sqrt(np.arange(1.0, full + 1)) * np.resize(scales, full)
    tangent = np.repeat(direction[:, None] / np.linalg.norm(direction), len(h), axis=1)
    batch = Batch(
        compiled_step(model, with_stretching(scheme.step)),
        np.vstack([transient.values, tangent, np.zeros(len(h))]),
        [*parameter_values(model), effective_step(model, scheme, h)],
        divergence_limit(model),
    )
    batch.advance(iterations // 20)  # lets the perturbation turn into the leading direction
    length = (iterations - iterations // 2 - iterations // 20) // 2
    # A slow cycle needs samples from the whole stretch, and a period needs consecutive ones.
    strides = [*np.diff(np.linspace(0, max(length - KEPT, 0), 257).astype(int)), *[1] * KEPT]
    exponents, widths = [], []
    for _ in range(2):
        batch.values[-1] = 0
        points = batch.sample(np.array(strides)[:, None], size)
        exponents.append(batch.values[-1] / sum(strides))
        widths.append((np.ptp(points, axis=0) / scales[:, None]).max(axis=0))
    diverged = np.isfinite(transient.diverged_at) | np.isfinite(batch.diverged_at)
    behaviour, period = _classify(
        points[-KEPT:] / scales[:, None],
        np.array(exponents),
        np.array(widths),
        diverged,
        sum(strides),
    )
    return {
        "value": points[-KEPT:].transpose(2, 0, 1),
        "lyapunov": np.where(diverged, np.nan, np.mean(exponents, axis=0)),
        "behaviour": behaviour,
        "period": period,
        "negative": np.isfinite(transient.first_negative) | np.isfinite(batch.first_negative),
    }


def _classify(
    points: np.ndarray, exponents: np.ndarray, widths: np.ndarray, diverged: np.ndarray, length: int
) -> tuple[np.ndarray, np.ndarray]:
    gaps = np.array(
        [np.abs(points[p:] - points[:-p]).max(axis=(0, 1)) for p in range(1, KEPT // 2 + 1)]
    )
    # Tiny steps move little whatever they do, so a return must be close against the orbit's width.
    repeats = gaps <= np.minimum(1e-7, 1e-4 * widths[1]) + 1e-13
    repeats[0] = widths[1] < 1e-7
    repeats[0] |= (np.abs(points - points[-1]).max(axis=(0, 1)) < 1e-8) & (
        exponents[1] * KEPT < -0.5
    )
    period = np.where(repeats.any(axis=0) & ~diverged, repeats.argmax(axis=0) + 1, 0)
    # On a curve the summed stretching stays bounded, so the exponent is of order 1/length.
    neutral = (np.abs(exponents) * length < 4).all(axis=0)
    steady = np.abs(widths[1] - widths[0]) < 0.01 * widths[1]
    spread_out = (gaps[1:] > 1e-3 * widths[1]).all(axis=0)
    cases = {
        "diverged": diverged,
        "fixed point": period == 1,
        "periodic": period > 1,
        "chaos": (exponents * length > 10).all(axis=0) & (widths[1] < 2 * widths[0]),
        "invariant curve": neutral & steady & spread_out & (points.shape[1] > 1),
    }
    codes = [BEHAVIOURS.index(name) for name in cases]
    return np.select(list(cases.values()), codes, BEHAVIOURS.index("undecided")), period


def orbit_diagram_dataset(
    models: Sequence[Model],
    schemes: Sequence[Scheme],
    h: Sequence[float] | None = None,
    iterations: int = ITERATIONS,
) -> xr.Dataset:
    """For each step size: the attractor's points, largest Lyapunov exponent and a label."""
    h = list(h or automatic_steps(models, schemes))
    with np.errstate(all="ignore"):  # diverged orbits are labelled as such
        rows = [[_follow(model, s, np.array(h), iterations) for s in schemes] for model in models]
    table = {key: np.array([[each[key] for each in row] for row in rows]) for key in rows[0][0]}
    each = "scenario scheme h"
    variables = {
        "value": variable(f"{each} sample state", table["value"], "the last points of the orbit"),
        "lyapunov": variable(each, table["lyapunov"], "largest Lyapunov exponent, per step"),
        "behaviour": flags(each, table["behaviour"], "long-term behaviour", BEHAVIOURS),
        "period": variable(each, table["period"], "period in steps, or 0 if there is none"),
        "went_negative": flags(each, table["negative"], "a state was negative at some step"),
    }
    names = [scheme.name for scheme in schemes]
    settings = {"schemes": names, "h": h, "iterations": iterations}
    return dataset("Orbit diagrams", models, variables, settings, scheme=names, h=h)
