"""The step sizes at which a scheme's verdict on equilibria changes, for one cell or many."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ppmodels.analysis.equilibria.point import find_equilibria
from ppmodels.analysis.field import field_of, parameter_values, select, square
from ppmodels.analysis.multipliers import (
    Linearisation,
    LinearlyImplicit,
    Spectral,
    region_of,
    verdict_changes,
)
from ppmodels.kernels.evaluate import on_arrays
from ppmodels.model.model import DT, Model
from ppmodels.schemes.program import Program
from ppmodels.schemes.registry import get_scheme
from ppmodels.schemes.scheme import CAP, Scheme

CAP_MARGIN = 0.9  # the share of the critical step that pesn and nsrk4 may reach


@dataclass(frozen=True)
class Steps:
    """One scheme at a batch of equilibria, each of which belongs to one of `count` cells."""

    model: Model
    scheme: Scheme
    values: list[Any]  # the parameters, by cell
    count: int
    cell: np.ndarray
    states: np.ndarray
    jacobian: np.ndarray
    spectra: np.ndarray

    @classmethod
    def of(cls, model: Model, scheme: Scheme) -> "Steps":
        """At the model's own equilibria, as a single cell."""
        points, size = find_equilibria(model).points, len(model.states)
        return cls(
            model,
            scheme,
            parameter_values(model),
            count=1,
            cell=np.zeros(len(points), dtype=int),
            states=np.reshape([point.state for point in points], (-1, size)).T,
            jacobian=np.reshape([point.jacobian for point in points], (-1, size, size)),
            spectra=np.reshape([p.eigenvalues for p in points], (-1, size)).astype(complex),
        )

    def _linearise(self, scheme: Scheme) -> Linearisation:
        if scheme.characteristic is not None:
            return Spectral(region_of(scheme.characteristic), self.spectra)
        implicit = on_arrays(field_of(self.model.system).program(scheme.implicit))
        values = select(self.values, self.cell)
        matrices = square(implicit(self.states, values))
        undefined = np.isnan(matrices)
        if undefined.any():  # 0/0 on a face, in a formula whose limit exists
            matrices[undefined] = square(implicit(self.states + 1e-200, values))[undefined]
        return LinearlyImplicit(matrices, self.jacobian, self.spectra)

    @cached_property
    def linear(self) -> Linearisation:
        return self._linearise(self.scheme)

    @property
    def hyperbolic(self) -> np.ndarray:
        return (np.abs(self.spectra.real) > 0).all(axis=1)

    def least_in_cell(self, values: np.ndarray, empty: float = np.inf) -> np.ndarray:
        """The least of a value over each cell's equilibria, passing over NaN."""
        least = np.full(self.count, empty)
        np.fmin.at(least, self.cell, values)
        return least

    @cached_property
    def cap(self) -> np.ndarray:
        """For each cell, the effective step that a capped scheme approaches: 1/q, or τ."""
        if not self.scheme.capped_by:
            return np.full(self.count, np.nan)
        changes = verdict_changes(self._linearise(get_scheme(self.model, self.scheme.capped_by)))
        limit = CAP_MARGIN * self.least_in_cell(np.fmin.reduce(changes, axis=1, initial=np.inf))
        with np.errstate(divide="ignore"):  # with no limit to respect, use the fastest time scale
            time_scale = self.least_in_cell(1 / np.abs(self.spectra).max(axis=1))
        return np.where(np.isfinite(limit), limit, np.where(np.isfinite(time_scale), time_scale, 1))

    def phi(self, h: Any, cells: Any = 0) -> np.ndarray:
        """The effective step at the step sizes `h`."""
        program = Program((DT,), (*self.model.system.parameters, CAP), (self.scheme.denominator,))
        return on_arrays(program)([h], [*select(self.values, cells), self.cap[cells]])[0]

    @cached_property
    def phi_changes(self) -> np.ndarray:
        return verdict_changes(self.linear)

    @cached_property
    def changes(self) -> np.ndarray:
        """(equilibrium, change): each h at which the verdict changes, padded with infinity."""
        result = np.full((len(self.cell), self.phi_changes.shape[1] + 1), np.inf)
        rows, columns = np.nonzero(~np.isnan(self.phi_changes))
        targets = self.phi_changes[rows, columns]
        if self.scheme.denominator != DT:
            # An overflow gives NaN, which counts as too large, as it should.
            reached = ~(self.phi(targets * 1e12, self.cell[rows]) <= targets)
            rows, columns, targets = rows[reached], columns[reached], targets[reached]
            low, high = targets * 1e-12, targets * 1e12
            for _ in range(60):
                middle = np.sqrt(low * high)
                below = self.phi(middle, self.cell[rows]) < targets
                low, high = np.where(below, middle, low), np.where(below, high, middle)
            targets = high
        result[rows, columns] = targets
        return result

    @property
    def critical(self) -> np.ndarray:
        """The critical step at each equilibrium: infinite if there is none, NaN if undefined."""
        defined = self.hyperbolic
        if isinstance(self.linear, LinearlyImplicit):
            defined &= np.isfinite(self.linear.implicit).all(axis=(1, 2))
        return np.where(defined, self.changes[:, 0], np.nan)

    def is_wrong(self, h: float) -> np.ndarray:
        """For each equilibrium, whether the verdict at this step size differs from the ODE's."""
        on_circle = (np.abs(self.changes / h - 1) < 1e-12).any(axis=1)  # which is not stable
        beyond = (self.changes < h).sum(axis=1) % 2 == 1
        return np.where(on_circle, (self.spectra.real < 0).all(axis=1), beyond)

    def increments(self, h: float) -> np.ndarray:
        """(equilibrium, multiplier): the multipliers minus one."""
        return self.linear.increments(np.full(len(self.cell), self.phi(h, self.cell)))
