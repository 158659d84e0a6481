"""A 1000 × 1000 stability map, against fsolve and eigvals in a loop."""

import itertools
import time
from functools import partial

import numpy as np
from scipy.optimize import fsolve

import ppmodels
from benchmarks.harness import against, timed

SIDE, SAMPLE = 1000, 1500
MODEL = ppmodels.load_model("infected_prey")
# A start on each face, and one more inside. Others are added only as they prove necessary.
STARTS = [
    np.array(start)
    for start in [
        (0, 0, 0),
        (0, 0, 1),
        (3, 0, 0),
        (3, 0, 1),
        (0.2, 0.5, 0),
        (1, 0.5, 1.2),
        (2.5, 0.2, 0.7),
    ]
]


def rates(x: np.ndarray, beta: float, c1: float) -> list[float]:
    s, i, y = x.tolist()
    return [
        2 * s * (1 - (s + i) / 3) - beta * s * i,
        beta * s * i - 0.3 * i - c1 * i * y / (i + 0.6),
        (1 - y / (i + 0.5)) * y,
    ]


def jacobian(x: np.ndarray, beta: float, c1: float) -> list[list[float]]:
    s, i, y = x.tolist()
    return [
        [2 - (4 * s + 2 * i) / 3 - beta * i, -(2 / 3 + beta) * s, 0],
        [beta * i, beta * s - 0.3 - 0.6 * c1 * y / (i + 0.6) ** 2, -c1 * i / (i + 0.6)],
        [0, (y / (i + 0.5)) ** 2, 1 - 2 * y / (i + 0.5)],
    ]


def with_scipy(starts: list[np.ndarray], *cell: float) -> tuple[int, int]:
    """The numbers of equilibria and of stable ones."""
    found: dict[tuple, np.ndarray] = {}
    for start in starts:
        root, _, status, _ = fsolve(rates, start, cell, jacobian, full_output=True, xtol=1e-10)
        if status == 1 and root.min() > -1e-9:
            found.setdefault(tuple(root.round(5)), root)
    return len(found), sum(
        np.linalg.eigvals(jacobian(x, *cell)).real.max() < 0 for x in found.values()
    )


def run() -> None:
    axes = {"beta": np.linspace(0.05, 5, SIDE), "c1": np.linspace(0.05, 8, SIDE)}
    ours = timed(partial(ppmodels.stability_map, MODEL, axes, schemes=[]), 1)
    print(f"ppmodels: {ours.seconds:.1f} s; compiling {ours.compiling:.1f} s")
    cells = np.random.default_rng(0).integers(SIDE, size=(SAMPLE, 2)).tolist()
    expected = [
        (ours.result.n_equilibria.values[i, j], ours.result.n_stable.values[i, j]) for i, j in cells
    ]
    extra = [
        np.array([s, i, y * (i + 0.5)])
        for s, i, y in itertools.product((0.1, 0.5, 2), (0.3, 0.05, 1), (0, 1))
    ]
    starts = list(STARTS)
    while True:  # add starts until the loop finds the same equilibria in every sampled cell
        begun = time.perf_counter()
        counts = [with_scipy(starts, axes["beta"][i], axes["c1"][j]) for i, j in cells]
        seconds = (time.perf_counter() - begun) / SAMPLE * SIDE**2
        missed = [cell for cell, own, theirs in zip(cells, expected, counts) if own != theirs]
        if not missed:
            break
        beta, c1 = axes["beta"][missed[0][0]], axes["c1"][missed[0][1]]
        starts.append(
            next(
                x
                for x in extra
                if with_scipy([*starts, x], beta, c1) > with_scipy(starts, beta, c1)
            )
        )
    print(f"SciPy, {len(starts)} starts a cell: {seconds:.0f} s, from {SAMPLE} random cells")
    against("SciPy", seconds / ours.seconds, 50)
    for schemes in (["euler"], None):
        full = timed(partial(ppmodels.stability_map, MODEL, axes, schemes=schemes), 1).seconds
        print(
            f"ppmodels, with the critical steps of "
            f"{'Euler' if schemes else 'five schemes'} too: {full:.1f} s"
        )
