"""Pseudo-arclength continuation of equilibria. A point is the states, then the parameter."""

from dataclasses import dataclass

import numpy as np
import sympy as sp

from ppmodels.analysis.equilibria.cells import Cells
from ppmodels.analysis.field import field_of, parameter_values, within_bounds
from ppmodels.kernels.evaluate import as_function
from ppmodels.model.model import Model

_STEP = 0.03  # in the local metric of `Curve.scales`
_MAX_POINTS = 6000
MAX_BRANCHES = 200


class Curve:
    """The equilibria within one face of the orthant, as the parameter varies."""

    def __init__(
        self,
        model: Model,
        parameter: str,
        span: tuple[float, float],
        free: np.ndarray,
        sizes: np.ndarray,
    ) -> None:
        self.model, self.span, self.free, self.sizes = model, span, free, sizes
        self.field, self.slot = field_of(model.system), list(model.parameters).index(parameter)
        system = model.system
        by_parameter = [rate.diff(sp.Symbol(parameter)) for rate in system.rates]
        self._evaluate = as_function(
            self.field.program([*system.rates, *by_parameter, *system.jacobian])
        )
        self._values = np.array(parameter_values(model))
        self.unknowns = np.append(free, len(model.states))

    def values_at(self, point: np.ndarray | list[float]) -> list[float]:
        values = self._values.copy()
        values[self.slot] = point[-1]
        return list(values)

    def scales(self, point: np.ndarray) -> np.ndarray:
        """What counts as a large change here. Wide ranges are followed finely near zero."""
        width = self.span[1] - self.span[0]
        return np.append(
            np.abs(point[:-1]) + self.sizes, min(width / 6, 2 * abs(point[-1]) + 1e-4 * width)
        )

    def _linearise(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        size = len(point) - 1
        table = np.array(self._evaluate(*point[:-1], *self.values_at(point))).reshape(
            size + 2, size
        )
        return table[0], np.column_stack([table[2:], table[1]])

    def eigenvalues(self, point: np.ndarray) -> np.ndarray:
        matrix = self._linearise(point)[1][:, :-1]
        if not np.isfinite(matrix).all():
            matrix = self.field.jacobian(point[:-1, None], self.values_at(point))[0]
        if not np.isfinite(matrix).all():
            return np.full(len(matrix), np.nan, dtype=complex)
        return np.linalg.eigvals(matrix).astype(complex)

    def _bordered(self, point: np.ndarray, direction: np.ndarray, scales: np.ndarray) -> tuple:
        rates, slopes = self._linearise(point)
        matrix = np.vstack([(slopes * scales)[self.free], direction / scales])[:, self.unknowns]
        weights = np.maximum(np.abs(matrix).max(axis=1), 1e-300)
        return matrix / weights[:, None], np.append(rates[self.free], 0) / weights

    def correct(self, guess: np.ndarray, direction: np.ndarray) -> np.ndarray | None:
        """The point of the curve in the plane through `guess` that is normal to `direction`."""
        point, scales = guess.copy(), self.scales(guess)
        for _ in range(12):
            matrix, rates = self._bordered(point, direction, scales)
            if not rates.any():
                return point
            try:
                step = np.linalg.solve(matrix, -rates)
            except np.linalg.LinAlgError:
                return None
            point[self.unknowns] += step * scales[self.unknowns]
            if not np.abs(step).max() > 1e-9:
                return point if np.isfinite(point).all() else None
        return None

    def tangent(self, point: np.ndarray, previous: np.ndarray) -> np.ndarray | None:
        """The direction of the curve, of unit length in the local metric and on previous's side."""
        scales, direction = self.scales(point), np.zeros(len(point))
        try:
            unit = np.linalg.solve(
                self._bordered(point, previous, scales)[0], np.eye(len(self.unknowns))[-1]
            )
        except np.linalg.LinAlgError:
            return None
        direction[self.unknowns] = unit / np.linalg.norm(unit)
        return direction * scales if np.isfinite(direction).all() else None

    def is_inside(self, point: np.ndarray) -> bool:
        in_span = self.span[0] <= point[-1] <= self.span[1]
        return bool(in_span and within_bounds(self.model, point[:-1, None])[0])

    def distances(self, path: np.ndarray, point: np.ndarray) -> np.ndarray:
        """From a point to each segment of a path, in the local metric."""
        scaled = (path - point) / self.scales(point)
        start, along = scaled[:-1], np.diff(scaled, axis=0)
        share = np.clip(-(start * along).sum(axis=1) / ((along**2).sum(axis=1) + 1e-300), 0, 1)
        return np.linalg.norm(start + share[:, None] * along, axis=1)

    def trace(self, origin: np.ndarray, sense: int) -> tuple[list[np.ndarray], str]:
        """Follow the curve one way, to the first point outside; also say why it ended."""
        path, stride = [origin], _STEP / 4
        direction = self.tangent(origin, sense * np.eye(len(origin))[-1])
        while direction is not None and len(path) < _MAX_POINTS and stride > 1e-9:
            guess, scales = path[-1] + stride * direction, self.scales(path[-1])
            point = self.correct(guess, direction)
            onward = None if point is None else self.tangent(point, direction)
            if (
                point is None
                or onward is None
                or not _is_smooth(point - guess, direction, onward, stride, scales)
            ):
                stride /= 2
                continue
            path.append(point)
            if not self.is_inside(point) or (np.abs(point[:-1]) > 1e14 * self.sizes).any():
                return path, "left"
            if len(path) > 12 and self.distances(np.array(path[-2:]), origin)[0] < stride / 20:
                return [*path[:-1], origin], "closed"
            direction, stride = onward, min(1.5 * stride, _STEP)
        return path, "stalled"


def _is_smooth(
    correction: np.ndarray, before: np.ndarray, after: np.ndarray, stride: float, scales: np.ndarray
) -> bool:
    """Whether a step stayed on its branch: a sharp turn may be a jump to another."""
    turn = (before / scales) @ (after / scales) / np.linalg.norm(after / scales)
    return bool(turn > 0.99 and np.linalg.norm(correction / scales) < 0.1 * stride)


@dataclass(frozen=True)
class Branch:
    curve: Curve
    path: np.ndarray  # (point, coordinate); the ends may be just outside the range or the bounds
    stalls: list[np.ndarray]  # ends within the range, beyond which it could not be followed


def trace_branches(model: Model, parameter: str, grid: np.ndarray, cells: Cells) -> list[Branch]:
    """Follow a branch from every equilibrium of the grid that no branch has reached yet."""
    size, span = len(model.states), (float(grid[0]), float(grid[-1]))
    typical = [np.median(np.abs(row[row != 0])) if row.any() else 1.0 for row in cells.states]
    sizes = 0.2 * np.array(typical)
    regular = np.flatnonzero((cells.eigenvalues != 0).all(axis=1))
    # Boundary branches come first, and from the middle of the range, away from its special ends.
    order = np.lexsort((np.abs(cells.cell - 0.47 * len(grid)), (cells.states != 0).sum(axis=0)))
    branches: list[Branch] = []
    curves: dict[tuple[int, ...], Curve] = {}
    for index in order[np.isin(order, regular)]:
        origin = np.append(cells.states[:, index], grid[cells.cell[index]])
        reached = (
            np.count_nonzero(origin[branch.curve.unknowns]) == np.count_nonzero(origin)
            and branch.curve.distances(branch.path, origin).min() < 2e-3
            for branch in reversed(branches)
        )
        if len(branches) == MAX_BRANCHES or any(reached):
            continue
        free = _free_states(model, parameter, origin, span, sizes)
        if (face := tuple(free.tolist())) not in curves:
            curves[face] = Curve(model, parameter, span, free, sizes)
        forward, ending = curves[face].trace(origin, +1)
        backward, beginning = (
            ([origin], ending) if ending == "closed" else curves[face].trace(origin, -1)
        )
        path = np.array([*backward[:0:-1], *forward]).reshape(-1, size + 1)
        stalls = [
            end for end, why in ((path[0], beginning), (path[-1], ending)) if why == "stalled"
        ]
        branches.append(Branch(curves[face], path if len(path) > 1 else path[[0, 0]], stalls))
    return branches


def _free_states(
    model: Model, parameter: str, origin: np.ndarray, span: tuple[float, float], sizes: np.ndarray
) -> np.ndarray:
    """All but the states that are zero and stay so wherever the rest of the point moves."""
    zero = origin[:-1] == 0
    probe = np.where(zero, 0, origin[:-1] + 0.0137 * sizes)
    values = parameter_values(model, {parameter: origin[-1] + 1.37e-3 * (span[1] - span[0])})
    moving = zero & (np.abs(field_of(model.system).rates(probe, values)) > 0)
    if moving.any():
        return _free_states(
            model,
            parameter,
            np.append(np.where(moving, sizes, origin[:-1]), origin[-1]),
            span,
            sizes,
        )
    return np.flatnonzero(~zero)
