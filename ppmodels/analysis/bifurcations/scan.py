"""A scan along one parameter: its branches and special points, and their dataset."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ppmodels.analysis.bifurcations.continuation import MAX_BRANCHES, Branch, trace_branches
from ppmodels.analysis.bifurcations.cycles import CYCLE_STATUSES, cycle_ranges
from ppmodels.analysis.bifurcations.points import POINT_TYPES, SpecialPoint, special_points
from ppmodels.analysis.constants import ABSENT
from ppmodels.analysis.datasets import code, dataset, flags, padded, variable
from ppmodels.analysis.equilibria.cells import CONTINUUM, SINGULAR, equilibria_in_cells
from ppmodels.analysis.equilibria.point import STABILITIES, classify, without_dust
from ppmodels.analysis.normal_forms import CRITICALITIES
from ppmodels.errors import InputError, unknown
from ppmodels.model.model import Model

_STARTS = 161
_CYCLES = 120


@dataclass(frozen=True)
class Scan:
    branches: list[Branch]
    points: list[SpecialPoint]  # in order of the parameter
    caveats: list[str]


def _grid(start: float, end: float, count: int) -> np.ndarray:
    """Evenly spaced values, with further ones near the start if the range spans decades."""
    wide = start > 0 and end > 30 * start
    extra = np.geomspace(start, end, count // 2)[1:-1] if wide else np.zeros(0)
    return np.union1d(np.linspace(start, end, count), extra)


def scan_parameter(model: Model, parameter: str, start: float, end: float) -> Scan:
    """Every branch within bounds between two values of a parameter, with its special points."""
    if parameter not in model.parameters:
        raise unknown("parameter", parameter, model.parameters)
    if start == end:
        raise InputError(f"the range of {parameter} is empty", "Give two different values.")
    grid = _grid(min(start, end), max(start, end), _STARTS)
    cells = equilibria_in_cells(model, {parameter: grid})
    points: list[SpecialPoint] = []
    with np.errstate(all="ignore"):  # a step into a singularity is refused, and tried shorter
        branches = trace_branches(model, parameter, grid, cells)
        for branch in branches:
            for point in special_points(branch):
                here = np.append(point.state, point.parameter)
                gaps = (np.append(other.state, other.parameter) - here for other in points)
                if all(np.abs(gap / branch.curve.scales(here)).max() > 1e-5 for gap in gaps):
                    points.append(point)
    caveats = []
    if not (cells.complete | np.isin(cells.status, (SINGULAR, CONTINUUM))).all():
        caveats.append("equilibria were searched for, so a branch may be missing")
    if (cells.status == CONTINUUM).any():
        caveats.append("there is a continuum of equilibria, which is not followed")
    if len(branches) == MAX_BRANCHES:
        caveats.append(f"only the first {MAX_BRANCHES} branches were followed")
    stalls = [stall[-1] for branch in branches for stall in branch.stalls]
    margin = 1e-6 * (grid[-1] - grid[0])
    for value in dict.fromkeys(
        f"{s:.6g}" for s in stalls if grid[0] + margin < s < grid[-1] - margin
    ):
        caveats.append(f"a branch could not be followed past {parameter} = {value}")
    return Scan(branches, sorted(points, key=lambda point: point.parameter), caveats)


def _inside(branch: Branch) -> np.ndarray:
    """A branch's path, with its ends pulled back onto the edge of the range or the bounds."""
    path = branch.path.copy()
    lower, upper = np.array([*branch.curve.model.bounds, branch.curve.span]).T
    for end, inner in ((0, 1), (-1, -2)):
        edge = np.clip(path[end], lower, upper)
        if (crossed := edge != path[end]).any():
            along = path[end] - path[inner]
            share = np.nan_to_num((edge - path[inner])[crossed] / along[crossed]).min()
            guess = np.clip(path[inner] + share * along, lower, upper)
            at_range_end = crossed[-1] and not crossed[:-1].any()
            corrected = (
                branch.curve.correct(guess, np.eye(len(guess))[-1]) if at_range_end else None
            )
            path[end] = guess if corrected is None else corrected
    return path


def sampled(branch: Branch) -> tuple[np.ndarray, list[str]]:
    """A branch's points within range and bounds, and the stability at each."""
    with np.errstate(all="ignore"):
        path = _inside(branch)
        spectra = np.array([branch.curve.eigenvalues(point) for point in path])
        noise = 1e-12 * np.abs(spectra).max(axis=1, keepdims=True)
    return path, [STABILITIES[each] for each in classify(without_dust(spectra, noise, noise))[0]]


def scan_dataset(model: Model, parameter: str, start: float, end: float) -> xr.Dataset:
    """Branches, special points, and the range of oscillations from simulation."""
    scan, size = scan_parameter(model, parameter, start, end), len(model.states)
    followed = [sampled(branch) for branch in scan.branches]
    stability = [map(STABILITIES.index, words) for _, words in followed]
    coordinates = padded([path for path, _ in followed] or [[[np.nan] * (size + 1)]], 3)
    points, along = scan.points, "branch position"
    types = [code(POINT_TYPES, point.type) for point in points]
    criticalities = [code(CRITICALITIES, point.form.criticality) for point in points]
    variables = {
        "branch_parameter": variable(along, coordinates[..., -1], f"{parameter} along the branch"),
        "branch_value": variable(f"{along} state", coordinates[..., :-1], "state along the branch"),
        "branch_stability": flags(along, padded(stability, 2, ABSENT), "stability", STABILITIES),
        "point_type": flags("point", types, "type of the special point", POINT_TYPES),
        "point_parameter": variable(
            "point", [p.parameter for p in points], f"{parameter} at the point"
        ),
        "point_value": variable(
            "point state", np.reshape([p.state for p in points], (-1, size)), "state at the point"
        ),
        "frequency": variable(
            "point", [p.frequency for p in points], "angular frequency at a Hopf point"
        ),
        "lyapunov_coefficient": variable(
            "point", [p.form.coefficient for p in points], "first Lyapunov coefficient"
        ),
        "criticality": flags("point", criticalities, "criticality of a Hopf point", CRITICALITIES),
    }
    grid = _grid(min(start, end), max(start, end), _CYCLES)
    with np.errstate(all="ignore"):
        low, high, status = cycle_ranges(
            model, parameter, grid, equilibria_in_cells(model, {parameter: grid})
        )
    axis = variable("cycle_parameter", grid, f"parameter {parameter}")
    variables |= {
        "cycle_min": variable("cycle_parameter state", low, "minimum of the oscillation"),
        "cycle_max": variable("cycle_parameter state", high, "maximum of the oscillation"),
        "cycle_status": flags(
            "cycle_parameter", status, "outcome of the simulation", CYCLE_STATUSES
        ),
    }
    settings = {"parameter": parameter, "from": start, "to": end}
    result = dataset(
        "Branches and bifurcations", [model], variables, settings, cycle_parameter=axis
    )
    return result.assign_attrs(caveats="; ".join(scan.caveats))
