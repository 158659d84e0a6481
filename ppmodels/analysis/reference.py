"""An accurate solution of the ODE, from SciPy, to measure the schemes against."""

from typing import Any

import numpy as np
from scipy.integrate import DOP853, LSODA, OdeSolution

from ppmodels.analysis.equilibria.point import state_scales
from ppmodels.analysis.field import field_of, parameter_values
from ppmodels.analysis.stepping import divergence_limit
from ppmodels.kernels.evaluate import as_function
from ppmodels.model.model import Model

# A model that exhausts the explicit method's steps is stiff, and LSODA carries on from there.
_STEP_BUDGETS = ((DOP853, 5_000), (LSODA, 100_000))


class Reference:
    """The solution from the initial state, up to t_end or until it blows up or turns singular."""

    def __init__(self, model: Model, t_end: float) -> None:
        rates = as_function(field_of(model.system).rates_program)
        values, limit = np.array(parameter_values(model)), divergence_limit(model)
        # A population may fall very low and recover, so its error is kept relative for longer.
        floors = [1e-20 if lower >= 0 else 1e-14 for lower, _ in model.bounds]
        tolerances = {"rtol": 1e-12, "atol": floors * state_scales(model)}
        times, states, pieces = [0.0], [np.array(model.start())], []
        with np.errstate(all="ignore"):
            ended = not np.isfinite(rates(*states[0], *values)).all()
            for method, budget in _STEP_BUDGETS:
                if ended:
                    break
                solver = method(
                    lambda _, x: np.array(rates(*x, *values)),
                    times[-1],
                    states[-1],
                    t_end,
                    **tolerances,
                )
                for _ in range(budget):
                    solver.step()
                    if solver.t > times[-1] and (bounded := np.abs(solver.y).sum() <= limit):
                        times.append(solver.t)
                        states.append(solver.y.copy())
                        pieces.append(solver.dense_output())
                    else:
                        bounded = False
                    if ended := solver.status != "running" or not bounded:
                        break
        self.end, self._start = times[-1], states[0]
        self._solution = OdeSolution(times, pieces) if pieces else None
        largest = np.abs(states).max(axis=0)
        self.scales = np.where(largest > 0, largest, 1)
        guarded = np.array([lower >= 0 for lower, _ in model.bounds])
        self.goes_negative = bool((np.min(states, axis=0) < -1e-9 * self.scales)[guarded].any())

    def __call__(self, times: Any) -> np.ndarray:
        """States along a new last axis; NaN past the end of the solution."""
        result = np.full((*np.shape(times), len(self.scales)), np.nan)
        known = times <= self.end * (1 + 1e-11)
        if known.any():
            result[known] = self._solution(times[known]).T if self._solution else self._start
        return result

    def errors(self, times: np.ndarray, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each orbit's largest error over its samples: absolute, and relative to each state's size.

        It is infinite for an orbit that is no longer a number, and NaN where nothing is known.
        """
        exact = self(times)
        compared = np.isfinite(exact) & (times > 0)[..., None]
        with np.errstate(all="ignore"):
            gaps = np.where(
                compared, np.nan_to_num(abs(states - exact), nan=np.inf, posinf=np.inf), np.nan
            )
            by_state = np.fmax.reduce(gaps, axis=-2)
            return by_state.max(axis=-1), (by_state / self.scales).max(axis=-1)
