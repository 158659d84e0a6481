"""Timing, checking and printing."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ppmodels import load_model

HOLLING = load_model("holling4_diffusive")
DIFFUSION = np.array(HOLLING.diffusion_coefficients())


class Timing(NamedTuple):
    seconds: float  # the best of the later calls
    compiling: float  # what the first call took beyond that
    result: Any


def race(contenders: Mapping[str, Callable[[], Any]], repeats: int = 5) -> dict[str, Timing]:
    """Time the contenders in turns, so that a busy spell of the machine hits them alike."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    results = {}
    for _ in range(repeats + 1):
        for name, call in contenders.items():
            start = time.perf_counter()
            results[name] = call()
            times[name].append(time.perf_counter() - start)
    return {
        name: Timing(min(t[1:]), max(0, t[0] - min(t[1:])), results[name])
        for name, t in times.items()
    }


def timed(call: Callable[[], Any], repeats: int = 2) -> Timing:
    return race({"": call}, repeats)[""]


def holling_rates(u: Any, v: Any, p: Mapping[str, Any]) -> tuple[Any, Any]:
    """The model as a user of any of the peers would write it."""
    return (
        p["r"] * u - p["b"] * u * u - p["m1"] * u * v / (p["h1"] + u * u),
        p["s"] * v - p["m2"] * v * v / (p["e"] + u),
    )


def noisy_start(shape: tuple[int, int]) -> np.ndarray:
    return np.array([2.392118, 5.174483])[:, None, None] + 0.1 * np.random.default_rng(0).random(
        (2, *shape)
    )


def against(what: str, ratio: float, target: float) -> None:
    print(f"{what}: {ratio:.2f}× (target {target:g}×: {'met' if ratio >= target else 'MISSED'})")


def within(what: str, value: float, budget: float, unit: str) -> None:
    print(
        f"{what}: {value:.3g} {unit} (budget {budget:g}: {'met' if value <= budget else 'MISSED'})"
    )


def command(folder: Path, program: str, *arguments: str) -> tuple[float, float]:
    """Run a program of this environment; return its seconds, and the MB of its largest process."""
    start, path = time.perf_counter(), Path(sys.executable).with_name(program)
    with (folder / "output.log").open("w+") as log:
        process = subprocess.Popen([path, *arguments], cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise RuntimeError((folder / "output.log").read_text()[-3000:])
    return time.perf_counter() - start, usage.ru_maxrss / 1024
