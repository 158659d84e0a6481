"""What each computing job does. Imports are local, since a job needs few and each takes time."""

from typing import Any

import numpy as np
import xarray as xr

from ppmodels.files import atomic
from ppmodels.model.load import parse_model
from ppmodels.model.model import Model
from ppmodels.schemes.registry import get_schemes
from ppmodels.spatial.plan import Plan, Space
from ppmodels.study import store
from ppmodels.study.join import join_in_place
from ppmodels.study.running import Task

_SPURIOUS_STEPS = 80


def compute(task: Task) -> None:
    """Run the job that a task describes, and write its datasets."""
    spec = task.spec
    model = parse_model(spec["model"])
    if spec["task"] == "paper":
        _recompute_paper(task, model)
        return
    models = [model.at(scenario, spec["set"]) for scenario in spec["scenarios"]]
    if spec["task"] == "pattern":
        from ppmodels.study.checkpoints import run_to_file

        plan = Plan(models[0], np.array(spec["pair"]), Space.of(spec["space"]))
        run_to_file(plan, task.outputs[0], task.fingerprint, task.threads)
    elif spec["task"] == "trajectories":
        _join_trajectories(task, models)
    else:
        store.write(_analyse(spec, models), task.outputs[0], task.fingerprint)


def _analyse(spec: dict[str, Any], models: list[Model]) -> xr.Dataset:
    schemes = get_schemes(models[0], spec["schemes"]) if "schemes" in spec else []
    match spec["task"]:
        case "equilibria":
            from ppmodels.analysis.equilibria.dataset import equilibria_dataset

            return equilibria_dataset(models)
        case "consistency":
            from ppmodels.analysis.consistency import consistency_dataset

            return consistency_dataset(models, schemes, spec["h"])
        case "orbits_from_start":
            from ppmodels.analysis.trajectories import discrete_orbits

            return discrete_orbits(models, schemes, spec["h"], spec["t_end"], spec["samples"])
        case "comparison":
            from ppmodels.analysis.comparison import comparison_dataset

            return comparison_dataset(models, schemes, spec["t_end"], spec["tolerance"])
        case "orbit_diagram":
            from ppmodels.analysis.orbit_diagram import orbit_diagram_dataset

            return orbit_diagram_dataset(models, schemes, spec["h"], spec["iterations"])
        case "spurious":
            from ppmodels.analysis.orbit_diagram import automatic_steps
            from ppmodels.analysis.spurious import spurious_dataset

            h = sorted({*spec["h"], *automatic_steps(models, schemes, _SPURIOUS_STEPS)})
            return spurious_dataset(models, schemes, h)
        case "basins":
            from ppmodels.analysis.basins import basins_dataset

            return basins_dataset(models, schemes, spec["h"], spec["points"], spec["window"])
        case "map":
            from ppmodels.analysis.maps import map_dataset

            return map_dataset(models[0], spec["axes"], schemes, spec["h"])
        case "scan":
            from ppmodels.analysis.bifurcations.scan import scan_dataset

            return scan_dataset(models[0], *spec["span"])
        case "turing":
            from ppmodels.spatial.turing import turing_dataset

            space = Space.of(spec["space"]) if spec["space"] else None
            return turing_dataset(models[0], spec["pairs"], space, spec["region"])
    raise ValueError(f"unknown task {spec['task']}")


def _join_trajectories(task: Task, models: list[Model]) -> None:
    from ppmodels.analysis.trajectories import with_reference

    with atomic(task.outputs[0]) as partial:
        join_in_place(task, partial)
        orbits = xr.load_dataset(partial, engine="netcdf4").drop_encoding()
        store.write_in_place(
            with_reference(orbits, models, task.spec["t_end"]), partial, task.fingerprint
        )


def _recompute_paper(task: Task, model: Model) -> None:
    from ppmodels.study.published.claims import claims_dataset
    from ppmodels.study.published.exhibits import exhibit_datasets
    from ppmodels.study.published.schema import Paper

    paper = Paper.model_validate(task.spec["paper"] | {"model": ""})
    exhibits = (*paper.figures.values(), *paper.tables.values())
    datasets = [
        claims_dataset(model, paper),
        *(d for each in exhibits for d in exhibit_datasets(model, each)),
    ]
    for dataset, path in zip(datasets, task.outputs, strict=True):
        store.write(dataset, path, task.fingerprint)
