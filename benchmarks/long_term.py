"""An orbit diagram and a basin map at full size."""

import tracemalloc
from functools import partial

import numpy as np

import ppmodels
from benchmarks.harness import timed


def run() -> None:
    diagram = partial(
        ppmodels.orbit_diagram, "stage_harvest", schemes="euler", h=np.linspace(0.01, 0.8, 2000)
    )
    print(f"Orbit diagram, 2,000 steps × 10,000 iterations: {timed(diagram).seconds:.2f} s")
    for iterations in (10_000, 100_000):
        tracemalloc.start()
        diagram(iterations=iterations)
        print(
            f"  its arrays at {iterations:,} iterations: "
            f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB"
        )
        tracemalloc.stop()
    basins = partial(ppmodels.basins, "ratio_dependent", schemes="euler", h=0.1, points=500)
    print(f"Basins of the ODE and of Euler, 500 × 500: {timed(basins).seconds:.2f} s")
