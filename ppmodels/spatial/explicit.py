"""Explicit Euler with the five-point Laplacian, as papers use it."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from ppmodels.analysis.field import parameter_values
from ppmodels.kernels.stencil import explicit_sweep
from ppmodels.model.model import Model
from ppmodels.spatial.grid import Grid

_NODES_PER_THREAD = 30_000  # fewer do not repay handing work to a thread


class Explicit:
    """The result does not depend on `threads`, to the last bit."""

    def __init__(self, model: Model, diffusion: np.ndarray, grid: Grid, threads: int = 1) -> None:
        self.model, self.diffusion, self.grid = model, diffusion, grid
        self.sweep, self.constants = explicit_sweep(model.system)
        rows, columns = grid.shape
        threads = max(1, min(threads, rows // 32, rows * columns // _NODES_PER_THREAD))
        self.strips = list(pairwise(np.linspace(0, rows, threads + 1).astype(int).tolist()))
        self.depth = int(np.clip(rows // (12 * threads), 1, 16))
        self.source_rows = grid.node_of(np.arange(-self.depth, rows + self.depth), rows)
        self.ghosts = grid.node_of(np.array([-1, columns]), columns).tolist()
        self.slot = 3 * len(diffusion) * ((columns + 16) // 8 * 8 | 8)
        self.rings = [_aligned((self.depth + 1) * self.slot) for _ in self.strips]

    def advance(self, fields: np.ndarray, dt: float, steps: int) -> tuple[np.ndarray, float]:
        """The fields after some steps, and an estimate of the error, which this solver lacks."""
        weights = self.diffusion * dt / self.grid.dx**2
        constants = self.constants([*parameter_values(self.model), dt, *weights])
        buffers = np.empty(fields.shape), np.empty(fields.shape)
        old = np.ascontiguousarray(fields)
        with ThreadPoolExecutor(max(1, len(self.strips) - 1)) as pool:
            for turn, done in enumerate(range(0, steps, self.depth)):
                depth, new = min(self.depth, steps - done), buffers[turn % 2]
                own, *others = (
                    (old, new, ring[: (depth + 1) * self.slot], self.source_rows, *strip, depth)
                    for ring, strip in zip(self.rings, self.strips)
                )
                pending = [
                    pool.submit(self.sweep, *each, *self.ghosts, constants) for each in others
                ]
                self.sweep(*own, *self.ghosts, constants)
                for future in pending:
                    future.result()
                old = new
        return old, 0.0


def _aligned(count: int) -> np.ndarray:
    """A buffer that starts on a cache line, so that vector loads do not straddle two."""
    raw = np.zeros(count + 8)
    offset = -raw.ctypes.data % 64 // 8
    return raw[offset : offset + count]
