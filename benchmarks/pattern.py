"""A resolved Turing pattern, at equal error against a converged solution."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from benchmarks.harness import DIFFUSION, HOLLING, against, timed
from ppmodels.spatial.exponential import Exponential
from ppmodels.spatial.grid import Grid
from ppmodels.spatial.plan import Plan, Space
from ppmodels.spatial.simulation import first_frame, later_frames

T_END, DX, NODES = 600, 0.1, (100, 100)


def problem(boundary: str) -> tuple[np.ndarray, Callable[[np.ndarray], float]]:
    """The published start, and the largest error of a result over the range of the prey."""
    start = first_frame(
        Plan(HOLLING, DIFFUSION, Space(T_END, NODES, DX, boundary=boundary, start="cosine"))
    ).fields
    solver = Exponential(HOLLING, DIFFUSION, Grid(NODES, DX, boundary))
    rough, converged = (
        solver.advance(start, T_END / steps, steps)[0] for steps in (12_000, 24_000)
    )
    np.testing.assert_allclose(rough, converged, atol=2e-5)
    return start, lambda fields: float(np.abs(fields - converged).max() / np.ptp(converged[0]))


def fewest_steps(
    solve: Callable[[int], np.ndarray], error_of: Callable[[np.ndarray], float], allowed: float
) -> int:
    """The first of a geometric sequence of step counts that is accurate enough."""
    counts: Iterable[int] = (200 * round(1.25**k) if k > 3 else 200 + 70 * k for k in range(25))
    with np.errstate(all="ignore"):
        return next(steps for steps in counts if error_of(solve(steps)) <= allowed)


def as_in_the_workflow(dt: float | None) -> np.ndarray:
    plan = Plan(
        HOLLING, DIFFUSION, Space(T_END, NODES, DX, dt, boundary="periodic", start="cosine")
    )
    *_, last = later_frames(plan, first_frame(plan))
    return last.fields


def run() -> None:
    from benchmarks.peers import with_py_pde

    start, error_of = problem("periodic")
    # Each runs just below its stability limit. Adaptive steps are held to the same limit, and the
    # implicit solvers' fixed-point iterations converge only below it.
    solvers = {
        "euler": (0.0024, {"adaptive": False}),
        "adams-bashforth": (0.0012, {}),
        "runge-kutta": (0.0032, {"adaptive": False}),
    }
    costs = {}
    for name, (dt, options) in solvers.items():
        costs[name] = timed(with_py_pde(start, DX, T_END / 50, dt, name, **options), 1).seconds * 50
        print(f"py-pde, {name}: {costs[name]:.0f} s, from a fiftieth of the run")
    best = min(costs, key=costs.__getitem__)
    peer = timed(with_py_pde(start, DX, T_END, solvers[best][0], best, **solvers[best][1]), 1)
    allowed = error_of(peer.result)
    assert allowed < 0.01, "the two solvers disagree"
    print(f"py-pde, {best}, the whole run: {peer.seconds:.1f} s, error {allowed:.1e}")
    steps = fewest_steps(lambda count: as_in_the_workflow(T_END / count), error_of, allowed)
    for label, dt in (("its own steps", None), (f"{steps} steps", T_END / steps)):
        own = timed(partial(as_in_the_workflow, dt))
        print(f"ppmodels, {label}: {own.seconds:.2f} s, error {error_of(own.result):.1e}")
    against("py-pde", peer.seconds / own.seconds, 30)
