"""Why etdrk4 is the default: time to a given error, against ADI and Runge–Kutta–Chebyshev."""

import math
from functools import partial

import numba
import numpy as np

from benchmarks.harness import DIFFUSION, HOLLING, timed
from benchmarks.pattern import DX, NODES, T_END, fewest_steps, problem
from ppmodels.analysis.field import field_of, parameter_values
from ppmodels.spatial.explicit import Explicit
from ppmodels.spatial.exponential import Exponential
from ppmodels.spatial.grid import Grid

GRID = Grid(NODES, DX)


def exponential(fields: np.ndarray, steps: int) -> np.ndarray:
    return Exponential(HOLLING, DIFFUSION, GRID).advance(fields, T_END / steps, steps)[0]


@numba.njit(error_model="numpy", fastmath={"contract"})
def half_step(fields: np.ndarray, source: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Explicit along the rows and implicit down the columns, by Thomas's algorithm; transposed."""
    new, size = np.empty_like(fields), fields.shape[1]
    for state, w in enumerate(weights):
        old, out, upper = fields[state], new[state], np.empty(size)
        for j in range(size):
            below = 0 if j == 0 else w * (2 if j == size - 1 else 1)
            scale = 1 / (1 + 2 * w - (below * upper[j - 1] if j else 0))
            upper[j], row, line = w * (2 if j == 0 else 1) * scale, old[j], out[j]
            line[0], line[-1] = 2 * row[1], 2 * row[-2]
            for i in range(1, size - 1):
                line[i] = row[i - 1] + row[i + 1]
            previous, added = out[j - 1] if j else row, source[state, j]
            for i in range(size):
                line[i] = (
                    row[i] + w * (line[i] - 2 * row[i]) + added[i] + below * previous[i]
                ) * scale
        for j in range(size - 2, -1, -1):
            for i in range(size):
                out[j, i] += upper[j] * out[j + 1, i]
    return np.ascontiguousarray(new.transpose(0, 2, 1))


def adi(fields: np.ndarray, steps: int) -> np.ndarray:
    """Peaceman–Rachford, with the reaction extrapolated to the middle of the step."""
    dt, rates, values = T_END / steps, field_of(HOLLING.system).rates, parameter_values(HOLLING)
    weights, before = DIFFUSION * dt / 2 / DX**2, rates(fields, values)
    for _ in range(steps):
        now = rates(fields, values)
        source, before = dt / 4 * (3 * now - before), now
        halfway = half_step(fields, source, weights)
        fields = half_step(halfway, np.ascontiguousarray(source.transpose(0, 2, 1)), weights)
    return fields


@numba.njit(fastmath={"contract"})
def blend(weights: tuple, a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> np.ndarray:
    return weights[0] * a + weights[1] * b + weights[2] * c + weights[3] * d


def chebyshev(fields: np.ndarray, steps: int) -> np.ndarray:
    """Second-order RKC (Sommeijer, Shampine and Verwer), each stage on the explicit kernel."""
    dt, euler = T_END / steps, Explicit(HOLLING, DIFFUSION, GRID)
    stages = 1 + math.ceil(math.sqrt(1 + 1.54 * dt * (8 * DIFFUSION.max() / DX**2 + 1)))
    w0 = 1 + 2 / 13 / stages**2
    t = np.array(
        [
            [np.polynomial.Chebyshev.basis(j).deriv(k)(w0) for j in range(stages + 1)]
            for k in range(3)
        ]
    )
    b = np.concatenate([[t[2, 2] / t[1, 2] ** 2] * 2, t[2, 2:] / t[1, 2:] ** 2])
    size = dt * t[1, -1] / t[2, -1] / w0
    for _ in range(steps):
        slope = euler.advance(fields, size, 1)[0] - fields
        older, old = fields, fields + b[1] * w0 * slope
        for j in range(2, stages + 1):
            mu, nu = 2 * w0 * b[j] / b[j - 1], -b[j] / b[j - 2]
            weights = mu, nu, 1 - mu - nu, -mu * (1 - b[j - 1] * t[0, j - 1])
            older, old = old, blend(weights, euler.advance(old, size, 1)[0], older, fields, slope)
        fields = old
    return fields


def run() -> None:
    start, error_of = problem("no-flux")
    for name, method in {"etdrk4": exponential, "ADI": adi, "RKC": chebyshev}.items():
        for allowed in (1e-2, 1e-3, 1e-4):
            steps = fewest_steps(partial(method, start), error_of, allowed)
            print(
                f"{name}, error {allowed:g}: "
                f"{timed(partial(method, start, steps), 1).seconds:.2f} s in {steps} steps"
            )
