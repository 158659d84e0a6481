"""Running a plan, one stored frame at a time."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ppmodels.spatial.explicit import Explicit
from ppmodels.spatial.exponential import Exponential
from ppmodels.spatial.plan import Plan
from ppmodels.spatial.starts import initial_fields

MEASURES = ("mean", "amplitude", "minimum", "maximum", "change", "probe")
TOLERANCE = 2e-3  # of the second-order estimate; the fourth-order step is far more accurate

_MAX_REFINEMENT = 256


class Frame(NamedTuple):
    """The state of a run at a stored frame: all that is needed to carry on from there."""

    fields: np.ndarray
    times: np.ndarray  # of the records so far
    records: np.ndarray  # (record, measure, state)
    substeps: int  # between two records
    error: float  # the largest estimate of a step's relative error


def make_solver(plan: Plan, threads: int = 1) -> Explicit | Exponential:
    solver = Explicit if plan.space.solver == "euler" else Exponential
    return solver(plan.model, plan.diffusion, plan.grid, threads)


def _measure(plan: Plan, fields: np.ndarray, before: np.ndarray) -> np.ndarray:
    weights = plan.grid.weights

    def average(values: np.ndarray) -> np.ndarray:
        return (values * weights).sum(axis=(1, 2))

    with np.errstate(all="ignore"):
        mean = average(fields)
        spread, change = (
            np.sqrt(average(d**2)) for d in (fields - mean[:, None, None], fields - before)
        )
    probe = fields[:, fields.shape[1] // 3, fields.shape[2] // 3]
    return np.array([mean, spread, fields.min(axis=(1, 2)), fields.max(axis=(1, 2)), change, probe])


def _interval(plan: Plan) -> float:
    return plan.space.t_end / (plan.records_per_frame * (plan.space.frames - 1))


def step_size(plan: Plan, frame: Frame) -> float:
    """The dt in use at a frame."""
    return plan.space.dt or _interval(plan) / frame.substeps


def _fewest_substeps(plan: Plan) -> int:
    # Euler is only first order, so it also keeps well within the reaction's time scale.
    euler = min(0.8 * plan.dt_limit, 0.05 / plan.rate if plan.rate else math.inf)
    largest = euler if plan.space.solver == "euler" else 0.5 * plan.dt_limit
    return max(1, math.ceil(_interval(plan) / largest))


def graded_start(dt: float, fastest_decay: float) -> list[tuple[float, int]]:
    """Legs (step, count) that cover the first dt, from steps that resolve the fastest mode.

    A rough start dies away within a long step, but not before it has moved the slow modes. Missing
    that grows into another pattern altogether.
    """
    levels = math.ceil(math.log2(min(max(dt * fastest_decay, 1), 2**30)))
    legs = [(dt / 2**level / 2, 2) for level in (levels, *range(levels, 0, -1))]
    return legs if levels else [(dt, 1)]


def _advance(
    solver: Explicit | Exponential, fields: np.ndarray, dt: float, steps: int, from_start: bool
) -> tuple[np.ndarray, float]:
    legs, worst = [(dt, steps)], 0.0
    if from_start and steps and isinstance(solver, Exponential):
        legs = [*graded_start(dt, -solver.decay.min()), (dt, steps - 1)]
    for size, count in legs:
        fields, error = solver.advance(fields, size, count)
        worst = float(np.maximum(worst, error))
    return fields, worst


def first_frame(plan: Plan) -> Frame:
    space = plan.space
    fields = initial_fields(
        plan.model, plan.grid, plan.base, space.start, space.amplitude, space.seed
    )
    return Frame(
        fields, np.zeros(1), _measure(plan, fields, fields)[None], _fewest_substeps(plan), 0.0
    )


def later_frames(plan: Plan, frame: Frame, threads: int = 1) -> Iterator[Frame]:
    """The frames after a given one. They are the same whichever frame a run is resumed from."""
    solver, space, fewest = make_solver(plan, threads), plan.space, _fewest_substeps(plan)
    total = plan.records_per_frame * (space.frames - 1)
    fields, substeps, worst = frame.fields, int(frame.substeps), float(frame.error)
    times, records = list(frame.times), list(frame.records)
    for record in range(len(times), total + 1):
        before = fields
        if space.dt:
            steps = max(1, round(space.t_end / space.dt))
            done, due = (steps * count // total for count in (record - 1, record))
            fields, error = _advance(solver, before, space.dt, due - done, done == 0)
            times.append(due * space.dt)
        else:
            while True:
                dt = _interval(plan) / substeps
                fields, error = _advance(solver, before, dt, substeps, record == 1)
                hopeless = substeps >= _MAX_REFINEMENT * fewest or not np.isfinite(before).all()
                if error <= TOLERANCE or hopeless:
                    break
                substeps *= 2
            if substeps > fewest and not error > TOLERANCE / 16:
                substeps //= 2
            times.append(record * _interval(plan))
        worst = float(np.maximum(worst, error))
        records.append(_measure(plan, fields, before))
        if record % plan.records_per_frame == 0:
            yield Frame(fields, np.array(times), np.array(records), substeps, worst)
