"""The reaction–diffusion model in py-pde and in Devito."""

from collections.abc import Callable

import devito
import numpy as np
import pde

from benchmarks.harness import DIFFUSION, HOLLING, holling_rates

Run = Callable[[], np.ndarray]


def with_py_pde(
    start: np.ndarray, dx: float, t_end: float, dt: float, solver: str, **options: object
) -> Run:
    """Periodic, because py-pde's no-flux edges lie between nodes and ours on them."""
    rows, columns = start.shape[1:]
    grid = pde.CartesianGrid([(0, rows * dx), (0, columns * dx)], (rows, columns), periodic=True)
    equations = {
        "u": "Du*laplace(u) + r*u - b*u**2 - m1*u*v/(h1 + u**2)",
        "v": "Dv*laplace(v) + s*v - m2*v**2/(shelter + u)",
    }
    constants = {
        "shelter" if name == "e" else name: value for name, value in HOLLING.parameters.items()
    }
    method = pde.solvers.base.SolverBase.from_name(
        solver, pde.PDE(equations, consts=constants), backend="numba", **options
    )
    steppers = []

    def run() -> np.ndarray:
        state = pde.FieldCollection([pde.ScalarField(grid, field.copy()) for field in start])
        if not steppers:  # `solve` would compile again on every call
            steppers.append(method.make_stepper(state, dt))
        steppers[0](state, 0.0, t_end)
        return state.data

    return run


def with_devito(start: np.ndarray, dx: float, dt: float, steps: int) -> Run:
    """No-flux, with the mirrored ghost nodes in Devito's halo."""
    rows, columns = start.shape[1:]
    grid = devito.Grid((rows, columns), ((rows - 1) * dx, (columns - 1) * dx), dtype=np.float64)
    fields = [devito.TimeFunction(name=name, grid=grid, space_order=2) for name in "uv"]
    (x, y), t = grid.dimensions, grid.stepping_dim
    equations = []
    for f in fields:
        equations += [
            devito.Eq(f[t, -1, y], f[t, 1, y]),
            devito.Eq(f[t, rows, y], f[t, rows - 2, y]),
        ]
        equations += [
            devito.Eq(f[t, x, -1], f[t, x, 1]),
            devito.Eq(f[t, x, columns], f[t, x, columns - 2]),
        ]
    for f, rate, coefficient in zip(
        fields, holling_rates(*fields, HOLLING.parameters), DIFFUSION.tolist()
    ):
        equations.append(devito.Eq(f.forward, f + dt * (rate + coefficient * f.laplace)))
    operator = devito.Operator(equations, subs=grid.spacing_map)

    def run() -> np.ndarray:
        for f, values in zip(fields, start):
            f.data[0] = values
        operator.apply(time_m=0, time_M=steps - 1)
        return np.array([f.data[steps % 2] for f in fields])

    return run
