"""Equilibria, consistency, trajectories and the comparison of schemes."""

import math

from ppmodels.study.jobs import file_labels, part
from ppmodels.study.schema import check_step_count
from ppmodels.study.stages.study_jobs import MAX_STORED_VALUES, StudyJobs

MAX_CASES = 500_000  # scenarios × schemes × step sizes


def plan_schemes(jobs: StudyJobs) -> None:
    study, models, schemes = jobs.study, jobs.models, jobs.schemes
    cases = len(models) * len(schemes) * len(jobs.h)
    jobs.limit(cases, MAX_CASES, "scenarios × schemes × step sizes", "h")
    jobs.add("equilibria", jobs.spec("equilibria", models), seconds=len(models) * jobs.size)
    spec = jobs.spec("consistency", models, schemes=schemes, h=jobs.h)
    jobs.add(
        "consistency",
        spec,
        seconds=len(models) + cases / 1000,
        megabytes=cases * jobs.size / 300,
    )
    figures = [jobs.figure("stability_map"), *jobs.for_featured("spectral_radius")]
    tables = [jobs.table("equilibria"), jobs.table("critical_steps")]
    if study.t_end:
        _plan_trajectories(jobs, study.t_end, cases)
        spec = jobs.spec(
            "comparison",
            jobs.featured,
            schemes=schemes,
            t_end=study.t_end,
            tolerance=study.tolerance,
        )
        jobs.add("comparison", spec, seconds=len(models) * len(schemes) * jobs.size / 4)
        portrait = ["phase_portrait"] * (jobs.size > 1)
        figures += jobs.for_featured("comparison", "time_series", *portrait, "accuracy")
        tables += [jobs.table("comparison"), jobs.table("trajectories")]
    jobs.draw(
        "schemes", ["equilibria", "consistency", "trajectories", "comparison"], figures, tables
    )


def _plan_trajectories(jobs: StudyJobs, t_end: float, cases: int) -> None:
    jobs.need_starts(jobs.models, "t_end")
    with jobs.at("h"):
        check_step_count(t_end, min(jobs.h))
    samples, chunk = jobs.study.samples, jobs.study.chunk
    while samples > 2 and samples * cases * jobs.size > MAX_STORED_VALUES:
        samples = (samples + 1) // 2
    jobs.limit(len(jobs.schemes) * math.ceil(len(jobs.h) / chunk), 10_000, "jobs", "chunk")
    common = {"t_end": t_end, "samples": samples}
    parts = [
        part(
            f"{jobs.name}/parts/trajectories",
            label,
            jobs.spec("orbits_from_start", jobs.models, schemes=[scheme], h=h, **common),
            seconds=len(jobs.models) * sum(t_end / size for size in h) * 3e-8 * jobs.size,
            megabytes=len(jobs.models) * len(h) * samples * jobs.size * 24e-6,
        )
        for scheme, label in file_labels(jobs.schemes).items()
        for h in (jobs.h[first : first + chunk] for first in range(0, len(jobs.h), chunk))
    ]
    spec = jobs.spec(
        "trajectories",
        jobs.models,
        along=["scheme", "h"],
        schemes=jobs.schemes,
        h=jobs.h,
        **common,
    )
    values = samples * cases * jobs.size
    jobs.add(
        "trajectories",
        spec,
        parts,
        seconds=len(jobs.models) + values * 1e-6,
        megabytes=values * 6e-5,
    )
