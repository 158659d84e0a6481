"""The equilibria of many parameter values at once.

A rational model is eliminated once, with the swept parameters as symbols, which leaves one-variable
polynomials to solve in each cell. A cell where rounding could change the answer is redone exactly.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ppmodels.analysis.equilibria.elimination import Chain, Elimination, coefficients_in
from ppmodels.analysis.equilibria.exact import trial_values
from ppmodels.analysis.equilibria.point import (
    Equilibria,
    classify,
    find_equilibria,
    without_dust,
)
from ppmodels.analysis.equilibria.polynomials import (
    NoEliminationError,
    Polynomial,
    polynomial_system,
)
from ppmodels.analysis.equilibria.search import search
from ppmodels.analysis.field import field_of, parameter_values, select
from ppmodels.errors import InputError
from ppmodels.kernels.algebra import eigenvalues, real_roots
from ppmodels.kernels.evaluate import on_arrays
from ppmodels.model.model import Model
from ppmodels.schemes.program import Program

STATUSES = ("solved", "continuum", "singular", "undecided")
SOLVED, CONTINUUM, SINGULAR, UNDECIDED = range(4)

_CANCELLED = 1e-9  # a sum this small against its terms may be zero
_MAX_SEARCHED = 24
# Cells of one batch that may be redone one by one; any others stay undecided.
_MAX_REDONE = {"elimination": 1200, "search": 16}


@dataclass(frozen=True)
class Cells:
    """The isolated equilibria of a batch of cells, sorted by cell."""

    status: np.ndarray  # for each cell
    complete: np.ndarray
    cell: np.ndarray  # for each equilibrium, as are the rest
    states: np.ndarray  # (state, equilibrium)
    jacobian: np.ndarray
    eigenvalues: np.ndarray
    stability: np.ndarray
    kind: np.ndarray


@lru_cache(maxsize=8)
def _eliminated(model: Model, swept: tuple[str, ...]) -> tuple[Elimination, Program] | None:
    try:
        system = polynomial_system(model, swept)
        return Elimination(system), Program((), model.system.parameters, tuple(system.coefficients))
    except NoEliminationError:
        return None


def _evaluate(polynomial: Polynomial, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A polynomial's values, with the summed sizes of its terms."""
    value, size = np.zeros((2, point.shape[1]))
    powers: dict[tuple[int, int], np.ndarray] = {}
    for exponents, coefficient in polynomial.terms():
        term: Any = float(coefficient) if coefficient.height_bits() < 1000 else np.nan
        for key in enumerate(map(int, exponents)):
            if key[1]:
                if key not in powers:
                    powers[key] = point[key[0]] ** key[1]
                term = term * powers[key]
        value += term
        size += np.abs(term)
    return value, size


def _may_vanish(polynomial: Polynomial, point: np.ndarray) -> np.ndarray:
    value, size = _evaluate(polynomial, point)
    return ~(np.abs(value) > _CANCELLED * size)


