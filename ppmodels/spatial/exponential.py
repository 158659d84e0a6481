"""Krogstad's fourth-order exponential Runge–Kutta method, with diffusion integrated exactly.

Space is the same five-point Laplacian as in the explicit solver, so the two converge to the same
fields, but diffusion sets no limit on the step.
"""

import math

import numpy as np

from ppmodels.analysis.field import field_of, parameter_values
from ppmodels.model.model import Model
from ppmodels.spatial.grid import Grid
from ppmodels.spatial.transform import Transform


def _phi_functions(z: np.ndarray) -> list[np.ndarray]:
    """φ0 … φ3, where φ0 = exp and φ(k+1) = (φk - 1/k!)/z; by their series where that cancels."""
    small, phis = np.abs(z) < 0.5, [np.exp(z)]
    for order in (1, 2, 3):
        phis.append((phis[-1] - 1 / math.factorial(order - 1)) / np.where(small, 1, z))
        phis[-1][small] = np.polyval(
            [1 / math.factorial(order + k) for k in range(14, -1, -1)], z[small]
        )
    return phis


class Exponential:
    def __init__(self, model: Model, diffusion: np.ndarray, grid: Grid, threads: int = 1) -> None:
        self.rates, self.values = field_of(model.system).rates, parameter_values(model)
        self.transform = Transform(grid, threads)
        self.decay = -diffusion[:, None, None] * grid.discrete_k2
        self.dt = math.nan
        self.weights: list[np.ndarray] = []

    def _weights_for(self, dt: float) -> list[np.ndarray]:
        if dt != self.dt:
            half, half1, half2, _ = _phi_functions(dt / 2 * self.decay)
            whole, phi1, phi2, phi3 = _phi_functions(dt * self.decay)
            scaled = (half1 / 2, half2, phi1, 2 * phi2, 2 * phi2 - 4 * phi3, 4 * phi3 - phi2)
            self.dt, self.weights = dt, [half, whole, *(dt * weight for weight in scaled)]
        return self.weights

    def advance(self, fields: np.ndarray, dt: float, steps: int) -> tuple[np.ndarray, float]:
        """The fields after some steps, and the largest relative error estimate of any of them.

        The estimate is the gap to the last stage, which is a second-order solution.
        """
        half, whole, a21, a32, a41, a43, b23, b4 = self._weights_for(dt)
        forward, backward = self.transform.forward, self.transform.backward

        def reaction(values: np.ndarray) -> np.ndarray:
            return forward(self.rates(values, self.values))

        with np.errstate(all="ignore"):  # a blow-up shows in the fields and in the estimate
            modes, error = forward(fields), np.zeros(len(fields))
            sizes = np.abs(fields).max(axis=(1, 2))
            for _ in range(steps):
                # Slopes are taken relative to the first, which saves work and rounding.
                first = reaction(fields)
                midway, euler = half * modes + a21 * first, whole * modes + a41 * first
                second = reaction(backward(midway)) - first
                third = reaction(backward(midway + a32 * second)) - first
                last_stage = backward(euler + a43 * third)
                modes = euler + b23 * (second + third) + b4 * (reaction(last_stage) - first)
                fields = backward(modes)
                error = np.maximum(error, np.abs(fields - last_stage).max(axis=(1, 2)))
            sizes = np.maximum(sizes, np.abs(fields).max(axis=(1, 2)))
            return fields, float((error / (sizes + 1e-9 * sizes.max() + 1e-300)).max())
