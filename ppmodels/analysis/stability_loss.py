"""How a scheme goes wrong at each equilibrium of a model."""

from dataclasses import dataclass

import numpy as np

from ppmodels.analysis.critical_steps import Steps
from ppmodels.analysis.equilibria.point import find_equilibria, state_scales
from ppmodels.analysis.multipliers import beyond_circle
from ppmodels.analysis.normal_forms import Germ, NormalForm, normal_form

BIFURCATIONS = ("flip", "neimark-sacker", "fold")


@dataclass(frozen=True)
class Loss:
    critical_h: float
    wrong_intervals: list[tuple[float, float]]
    bifurcation: str | None = None
    criticality: str | None = None
    coefficient: float = np.nan


def stability_losses(steps: Steps) -> list[Loss]:
    """For each equilibrium: the critical step, the bifurcation there, and where h is wrong."""
    losses = []
    for row, critical in enumerate(steps.critical.tolist()):
        if not np.isfinite(critical):
            losses.append(Loss(critical, []))
            continue
        edges = steps.changes[row].tolist()
        intervals = [pair for pair in zip(edges[::2], edges[1::2]) if np.isfinite(pair[0])]
        bifurcation, form = _bifurcation(steps, row)
        losses.append(Loss(critical, intervals, bifurcation, form.criticality, form.coefficient))
    return losses


def _bifurcation(steps: Steps, row: int) -> tuple[str, NormalForm]:
    point, phi = find_equilibria(steps.model).points[row], steps.phi_changes[row, 0]
    unstable_side = phi * (1 + (1e-7 if point.stability == "stable" else -1e-7))
    at, beside = steps.linear.increments(np.array([phi, unstable_side]), [row, row])
    margins = beyond_circle(beside)
    multiplier = complex(1 + at[np.abs(at - beside[margins.argmax()]).argmin()])
    # An increment is small both at a fold and in a slow rotation, so compare it with its size.
    if abs(multiplier.imag) > 1e-7 * min(1, phi * np.abs(point.eigenvalues).min()):
        bifurcation, expected = "neimark-sacker", 2
    else:
        bifurcation, expected = "flip" if multiplier.real < 0 else "fold", 1
    if steps.scheme.starter:
        return bifurcation, NormalForm(None)
    if np.count_nonzero(margins > 0) > expected:
        return bifurcation, NormalForm("degenerate")
    length = float(state_scales(steps.model).max())
    germ = Germ(steps.scheme.step, point.precise_state, [*steps.values, float(phi)], length)
    return bifurcation, normal_form(germ, bifurcation, multiplier)


def verdicts_at(steps: Steps, h: float) -> tuple[np.ndarray, np.ndarray, list[bool | None]]:
    """At each equilibrium: the multipliers, the spectral radius, and whether it is consistent."""
    increments = steps.increments(h)
    margins = beyond_circle(increments)
    multipliers = 1 + np.take_along_axis(increments, np.argsort(-margins, axis=1), axis=1)
    # A round step often puts a multiplier exactly on the circle, and rounding must not decide.
    in_scheme = (margins < -1e-13 * np.minimum(np.abs(increments), 2) ** 2).all(axis=1)
    in_ode = (steps.spectra.real < 0).all(axis=1)
    consistent = [
        None if np.isnan(critical) else bool(agrees)
        for critical, agrees in zip(steps.critical, in_scheme == in_ode)
    ]
    return multipliers, np.abs(multipliers).max(axis=1), consistent
