"""A model's vector field and its derivatives, as numbers."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ppmodels.kernels.evaluate import on_arrays
from ppmodels.model.functions import FUNCTIONS, KINKED, call
from ppmodels.model.model import Model, System
from ppmodels.schemes.program import Program


def parameter_values(model: Model, swept: Mapping[str, Any] = {}) -> list[Any]:
    """The parameters in the order that programs take them, with `swept` ones as arrays."""
    return [swept.get(name, value) for name, value in model.parameters.items()]


def select(values: list[Any], chosen: Any) -> list[Any]:
    """Parameter values for a subset of a batch; those that do not vary stay scalars."""
    return [value[chosen] if np.ndim(value) else value for value in values]


def square(entries: np.ndarray) -> np.ndarray:
    """Entries stacked row by row on the first axis, as matrices on the last two."""
    size = round(len(entries) ** 0.5)
    return np.moveaxis(entries, 0, -1).reshape(*entries.shape[1:], size, size)


def _term_size(node: sp.Expr) -> sp.Expr:
    """The value that an expression would have if none of its terms cancelled."""
    if node.is_Rational:
        return abs(node)
    if node.is_Add or node.is_Mul:
        return node.func(*map(_term_size, node.args))
    if node.is_Pow and node.exp > 0:
        return _term_size(node.base) ** node.exp
    if isinstance(node, FUNCTIONS["exp"]):  # marks an underflow, which is not a zero
        return node + sp.Rational(1, 10**300)
    return call("abs", node)


class Field:
    """Programs over a system's states and parameters. States are on the first axis of `x`."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.rates_program = self.program(system.rates)
        self.jacobian_program = self.program(system.jacobian)
        self.rates = on_arrays(self.rates_program)
        self.raw_jacobian = on_arrays(self.jacobian_program)
        self.has_kinks = any(rate.has(*KINKED) for rate in system.rates)
        self._rate_sizes = on_arrays(self.program(map(_term_size, system.rates)))
        self._jacobian_sizes = on_arrays(self.program(map(_term_size, system.jacobian)))
        self._divisors = on_arrays(self.program(system.divisors))

    def program(self, outputs: Iterable[sp.Expr]) -> Program:
        return Program(self.system.states, self.system.parameters, tuple(outputs))

    def jacobian(self, x: np.ndarray, values: list[Any]) -> np.ndarray:
        """Jacobians at points (state, point); NaN where the field is not differentiable."""
        result = square(self.raw_jacobian(x, values))
        doubtful = np.flatnonzero(self.has_kinks | ~np.isfinite(result).all(axis=(1, 2)))
        if len(doubtful):
            result[doubtful] = self._limit(x[:, doubtful], select(values, doubtful))
        return result

    def _limit(self, x: np.ndarray, values: list[Any]) -> np.ndarray:
        """The Jacobian's limit, if it is the same from several directions.

        The derivative of x*sqrt(x) evaluates to 0/0 at zero, though it exists.
        """
        probes = []
        for offsets in (np.geomspace(1e-280, 1e-140, len(x)), np.geomspace(1e-140, 1e-280, len(x))):
            for side in (1, -1) if self.has_kinks else (1,):
                nudged = x + side * (offsets[:, None] + self.has_kinks * 1e-13 * np.abs(x))
                probes.append(square(self.raw_jacobian(nudged, values)))
        with np.errstate(all="ignore"):
            # A probe outside the model's domain says nothing, so NaN is passed over.
            spread = np.fmax.reduce(np.abs(np.array(probes) - probes[0]), axis=0).max(axis=(1, 2))
            agrees = spread <= 1e-8 * np.abs(probes[0]).max(axis=(1, 2)) + 1e-12
        limit = np.where(np.abs(probes[0]) < 1e-60, 0, probes[0])
        return np.where(agrees[:, None, None], limit, np.nan)

    def rate_sizes(self, x: np.ndarray, values: list[Any]) -> np.ndarray:
        """What a rate must be small against, to count as zero."""
        with np.errstate(all="ignore"):
            response = np.abs(square(self.raw_jacobian(x, values))) * np.abs(x.T)[..., None, :]
            response = np.where(np.isfinite(response), response, 0).sum(axis=-1).T
            return self._rate_sizes(x, values) + response

    def residual(self, x: np.ndarray, values: list[Any]) -> np.ndarray:
        """How far points are from being equilibria, from 0 to 1; NaN at a singular point."""
        with np.errstate(all="ignore"):
            rates, sizes = np.abs(self.rates(x, values)), self.rate_sizes(x, values)
            relative = np.where(rates == 0, 0, rates / sizes)
        underflows = ((sizes > 0) & (sizes < 1e-250)).any(axis=0)
        singular = (self._divisors(x, values) == 0).any(axis=0)
        return np.where(singular | underflows, np.nan, relative.max(axis=0))

    def eigenvalue_scale(self, x: np.ndarray, values: list[Any]) -> np.ndarray:
        """What an eigenvalue must be small against, whatever the units of the states."""
        with np.errstate(all="ignore"):
            sizes = square(self._jacobian_sizes(x, values))
            sizes = np.sqrt(sizes * sizes.swapaxes(-1, -2))
        return np.where(np.isfinite(sizes), sizes, 0).max(axis=(-1, -2))


field_of = lru_cache(maxsize=32)(Field)


def within_bounds(model: Model, x: np.ndarray) -> np.ndarray:
    """Which points (state, point) are within the model's bounds, to rounding."""
    lower, upper = np.array(model.bounds).T[:, :, None]
    return ((x >= lower - 1e-12 * abs(lower)) & (x <= upper + 1e-12 * abs(upper))).all(axis=0)
