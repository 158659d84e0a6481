"""The range of the oscillation around an unstable focus, by simulation."""

import numpy as np

from ppmodels.analysis.equilibria.cells import Cells
from ppmodels.analysis.field import parameter_values
from ppmodels.analysis.stepping import launch
from ppmodels.model.model import Model
from ppmodels.schemes.registry import get_scheme

CYCLE_STATUSES = (
    "no unstable focus",
    "sustained oscillation",
    "left for another state",
    "undecided",
)

_WINDOW = 2048  # samples in each of the stretches that are compared
_ROUNDS = 9


def cycle_ranges(
    model: Model, parameter: str, grid: np.ndarray, cells: Cells
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Minimum and maximum (cell, state), and a status for each cell.

    RK4 runs from beside the cell's first unstable focus, with transients of doubling length, until
    two successive ranges agree. The run is repeated at half the step, which must agree too.
    """
    size = len(model.states)
    ranges, status = np.full((2, len(grid), size), np.nan), np.zeros(len(grid), dtype=int)
    spiralling = (cells.eigenvalues.real > 0) & (cells.eigenvalues.imag > 0)
    rows = np.flatnonzero(spiralling.any(axis=1))
    chosen, first = np.unique(cells.cell[rows], return_index=True)
    if not len(chosen):
        return ranges[0], ranges[1], status
    rows = rows[first]
    centres, spectra = cells.states[:, rows], cells.eigenvalues[rows]
    frequency = np.where(spiralling[rows], spectra.imag, 0).max(axis=1)
    fastest = [np.nanmax(np.abs(cells.eigenvalues[cells.cell == cell])) for cell in chosen]
    h = np.minimum(0.05 / frequency, 0.5 / np.array(fastest))
    stride = np.tile(np.clip(0.1 / (frequency * h), 1, 200).astype(int), 2) * np.repeat(
        [1, 2], len(h)
    )
    # A population that is absent stays so; any other state is nudged, even from zero.
    signed = np.array([[lower < 0] for lower, _ in model.bounds])
    extent = np.abs(centres).max(axis=0)
    nudges = np.where(signed & (centres == 0), np.where(extent > 0, extent, 0.1), centres)
    starts = centres + 0.02 * nudges * np.linspace(1, 0.3, size)[:, None]
    values = parameter_values(model, {parameter: np.tile(grid[chosen], 2)})
    batch = launch(model, get_scheme(model, "rk4"), np.append(h, h / 2), np.tile(starts, 2), values)
    found = np.full((2, size, 2 * len(h)), np.nan)
    settled = np.zeros(2 * len(h), dtype=bool)
    scale = np.tile(np.abs(starts).max(axis=0), 2)
    for doubling in range(_ROUNDS):
        ahead = np.where(settled, 0, stride)
        batch.advance(ahead * _WINDOW * 2**doubling)
        samples = batch.sample(np.tile(ahead, (_WINDOW, 1)), size)
        current = np.where(settled, found, [samples.min(axis=0), samples.max(axis=0)])
        width = (current[1] - current[0]).max(axis=0)
        settled |= np.abs(current - found).max(axis=(0, 1)) <= 2e-3 * width
        settled |= (width < 1e-7 * scale) | np.isfinite(batch.diverged_at)
        found = current
        if settled.all():
            break
    (coarse, fine), half = np.split(found, 2, axis=-1), slice(len(h), None)
    agree = np.abs(coarse - fine).max(axis=(0, 1)) <= 0.01 * width[half] + 1e-6 * scale[half]
    trusted = agree & settled[half] & np.isinf(batch.diverged_at[half])
    status[chosen] = np.where(trusted, np.where(width[half] < 1e-7 * scale[half], 2, 1), 3)
    ranges[:, chosen] = np.where(status[chosen] == 1, fine, np.nan).swapaxes(1, 2)
    return ranges[0], ranges[1], status
