"""Schemes side by side: error against step and cost, the three limits, and a recommendation."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import xarray as xr

from ppmodels.analysis.constants import SAMPLES, TOLERANCE
from ppmodels.analysis.critical_steps import Steps
from ppmodels.analysis.datasets import dataset, flags, variable
from ppmodels.analysis.reference import Reference
from ppmodels.analysis.stepping import launch, sampled_orbits, step_counts
from ppmodels.model.model import Model
from ppmodels.schemes.scheme import Scheme

SAFETY = 0.9  # the share of the tightest limit that is recommended

_OCTAVES = 18  # the smallest step tried is t_end / 2^18


def _first_failure(
    holds: Callable[[np.ndarray], np.ndarray], h: np.ndarray, passed: np.ndarray, rounds: int
) -> float:
    """The step below which all tried steps passed: infinite if all did, NaN if none did."""
    if passed.all() or not passed[0]:
        return math.inf if passed[0] else math.nan
    for _ in range(rounds):
        first = int(passed.argmin())
        h = np.linspace(h[first - 1], h[first], 18)
        passed = np.array([True, *holds(h[1:-1]), False])
    return float(h[passed.argmin() - 1])


def positivity_limit(model: Model, scheme: Scheme, t_end: float) -> float:
    """The step up to which the orbit from the initial state stays non-negative until t_end."""

    def stays_non_negative(h: np.ndarray) -> np.ndarray:
        batch = launch(model, scheme, h)
        batch.advance(step_counts(t_end, h))
        return np.isinf(batch.first_negative)

    h = t_end * 2.0 ** np.linspace(-_OCTAVES, 0, 8 * _OCTAVES + 1)
    return _first_failure(stays_non_negative, h, stays_non_negative(h), rounds=6)


def _errors(
    model: Model, scheme: Scheme, reference: Reference, t_end: float, h: np.ndarray
) -> np.ndarray:
    times, states, _ = sampled_orbits(model, scheme, h, t_end, SAMPLES)
    return reference.errors(times, states)[1]


def fitted_order(h: np.ndarray, errors: np.ndarray) -> float:
    """The slope of log error against log h, over the smallest steps above the noise."""
    usable = np.flatnonzero((errors > 1e-9) & (errors < 0.2))[:5]
    if len(usable) < 3:
        return math.nan
    return float(np.polyfit(np.log(h[usable]), np.log(errors[usable]), 1)[0])


def _cost(scheme: Scheme, t_end: float, h: np.ndarray | float) -> np.ndarray:
    steps = step_counts(t_end, h)
    starting = np.minimum(steps, scheme.starting_steps)
    return (steps - starting) * scheme.evaluations + starting * 4


def _rounded_down(value: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.floor(value / unit) * unit:.2g}")


def _assess(
    model: Model,
    scheme: Scheme,
    reference: Reference,
    t_end: float,
    tolerance: float,
    h: np.ndarray,
) -> dict[str, float | np.ndarray]:
    errors_at = partial(_errors, model, scheme, reference, t_end)
    errors, steps = errors_at(h), Steps.of(model, scheme)
    stability = steps.least_in_cell(steps.critical)[0]
    positivity = positivity_limit(model, scheme, t_end)
    accuracy = _first_failure(lambda h: errors_at(h) <= tolerance, h, errors <= tolerance, rounds=2)
    # A scheme is not to blame for following an ODE whose own solution goes negative.
    limit = np.min([stability, accuracy, t_end, t_end if reference.goes_negative else positivity])
    is_known = limit > 0 and reference.end >= t_end  # no step is safe past a blow-up of the ODE
    step = _rounded_down(SAFETY * limit) if is_known else math.nan
    # The error need not grow steadily with h, so the step itself is tried too.
    while step > h[0] and not errors_at(np.array([step]))[0] <= tolerance:
        step = _rounded_down(SAFETY * step)
    return {
        "error": errors,
        "fitted_order": fitted_order(h, errors),
        "stability_limit": stability,
        "positivity_limit": positivity,
        "accuracy_limit": accuracy,
        "safe_h": step,
        "safe_evaluations": float(_cost(scheme, t_end, step)) if step > 0 else math.nan,
    }


_LONG_NAMES = {
    "fitted_order": "order of convergence fitted to the errors",
    "stability_limit": "least critical step over the hyperbolic equilibria",
    "positivity_limit": "step up to which the orbit stays non-negative; NaN if none tried does",
    "accuracy_limit": "step up to which the error is within the tolerance; NaN if none tried is",
    "safe_h": "step a little below all three limits",
    "safe_evaluations": "evaluations of the rates at that step",
}


def comparison_dataset(
    models: Sequence[Model], schemes: Sequence[Scheme], t_end: float, tolerance: float = TOLERANCE
) -> xr.Dataset:
    """The limits of each scheme, and the one that meets them all in the fewest evaluations."""
    h = t_end * 2.0 ** np.linspace(-_OCTAVES, 0, 2 * _OCTAVES + 1)
    rows = []
    for model in models:
        reference = Reference(model, t_end)
        rows.append([_assess(model, scheme, reference, t_end, tolerance, h) for scheme in schemes])
    table = {key: np.array([[each[key] for each in row] for row in rows]) for key in rows[0][0]}
    costs = np.nan_to_num(table["safe_evaluations"], nan=np.inf)
    cheapest = (np.arange(len(schemes)) == costs.argmin(axis=1)[:, None]) & np.isfinite(costs)
    variables = {
        "error": variable("scenario scheme h", table["error"], "largest relative error"),
        "evaluations": variable(
            "scheme h", [_cost(scheme, t_end, h) for scheme in schemes], "evaluations of the rates"
        ),
        **{key: variable("scenario scheme", table[key], text) for key, text in _LONG_NAMES.items()},
        "recommended": flags("scenario scheme", cheapest, "the cheapest scheme at its safe step"),
    }
    names = [scheme.name for scheme in schemes]
    settings = {"schemes": names, "t_end": t_end, "tolerance": tolerance}
    return dataset("Comparison of schemes", models, variables, settings, scheme=names, h=h)
