"""The range of the oscillation around an unstable focus or node, by simulation."""

from typing import Any

import numpy as np

from ppmodels.analysis.equilibria.cells import Cells
from ppmodels.analysis.field import parameter_values, select
from ppmodels.analysis.stepping import launch
from ppmodels.model.model import Model
from ppmodels.schemes.registry import get_scheme

CYCLE_STATUSES = ("not simulated", "sustained oscillation", "left for another state", "undecided")
NOT_SIMULATED, SUSTAINED, LEFT, UNDECIDED = range(4)

_WINDOW = 2048  # samples in each of the stretches that are compared
_ROUNDS = 9
_REFINEMENTS = (1, 2, 8, 16)  # of the step; a relaxation cycle is far faster than its centre


def _settled_ranges(
    model: Model, values: list[Any], starts: np.ndarray, h: np.ndarray, stride: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """RK4, with transients of doubling length until two successive ranges agree.

    Returns (minimum or maximum, state, orbit), NaN if it diverged, and which orbits settled.
    """
    batch = launch(model, get_scheme(model, "rk4"), h, starts, values)
    found, settled = np.full((2, *starts.shape), np.nan), np.zeros(len(h), dtype=bool)
    for doubling in range(_ROUNDS):
        ahead = np.where(settled, 0, stride)
        batch.advance(ahead * _WINDOW * 2**doubling)
        samples = batch.sample(np.tile(ahead, (_WINDOW, 1)), len(starts))
        current = np.where(settled, found, [samples.min(axis=0), samples.max(axis=0)])
        width = (current[1] - current[0]).max(axis=0)
        settled |= np.abs(current - found).max(axis=(0, 1)) <= 2e-3 * width
        settled |= (width < 1e-7 * np.abs(starts).max(axis=0)) | np.isfinite(batch.diverged_at)
        found = current
        if settled.all():
            break
    return np.where(np.isfinite(batch.diverged_at), np.nan, found), settled


def cycle_ranges(
    model: Model, parameter: str, grid: np.ndarray, cells: Cells
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Minimum and maximum (cell, state), and a status for each cell.

    An orbit starts beside the cell's first equilibrium that a cycle may surround: an unstable
    focus, or an inner point with two growing directions. Two step sizes must agree on its range.
    """
    size, signed = len(model.states), np.array([[lower < 0] for lower, _ in model.bounds])
    ranges, status = np.full((2, size, len(grid)), np.nan), np.full(len(grid), NOT_SIMULATED)
    growing, turning = cells.eigenvalues.real > 0, cells.eigenvalues.imag > 0
    repelling = (growing.sum(axis=1) > 1) & ((cells.states != 0) | signed).all(axis=0)
    rows = np.flatnonzero((growing & turning).any(axis=1) | repelling)
    chosen, first = np.unique(cells.cell[rows], return_index=True)
    centres, rates = cells.states[:, rows[first]], np.abs(cells.eigenvalues[rows[first]])
    frequency = np.exp(np.log(rates).mean(axis=1, where=growing[rows[first]]))
    fastest = [np.nanmax(np.abs(cells.eigenvalues[cells.cell == cell])) for cell in chosen]
    h = np.minimum(0.05 / frequency, 0.5 / np.array(fastest))
    stride = np.clip(0.1 / (frequency * h), 1, 200).astype(int)
    # A population that is absent stays so; any other state is nudged, even from zero.
    extent = np.abs(centres).max(axis=0)
    nudges = np.where(signed & (centres == 0), np.where(extent > 0, extent, 0.1), centres)
    starts = centres + 0.02 * nudges * np.linspace(1, 0.3, size)[:, None]
    values, scale = parameter_values(model, {parameter: grid[chosen]}), np.abs(starts).max(axis=0)
    status[chosen], todo, before = UNDECIDED, np.arange(len(chosen)), ranges[..., chosen]
    for finer in _REFINEMENTS:
        if not len(todo):
            break
        found, settled = _settled_ranges(
            model, select(values, todo), starts[:, todo], h[todo] / finer, stride[todo] * finer
        )
        width = (found[1] - found[0]).max(axis=0) / scale[todo]
        gap = np.abs(found - before).max(axis=(0, 1)) / scale[todo]
        trusted = settled & (gap <= 0.01 * width + 1e-6)
        status[chosen[todo[trusted]]] = np.where(width[trusted] < 1e-7, LEFT, SUSTAINED)
        ranges[..., chosen[todo]] = np.where(status[chosen[todo]] == SUSTAINED, found, np.nan)
        todo, before = todo[settled & ~trusted], found[..., settled & ~trusted]
    return ranges[0].T, ranges[1].T, status