def _solve_chain(
    model: Model, chain: Chain, point: np.ndarray, doubtful: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Fill in the states of `point` (variable, cell), marking the cells that are in doubt."""
    cells = np.arange(point.shape[1])
    for variable, polynomial in chain.steps:
        evaluated = [_evaluate(part, point) for part in coefficients_in(polynomial, variable)]
        values, sizes = np.array(evaluated).swapaxes(0, 1)
        root_near_zero = np.abs(values[0]) < _CANCELLED * sizes[0]
        doubtful[cells[root_near_zero | ~(np.abs(values[-1]) > _CANCELLED * sizes[-1])]] = True
        lower, upper = model.bounds[variable]
        lower, upper = lower - 1e-12 * abs(lower), upper + 1e-12 * abs(upper)
        if len(values) == 2:
            roots = (-values[0] / values[1])[:, None] + 0.0
        else:
            roots, touching = real_roots(values.T, lower)
            doubtful[cells[(touching <= upper).any(axis=1) | (values[0] == 0)]] = True
        rows, columns = np.nonzero((roots >= lower) & (roots <= upper) & np.isfinite(roots))
        cells, point = cells[rows], point[:, rows]
        point[variable] = roots[rows, columns]
    for polynomial in chain.nonzero:
        doubtful[cells[_may_vanish(polynomial, point)]] = True
    return cells, point[: len(model.states)]


def _by_elimination(
    model: Model, plan: tuple[Elimination, Program], values: list[Any], status: np.ndarray
) -> tuple[np.ndarray, np.ndarray, bool]:
    elimination, coefficients = plan
    size, count = len(model.states), len(status)
    point = np.vstack([np.zeros((size, count)), on_arrays(coefficients)([], values)])
    doubtful = np.zeros(count, dtype=bool)
    for assumption in elimination.assumptions:
        doubtful |= _may_vanish(assumption, point)
    found = [(np.zeros(0, dtype=int), np.zeros((size, 0)))]
    on_continuum: list[Chain] = []
    for chain in sorted(elimination.chains, key=lambda chain: -len(chain.free)):
        if chain.free:
            on_continuum.append(chain)
            for trial in range(8):
                for index in chain.free:
                    choices = trial_values(model, index)
                    point[index] = choices[trial % len(choices)]
                status[_solve_chain(model, chain, point, np.zeros_like(doubtful))[0]] = CONTINUUM
            continue
        cells, x = _solve_chain(model, chain, point, doubtful)
        for other in on_continuum:
            full = np.vstack([x, point[size:, cells]])
            belongs = np.all([_may_vanish(step, full) for _, step in other.steps], axis=0)
            cells, x = cells[~belongs], x[:, ~belongs]
        found.append((cells, x))
    cells, x = (np.concatenate(parts, axis=-1) for parts in zip(*found))
    confirmed = field_of(model.system).residual(x, select(values, cells)) < _CANCELLED
    doubtful[cells[~confirmed]] = True
    status[doubtful] = UNDECIDED
    return cells, x, not on_continuum


def _redone(model: Model, swept: Mapping[str, np.ndarray], cell: int) -> Equilibria | None:
    try:
        return find_equilibria(model.at(None, {k: float(v[cell]) for k, v in swept.items()}))
    except InputError:
        return None


def equilibria_in_cells(model: Model, swept: Mapping[str, np.ndarray]) -> Cells:
    """The equilibria for each position in the equally long arrays of `swept`."""
    field, values = field_of(model.system), parameter_values(model, swept)
    count = len(next(iter(swept.values())))
    status = np.full(count, SOLVED)
    with np.errstate(all="ignore"):
        if plan := _eliminated(model, tuple(swept)):
            cell, x, certain = _by_elimination(model, plan, values, status)
        else:
            (cell, x), certain = search(model, values, count, effort=4, limit=_MAX_SEARCHED), False
            status[np.bincount(cell, minlength=count) == _MAX_SEARCHED] = UNDECIDED
    constant = [d for d in model.system.divisors if not d.has(*model.system.states)]
    divisors = on_arrays(field.program(constant))(np.zeros((len(x), count)), values)
    status[(divisors == 0).any(axis=0)] = SINGULAR

    jacobian = field.jacobian(x, select(values, cell))
    spectra = eigenvalues(jacobian)
    scale = field.eigenvalue_scale(x, select(values, cell))[:, None]
    spectra = without_dust(spectra, 1e-13 * scale, 1e-7 * np.abs(spectra))
    if not plan:  # a zero eigenvalue means a multiple root or a continuum
        flat = cell[(spectra == 0).any(axis=1)]
        status[flat] = np.where(status[flat] == SINGULAR, SINGULAR, UNDECIDED)

    complete = np.full(count, certain)
    columns = [cell, x.T, jacobian, spectra]
    columns = [column[np.isin(status[cell], (SOLVED, CONTINUUM))] for column in columns]
    redone = []
    allowance = _MAX_REDONE["elimination" if plan else "search"]
    for index in np.flatnonzero(status == UNDECIDED)[:allowance]:
        exact = _redone(model, swept, index)
        status[index], complete[index] = (SOLVED, exact.complete) if exact else (SINGULAR, False)
        for point in exact.points if exact else ():
            if point.continuum:
                status[index] = CONTINUUM
            else:
                redone.append((index, point.state, point.jacobian, point.eigenvalues))
    if redone:
        columns = [np.concatenate([old, new]) for old, new in zip(columns, zip(*redone))]
    cell, states = columns[0], columns[1].T
    absent = states == 0
    order = np.lexsort((*-states[::-1], *absent[::-1], absent.sum(axis=0), cell))
    cell, states, jacobian, spectra = (column[order] for column in columns)
    complete &= np.isin(status, (SOLVED, CONTINUUM))
    return Cells(status, complete, cell, states.T, jacobian, spectra, *classify(spectra))
