"""A fourth-order exponential Runge–Kutta method, with diffusion integrated exactly.

It is the five-stage method of Hochbruck and Ostermann, Explicit Exponential Runge–Kutta Methods for
Semilinear Parabolic Problems. Four stages lose their order on stiff modes, and a digit with it.

Space is the same five-point Laplacian as in the explicit solver, so the two converge to the same
fields, but diffusion sets no limit on the step.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ppmodels.analysis.field import field_of, parameter_values
from ppmodels.model.model import Model
from ppmodels.spatial.grid import Grid
from ppmodels.spatial.transform import Transform

Array = np.ndarray

_BLOCK_VALUES = 2**17


def _phi_functions(z: Array) -> list[Array]:
    """φ0 … φ3, where φ0 = exp and φ(k+1) = (φk - 1/k!)/z; by their series where that cancels."""
    small, phis = np.abs(z) < 0.5, [np.exp(z)]
    for order in (1, 2, 3):
        phis.append((phis[-1] - 1 / math.factorial(order - 1)) / np.where(small, 1, z))
        phis[-1][small] = np.polyval(
            [1 / math.factorial(order + k) for k in range(14, -1, -1)], z[small]
        )
    return phis


def _weighted_sum(*arrays: Array) -> Array:
    """Weight, value, weight, value, …"""
    total = arrays[0] * arrays[1]
    for weight, value in zip(arrays[2::2], arrays[3::2]):
        total += weight * value
    return total


def _corrected(modes: Array, *arrays: Array) -> Array:
    total = _weighted_sum(*arrays)
    total += modes
    return total


class Exponential:
    def __init__(self, model: Model, diffusion: Array, grid: Grid, threads: int = 1) -> None:
        self.rates, self.values = field_of(model.system).rates, parameter_values(model)
        self.transform, self.threads = Transform(grid, threads), threads
        self.decay = -diffusion[:, None, None] * grid.discrete_k2
        self.dt = math.nan
        self.weights: list[Array] = []

    def _weights_for(self, dt: float) -> list[Array]:
        if dt != self.dt:
            half, half1, half2, half3 = _phi_functions(dt / 2 * self.decay)
            whole, phi1, phi2, phi3 = _phi_functions(dt * self.decay)
            a52 = (half2 - half3) / 2 + phi2 / 4 - phi3
            stages = half1 / 2, half2, phi1, phi2, a52, half2 / 4 - a52
            scaled = *stages, 4 * phi3 - phi2, 4 * phi2 - 8 * phi3
            self.dt, self.weights = dt, [half, whole, *(dt * weight for weight in scaled)]
        return self.weights

    def _by_rows(self, formula: Callable[..., Array], *arrays: Array) -> Array:
        """A formula node by node, in blocks that stay in the cache and that threads can share."""
        height = max(1, _BLOCK_VALUES // arrays[0][:, 0].size)
        firsts = range(0, arrays[0].shape[1], height)
        if len(firsts) == 1:
            return formula(*arrays)
        result = np.empty(arrays[0].shape, np.result_type(*arrays))

        def fill(share: int) -> None:
            with np.errstate(all="ignore"):
                for first in firsts[share :: self.threads]:
                    rows = np.s_[:, first : first + height]
                    result[rows] = formula(*(array[rows] for array in arrays))

        with ThreadPoolExecutor(self.threads) as pool:
            others = pool.map(fill, range(1, self.threads))
            fill(0)
            list(others)
        return result

    def advance(self, fields: Array, dt: float, steps: int) -> tuple[Array, float]:
        """The fields after some steps, and the largest relative error estimate of any of them.

        The estimate is the gap to the fourth stage, which is a second-order solution.
        """
        half, whole, a21, a32, a41, a42, a52, a54, b4, b5 = self._weights_for(dt)
        forward, backward, each = self.transform.forward, self.transform.backward, self._by_rows

        def reaction(values: Array) -> Array:
            return self.rates(values, self.values)

        def slope(values: Array) -> Array:
            """Later slopes count relative to the first, which saves work and rounding."""
            return forward(each(lambda x, base: reaction(x) - base, values, rates))

        with np.errstate(all="ignore"):  # a blow-up shows in the fields and in the estimate
            modes, error = forward(fields), np.zeros(len(fields))
            sizes = np.abs(fields).max(axis=(1, 2))
            for _ in range(steps):
                first = forward(rates := each(reaction, fields))
                midway = each(_weighted_sum, half, modes, a21, first)
                euler = each(_weighted_sum, whole, modes, a41, first)
                second = slope(backward(midway))
                both = each(np.add, second, slope(backward(each(_corrected, midway, a32, second))))
                fourth = slope(rough := backward(each(_corrected, euler, a42, both)))
                fifth = slope(backward(each(_corrected, midway, a52, both, a54, fourth)))
                fields = backward(modes := each(_corrected, euler, b4, fourth, b5, fifth))
                gap = each(lambda new, old: np.abs(new - old), fields, rough)
                error = np.maximum(error, gap.max(axis=(1, 2)))
            sizes = np.maximum(sizes, np.abs(fields).max(axis=(1, 2)))
            return fields, float((error / (sizes + 1e-9 * sizes.max() + 1e-300)).max())
