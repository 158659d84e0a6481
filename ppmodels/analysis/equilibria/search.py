"""A deterministic search for equilibria, by Newton's method from a fixed set of starts."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from ppmodels.analysis.field import field_of, select, square, within_bounds
from ppmodels.kernels.algebra import solve
from ppmodels.model.model import Model

_ITERATIONS = 80
_MAX_FACES = 256
_MAX_LANES = 100_000


def typical_sizes(model: Model) -> np.ndarray:
    """The size that each state is expected to have, before anything is known."""
    return np.array([abs(model.initial.get(state, 0)) or 1.0 for state in model.states])


def quasi_random(dimensions: int, count: int) -> np.ndarray:
    """Evenly spread points (dimension, point) in the unit cube, from a Kronecker sequence."""
    root = 2.0
    for _ in range(40):
        root = (1 + root) ** (1 / (dimensions + 1))
    return (0.5 + np.outer(root ** -np.arange(1.0, dimensions + 1), np.arange(count))) % 1


def _starts(model: Model, count: int) -> np.ndarray:
    """Half near the typical sizes, half over all the decades that the parameters suggest."""
    size = len(model.states)
    spread, signs = np.split(quasi_random(2 * size, count), 2)
    reach = max((abs(np.log10(abs(v))) for v in model.parameters.values() if v), default=0) + 2.5
    near = np.arange(count) % 2 == 0
    decades = (2 * spread - 1) * np.where(near, 2, min(reach, 30))
    starts = 10**decades * np.where(near, typical_sizes(model)[:, None], 1)
    for row, share, sign, (lower, upper) in zip(starts, spread, signs, model.bounds):
        row *= np.where((lower < 0) & (sign < 0.5), -1, 1)
        if np.isfinite(upper - lower):
            outside = near | (row <= lower) | (row >= upper)
            row[outside] = (lower + share * (upper - lower))[outside]
    return starts


def _invariant_faces(model: Model, values: list[Any]) -> list[np.ndarray]:
    """Masks of the states that are zero, for each face that the flow does not leave."""
    size = len(model.states)
    may_vanish = [i for i, (lower, upper) in enumerate(model.bounds) if lower <= 0 <= upper]
    # With many states, the faces with the fewest and the most zeros come first.
    counts = sorted(range(len(may_vanish) + 1), key=lambda k: min(k, len(may_vanish) - k))
    subsets = itertools.chain.from_iterable(itertools.combinations(may_vanish, k) for k in counts)
    probes = (0.1 + 0.8 * quasi_random(size, 4)) * typical_sizes(model)[:, None]
    typical = [np.median(value) for value in values]
    faces = []
    for subset in itertools.islice(subsets, _MAX_FACES if size <= 10 else 2 * size + 2):
        zero = np.isin(np.arange(size), subset)
        rates = field_of(model.system).rates(np.where(zero[:, None], 0, probes), typical)
        if not (np.abs(rates[zero]) > 0).any():
            faces.append(zero)
    return faces


def newton(
    step_at: Callable[[np.ndarray, np.ndarray], np.ndarray],
    x: np.ndarray,
    scale: np.ndarray,
    logarithmic: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Iterate on starts (unknown, lane) with a trust region; return them and which converged.

    `step_at(x, lanes)` gives Newton's steps. A `logarithmic` unknown keeps its sign.
    """
    x, lanes = x.copy(), np.arange(x.shape[1])
    converged = np.zeros(len(lanes), dtype=bool)
    radius, previous = np.ones(len(lanes)), np.zeros_like(x)
    floor = np.where(logarithmic, 0, scale)[:, None]
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            point = x[:, lanes]
            step = step_at(point, lanes)
            relative = step / (np.abs(point) + floor)
            length = np.abs(relative).max(axis=0)
            turned = (relative * previous).sum(axis=0) < 0
            radius = np.where(turned, radius / 2, np.minimum(radius * 1.5, 2))
            taken = step * np.minimum(1, radius / length)
            moved = np.where(logarithmic[:, None], point * np.exp(taken / point), point + taken)
            x[:, lanes] = np.where(length > 0, moved, point)
            # A multiple root stalls near the square root of the rounding error.
            error = np.abs(step / (np.abs(point) + 1e-6 * floor)).max(axis=0)
            converged[lanes] = error < 1e-5
            going = (error > 1e-11) & (np.abs(moved) < 1e40).all(axis=0)
            going &= (np.abs(moved[logarithmic]) > 1e-40).all(axis=0)
            lanes, radius, previous = lanes[going], radius[going], relative[:, going]
            if not len(lanes):
                break
    return x, converged


