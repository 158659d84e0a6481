"""The equilibria of a model at one set of values, with their stability and kind."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import flint
import numpy as np

from ppmodels.analysis.equilibria.exact import Solution, solve_exactly
from ppmodels.analysis.equilibria.polynomials import NoEliminationError
from ppmodels.analysis.equilibria.refine import solve_by_search
from ppmodels.analysis.equilibria.search import typical_sizes
from ppmodels.analysis.field import field_of, parameter_values
from ppmodels.kernels.evaluate import as_balls, high_precision, on_balls
from ppmodels.model.model import Model

STABILITIES = ("stable", "unstable", "non-hyperbolic")
KINDS = (
    "node",
    "focus",
    "saddle",
    "saddle-focus",
    "centre",
    "degenerate",
    "continuum",
    "non-smooth",
)
STABLE, UNSTABLE, NON_HYPERBOLIC = range(3)

# Eigenvalues are computed to about 100 digits, of which a Jordan block of size four keeps 25.
_ZERO = 1e-22


@dataclass(frozen=True, eq=False)
class Equilibrium:
    state: np.ndarray
    jacobian: np.ndarray
    eigenvalues: np.ndarray  # largest real part first; NaN if the field is not differentiable
    stability: str
    kind: str
    continuum: str  # its equations, if this point stands for a continuum
    precise_state: list[Any]


@dataclass(frozen=True)
class Equilibria:
    points: list[Equilibrium]
    caveat: str  # why the list may be incomplete, if it may be

    @property
    def complete(self) -> bool:
        return not self.caveat


def classify(spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Codes of stability and kind, for rows of eigenvalues whose zeros are exact."""
    growing, decaying = (spectra.real > 0).any(axis=1), (spectra.real < 0).any(axis=1)
    turning, undefined = (spectra.imag != 0).any(axis=1), np.isnan(spectra).any(axis=1)
    neutral = (spectra.real == 0).any(axis=1)
    kinds = {
        "non-smooth": undefined,
        "degenerate": (spectra == 0).any(axis=1),
        "centre": neutral,
        "saddle-focus": growing & decaying & turning,
        "saddle": growing & decaying,
        "focus": turning,
    }
    kind = np.select(list(kinds.values()), [KINDS.index(k) for k in kinds], KINDS.index("node"))
    return np.select([neutral | undefined, growing], [NON_HYPERBOLIC, UNSTABLE], STABLE), kind


def without_dust(spectra: np.ndarray, real: Any, imag: Any) -> np.ndarray:
    """Eigenvalues with any part that is within its tolerance of zero made zero."""
    cleaned = np.where(np.abs(spectra.real) <= real, 0, spectra.real).astype(complex)
    cleaned.imag = np.where(np.abs(spectra.imag) <= imag, 0, spectra.imag)
    return cleaned


@lru_cache(maxsize=256)
def find_equilibria(model: Model) -> Equilibria:
    """Every equilibrium within bounds; those with the most species come first."""
    with high_precision():
        try:
            solutions, certain = solve_exactly(model)
            caveat = "" if certain else "a surface of equilibria could not be ruled out"
        except NoEliminationError as reason:
            solutions, caveat = solve_by_search(model), f"{reason}, so equilibria were searched for"
        points = [_describe(model, solution) for solution in solutions]
    points.sort(key=lambda p: (-np.count_nonzero(p.state), *(p.state == 0), *-p.state))
    return Equilibria(points, caveat)


def state_scales(model: Model) -> np.ndarray:
    """The size of each state: the largest of its initial and equilibrium values."""
    known = [[model.initial.get(state, 0.0) for state in model.states]]
    known += [point.state.tolist() for point in find_equilibria(model).points]
    largest = np.abs(known).max(axis=0)
    return np.where(largest > 0, largest, typical_sizes(model))


def _describe(model: Model, solution: Solution) -> Equilibrium:
    field, size, values = field_of(model.system), len(model.states), parameter_values(model)
    state = np.array([float(value) for value in solution.state])
    entries = on_balls(field.jacobian_program)(solution.state, as_balls(values))
    jacobian = np.array([float(entry) for entry in entries]).reshape(size, size)
    if field.has_kinks or not np.isfinite(jacobian).all():
        limit = field.jacobian(state[:, None], values)[0]
        if not np.allclose(limit, jacobian):
            jacobian, entries = limit, [flint.arb(entry) for entry in limit.ravel().tolist()]
    spectrum = np.full(size, np.nan, dtype=complex)
    if np.isfinite(jacobian).all():
        precise = flint.acb_mat(size, size, [entry.mid() for entry in entries])
        spectrum = np.array([complex(value) for value in precise.eig(algorithm="approx")])
        tolerance = _ZERO * max(field.eigenvalue_scale(state[:, None], values)[0], *abs(spectrum))
        spectrum = np.sort(without_dust(spectrum, tolerance, tolerance))[::-1]
    [stability], [kind] = classify(spectrum[None])
    if solution.continuum:
        stability, kind = NON_HYPERBOLIC, KINDS.index("continuum")
    return Equilibrium(
        state,
        jacobian,
        spectrum,
        STABILITIES[stability],
        KINDS[kind],
        solution.continuum,
        solution.state,
    )
