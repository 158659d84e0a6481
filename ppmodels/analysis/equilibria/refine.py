"""Confirming what the search found, at high precision."""

from collections import defaultdict
from typing import Any

import flint
import numpy as np

from ppmodels.analysis.equilibria.exact import Solution
from ppmodels.analysis.equilibria.search import search
from ppmodels.analysis.field import field_of, parameter_values
from ppmodels.kernels.evaluate import as_balls, on_balls
from ppmodels.model.model import Model

_MAX_FOUND = 400
_POINTS_THAT_MAKE_A_CONTINUUM = 4


def solve_by_search(model: Model) -> list[Solution]:
    """The equilibria that the search finds within bounds. Needs `high_precision`."""
    field, values = field_of(model.system), parameter_values(model)
    _, found = search(model, values, count=1, effort=48, limit=_MAX_FOUND)
    spectra = np.linalg.eigvals(np.nan_to_num(field.jacobian(found, values)))
    degenerate = np.abs(spectra).min(axis=1) <= 1e-6 * field.eigenvalue_scale(found, values)
    by_face: dict[frozenset[int], list[np.ndarray]] = defaultdict(list)
    for point in found.T[degenerate]:
        by_face[frozenset(np.flatnonzero(point).tolist())].append(point)

    solutions = _confirmed(model, list(found.T[~degenerate]), _MAX_FOUND)
    continua: list[frozenset[int]] = []
    for face in sorted(by_face, key=len, reverse=True):
        if any(face <= larger for larger in continua):
            continue
        points = sorted(by_face[face], key=lambda x: np.abs(np.log(np.abs(x[x != 0]))).sum())
        confirmed = _confirmed(model, points[:40], _POINTS_THAT_MAKE_A_CONTINUUM)
        if len(confirmed) == _POINTS_THAT_MAKE_A_CONTINUUM:
            continua.append(face)
            zeros = [f"{state} = 0" for i, state in enumerate(model.states) if i not in face]
            within = f" within {', '.join(zeros)}" if zeros else ""
            confirmed = [Solution(confirmed[0].state, f"a set of non-isolated points{within}")]
        solutions += confirmed
    return solutions


def _confirmed(model: Model, points: list[np.ndarray], limit: int) -> list[Solution]:
    solutions: list[Solution] = []
    seen: list[np.ndarray] = []
    for point in points:
        if len(solutions) < limit and (state := _polish(model, point)) is not None:
            rounded = np.array([float(value) for value in state])
            if not any(np.allclose(rounded, other, rtol=1e-12, atol=0) for other in seen):
                seen.append(rounded)
                solutions.append(Solution(state))
    return solutions


def _polish(model: Model, point: np.ndarray) -> list[Any] | None:
    """The root near a point, or None if it was an artefact of rounding, like 1 - tanh(40).

    Levenberg–Marquardt, damped by the squared residual, also converges to a multiple root or to
    a continuum, where Newton's matrix is singular.
    """
    field, size = field_of(model.system), len(point)
    values = as_balls(parameter_values(model))
    sizes = field.rate_sizes(point[:, None], parameter_values(model))[:, 0]
    sizes[sizes == 0] = 1
    free = np.flatnonzero(point).tolist()
    state = as_balls(point.tolist())
    if np.isnan(field.jacobian(point[:, None], parameter_values(model))).any():
        return state  # on a corner of the field, where there is no derivative to improve it with
    for _ in range(150):
        rates = on_balls(field.rates_program)(state, values)
        residual = flint.arb_mat(
            [[(rate / scale).mid()] for rate, scale in zip(rates, sizes.tolist())]
        )
        damping = (residual.transpose() * residual)[0, 0].mid()
        if damping < 1e-140 or not free:
            return state
        entries = on_balls(field.jacobian_program)(state, values)
        slopes = flint.arb_mat(
            [
                [entries[i * size + j] * state[j] / float(sizes[i]) for j in free]
                for i in range(size)
            ]
        ).mid()
        normal = slopes.transpose() * slopes
        for j in range(len(free)):
            normal[j, j] += damping + 1e-110
        step = normal.solve(slopes.transpose() * residual, nonstop=True, algorithm="approx")
        for row, j in enumerate(free):
            state[j] = (state[j] * (1 - step[row, 0])).mid()
            if not abs(state[j] / float(point[j]) - 1) < 1e-3:
                return None
    return None
