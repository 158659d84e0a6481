"""Turing analysis, and a run in space for each pair of diffusion coefficients."""

import math
from dataclasses import asdict

from ppmodels.model.model import Model
from ppmodels.spatial.plan import diffusion_pairs
from ppmodels.spatial.starts import start_expression
from ppmodels.study.jobs import part
from ppmodels.study.schema import SpaceSettings
from ppmodels.study.stages.study_jobs import MAX_STORED_VALUES, StudyJobs

MAX_PAIRS = 2000


def check_start(model: Model, space: SpaceSettings) -> None:
    for state, text in space.start.items() if isinstance(space.start, dict) else ():
        start_expression(model, state, text)


def plan_space(jobs: StudyJobs) -> None:
    study, space = jobs.study, jobs.study.space
    jobs.limit(
        math.prod(map(len, study.diffusion.values())), MAX_PAIRS, "diffusion pairs", "diffusion"
    )
    with jobs.at("diffusion" if study.diffusion else "space" if space else "turing"):
        pairs = diffusion_pairs(jobs.model, study.diffusion)
    region = study.turing.region if study.turing else None
    known = (*jobs.model.parameters, *jobs.model.states)
    jobs.need_known("parameter or state", region or (), known, "turing", "region")
    cells = math.prod(map(len, (region or {}).values()))
    jobs.limit(cells, MAX_STORED_VALUES, "cells", "turing", "region")
    settings = asdict(space.space()) if space else None
    spec = jobs.spec("turing", [jobs.model], pairs=pairs, space=settings, region=region)
    jobs.add("turing", spec, seconds=len(pairs) + cells * 1e-4, megabytes=cells * 4e-5)
    figures = [jobs.figure("dispersion"), jobs.figure("turing_region")]
    tables = [jobs.table("turing")]
    if space:
        with jobs.at("space", "start"):
            check_start(jobs.model, space)
        values = math.prod(space.nodes) * jobs.size
        if space.solver == "euler":
            seconds = values * 1e-9 * (space.t_end / space.dt if space.dt else 1e6)
        else:
            seconds = (
                values * 3e-7 * (space.t_end / space.dt if space.dt else max(2000, space.t_end))
            )
        parts = [
            part(
                f"{jobs.name}/parts/patterns",
                "pair",
                jobs.spec("pattern", [jobs.model], pair=pair, space=settings),
                seconds=seconds,
                megabytes=values * (1e-4 if space.solver == "euler" else 3e-4),
                threads=min(8, 1 + values // 500_000),
            )
            for pair in pairs
        ]
        spec = jobs.spec("join", [jobs.model], along=["pair"], pairs=pairs, space=settings)
        jobs.add(
            "patterns",
            spec,
            parts,
            seconds=len(pairs) * values * space.frames * 2e-7,
            megabytes=200,
        )
        figures += [jobs.figure("patterns"), jobs.figure("pattern_growth")]
        figures += [jobs.figure("animation")] * space.animation
        tables.append(jobs.table("patterns"))
    jobs.draw("space", ["turing", "patterns"], figures, tables)
