"""Dynamic consistency as a dataset."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ppmodels.analysis.constants import ABSENT
from ppmodels.analysis.critical_steps import Steps
from ppmodels.analysis.datasets import code, dataset, flags, padded, variable
from ppmodels.analysis.equilibria.dataset import located_equilibria
from ppmodels.analysis.normal_forms import CRITICALITIES
from ppmodels.analysis.stability_loss import BIFURCATIONS, Loss, stability_losses, verdicts_at
from ppmodels.model.model import Model
from ppmodels.schemes.scheme import Scheme

_CURVE_POINTS = 240


def consistency_dataset(
    models: Sequence[Model], schemes: Sequence[Scheme], h: Sequence[float]
) -> xr.Dataset:
    """Each scheme's multipliers and verdict at each h, and its critical step and bifurcation."""
    steps = [[Steps.of(model, scheme) for scheme in schemes] for model in models]
    losses = [[stability_losses(each) for each in row] for row in steps]
    verdicts = [[[verdicts_at(each, size) for size in h] for each in row] for row in steps]

    def each_loss(read: Callable[[Loss], Any], ndim: int = 3, fill: Any = np.nan) -> np.ndarray:
        return padded(([map(read, each) for each in row] for row in losses), ndim, fill)

    def each_verdict(read: Callable[[Any], Any], ndim: int = 4, fill: Any = np.nan) -> np.ndarray:
        return padded(([map(read, each) for each in row] for row in verdicts), ndim, fill)

    critical = each_loss(lambda loss: loss.critical_h)
    multipliers = each_verdict(lambda verdict: verdict[0], 5, complex(np.nan, np.nan))
    consistent = each_verdict(lambda v: [ABSENT if c is None else c for c in v[2]], fill=ABSENT)
    fine = _fine_steps(critical, h)
    curves = padded(([_radius_curves(each, fine) for each in row] for row in steps), 4)
    at_h, at_point = "scenario scheme h equilibrium", "scenario scheme equilibrium"
    variables = {
        **located_equilibria(models),
        "spectral_radius": variable(at_h, each_verdict(lambda v: v[1]), "spectral radius"),
        "consistent": flags(at_h, consistent, "the scheme's verdict on stability is the ODE's"),
        "multiplier_real": variable(
            f"{at_h} multiplier", multipliers.real, "multiplier, real part"
        ),
        "multiplier_imag": variable(
            f"{at_h} multiplier", multipliers.imag, "multiplier, imaginary part"
        ),
        "critical_h": variable(at_point, critical, "smallest step size with the wrong verdict"),
        "bifurcation": flags(
            at_point,
            each_loss(lambda loss: code(BIFURCATIONS, loss.bifurcation), fill=ABSENT),
            "bifurcation at the critical step",
            BIFURCATIONS,
        ),
        "criticality": flags(
            at_point,
            each_loss(lambda loss: code(CRITICALITIES, loss.criticality), fill=ABSENT),
            "criticality of the bifurcation",
            CRITICALITIES,
        ),
        "normal_form_coefficient": variable(
            at_point, each_loss(lambda loss: loss.coefficient), "normal-form coefficient"
        ),
        "wrong_from": variable(
            f"{at_point} interval",
            each_loss(lambda loss: [start for start, _ in loss.wrong_intervals], 4),
            "start of an interval of h with the wrong verdict",
        ),
        "wrong_to": variable(
            f"{at_point} interval",
            each_loss(lambda loss: [end for _, end in loss.wrong_intervals], 4),
            "end of an interval of h with the wrong verdict",
        ),
        "step_cap": variable(
            "scenario scheme",
            [[each.cap[0] for each in row] for row in steps],
            "largest effective step: 1/q for pesn, tau for nsrk4",
        ),
        "spectral_radius_curve": variable(
            f"{at_point} h_fine", curves, "spectral radius on a fine grid of step sizes"
        ),
    }
    names = [scheme.name for scheme in schemes]
    return dataset(
        "Dynamic consistency",
        models,
        variables,
        {"schemes": names, "h": list(h)},
        scheme=names,
        h=list(h),
        h_fine=variable("h_fine", fine, "step size"),
    )


def _fine_steps(critical: np.ndarray, h: Sequence[float]) -> np.ndarray:
    finite = critical[np.isfinite(critical)]
    landmarks = finite if len(finite) else np.array(h)
    return np.geomspace(landmarks.min() / 10, max(2 * landmarks.max(), *h), _CURVE_POINTS)


def _radius_curves(steps: Steps, h: np.ndarray) -> list[np.ndarray]:
    phi = steps.phi(h)
    return [
        np.abs(1 + steps.linear.increments(phi, np.full(len(h), row))).max(axis=1)
        for row in range(len(steps.cell))
    ] or [np.full(len(h), np.nan)]
