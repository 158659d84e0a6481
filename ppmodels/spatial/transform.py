"""The transform that diagonalises a grid's Laplacian: cosine for no-flux edges, else Fourier."""

import numpy as np
import scipy.fft

from ppmodels.spatial.grid import Grid

_LARGEST_MATRIX = 420


class Transform:
    def __init__(self, grid: Grid, threads: int = 1) -> None:
        self.grid, self.threads = grid, threads
        self.axes = (-2, -1)[-len(grid.nodes) :]
        # The FFT is slow when n - 1 has a large prime factor, as it has for n = 128 and 200.
        awkward = any(scipy.fft.next_fast_len(n - 1, real=True) != n - 1 for n in grid.nodes)
        self.matrices: list[np.ndarray] = []
        if (
            awkward
            and not grid.periodic
            and len(grid.nodes) == 2
            and max(grid.nodes) <= _LARGEST_MATRIX
        ):
            across, along = (scipy.fft.dct(np.eye(n), type=1, axis=0) for n in grid.shape)
            rows, columns = grid.shape
            self.matrices = [across, along.T.copy(), across / (4 * (rows - 1) * (columns - 1))]

    def forward(self, fields: np.ndarray) -> np.ndarray:
        if self.matrices:
            return self.matrices[0] @ fields @ self.matrices[1]
        if self.grid.periodic:
            return scipy.fft.rfftn(fields, axes=self.axes, workers=self.threads)
        return scipy.fft.dctn(fields, type=1, axes=self.axes, workers=self.threads)

    def backward(self, modes: np.ndarray) -> np.ndarray:
        if self.matrices:
            return self.matrices[2] @ modes @ self.matrices[1]
        if self.grid.periodic:
            return scipy.fft.irfftn(modes, self.grid.nodes[::-1], self.axes, workers=self.threads)
        return scipy.fft.idctn(modes, type=1, axes=self.axes, workers=self.threads)