def _descend(
    model: Model, values: list[Any], starts: np.ndarray, zero: np.ndarray, per_capita: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Newton within one face. Per-capita rates in log coordinates are free of scale and of 0."""
    field, free = field_of(model.system), np.flatnonzero(~zero)
    logarithmic = np.array([per_capita and model.bounds[i][0] >= 0 for i in free], dtype=bool)

    def embedded(unknowns: np.ndarray) -> np.ndarray:
        x = np.zeros((len(zero), unknowns.shape[1]))
        x[free] = unknowns
        return x

    def step_at(unknowns: np.ndarray, lanes: np.ndarray) -> np.ndarray:
        x, chosen = embedded(unknowns), select(values, lanes)
        rates = field.rates(x, chosen)[free]
        matrix = square(field.raw_jacobian(x, chosen))[:, free[:, None], free]
        for i in np.flatnonzero(logarithmic):
            matrix[:, i, i] -= rates[i] / unknowns[i]
        step = solve(matrix, -rates.T[..., None])
        stuck = ~np.isfinite(step).all(axis=(1, 2)) & np.isfinite(matrix).all(axis=(1, 2))
        step[stuck] = np.linalg.pinv(matrix[stuck]) @ -rates.T[stuck, :, None]  # on a continuum
        return step[..., 0].T

    x, converged = embedded(starts[free]), np.ones(starts.shape[1], dtype=bool)
    if len(free):
        found, converged = newton(step_at, starts[free], typical_sizes(model)[free], logarithmic)
        x = embedded(found)
        is_dust = np.abs(x) < 1e-9 * typical_sizes(model)[:, None]
        is_dust[free[logarithmic]] = False
        snapped = np.where(is_dust, 0, x)
        residual = field.residual(snapped, values)
        x = np.where(residual > 1e-9, x, snapped)  # NaN snaps too: the limit is a singular point
    return x, converged & (field.residual(x, values) <= 1e-9) & within_bounds(model, x)


def distinct(
    cells: np.ndarray, x: np.ndarray, limit: int, floor: Any = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's first `limit` points that differ by more than Newton's error at a double root."""
    kept_cells, kept = [cells[:0]], [x[:, :0]]
    while len(cells) and len(kept) <= limit:
        unique, first, inverse = np.unique(cells, return_index=True, return_inverse=True)
        kept_cells.append(unique)
        kept.append(x[:, first])
        differs = (np.abs(x - kept[-1][:, inverse]) > 1e-6 * (np.abs(x) + floor)).any(axis=0)
        cells, x = cells[differs], x[:, differs]
    return np.concatenate(kept_cells), np.concatenate(kept, axis=1)


def search(
    model: Model, values: list[Any], count: int, effort: int, limit: int
) -> tuple[np.ndarray, np.ndarray]:
    """Up to `limit` equilibria in each of `count` cells: their cells, and states (state, point)."""
    size = len(model.states)
    nowhere = np.zeros(size, dtype=bool)
    cells, found = [np.zeros(0, dtype=int)], [np.zeros((size, 0))]

    def attempt(where: np.ndarray, starts: np.ndarray, zero: np.ndarray, per_capita: bool) -> None:
        for first in range(0, len(where), _MAX_LANES):
            part = slice(first, first + _MAX_LANES)
            x, good = _descend(
                model, select(values, where[part]), starts[:, part], zero, per_capita
            )
            cells.append(where[part][good])
            found.append(x[:, good])

    def so_far() -> tuple[np.ndarray, np.ndarray]:
        x = np.concatenate(found, axis=1)
        # If there are too many, keep those with nearly all or nearly no species, then the nearest.
        present = np.count_nonzero(x, axis=0)
        order = np.lexsort((np.abs(x).sum(axis=0), np.minimum(present, size - present) // 2))
        return distinct(np.concatenate(cells)[order], x[:, order], limit)

    faces = _invariant_faces(model, values)
    for zero, per_capita in [*((face, True) for face in faces), (nowhere, False)]:
        unknowns = int((~zero).sum())
        share = effort if len(faces) <= 32 or not zero.any() else max(2, effort // 8)
        starts = _starts(model, share * 2 ** min(unknowns, 4) if unknowns else 1)
        attempt(
            np.repeat(np.arange(count), starts.shape[1]), np.tile(starts, count), zero, per_capita
        )
    for shifts in ((-1, 1), (-3, 3), (-1, 1)) if count > 1 else ():  # try the neighbours' finds
        where, x = so_far()
        for shift in shifts:
            attempt(np.clip(where + shift, 0, count - 1), x, nowhere, per_capita=False)
    return so_far()
