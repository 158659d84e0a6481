"""Starting a scheme's orbits on the compiled kernel."""

from typing import Any

import numpy as np

from ppmodels.analysis.critical_steps import Steps
from ppmodels.analysis.equilibria.point import state_scales
from ppmodels.analysis.field import parameter_values
from ppmodels.kernels.orbits import Batch, MultistepBatch, Stepper, stepper
from ppmodels.model.model import DT, Model
from ppmodels.schemes.program import Program
from ppmodels.schemes.scheme import Scheme

DIVERGENCE = 1e12  # an orbit has diverged at this multiple of the size of the states


def effective_step(model: Model, scheme: Scheme, h: Any) -> np.ndarray:
    """The step φ that the map takes at step size h."""
    return np.asarray(h, float) if scheme.denominator == DT else Steps.of(model, scheme).phi(h)


def divergence_limit(model: Model) -> float:
    return DIVERGENCE * float(state_scales(model).sum())


def compiled_step(model: Model, program: Program) -> Stepper:
    """A program's kernel, watching for negative values of the states that must not have them."""
    guarded = tuple(i for i, (lower, _) in enumerate(model.bounds) if lower >= 0)
    return stepper(program, len(model.states), guarded)


def launch(
    model: Model, scheme: Scheme, h: Any, starts: Any = None, values: list[Any] | None = None
) -> Batch:
    """Orbits from `starts` (state, orbit), by default the initial state, each with its own h."""
    starts = np.array(model.start())[:, None] if starts is None else starts
    count = max(np.size(h), starts.shape[1])
    inputs = np.zeros((len(scheme.step.inputs), count))
    inputs[: len(starts)] = starts
    constants = [*(values or parameter_values(model)), effective_step(model, scheme, h)]
    step, rest = compiled_step(model, scheme.step), (inputs, constants, divergence_limit(model))
    if scheme.starter:
        starter = compiled_step(model, scheme.starter)
        return MultistepBatch(step, starter, scheme.starting_steps, *rest)
    return Batch(step, *rest)


def step_counts(t_end: float, h: Any) -> np.ndarray:
    """The number of whole steps that fit into t_end, and at least one."""
    return np.maximum(1, np.floor(t_end / np.asarray(h) * (1 + 1e-12))).astype(np.int64)


def sampled_orbits(
    model: Model, scheme: Scheme, h: np.ndarray, t_end: float, samples: int
) -> tuple[np.ndarray, np.ndarray, Batch]:
    """Times (orbit, sample), states (orbit, sample, state), and the finished batch.

    Every k-th step is kept, and the last, with k as small as `samples` allows. NaN pads the rest.
    """
    batch, total = launch(model, scheme, h), step_counts(t_end, h)
    stride = -(-total // (samples - 1))
    reached = np.minimum(np.arange(samples)[:, None] * stride, total)
    legs = np.diff(reached, axis=0)
    states = np.full((samples, len(model.states), len(h)), np.nan)
    states[0], used = np.array(model.start())[:, None], np.count_nonzero(legs.any(axis=1))
    states[1 : used + 1] = batch.sample(legs[:used], len(model.states))
    is_padding = np.vstack([np.zeros(len(h), bool), legs == 0])
    states = np.where(is_padding[:, None], np.nan, states)
    return np.where(is_padding, np.nan, reached * h).T, states.transpose(2, 0, 1), batch
