"""The verdict on a run, and its dataset."""

from dataclasses import asdict

import numpy as np
import xarray as xr

from ppmodels.analysis.constants import ABSENT
from ppmodels.analysis.datasets import code, dataset, flags, variable
from ppmodels.spatial import morphology as shapes
from ppmodels.spatial.plan import Plan
from ppmodels.spatial.simulation import (
    MEASURES,
    Frame,
    first_frame,
    later_frames,
    make_solver,
    step_size,
)

VERDICTS = (
    "Turing pattern",
    "uniform",
    "oscillating",
    "under-resolved",
    "numerical instability",
    "undecided",
)
FIELD_DIMS = ("pair", "frame", "state", "y", "x")
FIELD_NAME = "value of the state at each node"

_RECORD_NAMES = {
    "mean": "mean over the domain",
    "amplitude": "standard deviation over the domain",
    "minimum": "minimum over the domain",
    "maximum": "maximum over the domain",
    "change": "root mean square change since the previous record",
}


def _flips(plan: Plan, last: Frame, sizes: np.ndarray) -> bool:
    """Whether the fields jump back and forth from one step to the next, as no solution does."""
    solver, dt = make_solver(plan), step_size(plan, last)
    one, two = (
        (
            np.abs(solver.advance(last.fields, dt, steps)[0] - last.fields).max(axis=(1, 2)) / sizes
        ).max()
        for steps in (1, 2)
    )
    return bool(one > shapes.FLAT and not two > one)


def _oscillates(probe: np.ndarray) -> bool:
    """Whether a node swings to and fro in the second half of the run, without dying down."""
    earlier, later = np.array_split(probe[len(probe) // 2 :], 2)
    late = np.concatenate([earlier, later])
    swings = np.abs(np.diff(late, axis=0)).sum(axis=0) > 3 * np.ptp(late, axis=0)
    lasting = np.ptp(later, axis=0) > np.maximum(shapes.FLAT, 0.5 * np.ptp(earlier, axis=0))
    return bool((swings & lasting).any())


def _verdict(
    plan: Plan, last: Frame, records: dict[str, np.ndarray], sizes: np.ndarray, rough: bool
) -> str:
    amplitude = (records["amplitude"] / sizes).max(axis=1)
    visible = amplitude[-1] > shapes.FLAT
    fading = amplitude[-1] < 0.95 * amplitude[len(amplitude) * 3 // 4]
    if not plan.stable or _flips(plan, last, sizes):
        return "numerical instability"
    if not plan.resolved or (visible and rough and not fading):
        return "under-resolved"
    if _oscillates(records["probe"] / sizes):
        return "oscillating"
    if plan.turing.unstable and plan.growing_modes:
        return "Turing pattern" if visible and not fading else "undecided"
    is_dying_out = fading and amplitude[-1] < min(amplitude[0], 10 * shapes.FLAT)
    return "uniform" if is_dying_out or not visible else "undecided"


def diagnosis_dataset(plan: Plan, last: Frame) -> xr.Dataset:
    """Everything about a finished run but its frames, along a `pair` dimension of length one."""
    grid, count = plan.grid, len(plan.diffusion)
    records = dict(zip(MEASURES, last.records.swapaxes(0, 1)))
    blew_up = not np.abs(last.fields).max() < 1e100
    power, forms, settled = np.zeros(grid.k2.shape), [ABSENT] * count, False
    verdict = "undecided" if plan.stable and not plan.space.dt else "numerical instability"
    if not blew_up:
        sizes = (
            np.maximum(np.abs(records["maximum"]), np.abs(records["minimum"])).max(axis=0) + 1e-300
        )
        strongest = int((records["amplitude"][-1] / sizes).argmax())
        power = shapes.mode_power(last.fields[strongest], grid)
        with np.errstate(all="ignore"):
            verdict = _verdict(
                plan, last, records, sizes, shapes.grid_scale_share(power, grid) > 0.02
            )
        forms = [code(shapes.MORPHOLOGIES, shapes.morphology(field)) for field in last.fields]
        drift = records["change"][-len(last.times) // 10 :].sum(axis=0)
        settled = bool((drift <= np.maximum(0.02 * records["amplitude"][-1], 1e-5 * sizes)).all())
    if verdict == "uniform":
        forms = [code(shapes.MORPHOLOGIES, "uniform")] * count
    wavenumbers, spectrum = shapes.radial_spectrum(power, grid)
    guarded = np.array([lower >= 0 for lower, _ in plan.model.bounds])
    # The transforms leave rounding error of either sign in a field that is zero.
    negative = ((records["minimum"] < -1e-12 * np.abs(records["maximum"])) & guarded).any(axis=1)
    has_wavelength = verdict != "uniform" and not blew_up
    numbers = {
        "dx": (grid.dx, "distance between nodes"),
        "dt": (step_size(plan, last), "time step; the last, if it was adapted"),
        "dt_limit": (plan.dt_limit, "largest stable time step at the uniform state"),
        "step_error": (
            last.error if plan.space.solver != "euler" else np.nan,
            "largest error estimate",
        ),
        "wavelength": (
            shapes.dominant_wavelength(power, grid) if has_wavelength else np.nan,
            "measured wavelength",
        ),
        "predicted_wavelength": (plan.turing.wavelength, "wavelength of the fastest mode"),
        "growing_modes": (plan.growing_modes, "number of growing modes that fit the domain"),
        "first_negative_time": (
            last.times[negative.argmax()] if negative.any() else np.nan,
            "first record with a negative value",
        ),
        "warning": ("; ".join(plan.warnings()), "what the theory has against the settings"),
    }
    answers = {
        "stable": (plan.stable, "dt is below its limit"),
        "resolved": (plan.resolved, "the fastest mode has enough nodes"),
        "settled": (settled, "the fields barely changed in the last tenth of the run"),
        "went_negative": (negative.any(), "a state was negative at some record"),
        "diverged": (blew_up, "the fields blew up"),
    }
    variables = {
        "diffusion": variable("pair state", [plan.diffusion], "diffusion coefficient"),
        "uniform_state": variable("pair state", [plan.base], "state that the start perturbs"),
        "verdict": flags("pair", [code(VERDICTS, verdict)], "verdict on the run", VERDICTS),
        "morphology": flags("pair state", [forms], "shapes in the last frame", shapes.MORPHOLOGIES),
        "time": variable(
            "pair frame", [last.times[:: plan.records_per_frame]], "time of the frame"
        ),
        "record_time": variable("pair record", [last.times], "time of the record"),
        **{
            key: variable("pair record state", [records[key]], text)
            for key, text in _RECORD_NAMES.items()
        },
        "wavenumber": variable("pair ring", [wavenumbers], "wavenumber"),
        "spectrum": variable("pair ring", [spectrum], "share of the last frame's variance"),
        **{key: variable("pair", [value], text) for key, (value, text) in numbers.items()},
        **{key: flags("pair", [value], text) for key, (value, text) in answers.items()},
    }
    axes = {
        name: variable(name, np.arange(size), f"node number; times dx, the position along {name}")
        for name, size in zip("yx", grid.shape)
    }
    return dataset("Patterns", [plan.model], variables, asdict(plan.space), **axes)


def run_in_memory(plan: Plan, threads: int = 1) -> xr.Dataset:
    """A whole run with its frames, for runs small enough to hold."""
    frames = [first := first_frame(plan), *later_frames(plan, first, threads)]
    field = variable(FIELD_DIMS, [[frame.fields for frame in frames]], FIELD_NAME)
    return diagnosis_dataset(plan, frames[-1]).assign(field=field)
