"""A map in chunks of rows, and the branches along one parameter."""

import math
from itertools import chain

from ppmodels.model.functions import Call
from ppmodels.study.grids import step_sizes
from ppmodels.study.jobs import Drawing, part
from ppmodels.study.schema import Map
from ppmodels.study.stages.study_jobs import StudyJobs

MAX_CELLS = 10**8

_CELLS_PER_JOB = 250_000
_MAPS_PER_DRAWING_JOB = 4


def plan_maps(jobs: StudyJobs) -> None:
    maps = list(jobs.study.maps.items())
    for first in range(0, len(maps), _MAPS_PER_DRAWING_JOB):
        group = dict(maps[first : first + _MAPS_PER_DRAWING_JOB])
        figures, tables = zip(*(_plan_map(jobs, name, group[name]) for name in group))
        sources = [f"{folder}/{name}" for name in group for folder in ("maps", "branches")]
        label = f"maps_{first // _MAPS_PER_DRAWING_JOB + 1}"
        jobs.draw(label, sources, list(chain(*figures)), list(chain(*tables)))


def _plan_map(jobs: StudyJobs, name: str, settings: Map) -> tuple[list[Drawing], list[Drawing]]:
    """Add a map's datasets, and return its figures and tables."""
    axes, h = dict(settings.parameters), settings.h or jobs.study.h or []
    with jobs.at("maps", name, "set"):
        jobs.model.at(None, settings.set)
    with jobs.at("maps", name, "parameters"):
        if "h" in axes and "h" not in jobs.model.parameters and len(axes) == 2:
            h = step_sizes(axes.pop("h"))
    jobs.need_known("parameter", axes, jobs.model.parameters, "maps", name, "parameters")
    schemes = jobs.scheme_names(settings.schemes, "maps", name)
    cells = math.prod(map(len, axes.values()))
    jobs.limit(cells, MAX_CELLS, "cells", "maps", name, "parameters")
    verdicts = cells * len(schemes) * len(h)
    jobs.limit(verdicts, 100 * MAX_CELLS, "cells × schemes × step sizes", "maps", name)
    system = jobs.model.system
    is_rational = not any(c.has(*system.states) for rate in system.rates for c in rate.atoms(Call))
    weight = max(1, jobs.size / 3) ** 3
    seconds_per_cell = weight * (1e-5 * (1 + len(schemes)) + (0 if is_rational else 1e-3))
    bytes_per_cell = 700 * weight + 3 * len(schemes) * len(h)
    per_job = min(_CELLS_PER_JOB, 120 / seconds_per_cell, 2.5e8 / bytes_per_cell)
    first, values = next(iter(axes.items()))
    columns = cells // len(values)
    rows = max(1, int(per_job / columns))
    jobs.limit(math.ceil(len(values) / rows), 10_000, "jobs", "maps", name, "parameters")
    common = {"set": jobs.study.set | settings.set, "schemes": schemes, "h": h}
    parts = [
        part(
            f"{jobs.name}/parts/maps",
            f"{name}-{row // rows}",
            jobs.spec("map", [jobs.model], axes=axes | {first: values[row : row + rows]}, **common),
            seconds=min(rows, len(values)) * columns * seconds_per_cell,
            megabytes=min(rows, len(values)) * columns * bytes_per_cell / 1e6,
        )
        for row in range(0, len(values), rows)
    ]
    spec = jobs.spec("join", [jobs.model], axes=axes, **common)
    jobs.add(f"maps/{name}", spec, parts, seconds=cells * 1e-5, megabytes=200)
    kinds = ["regimes", "critical_steps"] + ["consistency"] * bool(h)
    figures = [jobs.figure(f"map_{kind}", f"{name}_{kind}", name=name) for kind in kinds]
    tables = []
    if len(axes) == 1 and len(values) > 1:
        span = [first, min(values), max(values)]
        jobs.add(
            f"branches/{name}",
            jobs.spec("scan", [jobs.model], set=common["set"], span=span),
            seconds=30 * weight,
        )
        figures.append(jobs.figure("bifurcations", f"{name}_bifurcations", name=name))
        tables.append(jobs.table("bifurcations", f"{name}_bifurcations", name=name))
    return figures, tables
