"""Orbits of each scheme from the initial state, beside the ODE's solution."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ppmodels.analysis.datasets import ABSENT, dataset, flags, variable
from ppmodels.analysis.stepping import sampled_orbits
from ppmodels.model.model import Model
from ppmodels.schemes.scheme import Scheme

SAMPLES = 2001


def discrete_orbits(
    models: Sequence[Model],
    schemes: Sequence[Scheme],
    h: Sequence[float],
    t_end: float,
    samples: int = SAMPLES,
) -> xr.Dataset:
    """The orbits, with the first negative step and any divergence. Nothing is clipped."""
    shape = len(models), len(schemes), len(h)
    values = np.empty((*shape, samples, len(models[0].states)))
    final = np.empty((*shape, len(models[0].states)))
    events = np.empty((2, *shape))
    for i, j in np.ndindex(shape[:2]):
        times, values[i, j], batch = sampled_orbits(models[i], schemes[j], np.array(h), t_end, samples)
        final[i, j] = batch.values[: final.shape[-1]].T
        events[:, i, j] = batch.first_negative, batch.diverged_at
    negative, diverged = np.where(np.isfinite(events), events, ABSENT).astype(np.int64)
    each = "scenario scheme h"
    variables = {
        "value": variable(f"{each} sample state", values, "state; NaN after the last sample"),
        "final_value": variable(f"{each} state", final, "state after the last step"),
        "steps": variable("h", batch.steps, "number of steps"),
        "first_negative_step": variable(each, negative, "first step with a negative state, or -1"),
        "divergence_step": variable(each, diverged, "step at which the orbit diverged, or -1"),
        "diverged": flags(each, diverged != ABSENT, "the orbit blew up or became undefined"),
    }
    names = [scheme.name for scheme in schemes]
    settings = {"schemes": names, "h": list(h), "t_end": t_end, "samples": samples}
    time = variable("h sample", times, "time")
    return dataset("Trajectories", models, variables, settings, scheme=names, h=list(h), time=time)


def with_reference(orbits: xr.Dataset, models: Sequence[Model], t_end: float) -> xr.Dataset:
    """Add the accurate solution, and each orbit's error against it."""
    from ppmodels.analysis.reference import Reference  # SciPy is slow to import

    references = [Reference(model, max(t_end, float(orbits.h.max()))) for model in models]
    times = np.linspace(0, t_end, orbits.sizes["sample"])
    errors = [
        reference.errors(orbits.time.values, values)
        for reference, values in zip(references, orbits.value.values)
    ]
    absolute, relative = np.swapaxes(errors, 0, 1)
    each = "scenario scheme h"
    return orbits.assign_coords(reference_time=variable("reference_time", times, "time")).assign(
        reference=variable(
            "scenario reference_time state", [r(times) for r in references], "solution of the ODE"
        ),
        reference_end=variable(
            "scenario", [min(r.end, t_end) for r in references], "time up to which the ODE was solved"
        ),
        error=variable(each, absolute, "largest absolute error over the samples"),
        relative_error=variable(each, relative, "largest error over the largest value of its state"),
    )
