"""The public functions. Each returns the dataset that the workflow writes for that stage.

A `model` is a Model, a built-in name or a path. A grid is a number, a sequence, or a mapping with
the keys `from`, `to`, `points` and optionally `spacing`, as in a config. Bad input raises
InputError.
"""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from ppmodels.analysis import constants
from ppmodels.analysis.basins import basins_dataset
from ppmodels.analysis.bifurcations.scan import scan_dataset
from ppmodels.analysis.comparison import comparison_dataset
from ppmodels.analysis.consistency import consistency_dataset
from ppmodels.analysis.equilibria.dataset import equilibria_dataset
from ppmodels.analysis.maps import map_dataset
from ppmodels.analysis.orbit_diagram import orbit_diagram_dataset
from ppmodels.analysis.spurious import spurious_dataset
from ppmodels.analysis.trajectories import discrete_orbits, with_reference
from ppmodels.errors import InputError
from ppmodels.model.load import load_model
from ppmodels.model.model import Model
from ppmodels.model.numbers import to_number
from ppmodels.reading.document import Document
from ppmodels.reading.schema import S, validate
from ppmodels.schemes.registry import get_schemes
from ppmodels.spatial.diagnosis import run_in_memory
from ppmodels.spatial.plan import Plan, diffusion_pairs
from ppmodels.spatial.turing import turing_dataset
from ppmodels.study import schema
from ppmodels.study.store import open_result

__all__ = [
    "InputError",
    "Model",
    "basins",
    "comparison",
    "consistency",
    "equilibria",
    "load_model",
    "open_result",
    "orbit_diagram",
    "pattern",
    "scan",
    "spurious_fixed_points",
    "stability_map",
    "trajectories",
    "turing",
]

ModelLike = Model | str | PathLike[str]
Schemes = str | Sequence[str] | None


def _model(model: ModelLike) -> Model:
    # Results are cached by a model's identity, so copy one whose values may have been edited.
    return model.at() if isinstance(model, Model) else load_model(model)


def _checked(section: type[S], **arguments: Any) -> S:
    """Arguments get the same checks as the config keys of the same names."""
    return validate(section, Document("argument", arguments))


def _study(**arguments: Any) -> Any:
    return _checked(schema.Study, model="", **arguments)


def equilibria(model: ModelLike) -> xr.Dataset:
    """Every equilibrium within bounds, with its eigenvalues, stability and kind.

    A rational model is solved by exact elimination, and `complete` is 1. Any other is searched.
    """
    return equilibria_dataset([_model(model)])


def consistency(
    model: ModelLike, *, schemes: Schemes = None, h: Any = constants.STEP_SIZES
) -> xr.Dataset:
    """Each scheme's critical step and bifurcation at each equilibrium, and its verdict at each h.

    Critical steps are roots of the conditions for a multiplier to meet the unit circle.
    """
    model = _model(model)
    return consistency_dataset([model], get_schemes(model, schemes), _study(h=h).h)


def trajectories(
    model: ModelLike,
    *,
    h: Any,
    t_end: float,
    schemes: Schemes = None,
    samples: int = constants.SAMPLES,
) -> xr.Dataset:
    """Orbits from the initial state, beside SciPy's solution, with errors and any divergence."""
    model, study = _model(model), _study(h=h, t_end=t_end, samples=samples)
    schema.check_step_count(study.t_end, min(study.h))
    orbits = discrete_orbits(
        [model], get_schemes(model, schemes), study.h, study.t_end, study.samples
    )
    return with_reference(orbits, [model], study.t_end)


def comparison(
    model: ModelLike,
    *,
    t_end: float,
    schemes: Schemes = None,
    tolerance: float = constants.TOLERANCE,
) -> xr.Dataset:
    """Each scheme's limits for stability, positivity and accuracy, and the one to use."""
    model, study = _model(model), _study(t_end=t_end, tolerance=tolerance)
    return comparison_dataset([model], get_schemes(model, schemes), study.t_end, study.tolerance)


def spurious_fixed_points(model: ModelLike, *, h: Any, schemes: Schemes = None) -> xr.Dataset:
    """Fixed points of each scheme that are not equilibria, from a search by Newton's method."""
    model = _model(model)
    return spurious_dataset([model], get_schemes(model, schemes), _study(h=h).h)


def orbit_diagram(
    model: ModelLike,
    *,
    h: Any = None,
    schemes: Schemes = None,
    iterations: int = constants.ITERATIONS,
) -> xr.Dataset:
    """For each h: the orbit's last points, its largest Lyapunov exponent, and a label."""
    model, orbits = _model(model), _checked(schema.Orbits, h=h, iterations=iterations)
    return orbit_diagram_dataset([model], get_schemes(model, schemes), orbits.h, orbits.iterations)


def basins(
    model: ModelLike,
    *,
    h: Any,
    schemes: Schemes = None,
    points: int = constants.BASIN_POINTS,
    window: Mapping[str, tuple[float, float]] | None = None,
) -> xr.Dataset:
    """The fate of each start on a grid, under the ODE and under each scheme."""
    model, grid = _model(model), _checked(schema.Basins, points=points, window=window)
    return basins_dataset(
        [model], get_schemes(model, schemes), _study(h=h).h, grid.points, grid.window
    )


def stability_map(
    model: ModelLike, parameters: Mapping[str, Any], *, schemes: Schemes = None, h: Any = None
) -> xr.Dataset:
    """Equilibria, regimes and critical steps over grids of one or two parameters.

    `schemes=[]` leaves the critical steps out, which is several times faster.
    """
    model, settings = _model(model), _checked(schema.Map, parameters=parameters, h=h)
    chosen = get_schemes(model, schemes) if schemes is None or len(schemes) else []
    return map_dataset(model, settings.parameters, chosen, settings.h or [])


def scan(model: ModelLike, parameter: str, start: float, end: float) -> xr.Dataset:
    """Branches of equilibria along a parameter, their bifurcations, and the range of cycles.

    Branches are followed by pseudo-arclength continuation from all equilibria on a grid.
    """
    return scan_dataset(_model(model), parameter, to_number(start), to_number(end))


def turing(
    model: ModelLike,
    *,
    diffusion: Mapping[str, Any] | None = None,
    region: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Dispersion relations and unstable bands for grids of diffusion, and the Turing region."""
    model, study = _model(model), _study(diffusion=diffusion, turing={"region": region})
    return turing_dataset(model, diffusion_pairs(model, study.diffusion), None, study.turing.region)


def pattern(model: ModelLike, *, t_end: float, threads: int = 1, **space: Any) -> xr.Dataset:
    """One run in space with the model's diffusion: its frames, measurements and verdict.

    `space` takes the keys of a config's `space`. Unstable or coarse settings give a warning.
    """
    model, settings = _model(model), _checked(schema.SpaceSettings, t_end=t_end, **space)
    plan = Plan(model, np.array(diffusion_pairs(model)[0]), settings.space())
    for warning in plan.warnings():
        warnings.warn(warning, stacklevel=2)
    return run_in_memory(plan, max(1, threads))
